#pragma once

// Write a class with `static Description describe()` and a constructor from `const Job&`, derive it from Algorithm,
// and end the file with CELLWRIGHT_ALGORITHM(YourClass).

#include <memory>
#include <numeric>
#include <optional>

#include "battery/counters.hpp"
#include "cellwright/parameters.hpp"

namespace cellwright::sdk {

/// For Description::chemistries.
template <Family... Families>
const char* chemistries_in() noexcept {
    static const std::string names = chemistries_of({Families...});
    return names.c_str();
}

inline const char* const lithium_chemistries = chemistries_in<Family::lithium>();
inline const char* const nickel_chemistries = chemistries_in<Family::nickel>();
inline const char* const all_chemistries =
    chemistries_in<Family::lithium, Family::nickel, Family::zinc, Family::lead>();

struct Description {
    const char* name = nullptr;
    const char* version = nullptr;
    const char* summary = nullptr;
    const char* chemistries = nullptr;
    uint32_t needs = 0;
    const char* file_extension = nullptr;
    std::vector<Parameter> parameters;
};

/// What an algorithm is asked to do. It outlives the algorithm.
struct Job {
    BatterySpec battery;
    cw_channel channel{};
    Settings settings;
    std::string file_name;
    std::string file_text;
    std::string checkpoint;
    const cw_algorithm_host* host = nullptr;

    void log(uint32_t level, const std::string& message) const { host->log(host->context, level, message.c_str()); }
    void report(const char* name, double value) const { host->report(host->context, name, 0, value); }
    /// `item` is a cell's or a cycle's number, from 1.
    void report(const char* name, size_t item, double value) const {
        host->report(host->context, name, static_cast<uint32_t>(item), value);
    }
    /// cw_series has the rules.
    void set_series(const char* name, const char* unit, double value) const {
        set_host_series(*host, 0, name, unit, value);
    }
};

/// One fresh sample. cw_input and cw_sample describe the members.
struct Input {
    double time_s = 0;
    double step_s = 0;
    double unix_time_s = unknown;
    double soc = unknown;
    double voltage_v = 0;
    double current_a = 0;
    double mean_current_a = 0;
    double temperature_c = unknown;
    double no_load_v = unknown;
    double impedance_ohm = unknown;
    std::span<const double> cell_v;
    /// Without cell voltages, these three are the pack's voltage for each cell.
    double highest_v = 0;
    double lowest_v = 0;
    double mean_v = 0;
    Totals totals;
    bool throttled = false;
    bool at_voltage_limit = false;
    bool resumed = false;
};

/// Why a job, or a part of it, is over.
struct End {
    uint32_t status = CW_COMPLETED;
    std::string reason;
    std::string message;
};

template <typename... Parts>
End completed(std::string reason, const Parts&... message) {
    return {CW_COMPLETED, std::move(reason), concat(message...)};
}

/// The answer to one sample. It starts as "off". cw_output describes the members.
struct Output {
    cw_command command = off_command;
    const char* phase = "";
    const char* step_type = "REST";
    const char* checkpoint = nullptr;
    uint32_t step = 1;
    uint32_t cycle = 1;
    double wake_at_s = unknown;
    double time_left_s = unknown;
    double soc = unknown;
    double record_period_s = unknown;
    bool steady_current = false;

    /// A positive current charges up to `bound_v`, a negative one discharges down to it.
    void drive(double current_a, double bound_v = 0) {
        command.direction = current_a > 0 ? CW_CHARGE : CW_DISCHARGE;
        if (current_a == 0) command.direction = CW_OFF;
        command.current_a = std::abs(current_a);
        command.voltage_v = bound_v;
    }
};

class Algorithm {
public:
    virtual ~Algorithm() = default;
    virtual std::optional<End> step(const Input& input, Output& output) = 0;
    /// Called once after construction, and again when the job's settings have changed. Throw a Refusal to refuse them.
    virtual void configure() {}
    [[nodiscard]] virtual double estimate_s(double /*soc*/) const { return unknown; }
};

/// Presents an Algorithm through the C ABI.
template <typename Concrete>
class AlgorithmAdapter {
public:
    static const cw_plugin* plugin() {
        const Description& about = description();
        static const std::vector<cw_parameter> parameters = to_abi(about.parameters);
        static const cw_algorithm calls{sizeof(cw_algorithm),
                                        about.needs,
                                        about.chemistries,
                                        about.file_extension,
                                        default_value,
                                        create,
                                        destroy,
                                        step,
                                        configure,
                                        estimate_s};
        static const cw_plugin entry{sizeof(cw_plugin),
                                     CW_ABI_VERSION,
                                     about.name,
                                     about.version,
                                     about.summary,
                                     parameters.data(),
                                     static_cast<uint32_t>(parameters.size()),
                                     &calls};
        return &entry;
    }

private:
    explicit AlgorithmAdapter(const cw_job& job)
        : job_{from_abi(*job.battery),
               adopt(*job.channel),
               {job.values, job.value_count},
               job.file_name,
               job.file_text,
               job.checkpoint,
               job.host},
          algorithm_(std::make_unique<Concrete>(job_)) {
        algorithm_->configure();
    }

    static const Description& description() {
        static const Description about = Concrete::describe();
        return about;
    }

    static AlgorithmAdapter& of(void* self) { return *static_cast<AlgorithmAdapter*>(self); }

    static double default_value(const char* name, const cw_battery* battery) {
        double value = unknown;
        cw_error ignored;
        guarded(&ignored, [&] {
            for (const Parameter& parameter : description().parameters) {
                if (parameter.default_for != nullptr && std::string_view(parameter.name) == name) {
                    value = parameter.default_for(from_abi(*battery));
                }
            }
        });
        return value;
    }

    static void* create(const cw_job* job, cw_error* error) {
        AlgorithmAdapter* self = nullptr;
        guarded(error, [&] { self = new AlgorithmAdapter(*job); });
        return self;
    }

    static void destroy(void* self) { delete &of(self); }

    static int step(void* self, const cw_input* input, cw_output* output, cw_error* error) {
        return guarded(error, [&] { of(self).run_step(*input, *output); });
    }

    static int configure(void* self, const cw_value* values, uint32_t count, cw_error* error) {
        return guarded(error, [&] {
            Settings before = std::exchange(of(self).job_.settings, Settings(values, count));
            try {
                of(self).algorithm_->configure();
            } catch (...) {
                of(self).job_.settings = std::move(before);
                of(self).algorithm_->configure();
                throw;
            }
        });
    }

    static double estimate_s(void* self, double soc) {
        double value_s = unknown;
        cw_error ignored;
        guarded(&ignored, [&] { value_s = of(self).algorithm_->estimate_s(soc); });
        return value_s;
    }

    Input read(const cw_input& raw) {
        const cw_sample& sample = *raw.sample;
        const double even_v = sample.voltage_v / job_.battery.series;
        Input input{raw.time_s,
                    known_or(raw.time_s - time_s_, 0),
                    raw.unix_time_s,
                    raw.soc,
                    sample.voltage_v,
                    sample.current_a,
                    sample.mean_current_a,
                    sample.temperature_c,
                    sample.no_load_v,
                    sample.impedance_ohm,
                    {sample.cell_v, sample.cell_count},
                    even_v,
                    even_v,
                    even_v,
                    {sample.charge_in_ah, sample.charge_out_ah, sample.energy_in_wh, sample.energy_out_wh}};
        if (!input.cell_v.empty()) {
            input.highest_v = std::ranges::max(input.cell_v);
            input.lowest_v = std::ranges::min(input.cell_v);
            input.mean_v = std::reduce(input.cell_v.begin(), input.cell_v.end()) / sample.cell_count;
        }
        input.throttled = (raw.flags & CW_INPUT_THROTTLED) != 0;
        input.at_voltage_limit = (raw.flags & CW_INPUT_AT_VOLTAGE_LIMIT) != 0;
        input.resumed = (raw.flags & CW_INPUT_RESUMED) != 0;
        time_s_ = raw.time_s;
        return input;
    }

    void run_step(const cw_input& input, cw_output& raw) {
        Output output;
        end_ = algorithm_->step(read(input), output);
        if (end_) {
            raw.status = end_->status;
            raw.reason = end_->reason.c_str();
            raw.message = end_->message.c_str();
        }
        output.command.size = std::min(output.command.size, raw.command->size);
        std::memcpy(raw.command, &output.command, output.command.size);
        raw.flags = output.steady_current ? CW_OUTPUT_STEADY_CURRENT : 0;
        raw.step = output.step;
        raw.cycle = output.cycle;
        raw.phase = output.phase;
        raw.step_type = output.step_type;
        raw.checkpoint = output.checkpoint;
        raw.wake_at_s = output.wake_at_s;
        raw.time_left_s = output.time_left_s;
        raw.soc = output.soc;
        raw.record_period_s = output.record_period_s;
    }

    Job job_;
    std::unique_ptr<Algorithm> algorithm_;
    std::optional<End> end_;
    double time_s_ = unknown;
};

}  // namespace cellwright::sdk

#define CELLWRIGHT_ALGORITHM(Class)                                \
    extern "C" const cw_plugin* cellwright_plugin(void) {          \
        return cellwright::sdk::AlgorithmAdapter<Class>::plugin(); \
    }
