#include "battery/formats/log_file.hpp"

#include "battery/formats/directions.hpp"
#include "battery/formats/tally.hpp"
#include "battery/formats/timeline.hpp"
#include "battery/quantity.hpp"

namespace cellwright {
namespace {

/// Counts the changes of a file's step or cycle column, which may repeat its values.
class ChangeCounter {
public:
    bool changes(double key) {
        const bool changed = is_known(key) && std::exchange(key_, key) != key;
        count += changed ? 1 : 0;
        return changed;
    }
    uint32_t count = 0;

private:
    double key_ = unknown;
};

void add_to_digest(uint64_t& digest, const RawRow& row, double since_s) {
    for (const double value : {since_s * 1e3, known_or(row.voltage_v, 0) * 1e5, row.current_a * 1e7}) {
        digest = (digest ^ static_cast<uint64_t>(std::llrint(std::clamp(value, -1e18, 1e18)))) * 0x9E3779B97F4A7C15ULL;
        digest ^= digest >> 29U;
    }
}

std::string both_ways(const Totals& totals) {
    return concat(ampere_hours(totals.charge_in_ah), " in and ", ampere_hours(totals.charge_out_ah), " out");
}

const char* step_type_of(int flow) {
    if (flow == 0) return "REST";
    return flow > 0 ? "CHG" : "DCH";
}

/// The mean since the time and count in `before`, which it moves on to this row.
double current_from_counter_a(const RawRow& row, std::pair<double, double>& before) {
    const auto [before_s, before_ah] = std::exchange(before, {row.time_s, row.counter_ah});
    return row.time_s > before_s ? known_or((row.counter_ah - before_ah) * hour_s / (row.time_s - before_s), 0) : 0;
}

bool is_odd_spacing(double step_s) {
    return step_s < 0.05 || step_s > 90;
}

}  // namespace

struct LogFile::Pass {
    LogSummary summary;
    Oddities oddities;
    DirectionWitness witness;
    Tally tally;
    bool saw_day_first = false;
    bool states_a_discharge = false;  // Of a current that is written as positive.
};

LogFile::LogFile(const ByteSource& source, std::string name, LogOptions options)
    : source_(source),
      name_(std::move(name)),
      options_(std::move(options)),
      layout_(find_layout(source, name_, options_)) {
    if (options_.sign == LogOptions::Sign::discharge_positive) direction_ = Direction::inverted;
    // Most files need no correction, and are read once.
    Pass pass = read(nullptr);
    if (settle_habits(pass)) pass = read(nullptr);
    if (pass.summary.rows == 0)
        throw Refusal("bad-file", name_, " has no rows of data. ", join(pass.oddities.warnings(), " "));
    if (const size_t dropped = pass.oddities.count(Timeline::backwards); dropped > 10 && dropped > pass.summary.rows)
        throw Refusal(
            "bad-file", name_,
            ": time runs backwards in most of its rows. Sort them by time, or name another column with --time.");
    if (settle_units(pass)) pass = read(nullptr);
    if (settle_direction(pass)) pass = read(nullptr);
    settle_totals(pass);

    summary_ = pass.summary;
    summary_.totals = by_counters_ ? pass.tally.by_counters : pass.tally.by_rows;
    summary_.warnings = pass.oddities.warnings();
    summary_.warnings.insert(summary_.warnings.end(), warnings_.begin(), warnings_.end());
}

LogFile::Pass LogFile::read(const std::function<void(const LogRow&)>& visit) const {
    Pass pass;
    LogSummary& summary = pass.summary;
    RowReader reader(source_, name_, layout_, habits_, pass.oddities);
    Timeline timeline(reader, pass.oddities);
    FlowClassifier flows;
    ChangeCounter steps;
    ChangeCounter cycles;
    CycleCounter found_cycles;
    double first_s = unknown;
    std::pair<double, double> counter_at{unknown, unknown};
    while (RawRow* row = timeline.next()) {
        if (summary.rows++ == 0) first_s = row->time_s;
        row->after_gap = row->after_gap && options_.has_gaps;
        if (!layout_[Role::current].exists()) row->current_a = current_from_counter_a(*row, counter_at);
        pass.states_a_discharge = pass.states_a_discharge || (row->stated_direction < 0 && row->current_a > 0);
        orient(*row, pass.witness.observe(row->time_s, row->voltage_v, row->current_a));
        const int flow = flows.classify(row->current_a);
        const bool new_step = steps.changes(is_known(row->step_key) || layout_.nested ? row->step_key : flow + 0.5);
        pass.tally.add(*row, new_step, pass.oddities);
        // Some programs count a cycle for the rest before the first.
        if (flow != 0) cycles.changes(row->cycle_key);
        summary.cycles = cycles.count > 0 ? cycles.count : found_cycles.observe(pass.tally.by_rows.net_ah());
        summary.duration_s = row->time_s - first_s;
        summary.min_voltage_v = std::min(summary.min_voltage_v, row->voltage_v);
        summary.max_voltage_v = std::max(summary.max_voltage_v, row->voltage_v);
        add_to_digest(summary.digest, *row, summary.duration_s);
        if (!visit) continue;
        if (first_s > 6e8) row->time_s = summary.duration_s;
        row->step = steps.count;
        complete(*row, pass, flow);
        visit(*row);
    }
    pass.witness.finish();
    pass.saw_day_first = reader.saw_day_first();
    summary.format = layout_.format->name;
    summary.steps = steps.count;
    summary.cells = layout_.cells.size();
    summary.started_unix_s = known_or(reader.started_unix_s(), layout_.started_unix_s);
    return pass;
}

void LogFile::complete(RawRow& row, const Pass& pass, int flow) const {
    row.unix_time_s = summary_.started_unix_s + pass.summary.duration_s;
    row.cycle = pass.summary.cycles;
    const Gap gap = by_counters_ && pass.tally.bridged_last_gap() ? Gap::counted : Gap::uncounted;
    row.gap_before = row.after_gap ? gap : Gap::none;
    row.totals = by_counters_ ? pass.tally.by_counters : pass.tally.by_rows;
    if (row.step_type.empty()) row.step_type = step_type_of(flow);
}

void LogFile::each_row(const std::function<void(const LogRow&)>& visit) const {
    if (read(visit).summary.digest != summary_.digest)
        throw Refusal("bad-file", name_, " changed while it was being read. Use a copy.");
}

void LogFile::orient(RawRow& row, size_t stretch) const {
    const bool turn = direction_ == Direction::inverted ||
                      (direction_ == Direction::by_state && row.stated_direction < 0) ||
                      (direction_ == Direction::by_voltage && stretch < discharges_.size() && discharges_[stretch]);
    if (turn) row.current_a = 0 - row.current_a;
}

bool LogFile::settle_habits(const Pass& pass) {
    habits_.day_first = pass.saw_day_first;
    habits_.checked = pass.oddities.count(RowReader::failed_check) <= pass.summary.rows;
    if (!habits_.checked)
        warn("Most rows fail their own check, as after a spreadsheet has saved them. They were read unchecked.");
    return habits_.day_first || !habits_.checked;
}

bool LogFile::settle_units(const Pass& pass) {
    const bool guessing = layout_.format->current == LogFormat::Current::any_sign;
    bool rescaled = false;
    const auto settle = [&](Role role, const char* what, const char* unit, double highest, double doubtful,
                            double impossible) {
        Layout::Column& column = layout_[role];
        const std::string reach = concat("The ", what, " reaches ", highest, " ", unit);
        const std::string advice = concat(" Give its unit with --", what, "-unit.");
        const bool told = !(role == Role::voltage ? options_.voltage : options_.current).unit.empty();
        if (!column.exists() || told) return;
        if (highest > doubtful && !column.has_unit && highest < 1e3 * doubtful) {
            column.scale /= 1e3;
            rescaled = true;
            doubt("The ", what, " has no unit and reaches ", highest, ", so it was taken as m", unit, ".", advice);
        } else if (highest > impossible) {
            throw Refusal("bad-file", name_, ": ", reach, ", which no battery's does.", advice);
        } else if (highest > doubtful) {
            doubt(reach, ". If that is m", unit, ", every total is 1,000 times too large.", advice);
        } else if (!column.has_unit && guessing && role == Role::current) {
            doubt("The current has no unit, and was taken as A.", advice);
        }
    };
    const double highest_v = std::max(pass.summary.max_voltage_v, -pass.summary.min_voltage_v);
    settle(Role::voltage, "voltage", "V", highest_v, 1000, 1600);
    settle(Role::current, "current", "A", pass.witness.most_a(), highest_v > 1000 && rescaled ? 25 : 200, 2000);
    if (rescaled && highest_v > 1000) {
        for (Layout::Column& cell : layout_.cells)
            cell.scale = cell.has_unit ? cell.scale : layout_[Role::voltage].scale;
    }
    if (highest_v < 0.03 && layout_[Role::voltage].exists())
        doubt("The voltage never exceeds ", volts(highest_v), ". Check its unit, and give it with --voltage-unit.");
    const double mean_step_s = pass.summary.duration_s / static_cast<double>(pass.summary.rows);
    if (guessing && !layout_[Role::time].has_unit && !is_known(pass.summary.started_unix_s) &&
        is_odd_spacing(mean_step_s))
        doubt("The time has no unit, and was taken as seconds, which makes ", duration(pass.summary.duration_s),
              ". Give its unit with --time-unit.");
    return rescaled;
}

bool LogFile::settle_direction(const Pass& pass) {
    using enum LogFormat::Current;
    const DirectionWitness& witness = pass.witness;
    const LogFormat::Current written = layout_.format->current;
    const double against = direction_ == Direction::inverted ? witness.agreeing_share() : witness.contradicting_share();
    const bool free = options_.sign == LogOptions::Sign::found;
    const Totals stated = layout_.stated.value_or(Totals{});
    if (free && !witness.saw_negative && pass.states_a_discharge) {
        direction_ = Direction::by_state;
    } else if (free && !witness.saw_negative && (stated.charge_in_ah > 0) != (stated.charge_out_ah > 0)) {
        direction_ = stated.charge_in_ah > 0 ? Direction::as_written : Direction::inverted;
    } else if (free && !witness.saw_negative && written != charge_positive && against > 0.01) {
        direction_ = Direction::by_voltage;
        discharges_ = witness.discharges;
        if (written == any_sign)
            doubt(
                "The current is never negative, so the voltage was used to tell discharge from charge. Give the sign "
                "with --sign.");
    } else if (free && written != charge_positive && against > 0.5 && against > 3 * witness.agreeing_share()) {
        direction_ = Direction::inverted;
        doubt(
            "The voltage falls while the current is positive, so positive was taken as discharge. Give the sign with "
            "--sign.");
    } else {
        const bool counters_agree = pass.tally.discord() < 0.01 && layout_[Role::counter_in].exists();
        if (against > 0.2 && !counters_agree)
            doubt("The voltage moves against the current's sign for ", percent(against),
                  " of the charge, so in and out may be swapped. Check the sign, and give it with --sign.");
        return false;
    }
    return direction_ != Direction::as_written;
}

void LogFile::settle_totals(const Pass& pass) {
    constexpr double tolerance = 0.005;
    constexpr double most_discord = 0.06;
    const Tally& tally = pass.tally;
    const double discord = tally.discord();
    by_counters_ = discord <= most_discord;
    if (discord > tolerance) {
        warn("The instrument's counters give ", both_ways(tally.by_counters), ", and its rows ",
             both_ways(tally.by_rows),
             by_counters_
                 ? ". The counters were used: they also see pulses between the rows."
                 : ". The rows were used: no current between them explains that. Check the units of time and current.");
    }
    if (!layout_.stated) return;
    for (const auto member : {&Totals::charge_in_ah, &Totals::charge_out_ah}) {
        if (std::abs(*layout_.stated.*member - tally.by_rows.*member) <= tolerance * (*layout_.stated.*member))
            continue;
        return warn("The file's heading gives ", both_ways(*layout_.stated), ", and its rows ",
                    both_ways(tally.by_rows),
                    ". The rows were used; they round the current to 10 mA, and may not cover every step.");
    }
}

BatteryLog read_log(const ByteSource& source, const std::string& name, const LogOptions& options) {
    const LogFile file(source, name, options);
    BatteryLog log{{}, file.summary().warnings};
    log.rows.reserve(file.summary().rows);
    file.each_row([&](const LogRow& row) { log.rows.push_back(row); });
    return log;
}

}  // namespace cellwright
