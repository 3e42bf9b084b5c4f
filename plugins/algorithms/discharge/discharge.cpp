#include "cellwright/phases/common_parameters.hpp"
#include "cellwright/phases/levels.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::sdk;

class Discharge : public Sequence {
public:
    using Sequence::Sequence;

    static Description describe() {
        constexpr uint32_t live = CW_PARAMETER_LIVE;
        return {.name = "discharge",
                .version = "1.0",
                .summary = "Discharge at a current, a power or a resistance, until the lowest cell is empty.",
                .chemistries = all_chemistries,
                .needs = CW_CAN_DISCHARGE,
                .parameters = {
                    current_parameter("current",
                                      "The discharge current. With a power or a resistance, the most that may flow.",
                                      CW_PARAMETER_DISCHARGE_CURRENT, usual_discharge_a),
                    {.name = "power",
                     .help = "Draw this power instead.",
                     .dimension = Dimension::power,
                     .minimum = 1e-5,
                     .flags = live},
                    {.name = "resistance",
                     .help = "Act as this resistor instead.",
                     .dimension = Dimension::resistance,
                     .minimum = 1e-4,
                     .flags = live},
                    cell_voltage_parameter("voltage", "End when the lowest cell reaches this.",
                                           [](const BatterySpec& battery) { return battery.empty_v; }),
                    {.name = "charge",
                     .help = "End after this charge.",
                     .dimension = Dimension::charge,
                     .minimum = 1e-6,
                     .flags = live},
                    {.name = "time",
                     .help = "End after this time.",
                     .dimension = Dimension::time,
                     .minimum = 1,
                     .flags = live}}};
    }

private:
    [[nodiscard]] std::unique_ptr<Phase> phase_at(size_t index) const override {
        if (index > 0) return nullptr;
        const Settings& settings = job_.settings;
        const BatterySpec& battery = job_.battery;
        const double end_v = cell_voltage(job_, "voltage", battery.envelope.min_cell_v + 0.05, battery.full_v);
        DrivePlan plan = discharge_plan(settings.number("current"), end_v);
        plan.duration_s = known_or(settings.number("time"), infinite);
        if (settings.given("charge"))
            plan.until.push_back({.on = Condition::On::charge, .value = settings.number("charge")});
        if (settings.given("current")) plan.most_a = settings.number("current");

        const double usual_v = battery.chemistry->ocv.voltage_v(0.5) * battery.series;
        if (settings.given("power")) {
            forbid(job_, "resistance", "and power cannot both be set");
            use(plan, DrivePlan::Mode::power, "power", settings.number("power") / usual_v);
        } else if (settings.given("resistance")) {
            use(plan, DrivePlan::Mode::resistance, "resistance", usual_v / settings.number("resistance"));
        }
        return std::make_unique<Drive>(job_, plan);
    }

    void use(DrivePlan& plan, DrivePlan::Mode mode, const char* name, double usual_a) const {
        const double most_a = most_discharge_a(job_.battery, job_.channel);
        if (usual_a > most_a) {
            throw Refusal("bad-parameter", "That ", name, " draws about ", amperes(usual_a), ", but at most ",
                          amperes(most_a), " may flow from this battery on this channel.");
        }
        plan.mode = mode;
        plan.value = -job_.settings.number(name);
    }

    void phase_completed(size_t /*index*/, const End& end, const Progress& progress, const Input& /*input*/) override {
        outcome_ =
            completed(end.reason, end.message, " The battery gave ", ampere_hours(progress.totals.charge_out_ah), ".");
    }
};

}  // namespace

CELLWRIGHT_ALGORITHM(Discharge)
