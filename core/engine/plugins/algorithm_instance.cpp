#include "core/engine/plugins/algorithm_instance.hpp"

#include "battery/encoding.hpp"

namespace cellwright::engine {
namespace {

// A plugin that chatters must not flood the journal.
constexpr size_t most_notes_a_step = 20;
constexpr size_t most_results_a_step = 4 * size_t{CW_MAX_CELLS};
constexpr size_t longest_note = 2000;
constexpr size_t longest_result_name = 64;

/// Behind the C ABI.
class LocalInstance final : public AlgorithmInstance {
public:
    LocalInstance(PluginPointer plugin, const Assignment& given)
        : plugin_(std::move(plugin)), host_{sizeof host_, this, on_log, on_report, extension_named} {
        const cw_battery described = sdk::to_abi(given.battery);
        const cw_job job{sizeof(cw_job),
                         static_cast<uint32_t>(given.values.size()),
                         given.values.data(),
                         &described,
                         &given.channel,
                         &host_,
                         given.program.file_name.c_str(),
                         given.program.file_text ? given.program.file_text->c_str() : "",
                         given.checkpoint.c_str()};
        cw_error error{};
        self_ = plugin_->algorithm.create(&job, &error);
        if (self_ == nullptr) throw refusal_from(error);
    }
    ~LocalInstance() override { retire(0); }
    LocalInstance(const LocalInstance&) = delete;
    LocalInstance& operator=(const LocalInstance&) = delete;

    void ask(const cw_input& input) override {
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
    }

    const cw_output* answer(double /*patience_s*/) override { return &output_; }

    void configure(std::span<const cw_value> values, double /*patience_s*/) override {
        if (plugin_->algorithm.configure == nullptr)
            throw Refusal("bad-parameter", plugin_->name, " cannot be changed while it runs.");
        cw_error error{};
        if (plugin_->algorithm.configure(self_, values.data(), static_cast<uint32_t>(values.size()), &error) == 0)
            throw refusal_from(error);
    }

    [[nodiscard]] double estimate_s(double soc) const override {
        return plugin_->algorithm.estimate_s != nullptr ? plugin_->algorithm.estimate_s(self_, soc) : unknown;
    }

    void retire(double /*patience_s*/) override {
        if (self_ != nullptr) plugin_->algorithm.destroy(std::exchange(self_, nullptr));
    }

private:
    static void on_log(void* context, uint32_t level, const char* message) {
        if (message != nullptr)
            static_cast<LocalInstance*>(context)->log(level, {message, strnlen(message, longest_note)});
    }
    static void on_report(void* context, const char* name, uint32_t item, double value) {
        if (name != nullptr)
            static_cast<LocalInstance*>(context)->report({name, strnlen(name, longest_result_name)}, item, value);
    }
    static const void* extension_named(void* /*context*/, const char* wanted) {
        static const cw_series extension{
            sizeof(cw_series), [](void* self, uint32_t /*channel*/, const char* name, const char* unit, double value) {
                return static_cast<LocalInstance*>(self)->set_series(or_empty(name), or_empty(unit), value) ? 1 : 0;
            }};
        return std::string_view(or_empty(wanted)) == CW_SERIES_EXTENSION ? &extension : nullptr;
    }

    PluginPointer plugin_;
    cw_algorithm_host host_;
    void* self_ = nullptr;
    cw_command command_{};
    cw_output output_{};
};

}  // namespace

void AlgorithmInstance::log(uint32_t level, std::string_view message) {
    if (notes.size() < most_notes_a_step)
        notes.push_back({std::min<uint32_t>(level, CW_LOG_ERROR), printable(message.substr(0, longest_note))});
}

void AlgorithmInstance::report(std::string_view name, uint32_t item, double value) {
    if (std::isfinite(value) && results.size() < most_results_a_step)
        results.push_back({printable(name.substr(0, longest_result_name)), item, value});
}

bool AlgorithmInstance::set_series(std::string_view name, std::string_view unit, double value) {
    const std::string trouble = cellwright::set_series(series_, name, unit, value);
    if (!trouble.empty() && !std::exchange(was_told_of_bad_series_, true)) log(CW_LOG_WARNING, trouble);
    return trouble.empty();
}

std::unique_ptr<AlgorithmInstance> instantiate(PluginPointer plugin, const Assignment& assignment) {
    if (plugin->remote) return plugin->remote->instantiate(assignment);
    return std::make_unique<LocalInstance>(std::move(plugin), assignment);
}

}  // namespace cellwright::engine
