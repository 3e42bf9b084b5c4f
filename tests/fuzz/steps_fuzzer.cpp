// Step files, through the plugin, which then runs their first steps. The first byte chooses battery and channel.

#include "core/engine/plugins/algorithm_instance.hpp"
#include "tests/fuzz/fuzzer.hpp"

namespace cellwright::fuzz {
namespace {

const engine::PluginPointer& steps_plugin() {
    static const engine::PluginPointer plugin = engine::load_plugin(PLUGIN_FOLDER "/steps.so");
    return plugin;
}

/// Time leaps, so that steps end.
void run_steps(engine::AlgorithmInstance& algorithm, const BatterySpec& battery) {
    const std::vector<double> cell_v(battery.series, (battery.full_v + battery.empty_v) / 2);
    cw_sample sample = sdk::empty_sample;
    sample.cell_count = static_cast<uint32_t>(cell_v.size());
    sample.cell_v = cell_v.data();
    sample.voltage_v = cell_v.front() * battery.series;
    sample.current_a = sample.mean_current_a = 0;
    sample.temperature_c = 25;
    sample.charge_in_ah = sample.charge_out_ah = sample.energy_in_wh = sample.energy_out_wh = 0;
    for (int step = 0; step < 12; ++step) {
        algorithm.ask({.size = sizeof(cw_input), .sample = &sample, .time_s = 600.0 * step * step, .soc = 0.5});
        const cw_output& output = *algorithm.answer(0);
        if (output.status != CW_RUNNING) return;
        require(std::isfinite(output.command->current_a) && std::isfinite(output.command->voltage_v),
                "A command is finite.");
        sample.current_a = sample.mean_current_a = sdk::sign_of(*output.command) * output.command->current_a;
    }
}

void feed_steps(std::string_view input) {
    static const std::array batteries{parse_battery_spec("liion 1s 3000mAh"), parse_battery_spec("lipo 3s 2200mAh")};
    const uint8_t choice = take_choice(input);
    const BatterySpec& battery = batteries.at(choice % 2);
    const uint32_t extras = CW_CAN_DISCHARGE | CW_CAN_READ_CELLS | CW_CAN_READ_TEMPERATURE | CW_CAN_REGULATE_VOLTAGE;
    const cw_channel channel{.size = sizeof(cw_channel),
                             .capabilities = CW_CAN_CHARGE | ((choice & 2U) == 0 ? extras : 0),
                             .max_cells = 12,
                             .period_s = 0.1,
                             .max_voltage_v = 60,
                             .max_charge_a = 10,
                             .max_discharge_a = 10,
                             .max_discharge_w = 100};
    const engine::Values values(*steps_plugin(), {}, &battery, &channel);
    const engine::Program program{"steps", "fuzz.steps", std::make_shared<const std::string>(input)};
    std::unique_ptr<engine::AlgorithmInstance> algorithm;
    try {
        algorithm = engine::instantiate(steps_plugin(), {values.to_abi(), battery, channel, program, ""});
    } catch (const Refusal& refusal) {
        return require(refusal.code() != "plugin-error", refusal.what());
    }
    std::ignore = algorithm->estimate_s(0.5);
    run_steps(*algorithm, battery);
}

Seeds steps_seeds() {
    return {with_choice(0,
                        "# Cycles\nRepeat 3 times\n    Charge at C/2 until 4.2 V\n    Hold at 4.2 V until C/20\n"
                        "    Rest for 30 minutes (1 minute period)\n    Discharge at 1C until 3 V or 50 °C\n"),
            with_choice(0, "Repeat 2 times {\nRepeat 1 time:\nDischarge at 2 W for 1h30min\nEnd repeat\n}\n"),
            with_choice(0, "Discharge at 4.7 Ohm for 10 s or until current > -0.5 A // PyBaMM's sign\n"),
            with_choice(1, "Charge at 1 A until cell 2 >= 4.1 V or any cell above 4.15 V or charge 40 %\n"),
            with_choice(1, "Rest until temperature below 30 C or until voltage < 11 V\n"),
            with_choice(2, "Charge at 500 mA for 2 hours or until 200 mAh\n")};
}

const Fuzzer steps_fuzzer(feed_steps, steps_seeds, [] { steps_plugin(); });

}  // namespace
}  // namespace cellwright::fuzz
