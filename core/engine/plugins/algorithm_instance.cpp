#include "core/engine/plugins/algorithm_instance.hpp"

#include "battery/encoding.hpp"

namespace cellwright::engine {
namespace {

// A plugin that chatters must not flood the journal.
constexpr size_t most_notes_a_step = 20;
constexpr size_t most_results_a_step = 4 * size_t{CW_MAX_CELLS};

}  // namespace

AlgorithmInstance::AlgorithmInstance(PluginPointer plugin, const Values& values, const BatterySpec& battery,
                                     const cw_channel& channel, const Program& program, const std::string& checkpoint)
    : plugin_(std::move(plugin)),
      host_{sizeof host_, this, log, report, [](void*, const char*) -> const void* { return nullptr; }} {
    const std::vector<cw_value> plain = values.to_abi();
    const cw_battery described = sdk::to_abi(battery);
    const cw_job job{sizeof(cw_job),
                     static_cast<uint32_t>(plain.size()),
                     plain.data(),
                     &described,
                     &channel,
                     &host_,
                     program.file_name.c_str(),
                     program.file_text ? program.file_text->c_str() : "",
                     checkpoint.c_str()};
    cw_error error{};
    self_ = plugin_->algorithm.create(&job, &error);
    if (self_ == nullptr) throw refusal_from(error);
}

const cw_output& AlgorithmInstance::step(const cw_input& input) {
    command_ = sdk::off_command;
    output_ = {.size = sizeof output_,
               .command = &command_,
               .wake_at_s = unknown,
               .time_left_s = unknown,
               .soc = unknown,
               .record_period_s = unknown};
    cw_error error;
    error.code[0] = error.message[0] = 0;
    if (plugin_->algorithm.step(self_, &input, &output_, &error) == 0) throw refusal_from(error);
    output_.command = &command_;
    return output_;
}

void AlgorithmInstance::configure(const Values& values) {
    if (plugin_->algorithm.configure == nullptr) {
        throw Refusal("bad-parameter", plugin_->name, " cannot be changed while it runs.");
    }
    const std::vector<cw_value> plain = values.to_abi();
    cw_error error{};
    if (plugin_->algorithm.configure(self_, plain.data(), static_cast<uint32_t>(plain.size()), &error) == 0) {
        throw refusal_from(error);
    }
}

double AlgorithmInstance::estimate_s(double soc) const {
    return plugin_->algorithm.estimate_s != nullptr ? plugin_->algorithm.estimate_s(self_, soc) : unknown;
}

void AlgorithmInstance::log(void* context, uint32_t level, const char* message) {
    auto& notes = static_cast<AlgorithmInstance*>(context)->notes;
    if (message == nullptr || notes.size() >= most_notes_a_step) return;
    notes.push_back({std::min<uint32_t>(level, CW_LOG_ERROR), printable({message, strnlen(message, 2000)})});
}

void AlgorithmInstance::report(void* context, const char* name, uint32_t item, double value) {
    auto& results = static_cast<AlgorithmInstance*>(context)->results;
    if (name == nullptr || !std::isfinite(value) || results.size() >= most_results_a_step) return;
    results.push_back({printable({name, strnlen(name, 64)}), item, value});
}

}  // namespace cellwright::engine
