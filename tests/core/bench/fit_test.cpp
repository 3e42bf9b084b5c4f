#include "sim/fit/fit.hpp"

#include "core/bench/log_writer.hpp"
#include "core/config/model_file.hpp"
#include "tests/support/jobs.hpp"

namespace cellwright::test {
namespace {

std::string simulated_log(const bench::Scenario& scenario) {
    bench::Simulation simulation(catalog(), scenario);
    std::ostringstream text;
    bench::LogWriter writer(text);
    simulation.each_sample = [&](const auto& run, const auto& reading) { writer.add(run, reading); };
    // A measured profile runs to its own cut-off, where the model's voltage limit may come first.
    EXPECT_THAT(finish(simulation).outcome, testing::AnyOf(engine::Outcome::completed, engine::Outcome::limit));
    writer.flush();
    return text.str();
}

TEST(Fit, LearnsAWornPackAndSimulatesItFromItsFile) {
    const BatterySpec battery = parse_battery_spec("lipo 2s 2Ah");
    const auto trial = [](const char* steps) {
        return Trial{.battery = "lipo 2s 2Ah", .device = {{"soc", "100%"}, {"age", "25%"}}, .steps = steps}.scenario();
    };
    std::vector<sim::Trace> traces;
    for (const char* steps :
         {"Rest for 10 s\nDischarge at C/3 until 6.1 V\nRest for 10 minutes",
          "Rest for 10 s\nDischarge at 2C for 10 minutes\nRest for 10 minutes\nCharge at C/2 for 20 minutes"})
        traces.emplace_back(LogFile(TextSource(simulated_log(trial(steps))), "log"), battery, "log");
    const TemporaryFolder folder;
    const auto model = std::make_shared<const sim::FittedModel>(
        load_model(folder.write("model.toml", model_text(sim::fit_model(battery, traces).model))));
    EXPECT_NEAR(model->capacity_ah, 1.5, 0.05);

    bench::Scenario unseen = trial("Discharge at 1C for 30 minutes\nCharge at 1C for 5 minutes");
    const BatteryLog truth = read_log(TextSource(simulated_log(unseen)), "log");
    unseen.device.pack = {.battery = battery, .soc = {1}, .model = model};
    EXPECT_NEAR(read_log(TextSource(simulated_log(unseen)), "log").rows.back().voltage_v, truth.rows.back().voltage_v,
                0.02);
    EXPECT_THAT(refusal_of([&] { load_model(folder.write("bad.toml", "typo = 1\n" + model_text(*model))); }),
                HasSubstr("no key \"typo\""));
}

TEST(Fit, StillReadsAModelOfVersion1) {
    const std::string text =
        "version = 1\nchemistry = \"pb\"\nrated_ah = 7\ncapacity_ah = 6\nohmic_ohm_ah = 0.1\nfast_ohm_ah = 0.1\n"
        "fast_s = 10\nslow_ohm_ah = 0.2\nslow_s = 900\nempty_gain = 2\ndiffusion_soc = 0.1\ndiffusion_s = 900\n"
        "activation_k = 1500\nhysteresis_v = 0\nhysteresis_soc = 0.05\nocv = [[0, 1.8], [1, 2.15]]\n";
    const sim::FittedModel model = parse_model(text, "old");
    EXPECT_EQ(model.cell.empty_gain, 2);
    EXPECT_EQ(model.cell.fast_bend_per_v, 0);
    EXPECT_EQ(model.cell.cooling_s, model.chemistry->dynamics.cooling_s);
    EXPECT_THAT(model.cell.resistance, IsEmpty());
    EXPECT_THAT(refusal_of([&] { parse_model("cooling_s = 5\n" + text, "old"); }), HasSubstr("no key"));
    EXPECT_EQ(model_text(parse_model(model_text(model), "new")), model_text(model));
}

}  // namespace
}  // namespace cellwright::test
