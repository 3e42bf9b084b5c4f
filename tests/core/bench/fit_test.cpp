#include "sim/fit/fit.hpp"

#include "core/bench/recorder.hpp"
#include "core/config/model_file.hpp"
#include "tests/support/jobs.hpp"
#include "tests/support/measured.hpp"

namespace cellwright::test {
namespace {

std::string simulated_log(const bench::Scenario& scenario) {
    bench::Simulation simulation(catalog(), scenario);
    std::ostringstream text;
    bench::Recorder recorder(text);
    simulation.each_sample = [&](const auto& run, const auto& reading) { recorder.add(run, reading); };
    // A measured profile runs to its own cut-off, where the model's voltage limit may come first.
    EXPECT_THAT(finish(simulation).outcome, testing::AnyOf(engine::Outcome::completed, engine::Outcome::limit));
    recorder.flush();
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

class MeasuredFit : public Measured {
protected:
    /// Row by row, of a simulation that follows the log's current, until `share` of its charge is out.
    double predicted_rms_v(const std::string& spec, const std::vector<std::string>& learnt, const std::string& unseen,
                           double share) {
        const BatterySpec battery = parse_battery_spec(spec);
        std::vector<sim::Trace> traces;
        traces.reserve(learnt.size());
        for (const std::string& name : learnt)
            traces.emplace_back(LogFile(FileSource(folder / "cells" / name), name), battery, name);
        const auto model = std::make_shared<const sim::FittedModel>(sim::fit_model(battery, traces).model);
        const BatteryLog truth = read_log(FileSource(folder / "cells" / unseen), unseen);

        bench::Scenario scenario = Trial{.battery = spec}.scenario();
        scenario.request.program = file_program("log.csv", read_text_file(folder / "cells" / unseen, 10 * megabyte));
        scenario.device.pack = {
            .battery = battery, .soc = {model->cell.ocv.soc(truth.rows.front().voltage_v)}, .model = model};
        const BatteryLog predicted = read_log(TextSource(simulated_log(scenario)), "log");
        std::vector<double> errors_v;
        for (const LogRow& row : truth.rows) {
            const double time_s = row.time_s - truth.rows.front().time_s;
            const auto after = std::ranges::upper_bound(predicted.rows.begin() + 1, predicted.rows.end() - 1, time_s,
                                                        {}, &LogRow::time_s);
            const double voltage_v = std::lerp(after[-1].voltage_v, after->voltage_v,
                                               (time_s - after[-1].time_s) / (after->time_s - after[-1].time_s));
            if (row.totals.charge_out_ah <= share * truth.rows.back().totals.charge_out_ah)
                errors_v.push_back(voltage_v - row.voltage_v);
        }
        const double rms_v = std::sqrt(std::inner_product(errors_v.begin(), errors_v.end(), errors_v.begin(), 0.0) /
                                       static_cast<double>(errors_v.size()));
        std::cout << unseen << ": " << rms_v << " V RMS\n";
        return rms_v;
    }
};

TEST_F(MeasuredFit, PredictsAnLfpDriveCycle) {
    EXPECT_LT(predicted_rms_v("lifepo4 1s 2Ah",
                              {"LFP_25degC_Co20.csv", "LFP_25degC_Co2.csv", "LFP_25degC_1C.csv", "LFP_25degC_2C.csv"},
                              "LFP_25degC_DriveCycle.csv", 0.9),
              0.025);
}

TEST_F(MeasuredFit, PredictsAnotherLgM50) {
    EXPECT_LT(predicted_rms_v("liion 1s 5Ah", {"lg_m50_Cell781_0p1C_25degC.csv", "lg_m50_Cell785_0p5C_25degC.csv"},
                              "lg_m50_Cell786_0p5C_25degC.csv", 1),
              0.02);
}

}  // namespace
}  // namespace cellwright::test
