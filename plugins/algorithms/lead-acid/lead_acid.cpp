#include "cellwright/phases/common_parameters.hpp"
#include "cellwright/phases/levels.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::sdk;

/// A deliberate overcharge that stirs the acid and levels the cells, in pulses so that gas and heat can leave.
class Equalise : public CcCv {
public:
    using CcCv::CcCv;

    std::optional<End> step(const Input& input, const Progress& progress, Output& output) override {
        constexpr double pulse_s = 60;
        constexpr double rest_s = 30;
        if (std::fmod(progress.elapsed_s, pulse_s + rest_s) < pulse_s || progress.elapsed_s >= plan_.duration_s) {
            return CcCv::step(input, progress, output);
        }
        output.phase = plan_.voltage_phase;
        output.step_type = "CCCV_CHG";
        return std::nullopt;
    }
};

class LeadAcid : public Sequence {
public:
    using Sequence::Sequence;

    static Description describe() {
        constexpr uint32_t live = CW_PARAMETER_LIVE;
        return {
            .name = "lead-acid",
            .version = "1.0",
            .summary = "Bulk and absorption, then optional equalising pulses and float, compensated for temperature.",
            .chemistries = chemistries_in<Family::lead>(),
            .needs = CW_CAN_CHARGE,
            .parameters = {
                charge_current_parameter(),
                cell_voltage_parameter("voltage", "The absorption voltage of one cell at 25 °C.",
                                       [](const BatterySpec& battery) { return battery.full_v; }),
                end_current_parameter(),
                {.name = "absorption",
                 .help = "The longest that the absorption voltage is held.",
                 .dimension = Dimension::time,
                 .minimum = minute_s,
                 .maximum = day_s,
                 .default_text = "8h",
                 .flags = live},
                {.name = "equalise",
                 .help = "Then equalise for this long. For flooded batteries only, with fresh air.",
                 .dimension = Dimension::time,
                 .maximum = 8 * hour_s,
                 .default_text = "0",
                 .flags = live},
                cell_voltage_parameter("equalise_voltage", "The ceiling of those pulses, for one cell at 25 °C.",
                                       [](const BatterySpec& battery) { return battery.full_v + 0.15; }),
                {.name = "float",
                 .help = "Then float for this long.",
                 .dimension = Dimension::time,
                 .maximum = 365 * day_s,
                 .default_text = "0",
                 .flags = live},
                cell_voltage_parameter("float_voltage", "The float voltage of one cell at 25 °C.",
                                       [](const BatterySpec& battery) { return std::min(2.27, battery.full_v); }),
                {.name = "compensation",
                 .help = "How far these voltages fall for each kelvin above 25 °C.",
                 .dimension = Dimension::voltage,
                 .maximum = 0.006,
                 .default_text = "4mV",
                 .flags = live}}};
    }

private:
    [[nodiscard]] std::unique_ptr<Phase> phase_at(size_t index) const override {
        const Settings& settings = job_.settings;
        const double full_v = job_.battery.full_v;
        CcCvPlan plan{.current_a = settings.number("current"),
                      .end_current_a = settings.number("end_current"),
                      .compensation_v_per_k = -settings.number("compensation")};
        if (index == 0) {
            plan.cell_v = cell_voltage(job_, "voltage", std::min(2.2, full_v), full_v + 0.1);
            plan.most_hold_s = settings.number("absorption");
            plan.current_phase = "bulk";
            plan.voltage_phase = "absorption";
            return std::make_unique<CcCv>(job_, plan);
        }
        if (index == 1) {
            plan.current_a = std::min(plan.current_a, 0.05 * job_.battery.capacity_ah);
            plan.cell_v = cell_voltage(job_, "equalise_voltage", full_v, full_v + 0.25);
            plan.duration_s = settings.number("equalise");
            if (const double needed_v = plan.cell_v * job_.battery.series;
                plan.duration_s > 0 && needed_v > job_.channel.max_voltage_v) {
                throw Refusal("missing-capability", "Equalising needs ", volts(needed_v), ", and the channel reaches ",
                              volts(job_.channel.max_voltage_v), ". Lower equalise_voltage.");
            }
            plan.current_phase = plan.voltage_phase = "equalise";
            return std::make_unique<Equalise>(job_, plan);
        }
        plan.cell_v = cell_voltage(job_, "float_voltage", std::min(2.15, full_v), 2.35);
        plan.duration_s = settings.number("float");
        plan.current_phase = plan.voltage_phase = "float";
        return index == 2 ? std::make_unique<CcCv>(job_, plan) : nullptr;
    }

    void phase_completed(size_t /*index*/, const End& end, const Progress& progress, const Input& /*input*/) override {
        if (progress.elapsed_s > 0) outcome_ = end;
    }
};

}  // namespace

CELLWRIGHT_ALGORITHM(LeadAcid)
