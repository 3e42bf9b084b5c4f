#include "core/bench/replay.hpp"

#include "battery/quantity.hpp"
#include "core/engine/safety/wiring.hpp"

namespace cellwright::bench {
namespace {

using namespace engine;

/// The instrument that made the log, as far as the log shows it.
cw_channel channel_of(const BatteryLog& log) {
    std::vector<double> intervals_s;
    for (size_t index = 1; index < log.rows.size(); ++index) {
        const double interval_s = log.rows[index].time_s - log.rows[index - 1].time_s;
        if (interval_s > 0) intervals_s.push_back(interval_s);
    }
    const LogRow& first = log.rows.front();
    uint32_t capabilities = CW_CAN_CHARGE | CW_CAN_DISCHARGE | CW_CAN_REGULATE_VOLTAGE | CW_CAN_PULSE;
    if (!first.cell_v.empty()) capabilities |= CW_CAN_READ_CELLS;
    if (is_known(first.temperature_c)) capabilities |= CW_CAN_READ_TEMPERATURE;
    return {.size = sizeof(cw_channel),
            .capabilities = capabilities,
            .max_cells = CW_MAX_CELLS,
            .period_s = known_or(median(intervals_s), 1),
            .max_voltage_v = infinite,
            .max_charge_a = infinite,
            .max_discharge_a = infinite,
            .max_discharge_w = infinite,
            // Another instrument's idea of 4.2 V may lie this far from ours.
            .voltage_resolution_v = 0.01};
}

void take(Port& port, const LogRow& row) {
    Reading& reading = port.reading;
    // While the instrument was not recording, nothing is known to have flowed.
    if (row.time_s - reading.time_s > std::max(10 * minute_s, 20 * port.about.period_s)) port.counter.skip_gap();
    port.counter.add(row.time_s, row.voltage_v, row.current_a);
    reading.time_s = row.time_s;
    reading.voltage_v = row.voltage_v;
    reading.current_a = reading.mean_current_a = row.current_a;
    // Many logs have a temperature only in some rows.
    // Some chargers log exactly 0 until a probe is plugged in.
    if (row.temperature_c != 0 || is_known(reading.temperature_c))
        reading.temperature_c = known_or(row.temperature_c, reading.temperature_c);
    if (std::ranges::all_of(row.cell_v, is_known)) reading.cell_v = row.cell_v;
    reading.totals = port.counter.totals();
}

using Row = std::vector<LogRow>::const_iterator;

/// The row with which the job begins.
Row first_row_of(const BatteryLog& log) {
    constexpr double settling_s = 10;
    constexpr int least_rows = 3;
    // A logger is often started before the battery is put in.
    const auto first = std::ranges::find_if(
        log.rows, [](const LogRow& each) { return std::abs(each.voltage_v) >= faults::disconnect.threshold; });
    if (first == log.rows.end()) return log.rows.begin();
    // In its first rows, a charger may have read its taps and not yet its terminals, or the other way round.
    for (Row row = first;
         row != log.rows.end() && (row - first < least_rows || row->time_s - first->time_s <= settling_s); ++row) {
        const Reading reading{.voltage_v = row->voltage_v, .cell_v = row->cell_v};
        const double leads_v = std::max(row->current_a, 0.0) * 0.1;
        const double excess_v = reading.voltage_v - reading.taps_v();
        if (row->cell_v.empty() ||
            !(std::abs(excess_v - std::clamp(excess_v, 0.0, leads_v)) > sum_tolerance_v(reading)))
            return row;
    }
    return first;
}

}  // namespace

ReplayResult replay(const Catalog& catalog, const BatteryLog& log, const JobRequest& request) {
    Port port{.about = channel_of(log), .revision = 1, .fresh = true, .silent_s = 0};
    auto row = first_row_of(log);
    const auto now = [&] { return Now{row->time_s, known_or(row->unix_time_s, row->time_s)}; };
    take(port, *row);

    std::optional<JobRun> run;
    try {
        run.emplace(Job{request}, catalog, port, now().unix_s, JobRun::Current::from_log);
    } catch (const Refusal& refusal) {
        return {{.request = request, .status = {.ending = Ending{Outcome::refused, refusal.code(), refusal.what()}}}};
    }
    ReplayResult result;
    run->begin(now(), port.reading);
    while (true) {
        for (Note& note : std::exchange(run->notes(), {})) result.notes.push_back(std::move(note));
        if (run->ended() || std::next(row) == log.rows.end()) break;
        take(port, *++row);
        run->step(now(), port);
        run->collect(port.reading);
    }
    if (run->ended()) result.stopped_at_s = row->time_s;
    run->end(
        {Outcome::unfinished, "unfinished",
         concat("The log ends after ", duration(run->job().status.elapsed_s), ", and the job would have gone on.")});
    result.job = run->job();
    return result;
}

}  // namespace cellwright::bench
