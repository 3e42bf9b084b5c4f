#pragma once

#include "core/engine/jobs/job.hpp"
#include "core/engine/plugins/values.hpp"

namespace cellwright::engine {

/// One job's algorithm behind the C ABI.
class AlgorithmInstance {
public:
    /// Throws a Refusal.
    AlgorithmInstance(PluginPointer plugin, const Values& values, const BatterySpec& battery, const cw_channel& channel,
                      const Program& program, const std::string& checkpoint);
    ~AlgorithmInstance() { plugin_->algorithm.destroy(self_); }
    AlgorithmInstance(const AlgorithmInstance&) = delete;
    AlgorithmInstance& operator=(const AlgorithmInstance&) = delete;

    /// The answer is valid until the next call. Throws a Refusal if the plugin fails.
    const cw_output& step(const cw_input& input);
    /// Throws a Refusal, and then the old values stay.
    void configure(const Values& values);
    [[nodiscard]] double estimate_s(double soc) const;

    /// What it has logged and reported since these were last emptied.
    std::vector<Note> notes;
    std::vector<Result> results;

private:
    static void log(void* context, uint32_t level, const char* message);
    static void report(void* context, const char* name, uint32_t item, double value);

    PluginPointer plugin_;
    cw_algorithm_host host_;
    void* self_ = nullptr;
    cw_command command_{};
    cw_output output_{};
};

}  // namespace cellwright::engine
