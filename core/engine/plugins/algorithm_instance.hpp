#pragma once

#include "battery/series.hpp"
#include "core/engine/jobs/job.hpp"
#include "core/engine/plugins/values.hpp"

namespace cellwright::engine {

/// All that an algorithm is told as it is made.
struct Assignment {
    std::span<const cw_value> values;
    const BatterySpec& battery;
    const cw_channel& channel;
    const Program& program;
    const std::string& checkpoint;
};

/// One job's algorithm, in this process or in a worker. No call waits for a worker longer than its `patience_s`.
class AlgorithmInstance {
public:
    virtual ~AlgorithmInstance() = default;

    /// Begins a step. It and `answer` throw a Refusal if the plugin fails.
    virtual void ask(const cw_input& input) = 0;
    /// Null if the step is not over yet. Valid until the next call.
    virtual const cw_output* answer(double patience_s) = 0;
    /// Throws a Refusal, and then the old values stay.
    virtual void configure(std::span<const cw_value> values, double patience_s) = 0;
    [[nodiscard]] virtual double estimate_s(double soc) const = 0;
    /// Its last call, in which it may still log.
    virtual void retire(double patience_s) = 0;

    void log(uint32_t level, std::string_view message);
    void report(std::string_view name, uint32_t item, double value);
    /// False if it cannot be set, which is logged once.
    bool set_series(std::string_view name, std::string_view unit, double value);
    [[nodiscard]] const SeriesValues& series() const { return series_; }

    /// What it has logged and reported since these were last emptied.
    std::vector<Note> notes;
    std::vector<Result> results;

private:
    SeriesValues series_;
    bool was_told_of_bad_series_ = false;
};

/// Throws a Refusal.
std::unique_ptr<AlgorithmInstance> instantiate(PluginPointer plugin, const Assignment& assignment);

}  // namespace cellwright::engine
