#include "battery/formats/log_file.hpp"

#include "battery/formats/log_pass.hpp"
#include "battery/formats/timeline.hpp"

namespace cellwright {
namespace {

void add_to_digest(uint64_t& digest, double since_s, double voltage_v, double current_a) {
    for (const double value : {since_s * 1e3, known_or(voltage_v, 0) * 1e5, current_a * 1e7}) {
        digest = (digest ^ static_cast<uint64_t>(std::llrint(std::clamp(value, -1e18, 1e18)))) * 0x9E3779B97F4A7C15ULL;
        digest ^= digest >> 29U;
    }
}

const char* step_type_of(int flow) {
    if (flow == 0) return "REST";
    return flow > 0 ? "CHG" : "DCH";
}

}  // namespace

/// Takes the rows of one pass, in order.
class LogFile::Walk {
public:
    Walk(const LogFile& file, Pass& pass) : file_(file), format_(*file.layout_.format), pass_(pass) {}

    void add(RawRow& row) {
        LogSummary& summary = pass_.summary;
        if (summary.rows == 0) summary.first_time_s = row.time_s;
        row.after_gap = row.after_gap && file_.options_.has_gaps && format_.may_have_gaps;
        if (!file_.layout_[Role::current].exists()) row.current_a = current_from_counter_a(row);
        const double written_v = row.voltage_v;
        const bool lacks_voltage = hold_missing_voltage(row);
        pass_.clock.observe(row.time_s, row.clock_s);
        // With no current, 0 V is a battery that was taken away.
        pass_.witness.observe(row.time_s, known_or(last_v_, row.voltage_v), row.current_a);
        orient(row);
        if (format_.is_flight) pass_.flight.observe(row);

        // A flight is one step, however often the motor stops.
        flow_ = format_.is_flight ? -1 : flows_.classify(row.current_a);
        const bool new_step = steps_.changes(is_known(row.step_key) ? row.step_key : flow_ + 0.5);
        const double before_ah = pass_.tally.by_rows.net_ah();
        pass_.tally.add(row, new_step, pass_.oddities);
        if (lacks_voltage) pass_.charge_without_voltage_ah += std::abs(pass_.tally.by_rows.net_ah() - before_ah);
        // Some programs count a cycle for the rest before the first.
        if (flow_ != 0) cycles_.changes(row.cycle_key);
        if (row.changes_step) ++pass_.step_changes;
        if (every_cycle_.changes(row.cycle_key)) ++pass_.cycle_changes;
        summary.cycles = cycles_.count > 0 ? cycles_.count : found_cycles_.observe(pass_.tally.by_rows.net_ah());
        summary.steps = steps_.count;
        summary.duration_s = row.time_s - summary.first_time_s;
        row.voltage_v = written_v;
        if (!lacks_voltage) summary.min_voltage_v = std::min(summary.min_voltage_v, written_v);
        summary.max_voltage_v = std::max(summary.max_voltage_v, written_v);
        add_to_digest(summary.digest, summary.duration_s, written_v, row.current_a);
        ++summary.rows;
    }

    /// Adds to the latest row what the log does not state, and the rows before it tell.
    void complete(RawRow& row) const {
        const LogSummary& summary = pass_.summary;
        if (summary.first_time_s > 6e8) row.time_s = summary.duration_s;
        row.unix_time_s = file_.summary_.started_unix_s + summary.duration_s;
        row.step = summary.steps;
        row.cycle = summary.cycles;
        const Gap gap = file_.by_counters_ && pass_.tally.bridged_last_gap() ? Gap::counted : Gap::uncounted;
        row.gap_before = row.after_gap ? gap : Gap::none;
        row.totals = file_.by_counters_ ? pass_.tally.by_counters : pass_.tally.by_rows;
        if (row.step_type.empty()) row.step_type = step_type_of(flow_);
    }

private:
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

    /// The mean since the row before.
    double current_from_counter_a(const RawRow& row) {
        const auto [before_s, before_ah] = std::exchange(counted_at_, {row.time_s, row.counter_ah});
        const double gain_ah = known_or(row.counter_ah - before_ah, 0);
        if (!(row.time_s - before_s > 1e-9) || (format_.is_flight && gain_ah < 0)) return 0;
        return gain_ah * hour_s / (row.time_s - before_s);
    }

    /// No battery that passes a current leaps to exactly 0 V, so an instrument that writes this has not measured.
    bool hold_missing_voltage(RawRow& row) {
        const bool has_leapt = is_known(last_v_) ? std::abs(last_v_) > 0.2 : pass_.summary.rows > 0;
        if (row.voltage_v != 0) last_v_ = row.voltage_v;
        if (row.voltage_v != 0 || row.current_a == 0 || !has_leapt || file_.options_.voltage_optional) return false;
        pass_.oddities.note("The voltage is missing, and written as 0, in {} row(s)", row.line);
        row.voltage_v = known_or(last_v_, 0);
        row.suspect = true;
        return true;
    }

    void orient(RawRow& row) {
        if (row.current_a != 0) ++pass_.rows_with_current;
        auto& [highest_a, next_a] = pass_.highest_a;
        next_a = std::max(next_a, std::abs(row.current_a));
        if (next_a > highest_a) std::swap(next_a, highest_a);
        if (row.stated_direction * row.current_a > 0) ++pass_.rows_as_stated;
        if (row.stated_direction * row.current_a < 0) ++pass_.rows_against_stated;
        const auto& stretches = file_.stretches_;
        while (stretch_ + 1 < stretches.size() && stretches[stretch_ + 1].first_row <= pass_.summary.rows) ++stretch_;
        const Direction direction = file_.direction_;
        const bool turn = direction == Direction::inverted ||
                          (direction == Direction::by_state && row.stated_direction < 0) ||
                          (direction == Direction::by_voltage && stretches.at(stretch_).way < 0);
        if (turn) row.current_a = 0 - row.current_a;
    }

    const LogFile& file_;
    const LogFormat& format_;
    Pass& pass_;
    FlowClassifier flows_;
    int flow_ = 0;
    ChangeCounter steps_;
    ChangeCounter cycles_;
    ChangeCounter every_cycle_;
    CycleCounter found_cycles_;
    std::pair<double, double> counted_at_{unknown, unknown};
    double last_v_ = unknown;
    size_t stretch_ = 0;
};

LogFile::LogFile(const ByteSource& source, std::string name, LogOptions options)
    : source_(source), name_(std::move(name)), options_(std::move(options)) {
    // Most files need no correction, and are read once.
    Pass pass = first_pass();
    drop_silent_columns(pass.findings);
    for (size_t role = 0; role < layout_.columns.size(); ++role) {
        if (pass.findings.has_own_unit.at(role)) layout_.columns.at(role).has_unit = true;
    }
    if (const size_t dropped = pass.oddities.count(Timeline::backwards); dropped > 10 && dropped > pass.summary.rows)
        throw Refusal(
            "bad-file", name_,
            ": time runs backwards in most of its rows. Sort them by time, or name another column with --time.");
    if (settle_time_by_clock(pass)) pass = read();
    check_is_series(pass);
    if (settle_sizes(pass)) pass = read();
    if (settle_units_by_counter(pass)) pass = read();
    warn_of_assumptions(pass);
    if (settle_direction(pass)) pass = read();

    summary_ = pass.summary;
    settle_totals(pass);
    const Origin origin = source_.origin();
    summary_.format = layout_.format->name;
    summary_.cells = layout_.cells.size();
    summary_.min_voltage_v = std::min(summary_.min_voltage_v, summary_.max_voltage_v);
    summary_.started_unix_s = known_or(origin.zero_unix_s + summary_.first_time_s,
                                       known_or(pass.findings.started_unix_s, layout_.started_unix_s));
    if (layout_.format->is_flight) summary_.flight = pass.flight.figures;
    summary_.new_pack_lines = pass.flight.new_pack_lines;
    for (const auto& more : {origin.flaws, pass.oddities.warnings(origin.format != nullptr), warnings_})
        summary_.warnings.insert(summary_.warnings.end(), more.begin(), more.end());
}

LogFile::Pass LogFile::first_pass() {
    constexpr int most_layouts = 6;
    RuledOut ruled_out;
    layout_ = find_layout(source_, name_, options_);
    const Layout first_layout = layout_;
    Pass first(layout_);
    for (int tries = 0; tries < most_layouts; ++tries) {
        const bool is_inverted = options_.sign == LogOptions::Sign::found
                                     ? layout_.format->is_flight
                                     : options_.sign == LogOptions::Sign::discharge_positive;
        direction_ = is_inverted ? Direction::inverted : Direction::as_written;
        Pass pass = read();
        if (settle_habits(pass)) pass = read();
        if (!rule_out_columns(pass, ruled_out)) return pass;
        if (tries == 0) first = std::move(pass);
        try {
            layout_ = find_layout(source_, name_, options_, ruled_out);
        } catch (const Refusal&) {
            break;
        }
    }
    layout_ = first_layout;
    const Pass& pass = first;
    if (pass.summary.rows == 0) {
        const Origin origin = source_.origin();
        const bool was_not_heard = layout_.format->is_flight;
        throw NotALog(NotALog::Likeness::nearly, name_,
                      was_not_heard ? " has no rows with the pack's voltage. " : " has no rows of data. ",
                      join(origin.flaws, " "), join(pass.oddities.warnings(origin.format != nullptr), " "));
    }
    if (pass.summary.duration_s == 0 && pass.summary.rows > 2) {
        throw Refusal("bad-file", name_, ": the time in ", quote(layout_.header[layout_[Role::time].index]),
                      " never changes. Name another column with --time.");
    }
    return pass;
}

bool LogFile::rule_out_columns(const Pass& pass, RuledOut& ruled_out) const {
    const size_t before = ruled_out.columns.size();
    const Column& voltage = layout_[Role::voltage];
    if (pass.summary.rows == 0 && !layout_.format->is_flight) {
        // A title may have read like a header.
        ruled_out.up_to_line = layout_.header_line + (layout_.has_own_header ? 0 : 1);
        return true;
    }
    if (pass.summary.duration_s == 0 && pass.summary.rows > 2) ruled_out.columns.insert(layout_[Role::time].index);
    if (voltage.exists() && !options_.voltage_optional && pass.findings.is_silent(voltage))
        ruled_out.columns.insert(voltage.index);
    if (layout_.format->is_flight && layout_[Role::current].exists() && pass.summary.rows > 0 &&
        pass.rows_with_current == 0 && options_.current.name.empty())
        ruled_out.columns.insert(layout_[Role::current].index);
    return ruled_out.columns.size() > before || pass.summary.rows == 0 ||
           (pass.summary.duration_s == 0 && pass.summary.rows > 2);
}

void LogFile::drop_silent_columns(const RowFindings& findings) {
    // Our own files keep a tap that was open throughout.
    while (!layout_.format->has_bdf_step_types && !layout_.cells.empty() && findings.is_silent(layout_.cells.back()))
        layout_.cells.pop_back();
    std::erase_if(layout_.series,
                  [&](const Layout::Series& series) { return !series.is_own && findings.is_silent(series.column); });
}

LogFile::Pass LogFile::read(const std::function<void(const LogRow&)>& visit) const {
    Pass pass(layout_);
    RowReader::Habits habits = habits_;
    habits.reads_all = visit != nullptr;
    RowReader reader(source_, name_, layout_, options_, habits, pass.oddities);
    Timeline timeline(reader, *layout_.format, pass.oddities);
    Walk walk(*this, pass);
    while (RawRow* row = timeline.next()) {
        walk.add(*row);
        if (!visit) continue;
        walk.complete(*row);
        visit(*row);
    }
    pass.witness.finish();
    pass.findings = reader.findings();
    return pass;
}

void LogFile::each_row(const std::function<void(const LogRow&)>& visit) const {
    if (read(visit).summary.digest != summary_.digest)
        throw Refusal("bad-file", name_, " changed while it was being read. Use a copy.");
}

bool LogFile::settle_habits(const Pass& pass) {
    const RowReader::Habits before = habits_;
    habits_.day_first = habits_.day_first || pass.findings.saw_day_first;
    habits_.checked = habits_.checked && pass.oddities.count(RowFields::failed_check) <= pass.summary.rows;
    return habits_.day_first != before.day_first || habits_.checked != before.checked;
}

BatteryLog read_log(const LogFile& file) {
    BatteryLog log{{}, file.summary().warnings};
    log.rows.reserve(file.summary().rows);
    file.each_row([&](const LogRow& row) { log.rows.push_back(row); });
    return log;
}

}  // namespace cellwright
