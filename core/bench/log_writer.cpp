#include "core/bench/log_writer.hpp"

namespace cellwright::bench {

void LogWriter::add(const engine::JobRun& run, const engine::Reading& reading) {
    const engine::JobStatus& status = run.job().status;
    const bool first = step_ == 0;
    row_.time_s = status.elapsed_s;
    row_.voltage_v = reading.voltage_v;
    row_.current_a = reading.mean_current_a;
    row_.temperature_c = reading.temperature_c;
    row_.step = first ? std::max(status.step, 1U) : step_;
    row_.cycle = first ? std::max(status.cycle, 1U) : cycle_;
    row_.step_type = first ? status.step_type : step_type_;
    row_.totals = status.totals;
    row_.cell_v = reading.cell_v;
    row_.suspect = run.suspect();
    row_.series = run.series_with(reading);

    const bool resting = row_.current_a == 0 && row_.time_s - held_.time_s > 1;
    const double change_a = std::abs(row_.current_a - written_a_);
    const bool jumped = change_a > 0.01 * std::abs(written_a_) + 0.005 * run.limits().capacity_ah ||
                        (row_.current_a == 0) != (written_a_ == 0);
    // A step with a period of its own gets just that, but for its edges.
    const bool changed =
        row_.step != held_.step || run.suspect() || (jumped && (!is_known(period_s_) || written_a_ == 0));
    if (changed) flush();
    const double period_s = known_or(period_s_, resting ? 0 : 1);
    holding_ = !changed && row_.time_s - written_s_ < period_s - 1e-6;
    if (!holding_) write(row_);
    std::swap(row_, held_);

    step_ = std::max(status.step, 1U);
    cycle_ = std::max(status.cycle, 1U);
    step_type_ = status.step_type;
    period_s_ = run.record_period_s();
}

void LogWriter::flush() {
    if (std::exchange(holding_, false)) write(held_);
}

void LogWriter::write(const LogRow& row) {
    writer_.write(row);
    written_s_ = row.time_s;
    written_a_ = row.current_a;
}

}  // namespace cellwright::bench
