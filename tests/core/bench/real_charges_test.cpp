// Replays of other chargers' logs: measured ones, and made-up ones with the habits of those.

#include "battery/quantity.hpp"
#include "core/bench/log_writer.hpp"
#include "core/bench/replay.hpp"
#include "platform/os/files.hpp"
#include "tests/support/jobs.hpp"

namespace cellwright::test {
namespace {

struct Verdict : engine::Ending {
    double at_s = unknown;
};

Verdict verdict_on(const BatteryLog& log, std::string_view battery, std::string_view program = "cccv") {
    const bench::ReplayResult result =
        bench::replay(catalog(), log, {.battery = std::string(battery), .program = {std::string(program)}});
    return {result.job.status.ending.value_or(engine::Ending{Outcome::interrupted}), result.stopped_at_s};
}

/// `fill` gets a row with its time. Unless it gives the pack's voltage, that is the cells' sum.
BatteryLog made_log(int seconds, const std::function<void(LogRow&)>& fill) {
    BatteryLog log;
    for (int second = 0; second <= seconds; second += 2) {
        LogRow& row = log.rows.emplace_back();
        row.time_s = second;
        row.voltage_v = unknown;
        fill(row);
        row.voltage_v = known_or(row.voltage_v, std::accumulate(row.cell_v.begin(), row.cell_v.end(), 0.0));
    }
    return log;
}

TEST(RealCharges, ASteadyCurrentIsALeakOnlyIfTheLowCellGainsNothing) {
    const auto tail = [](double gain_v_an_hour) {
        return made_log(5400, [=](LogRow& row) {
            row.current_a = 0.2;
            row.cell_v = {4.199, 4.1 + gain_v_an_hour * row.time_s / hour_s};
        });
    };
    EXPECT_EQ(verdict_on(tail(0.06), "lipo 2s 2200mAh").outcome, Outcome::unfinished);
    for (const double gain_v : {0.0, -0.05}) {
        const Verdict leak = verdict_on(tail(gain_v), "lipo 2s 2200mAh");
        EXPECT_EQ(leak.reason, "cell-leak");
        EXPECT_LT(leak.at_s, 40 * minute_s);
    }
}

TEST(RealCharges, TerminalsMayDipForAPauseWhileTheTapsStandStillButNotForGood) {
    const auto dipping = [](double for_s) {
        return made_log(300, [=](LogRow& row) {
            row.current_a = 3;
            row.cell_v.assign(8, 3.45);
            if (row.time_s >= 100 && row.time_s < 100 + for_s) row.voltage_v = 8 * 3.45 - 0.9;
        });
    };
    EXPECT_EQ(verdict_on(dipping(12), "lifepo4 8s 15Ah").outcome, Outcome::unfinished);
    const Verdict lasting = verdict_on(dipping(200), "lifepo4 8s 15Ah");
    EXPECT_EQ(lasting.reason, "tap-open");
    EXPECT_LT(lasting.at_s, 130);
}

TEST(RealCharges, OneTapThatMovesAloneIsOpenAtOnce) {
    const BatteryLog log = made_log(300, [](LogRow& row) {
        row.current_a = 1;
        row.voltage_v = 11.4;
        row.cell_v = {3.8, 3.8, row.time_s < 100 ? 3.8 : 2.2};
    });
    EXPECT_NE(verdict_on(log, lipo).outcome, Outcome::unfinished);
    EXPECT_LE(verdict_on(log, lipo).at_s, 104);
}

TEST(RealCharges, OnlyTheFirstRowsMayDisagree) {
    const auto lagging = [](double for_s) {
        return made_log(100, [=](LogRow& row) {
            row.current_a = 0.5;
            row.cell_v = {4.0, 3.9};
            if (row.time_s < for_s) row.voltage_v = 7.3;
        });
    };
    EXPECT_EQ(verdict_on(lagging(3), "lipo 2s 2500mAh").outcome, Outcome::unfinished);
    EXPECT_EQ(verdict_on(lagging(60), "lipo 2s 2500mAh").outcome, Outcome::refused);
}

TEST(RealCharges, LeadingZerosAreNoProbeAndLaterOnesAreOneThatCameOff) {
    const auto probed = [](double first_c, double then_c) {
        return made_log(400, [=](LogRow& row) {
            row.current_a = 1;
            row.voltage_v = 1.4;
            row.temperature_c = row.time_s < 180 ? first_c : then_c;
        });
    };
    EXPECT_EQ(verdict_on(probed(0, 24), "nimh 1s 2Ah", "delta-v").outcome, Outcome::unfinished);
    EXPECT_EQ(verdict_on(probed(24, 0), "nimh 1s 2Ah", "delta-v").reason, "probe-open");
}

TEST(RealCharges, ABumpOfTheProbeOrOfTheMeterIsNoFullNickelPack) {
    for (const double rate_c : {0.1, 0.2, 0.5, 1.0}) {
        const BatteryLog log = made_log(1800, [=](LogRow& row) {
            const double since_s = row.time_s - 900;
            row.current_a = 2 * rate_c;
            row.voltage_v = 4 * (1.4 + 0.3 * rate_c * row.time_s / hour_s);
            if (rate_c < 0.15 && since_s > 400 && since_s < 460) row.voltage_v += 0.03;
            row.temperature_c = 19 + (since_s < 16 ? std::max(since_s, 0.0) / 8 : 2 * std::exp((16 - since_s) / 70));
        });
        EXPECT_EQ(verdict_on(log, "nimh 4s 2Ah", "delta-v").message.substr(0, 12), "The log ends") << rate_c;
    }
}

TEST(RealCharges, TheSimulatorsHabitsStopNoHealthyChargeLiveOrReplayed) {
    const std::vector<Trial> trials{{.battery = "liion 6s 3Ah",
                                     .device = {{"tap_lag", "2s"}, {"noise", "0"}, {"age", "30%"}},
                                     .steps = "Repeat 5 times\n Charge at 1C for 1 min\n Rest for 10 s"},
                                    {.battery = "liion 6s 3Ah",
                                     .device = {{"frozen_taps", "10s"}, {"noise", "0"}},
                                     .steps = "Repeat 5 times\n Charge at 1C for 1 min\n Rest for 10 s"},
                                    {.battery = "lipo 2s 2200mAh", .device = {{"soc", "80%,90%"}, {"bleed", "150mA"}}},
                                    {.battery = "lto 2s 2Ah", .device = {{"probe_after", "3min"}}}};
    for (const Trial& trial : trials) {
        SCOPED_TRACE(trial.device.begin()->first);
        std::ostringstream text;
        bench::LogWriter writer(text);
        bench::Simulation simulation(catalog(), trial.scenario());
        simulation.each_sample = [&](const auto& run, const auto& reading) { writer.add(run, reading); };
        const engine::Ending live = simulation.run().status.ending.value_or(engine::Ending{Outcome::unfinished});
        writer.flush();
        EXPECT_EQ(live.outcome, Outcome::completed) << live.message;
        const Verdict replayed = verdict_on(read_log(TextSource(text.str()), "recorded"), trial.battery);
        EXPECT_THAT(replayed.outcome, testing::AnyOf(Outcome::completed, Outcome::unfinished)) << replayed.message;
    }
}

/// Visits the rows of a table of measured logs, each with its log.
void each_measured(const std::filesystem::path& table_file,
                   const std::function<void(const std::vector<std::string_view>&, const BatteryLog&)>& visit) {
    const std::string table = read_text_file(table_file, megabyte);
    for (const std::string_view line : split(table, '\n')) {
        const std::vector<std::string_view> row = split(line, '\t');
        if (row.size() < 4 || row[0] == "file") continue;
        SCOPED_TRACE(row[0]);
        visit(row, read_log(FileSource(table_file.parent_path() / row[0]), std::string(row[0])));
    }
}

class MeasuredCharges : public testing::Test {
protected:
    void SetUp() override {
        const char* data = secure_getenv("CELLWRIGHT_MEASURED_DATA");
        if (data == nullptr) GTEST_SKIP() << "CELLWRIGHT_MEASURED_DATA is not set.";
        folder_ = data;
    }
    std::filesystem::path folder_;
};

BatteryLog thinned(const BatteryLog& log, double every_s, size_t first_row = 0) {
    BatteryLog thin;
    for (const LogRow& row : std::span(log.rows).subspan(first_row)) {
        if (thin.rows.empty() || row.time_s - thin.rows.back().time_s >= every_s) thin.rows.push_back(row);
    }
    return thin;
}

TEST_F(MeasuredCharges, EachEndsAsItsTableSaysAndTheHealthyOnesAlsoWhenThinned) {
    int count = 0;
    each_measured(folder_ / "charges/charges.tsv", [&](const auto& row, const BatteryLog& log) {
        ++count;
        const Verdict verdict = verdict_on(log, row[1], row[2]);
        if (row[3] == "stop") {
            EXPECT_EQ(verdict.outcome, Outcome::completed);
            EXPECT_THAT(verdict.at_s, AllOf(testing::Ge(parse_number(row[4])), testing::Le(parse_number(row[5]))));
        } else if (row[3] != "healthy") {
            EXPECT_EQ(verdict.reason, row[3] == "none" ? "unfinished" : row[3]);
        }
        for (const double every_s : {0, 3, 10, 30}) {
            for (size_t first_row = 0; first_row < 3 && row[3] == "healthy"; ++first_row) {
                const Verdict thin = verdict_on(thinned(log, every_s, first_row), row[1]);
                EXPECT_THAT(thin.outcome, testing::AnyOf(Outcome::completed, Outcome::unfinished))
                    << every_s << " s from row " << first_row << ": " << thin.message;
            }
        }
    });
    EXPECT_GE(count, 17);
}

/// A log ends where its charger stopped, so this goes on as a full cell does: 3 mV down for each 10 % more.
BatteryLog prolonged(BatteryLog log, const BatterySpec& battery, double current_a) {
    const double capacity_s = hour_s * battery.capacity_ah / current_a;
    const LogRow last = log.rows.back();
    std::vector<double> tail_v;
    for (const LogRow& row : log.rows) {
        if (row.time_s > last.time_s - minute_s && row.current_a > 0.9 * current_a) tail_v.push_back(row.voltage_v);
    }
    for (int more_s = 2; more_s < 0.4 * capacity_s; more_s += 2) {
        LogRow& row = log.rows.emplace_back(last);
        row.time_s += more_s;
        row.current_a = current_a;
        row.voltage_v = known_or(median(tail_v), last.voltage_v) - 0.03 * battery.series * more_s / capacity_s;
    }
    return log;
}

TEST_F(MeasuredCharges, NickelEndsNearItsPeakThroughASlowCoarseNoisyMeterWithNoProbe) {
    struct Meter {
        double every_s, step_v, noise_v, most_median_share;
    };
    for (const Meter meter : {Meter{10, 0.001, 0, 0.04}, Meter{0, 0.005, 0, 0.04}, Meter{0, 0.001, 0.001, 0.03},
                              Meter{10, 0.0025, 0.002, 0.07}, Meter{30, 0.0025, 0.002, 0.08}}) {
        SCOPED_TRACE(concat(meter.every_s, " s, ", meter.step_v, " V steps, ", meter.noise_v, " V noise"));
        Dice dice(1);
        std::vector<double> shares;
        each_measured(folder_ / "nickel/traces.tsv", [&](const auto& row, const BatteryLog& log) {
            if (row[3] != "stop") return;
            const BatterySpec battery = parse_battery_spec(row[1]);
            const double current_a = parse_number(row[2]).value_or(unknown);
            BatteryLog worse = thinned(prolonged(log, battery, current_a), meter.every_s);
            for (LogRow& each : worse.rows) {
                const double cell_v = each.voltage_v / battery.series + dice.noise(meter.noise_v);
                each.voltage_v = battery.series * meter.step_v * std::round(cell_v / meter.step_v);
                each.temperature_c = unknown;
            }
            const Verdict verdict = verdict_on(worse, row[1], "delta-v");
            EXPECT_EQ(verdict.outcome, Outcome::completed) << verdict.message;
            const double over_s = verdict.at_s - parse_number(row[4]).value_or(unknown);
            shares.push_back(over_s * current_a / hour_s / battery.capacity_ah);
            EXPECT_GT(shares.back(), -0.05);
        });
        EXPECT_LT(median(shares), meter.most_median_share);
        std::cout << meter.every_s << " s, " << meter.step_v << " V, " << meter.noise_v << " V: past the peak by "
                  << percent(median(shares)) << ", at most " << percent(std::ranges::max(shares)) << '\n';
    }
}

}  // namespace
}  // namespace cellwright::test
