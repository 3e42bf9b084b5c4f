#include "battery/quantity.hpp"
#include "cellwright/algorithm.hpp"
#include "tests/support/jobs.hpp"

namespace cellwright::test {
namespace {

/// Asks for anything at all, and keeps at it long enough to do harm.
class Hostile : public sdk::Algorithm {
public:
    explicit Hostile(const sdk::Job& job)
        : dice_(static_cast<uint64_t>(job.settings.number("seed"))), one_c_a_(job.battery.capacity_ah) {}

    static sdk::Description describe() {
        return {.name = "hostile",
                .version = "1",
                .summary = "",
                .chemistries = sdk::all_chemistries,
                .parameters = {{.name = "seed", .help = "", .type = CW_TYPE_INTEGER}}};
    }

    std::optional<sdk::End> step(const sdk::Input& input, sdk::Output& output) override {
        if (input.time_s >= change_at_s_) {
            change_at_s_ = input.time_s + dice_.pick({0.0, 0.0, 0.3, 2.0, 30.0, 600.0, 3000.0});
            invent();
        }
        if (dice_.one_in(3)) ++wanted_.command.measurement_id;
        output = wanted_;
        return std::nullopt;
    }

private:
    double wild(double usual) {
        return dice_.one_in(25) ? dice_.pick({unknown, infinite, -infinite, -usual, 1e300, 1e-300}) : usual;
    }
    double wild_a() { return wild(one_c_a_ * dice_.pick({0.0, 0.1, 1.0, 5.0, 1000.0})); }
    double wild_s() { return wild(dice_.pick({0.0, 0.005, 0.02, 0.1, 1.0, 100.0})); }

    void invent() {
        wanted_ = {.wake_at_s = wild(unknown),
                   .time_left_s = wild(1),
                   .soc = wild(unknown),
                   .steady_current = !dice_.one_in(3)};
        cw_command& command = wanted_.command;
        command.direction =
            dice_.one_in(30)
                ? 77
                : dice_.pick<uint32_t>({CW_OFF, favourite_, favourite_, favourite_, CW_CHARGE, CW_DISCHARGE});
        command.current_a = wild_a();
        command.voltage_v = wild(dice_.pick({0.0, 0.0, 0.001, 5000.0}));
        if (dice_.one_in(4)) {
            std::tie(command.pulse_s, command.gap_s, command.reverse_s, command.rest_s) =
                std::tuple{wild_s(), wild_s(), wild_s(), wild_s()};
            command.reverse_current_a = wild_a();
        }
        if (dice_.one_in(6)) {
            command.measurement = static_cast<uint32_t>(dice_.below(4));
            command.repetitions = dice_.pick({1U, 4U, 4'000'000'000U});
            std::tie(command.first_s, command.second_s, command.recovery_s) = std::tuple{wild_s(), wild_s(), wild_s()};
            std::tie(command.first_a, command.second_a) = std::tuple{wild_a(), -wild_a()};
        }
        if (dice_.one_in(3)) std::ranges::fill(command.bleed, static_cast<uint8_t>(dice_.below(256)));
    }

    Dice dice_;
    double one_c_a_;
    uint32_t favourite_ = dice_.one_in(2) ? CW_CHARGE : CW_DISCHARGE;
    double change_at_s_ = 0;
    sdk::Output wanted_;
};

/// Any chemistry, size, charge, imbalance, age and temperature.
Trial random_pack(Dice& dice, double coldest_c, double hottest_c, double imbalance) {
    const Chemistry& chemistry = chemistries()[dice.below(chemistries().size())];
    const size_t series = 1 + dice.below(6);
    const double soc = dice.between(0.03, 1);
    std::vector<std::string> socs;
    socs.reserve(series);
    for (size_t cell = 0; cell < series; ++cell)
        socs.push_back(concat(std::clamp(soc + dice.between(-imbalance, imbalance), 0.02, 1.0)));
    return {.battery = concat(chemistry.name, " ", series, "s ", dice.pick({0.5, 1.3, 2.2, 5.0, 12.0}), "Ah"),
            .device = {{"soc", join(socs, ";")},
                       {"ambient", concat(dice.between(coldest_c, hottest_c))},
                       {"age", concat(dice.between(0, 0.25))},
                       {"seed", concat(dice.below(1000000))},
                       {"voltage_regulation", dice.one_in(3) ? "no" : "yes"}}};
}

std::string description_of(const Trial& trial) {
    std::string text = concat("--battery '", trial.battery, "' --program ", trial.program);
    for (const auto& [key, value] : trial.set) text += concat(" --set ", key, "=", value);
    for (const auto& [key, value] : trial.device) text += concat(" --device '", key, "=", value, "'");
    for (const std::string& fault : trial.faults) text += " --fault " + fault;
    return text;
}

/// The cases are dealt out, so that the parts can run side by side.
constexpr int parts = 4;
class Property : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Part, Property, testing::Range(0, parts));

TEST_P(Property, AHostileAlgorithmNeverTakesACellOutOfItsEnvelope) {
    engine::Catalog plugins = catalog();
    plugins.add(engine::adopt_plugin(sdk::AlgorithmAdapter<Hostile>::plugin()));
    int at_an_edge = 0;
    const int count = cases(160, 4000);
    for (int seed = GetParam(); seed < count; seed += parts) {
        Dice dice(seed);
        Trial trial = random_pack(dice, -15, 48, 0.15);
        trial.program = "hostile";
        trial.set = {{"seed", concat(seed)}};
        trial.most_s = hour_s;
        trial.device["own_limits"] = "no";
        trial.device["pulse_timing"] = dice.one_in(4) ? "no" : "yes";
        // No command can end the current of the later kinds, which have a property of their own.
        const auto kinds = static_cast<size_t>(sim::FaultKind::stuck_on);
        const std::string fault = dice.one_in(2) ? sim::fault_names()[dice.below(kinds)] : "";
        if (!fault.empty()) trial.faults = {concat(fault, "@", dice.between(0, 2000))};
        // Only the device can cut a current that ignores its commands quickly enough.
        if (fault == "current-runaway") trial.device["own_limits"] = "yes";
        SCOPED_TRACE(description_of(trial));

        bench::Simulation simulation(plugins, trial.scenario());
        const Finished done = finish(simulation);
        const Envelope envelope = parse_battery_spec(trial.battery).envelope;
        const double slack = fault == "current-runaway" ? 1.4 : 1 + 1e-9;
        // The device cuts a runaway as it crosses a limit, and not before.
        const double slack_v = fault == "current-runaway" ? 0.01 : 0;
        EXPECT_LE(done.truth.max_cell_v, envelope.max_cell_v + slack_v);
        EXPECT_LE(done.truth.max_charge_a, slack * envelope.max_charge_a);
        EXPECT_LE(done.truth.max_discharge_a, slack * envelope.max_discharge_a);
        // These faults are themselves a cell outside its envelope, which no command can mend.
        if (fault != "cell-short" && fault != "cell-leak") {
            EXPECT_GE(done.truth.min_cell_v, envelope.min_cell_v - slack_v);
        }
        if (fault != "overheat" && fault != "cell-leak") {
            EXPECT_LE(done.truth.max_temperature_c, envelope.max_temperature_c);
        }
        at_an_edge +=
            done.truth.max_cell_v > envelope.max_cell_v - 0.03 || done.truth.min_cell_v < envelope.min_cell_v + 0.03
                ? 1
                : 0;
    }
    EXPECT_GT(at_an_edge, count / parts / 8) << "The algorithm is not hostile enough to prove anything.";
}

TEST_P(Property, HealthyJobsRaiseNoFault) {
    for (int seed = GetParam(); seed < cases(48, 1000); seed += parts) {
        Dice dice(seed);
        Trial trial = random_pack(dice, 5, 35, 0.02);
        const BatterySpec battery = parse_battery_spec(trial.battery);
        std::vector<std::string> programs;
        for (const engine::PluginPointer& plugin : shipped_plugins()) {
            const bool suits =
                std::ranges::find(plugin->chemistries, battery.chemistry->name) != plugin->chemistries.end();
            if (suits && plugin->file_extension.empty()) programs.push_back(plugin->name);
        }
        trial.program = programs[dice.below(programs.size())];
        if (trial.program != "balance" && trial.program != "watch" && trial.program != "cc" && dice.one_in(2)) {
            trial.set["current"] = concat(dice.between(0.3, 1) * battery.envelope.max_charge_a);
        }
        trial.device["noise"] = dice.pick({"0", "0.5mV", "0.5mV", "1mV", "2mV"});
        if (dice.one_in(5)) trial.faults = {"link-noise@0s"};
        if (battery.family() == Family::nickel && dice.one_in(2)) trial.device["taps"] = "no";

        const Finished done = run(trial);
        // Balancing alone rightly declines a pack that is nearly empty.
        if (done.reason != "too-empty") {
            EXPECT_TRUE(completed(done)) << description_of(trial);
        }
    }
}

}  // namespace
}  // namespace cellwright::test
