#include "core/bench/replay.hpp"

#include "battery/quantity.hpp"
#include "core/bench/log_writer.hpp"
#include "platform/os/files.hpp"
#include "tests/support/jobs.hpp"

namespace cellwright::test {
namespace {

std::pair<engine::Job, BatteryLog> recorded(const Trial& trial) {
    std::ostringstream text;
    bench::LogWriter writer(text);
    bench::Simulation simulation(catalog(), trial.scenario());
    simulation.each_sample = [&](const auto& run, const auto& reading) { writer.add(run, reading); };
    engine::Job job = simulation.run();
    writer.flush();
    return {std::move(job), read_log(TextSource(text.str()), "recorded")};
}

Outcome outcome_of(const bench::ReplayResult& result) {
    return result.job.status.ending.value_or(engine::Ending{Outcome::interrupted}).outcome;
}

TEST(LogWriter, TheRowsIntegrateToTheSummary) {
    for (const Trial& trial : {Trial{}, Trial{.battery = nimh, .program = "pulse", .device = {{"soc", "85%"}}},
                               Trial{.battery = nimh, .program = "reflex", .device = {{"soc", "85%"}}},
                               Trial{.program = "storage", .set = {{"hold", "60d"}}},
                               Trial{.steps = "Repeat 20 times\n Charge at 2C for 3 s\n Rest for 1 h\n Discharge at 1C "
                                              "for 2.5 s (10 s period)\n Rest for 1 s"}}) {
        const auto [job, log] = recorded(trial);
        Counter counter;
        for (const LogRow& row : log.rows) counter.add(row.time_s, row.voltage_v, row.current_a);
        const Totals& totals = job.status.totals;
        EXPECT_NEAR(counter.totals().net_ah(), totals.net_ah(), 0.005 * totals.charge_in_ah)
            << trial.program << trial.steps;
        EXPECT_NEAR(log.rows.back().time_s, job.status.elapsed_s, 1e-3);
        if (trial.program != "reflex") {
            EXPECT_NEAR(counter.totals().energy_in_wh, totals.energy_in_wh, 0.005 * totals.energy_in_wh);
        }
    }
}

TEST(Replay, StopsWhereTheProgramWouldHaveAndIsUnfinishedIfTheLogEndsFirst) {
    const auto [job, log] = recorded({.program = "discharge"});
    const auto replay_to = [&log](const char* end_v) {
        return bench::replay(catalog(), log,
                             {.battery = lipo, .program = {"discharge"}, .settings = {{"voltage", end_v}}});
    };
    const double true_s = run({.program = "discharge", .set = {{"voltage", "3.5V"}}}).status.elapsed_s;
    EXPECT_NEAR(replay_to("3.5V").stopped_at_s, true_s, 2);
    EXPECT_EQ(outcome_of(replay_to("2.95V")), Outcome::unfinished);
    EXPECT_FALSE(is_known(replay_to("2.95V").stopped_at_s));
}

TEST(Replay, TheSupervisorJudgesTheLogToo) {
    const auto [job, log] = recorded({.battery = "lihv 3s 2200mAh"});
    const bench::ReplayResult result = bench::replay(catalog(), log, {.battery = lipo, .program = {"cccv"}});
    EXPECT_EQ(result.job.status.ending.value_or(engine::Ending{}).reason, "overvoltage");
}

TEST(Replay, DeltaVMeetsEveryMeasuredNickelTraceAndOverchargesLessThanTheChargersDid) {
    const char* data = secure_getenv("CELLWRIGHT_MEASURED_DATA");
    if (data == nullptr) GTEST_SKIP() << "CELLWRIGHT_MEASURED_DATA is not set.";
    const std::filesystem::path folder = std::filesystem::path(data) / "nickel";
    const std::string table = read_text_file(folder / "traces.tsv", megabyte);
    std::vector<double> ratios;
    for (const std::string_view line : split(table, '\n')) {
        const std::vector<std::string_view> row = split(line, '\t');
        if (row.size() < 4 || row[0] == "file") continue;
        SCOPED_TRACE(row[0]);
        const BatteryLog log = read_log(FileSource(folder / row[0]), std::string(row[0]));
        const bench::ReplayResult result =
            bench::replay(catalog(), log, {.battery = std::string(row[1]), .program = {"delta-v"}});
        EXPECT_EQ(outcome_of(result), row[3] == "stop" ? Outcome::completed : Outcome::unfinished);
        if (row[3] != "stop") continue;
        const double peak_s = parse_number(row.at(4)).value_or(unknown);
        const double charger_s = parse_number(row.at(5)).value_or(unknown);
        EXPECT_THAT(result.stopped_at_s, AllOf(testing::Ge(peak_s - 120), testing::Le(charger_s)));
        ratios.push_back((result.stopped_at_s - peak_s) / (charger_s - peak_s));
    }
    EXPECT_LE(median(ratios), 0.6);
    std::cout << ratios.size() << " traces, median share of the charger's overcharge: " << median(ratios) << '\n';
}

}  // namespace
}  // namespace cellwright::test
