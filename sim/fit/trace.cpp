#include "sim/fit/trace.hpp"

#include "battery/quantity.hpp"
#include "sim/fit/gaps.hpp"

namespace cellwright::sim {
namespace {

/// What a fit takes from a row.
struct TraceRow {
    double time_s = 0;
    double cell_v = 0;
    double current_a = 0;
    double temperature_c = unknown;
    double net_ah = 0;
    double counter_ah = unknown;  // The instrument's own. Its sign may mean anything.
    bool after_gap = false;
};

TraceRow trace_row(const LogRow& row, int series) {
    constexpr Extent working_probe_c{-30, 80};
    // A LogFile visits its raw rows. Their totals leave out what the counters gained between two rows at rest.
    const auto& raw = static_cast<const RawRow&>(row);
    const bool probed = row.temperature_c > working_probe_c.least && row.temperature_c < working_probe_c.most;
    return {row.time_s,          row.voltage_v / series,
            row.current_a,       probed ? row.temperature_c : unknown,
            row.totals.net_ah(), known_or(raw.counter_in_ah - raw.counter_out_ah, raw.counter_ah),
            raw.after_gap};
}

/// Keeps the rows at which something happens, and notes where charge may be missing between two rows.
class Thinner {
public:
    Thinner(Trace& trace, const BatterySpec& battery, double duration_s, double peak_a)
        : trace_(trace),
          capacity_ah_(battery.capacity_ah),
          edge_a_(std::min(edge_share * peak_a, edge_c * battery.capacity_ah)),
          longest_step_s_(duration_s / least_points) {}

    /// Works one row behind, because a change of current is timed by the rows on both of its sides.
    void add(const TraceRow& next) {
        if (rows_ == 0) keep(before_ = next);
        if (rows_ > 1) take(next.time_s - row_.time_s);
        row_ = next;
        ++rows_;
    }

    void finish() {
        if (rows_ > 1) take(unknown);
        if (!is_kept_) keep(before_);
    }

    std::vector<Break> breaks;
    std::vector<double> resting_c;

private:
    static constexpr size_t most_points = 20'000;
    static constexpr size_t most_breaks = 100;
    static constexpr double least_points = 400;
    static constexpr double edge_share = 0.05;  // Of the highest current.
    static constexpr double edge_c = 0.1;
    static constexpr double moved_share = 0.003;      // Of the voltage.
    static constexpr double least_gap_share = 0.002;  // Of the capacity.

    void take(double next_step_s) {
        const bool edge = std::abs(row_.current_a - before_.current_a) > edge_a_;
        const bool broken = is_break(edge);
        if ((edge || broken) && !is_kept_) keep(before_);
        if (edge || broken) edge_s_ = row_.time_s;
        if (broken) breaks.push_back({trace_.points.size(), counted_ah()});
        if (!broken) moved_ah_ += edge ? charge_at_edge_ah(next_step_s) : row_.net_ah - before_.net_ah;
        // The answer to a change of current slows down, so the steps after it may grow.
        constexpr double growth = 2;
        const double wanted_s = std::clamp(growth * (kept_.time_s - edge_s_), 0.0, longest_step_s_);
        is_kept_ = false;
        if (edge || broken || row_.time_s - kept_.time_s >= std::max(wanted_s, std::min(1.0, longest_step_s_)) ||
            std::abs(row_.cell_v - kept_.cell_v) > moved_share * kept_.cell_v ||
            std::abs(row_.current_a - kept_.current_a) > edge_a_)
            keep(row_);
        last_step_s_ = row_.time_s - before_.time_s;
        before_ = row_;
    }

    [[nodiscard]] bool is_break(bool edge) const {
        if (edge) return row_.after_gap && counted_ah() > std::abs(mean_flow_ah()) * 2 + least_gap_share * capacity_ah_;
        if (!trace_.is_rest(row_.current_a))
            return row_.after_gap && row_.net_ah == before_.net_ah &&
                   std::abs(mean_flow_ah()) > least_gap_share * capacity_ah_;
        constexpr double leap_share = 0.005;  // No cell that has been resting moves so far from one row to the next.
        const bool leaps = std::abs(row_.cell_v - before_.cell_v) > leap_share * row_.cell_v &&
                           row_.time_s - before_.time_s < (before_.time_s - edge_s_) / 10;
        return row_.after_gap || leaps || counted_ah() > 2 * std::abs(mean_flow_ah());
    }

    [[nodiscard]] double mean_flow_ah() const {
        return (row_.current_a + before_.current_a) / 2 * (row_.time_s - before_.time_s) / hour_s;
    }

    /// Unknown if the counter stood still or was reset, as many are at each step.
    [[nodiscard]] double counted_ah() const {
        const double least_ah = least_gap_share * capacity_ah_;
        const double change_ah = std::abs(row_.counter_ah - before_.counter_ah);
        return change_ah > least_ah && std::abs(row_.counter_ah) > least_ah ? change_ah : unknown;
    }

    /// The log's totals put a change of current half-way between two rows. But where pulses are logged more densely
    /// than rests, it lies beside the dense rows.
    [[nodiscard]] double charge_at_edge_ah(double next_step_s) const {
        constexpr double denser = 3;
        const double step_s = row_.time_s - before_.time_s;
        const double total_ah = row_.net_ah - before_.net_ah;
        const bool half_way = std::abs(total_ah - mean_flow_ah()) <= 1e-6 * std::abs(total_ah);
        const bool dense_after = denser * next_step_s < step_s;
        const bool dense_before = denser * last_step_s_ < step_s;
        const bool left_out = row_.after_gap && total_ah == 0;
        if (!half_way && !left_out) return total_ah;
        if (dense_after == dense_before && !row_.after_gap) return total_ah;
        const bool late = dense_after == dense_before ? trace_.is_rest(before_.current_a) : dense_after;
        const double new_s = late ? known_or(next_step_s, 0) / 2 : step_s - known_or(last_step_s_, 0) / 2;
        return (before_.current_a * (step_s - new_s) + row_.current_a * new_s) / hour_s;
    }

    void keep(const TraceRow& row) {
        is_kept_ = true;
        trace_.cut_short = trace_.cut_short || trace_.points.size() >= most_points || breaks.size() > most_breaks;
        if (trace_.cut_short) return;
        const double step_s = trace_.points.empty() ? 0 : row.time_s - kept_.time_s;
        if (trace_.points.empty()) edge_s_ = row.time_s;
        trace_.points.push_back({step_s, step_s > 0 ? moved_ah_ * hour_s / step_s : 0, row.current_a, row.cell_v});
        trace_.cell_v.include(row.cell_v);
        trace_.current_a.include(row.current_a);
        trace_.temperature_c.include(row.temperature_c);
        if (is_known(row.temperature_c) && (resting_c.empty() || trace_.is_rest(row.current_a)))
            resting_c.push_back(row.temperature_c);
        moved_ah_ = 0;
        kept_ = row;
    }

    Trace& trace_;
    double capacity_ah_;
    double edge_a_;
    double longest_step_s_;
    size_t rows_ = 0;
    TraceRow kept_;
    TraceRow before_;
    TraceRow row_;
    bool is_kept_ = false;  // Whether `before_` is.
    double moved_ah_ = 0;   // Since `kept_`.
    double edge_s_ = 0;
    double last_step_s_ = unknown;
};

}  // namespace

Trace::Trace(const LogFile& log, const BatterySpec& battery, std::string log_name) : name(std::move(log_name)) {
    constexpr double least_moved_share = 0.001;
    constexpr double rest_share = 0.02;  // Of the highest current.
    constexpr double rest_c = 0.005;
    const LogSummary& summary = log.summary();
    check_log_fits(battery, summary.max_voltage_v, summary.cells, name);
    if (summary.totals.charge_in_ah + summary.totals.charge_out_ah < least_moved_share * battery.capacity_ah)
        throw Refusal("bad-file", name, " has next to no current for a battery of ", ampere_hours(battery.capacity_ah),
                      ", so it says nothing about a model.");
    double peak_a = 0;
    log.each_row([&](const LogRow& row) { peak_a = std::max(peak_a, std::abs(row.current_a)); });
    rest_a = std::min(rest_share * peak_a, rest_c * battery.capacity_ah);

    Thinner thinner(*this, battery, summary.duration_s, peak_a);
    log.each_row([&](const LogRow& row) {
        if (is_known(row.voltage_v) && !cut_short) thinner.add(trace_row(row, battery.series));
    });
    thinner.finish();
    std::erase_if(thinner.breaks, [this](const Break& each) { return each.point >= points.size(); });
    // A cell is still warm early in a rest, so the room is near the lowest of these readings.
    constexpr size_t coolest_one_in = 20;
    std::ranges::sort(thinner.resting_c);
    if (!thinner.resting_c.empty()) ambient_c = thinner.resting_c[thinner.resting_c.size() / coolest_one_in];
    gaps = find_gaps(*this, thinner.breaks, battery);
    for (const Gap& gap : gaps) points[gap.point].after_gap = true;
}

bool Trace::starts_rested() const {
    constexpr double most_drift_v = 0.004;
    const auto loaded = std::ranges::find_if(
        points, [this](const Point& point) { return !is_rest(point.current_a) || point.after_gap; });
    return loaded != points.begin() && std::abs(loaded[-1].cell_v - points.front().cell_v) < most_drift_v;
}

bool Trace::is_large_change(size_t index) const {
    constexpr double least_share = 0.15;
    const double change_a = points[index].current_a - points[index - 1].current_a;
    return !points[index].after_gap && std::abs(change_a) > least_share * std::max(current_a.most, -current_a.least);
}

double Trace::span_s(size_t index) const {
    const auto half_s = [this](size_t at) {
        return at < points.size() && !points[at].after_gap ? points[at].step_s / 2 : 0;
    };
    return half_s(index) + half_s(index + 1);
}

Extent Trace::reach_ah() const {
    Extent reach;
    double net_ah = 0;
    auto gap = gaps.begin();
    for (const Point& point : points) {
        net_ah += point.after_gap ? (gap++)->charge_ah : point.mean_a * point.step_s / hour_s;
        reach.include(net_ah);
    }
    return reach;
}

}  // namespace cellwright::sim
