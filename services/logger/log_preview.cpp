#include "services/logger/log_preview.hpp"

#include "battery/encoding.hpp"
#include "services/logger/corrections.hpp"

namespace cellwright::logger {
namespace {

/// Beyond these, an answer would be too large for one message.
constexpr size_t most_detailed_logs = 50;
constexpr size_t most_header_names = 300;

std::string short_name(const std::string& name) {
    return printable(name.substr(0, 100));
}

void set_remembered(v1::ImportLogRequest& message, const LogOptions& options) {
    for (const auto& [column, said] :
         {std::pair(message.mutable_time(), options.time), std::pair(message.mutable_voltage(), options.voltage),
          std::pair(message.mutable_current(), options.current)}) {
        column->set_name(said.name);
        column->set_unit(said.unit);
    }
    if (options.sign != LogOptions::Sign::found)
        message.set_sign(options.sign == LogOptions::Sign::charge_positive ? "charge" : "discharge");
}

void set_run(v1::Run& run, const LogSummary& log) {
    run.set_program(log.format);
    run.set_undated(!is_known(log.started_unix_s));
    run.set_started_unix_s(known_or(log.started_unix_s, 0));
    run.set_duration_s(log.duration_s);
    run.set_samples(log.rows);
    run.set_charge_in_ah(log.totals.charge_in_ah);
    run.set_charge_out_ah(log.totals.charge_out_ah);
    run.set_energy_unknown(!is_known(log.totals.energy_in_wh));
    run.set_energy_in_wh(known_or(log.totals.energy_in_wh, 0));
    run.set_energy_out_wh(known_or(log.totals.energy_out_wh, 0));
    const FlightFigures flight = log.flight.value_or(FlightFigures{});
    if (is_known(flight.lowest_v)) run.set_lowest_v(flight.lowest_v);
    if (is_known(flight.peak_current_a)) run.set_peak_current_a(flight.peak_current_a);
    if (is_known(flight.sag_v)) run.set_sag_v(flight.sag_v);
}

void add_columns(v1::LogPreview& preview, const Layout& layout) {
    constexpr std::array<const char*, static_cast<size_t>(Role::count)> roles{
        "time", "voltage",   "current", "date",      "temperature", "cycle",
        "step", "step time", "state",   "charge in", "charge out",  "charge"};
    const auto add = [&](const char* role, const Column& column, std::string_view unit, bool is_assumed = false) {
        if (!column.exists()) return;
        v1::UnderstoodColumn& understood = *preview.add_columns();
        understood.set_role(role);
        understood.set_name(short_name(layout.header[column.index]));
        understood.set_unit(std::string(unit));
        understood.set_unit_assumed(is_assumed);
    };
    for (size_t number = 0; number < roles.size(); ++number) {
        const auto role = static_cast<Role>(number);
        const Column& column = layout[role];
        add(roles.at(number), column, role == Role::date ? "" : unit_name(role, column.scale),
            role <= Role::current && !column.has_unit);
    }
    for (const Column& cell : layout.cells) add("cell", cell, unit_name(Role::voltage, cell.scale));
    for (const Layout::Series& series : layout.series)
        add("series", series.column, series.named.unit == "1" ? "" : series.named.unit);
}

/// Of each stretch of rows, those with the lowest and the highest voltage.
void add_plot(v1::LogPreview& preview, const LogFile& log) {
    constexpr size_t stretches = 149;
    struct Point {
        double time_s;
        double voltage_v;
        double current_a;
    };
    const size_t rows = log.summary().rows;
    std::vector<Point> points;
    double first_s = unknown;
    size_t row_number = 0;
    log.each_row([&](const LogRow& row) {
        first_s = known_or(first_s, row.time_s);
        const Point point{row.time_s - first_s, row.voltage_v, row.current_a};
        const bool begins_stretch = row_number++ % (rows / stretches + 1) == 0;
        if (begins_stretch) points.insert(points.end(), 2, point);
        if (point.voltage_v < points.rbegin()[1].voltage_v) points.rbegin()[1] = point;
        if (point.voltage_v > points.back().voltage_v) points.back() = point;
        if (row_number == rows) points.push_back(point);
    });
    std::ranges::stable_sort(points, {}, &Point::time_s);
    for (const Point& point : points) {
        if (!preview.time_s().empty() && *preview.time_s().rbegin() == point.time_s) continue;
        preview.add_time_s(point.time_s);
        preview.add_voltage_v(point.voltage_v);
        preview.add_current_a(point.current_a);
    }
}

}  // namespace

v1::PreviewLogResponse preview_log(Archive& archive, const SizedSource& source, const v1::ImportLogRequest& about) {
    constexpr std::array signs{"charge", "discharge", "state", "voltage"};
    v1::PreviewLogResponse response;
    const std::vector<std::string> passed_over = each_corrected_log(archive, source, about, [&](const FoundLog& found) {
        v1::LogPreview& preview = *response.add_logs();
        const bool is_detailed = found.part <= most_detailed_logs;
        preview.set_part(static_cast<uint32_t>(found.part));
        preview.set_label(found.label);
        for (size_t index = 0; is_detailed && index < std::min(found.header.size(), most_header_names); ++index)
            preview.add_header(short_name(found.header[index]));
        if (found.is_remembered) set_remembered(*preview.mutable_remembered(), found.options);
        if (found.log == nullptr) return preview.set_refusal(printable(found.refusal->what()));
        const LogSummary& summary = found.log->summary();
        preview.mutable_warnings()->Add(summary.warnings.begin(), summary.warnings.end());
        set_run(*preview.mutable_run(), summary);
        preview.set_sign(signs.at(static_cast<size_t>(found.log->direction())));
        if (!is_detailed) return;
        add_columns(preview, found.log->layout());
        add_plot(preview, *found.log);
    });
    for (const std::string& note : passed_over) response.add_passed_over(printable(note));
    return response;
}

}  // namespace cellwright::logger
