// What a log says twice is used, and what is in doubt is said.

#include <iomanip>

#include "battery/formats/clock_text.hpp"
#include "tests/battery/log_summaries.hpp"

namespace cellwright::test {
namespace {

/// `fields_of` gives the row of each minute from 0 to 60.
template <typename Fields>
std::string by_minute(std::string heading, const Fields& fields_of) {
    for (int minute = 0; minute <= 60; ++minute) heading += concat("\n", fields_of(minute));
    return heading + "\n";
}

std::string clock_at(int minute) {
    return concat(std::setfill('0'), std::setw(2), minute / 60 % 24, ":", std::setw(2), minute % 60, ":00");
}

double falling_v(int minute) {
    return 4.1 - minute / 100.0;
}

TEST(LogChecks, AClockOrACounterTellsTheUnitOfTheTime) {
    for (const double unit_s : {1.0, 1e-3, minute_s, hour_s, day_s}) {
        const auto time = [&](int minute) {
            return concat(std::setprecision(12), minute * minute_s / unit_s, ",", falling_v(minute), ",-1");
        };
        const LogSummary clocked = summary_of(by_minute("Time,Voltage (V),Current (A),Date Time", [&](int minute) {
            return concat(time(minute), ",2025-03-20 ", clock_at(600 + minute + (minute > 30 ? 300 : 0)));
        }));
        EXPECT_TRUE(moves(clocked, 0, 1)) << unit_s;
        const LogSummary counted = summary_of(by_minute("Time,Voltage (V),Current (A),Capacity (mAh)", [&](int minute) {
            return concat(time(minute), ",", minute / 0.06);
        }));
        EXPECT_TRUE(moves(counted, 0, 1)) << unit_s;
        EXPECT_NEAR(counted.duration_s, hour_s, 0.01);
        EXPECT_THAT(summary_of(by_minute("Time,Voltage (V),Current (A)", time)).warnings,
                    ElementsAre(HasSubstr("--time-unit")));
    }
}

TEST(LogChecks, AStatedUnitGivesWayOnlyToBothOfThem) {
    const auto log = [](const char* counter) {
        return summary_of(by_minute(concat("Time (s),Voltage (V),Current (A),Date Time,", counter), [](int minute) {
            return concat(minute, ",", falling_v(minute), ",-1,2025-03-20 ", clock_at(minute), ",", minute / 60.0);
        }));
    };
    EXPECT_TRUE(moves(log("Capacity (Ah)"), 0, 1, "counts min by the clock beside it and by the charge counter"));
    EXPECT_TRUE(moves(log("Other"), 0, 1 / 60.0, "--time-unit"));
}

TEST(LogChecks, ACounterTellsTheUnitOfTheCurrentAndTheCurrentThatOfTheCounter) {
    const auto row = [](int minute) { return concat(60 * minute, ",", falling_v(minute), ",-50,", minute / 1.2); };
    EXPECT_TRUE(moves(summary_of(by_minute("Time (s),Voltage (V),Current,Capacity (mAh)", row)), 0, 0.05));
    EXPECT_TRUE(moves(summary_of(by_minute("Time (s),Voltage (V),Current (mA),Capacity", row)), 0, 0.05));
    EXPECT_TRUE(moves(summary_of(by_minute("Time (s),Voltage (V),Current,Capacity", row)), 0, 50, "--current-unit"));
}

TEST(LogChecks, OfACurrentAndACounterTheOneWithMoreDigitsWins) {
    const auto log = [](const char* current, int decimals) {
        return summary_of(by_minute("Time (s),Voltage (V),Current (A),Capacity (Ah)", [&](int minute) {
            return concat(60 * minute, ",", falling_v(minute), ",", current, ",", std::fixed,
                          std::setprecision(decimals), 0.16 * minute / 60);
        }));
    };
    EXPECT_TRUE(moves(log("-0.2", 4), 0, 0.16, "too few digits"));
    EXPECT_TRUE(moves(log("-0.160", 1), 0, 0.16));
    EXPECT_TRUE(moves(log("-0.200", 4), 0, 0.2, "The rows were used"));
}

TEST(LogChecks, ReadsTimeInEachWayThatItIsWritten) {
    const double start_s = log_date_unix_s("2025-03-20 23:30:00");
    const auto log = [](const char* heading, const std::function<std::string(int)>& time,
                        const LogOptions& options = {}) {
        return summary_of(by_minute(concat(heading, ",Voltage (V),Current (A)"),
                                    [&](int minute) { return concat(time(minute), ",", falling_v(minute), ",-1"); }),
                          options);
    };
    const auto day = [](int minute) { return minute < 30 ? "2025-03-20," : "2025-03-21,"; };
    const auto clock = [](int minute) { return clock_at(1410 + minute); };
    for (const LogSummary& dated :
         {log("Date,Time", [&](int minute) { return day(minute) + clock(minute); }),
          log("Date,Time", [&](int minute) { return day(minute) + clock(minute).substr(0, 5); }),
          log("Date,Time",
              [&](int minute) {
                  return concat(day(minute), minute < 30 ? "11" : "12", clock(minute).substr(2),
                                minute < 30 ? " PM" : " AM");
              }),
          log("Date,Time", [&](int minute) { return (minute < 30 ? "45736," : "45737,") + clock(minute); }),
          log("Timestamp", [&](int minute) { return concat(std::llround(1e3 * (start_s + 60 * minute))); }),
          log("Timestamp", [&](int minute) { return concat(std::llround(start_s + 60 * minute), "000000000"); }),
          log("Test,Real Time",
              [&](int minute) { return concat("4711,", std::string(day(minute), 10), " ", clock(minute)); })}) {
        EXPECT_TRUE(moves(dated, 0, 1));
        EXPECT_EQ(dated.started_unix_s, start_s);
    }
    EXPECT_TRUE(moves(log("Time", clock), 0, 1));
    const auto two_parts = [](int minute) { return clock_at(minute).substr(0, 5); };
    EXPECT_TRUE(moves(log("Time", two_parts), 0, 1 / 60.0, "minutes and seconds"));
    EXPECT_TRUE(moves(log("Time", two_parts, {.time = {"", "h"}}), 0, 1));
    EXPECT_THAT(refusal_of([&] { log("Time (s)", [](int) { return "7"; }); }), HasSubstr("never changes"));
    EXPECT_THAT(log("Time (s)", [](int minute) { return concat(minute * 2'000'000); }).warnings,
                ElementsAre(HasSubstr("1389 days")));
}

TEST(LogChecks, ATableOfCyclesOrStepsIsNeverIntegrated) {
    const auto refusal = [](const char* heading, const char* rest) {
        return refusal_of([&] {
            summary_of(by_minute(heading, [&](int row) { return concat(row + 1, ",", 10800 * row, ",", rest); }));
        });
    };
    EXPECT_THAT(refusal("Cycle,Test Time (s),Current,Voltage,AH-IN,AH-OUT", "0.1,4.2,2.5,2.49"),
                HasSubstr("a row for each cycle"));
    EXPECT_THAT(refusal("Cycle,Seconds,Charge Capacity (Ah),Discharge Capacity (Ah)", "2.5,2.49"),
                HasSubstr("a row for each cycle"));
    EXPECT_THAT(refusal("Step,Time (s),Step Type,Current (A),Voltage (V)", "CC Chg,0.1,4.2"),
                HasSubstr("a row for each step"));
    // A logger's own loop.
    EXPECT_TRUE(
        moves(summary_of(by_minute("Cycle,Time (s),Voltage (V),Current (A)",
                                   [](int row) { return concat(row, ",", 60 * row, ",", falling_v(row), ",-1"); })),
              0, 1));
}

TEST(LogChecks, ARecoveryIsNoChargeButATurnOfTheVoltageIs) {
    const std::string heading = "Time (s),Voltage (V),Current (A)\n";
    for (const double pause_a : {0.0, 1.0}) {
        std::string flight = heading;
        double sag_v = 0;
        double out_as = 0;
        for (int second = 0; second <= 600; ++second) {
            const int within = second % 150;
            const double light_a = within >= 15 && within < 18 ? pause_a : 1;
            const double current_a = within >= 5 && within < 15 ? 25 : light_a;
            sag_v += (0.04 * current_a - sag_v) / 20;
            out_as += second > 0 ? current_a : 0;
            flight += concat(second, ",", 12.5 - 0.02 * current_a - sag_v, ",", current_a, "\n");
        }
        EXPECT_TRUE(moves(summary_of(flight), 0, out_as / hour_s, "never negative")) << pause_a;
    }
    std::string cycle = heading;
    for (int row = 0; row <= 1440; ++row)
        cycle += concat(5 * row, ",", row <= 720 ? 3.6 + row / 1200.0 : 4.7 - row / 1200.0, ",1\n");
    EXPECT_TRUE(moves(summary_of(cycle), 1, 1, "never negative"));
    EXPECT_TRUE(moves(summary_of(by_minute(heading, [](int minute) { return concat(60 * minute, ",3.3,1"); })), 1, 0,
                      "does not show"));
}

TEST(LogChecks, TwoCountersOrAStateTellTheSign) {
    for (const int charging_a : {1, -1}) {
        const auto start = [&](int minute) { return concat(60 * minute, ",3.3,", minute <= 30 ? charging_a : 1, ","); };
        const LogSummary counted = summary_of(
            by_minute("Time (s),Voltage (V),Current (A),Charge Capacity (Ah),Discharge Capacity (Ah)", [&](int minute) {
                return concat(start(minute), std::min(minute, 30) / 60.0, ",", std::max(minute - 30, 0) / 60.0);
            }));
        EXPECT_NEAR(counted.totals.charge_out_ah, 0.5, 0.001) << join(counted.warnings);
        const LogSummary stated = summary_of(by_minute("Time (s),Voltage (V),Current (A),State", [&](int minute) {
            return start(minute) + (minute <= 30 ? "Charge" : "Discharge");
        }));
        EXPECT_NEAR(stated.totals.charge_out_ah, 0.5, 0.02);
        EXPECT_THAT(stated.warnings, IsEmpty());
    }
}

TEST(LogChecks, AMissingVoltageIsNamedAndLeavesTheEnergyUnknown) {
    const auto log = [](const char* heading, int until) {
        return summary_of(by_minute(heading, [&](int minute) {
            return concat(60 * minute, ",", minute < until ? 3.6 + minute / 200.0 : 0, ",500,", 3.6 + minute / 200.0);
        }));
    };
    const LogSummary partly = log("time/s,Ewe/V,I/mA,Other", 11);
    EXPECT_THAT(partly.warnings, ElementsAre(HasSubstr("missing, and written as 0, in 50 row(s), the first on line 13"),
                                             HasSubstr("energy is unknown")));
    EXPECT_TRUE(moves(partly, 0.5, 0, "missing") && !is_known(partly.totals.energy_in_wh) &&
                partly.min_voltage_v == 3.6);
    EXPECT_NEAR(log("time/s,Ecell/V,I/mA,Ewe/V", 0).totals.energy_in_wh, 1.875, 1e-6);
}

TEST(LogChecks, SurplusFieldsAreBlamedOnTheirCause) {
    const auto log = [](const std::function<const char*(int)>& ending) {
        return by_minute("Time (s),Voltage (V),Current (A)",
                         [&](int minute) { return concat(60 * minute, ",", falling_v(minute), ending(minute)); });
    };
    EXPECT_TRUE(moves(summary_of(log([](int) { return ",-1.0,1,0"; })), 0, 1, "more fields than there are names"));
    EXPECT_TRUE(moves(summary_of(log([](int minute) { return minute == 9 ? ",-1.0,fan on" : ",-1.0"; })), 0, 1,
                      "1 row(s) that have more"));
    EXPECT_TRUE(moves(summary_of(log([](int minute) { return minute == 9 ? ",-1.0,570,4.0,-1.0" : ",-1.0"; })), 0, 1,
                      "Dropped 1 row(s)"));
    EXPECT_THAT(refusal_of([&] { summary_of(log([](int minute) { return minute == 9 ? ",-1,000.0" : ",-999.0"; })); }),
                HasSubstr("thousands"));
    const std::string clean = log([](int) { return ",-1.00"; });
    EXPECT_TRUE(moves(summary_of(clean + "3660,3.49,-1"), 0, 1, "cut short"));
    EXPECT_THAT(refusal_of([&] { summary_of(clean + "Time (s),Current (A),Voltage (V)\n3660,-1,3.49\n"); }),
                HasSubstr("log:63: the columns change"));
}

TEST(LogChecks, FindsTheHeaderBelowTitlesThatReadLikeOne) {
    const auto row = [](int minute) { return concat(60 * minute, "\t", falling_v(minute), "\t-1000"); };
    const std::string header = "time/s\tEcell/V\tI/mA";
    EXPECT_TRUE(moves(
        summary_of(by_minute(
            "BT-Lab ASCII FILE\nNb header lines : 5\nlim1_type Time Ecell |I|\nlim1_value 10 4.2 1\n" + header, row)),
        0, 1));
    EXPECT_TRUE(moves(summary_of(by_minute("Time Voltage Current of cell seven\n" + header, row)), 0, 1));
    const auto spaced = [](int minute) { return concat(60 * minute, "  ", falling_v(minute), "  -1000"); };
    for (const char* names : {"# time_s voltage_V current_mA", "Time (s)  Voltage (V)  Current (mA)"})
        EXPECT_TRUE(moves(summary_of(by_minute(names, spaced)), 0, 1)) << names;
    EXPECT_TRUE(moves(summary_of(by_minute("Temps (s)\tTension (V)\tCourant (mA)", row)), 0, 1,
                      "\"Tension (V)\" was taken for its unit"));
    EXPECT_TRUE(moves(
        summary_of(by_minute("\"Time (s),Voltage (V),Current (A)\"",
                             [](int minute) { return concat('"', 60 * minute, ",", falling_v(minute), ",-1\""); })),
        0, 1));
}

TEST(LogChecks, ANumberMayHaveItsUnitOrSpacesInIt) {
    const auto row = [](int minute) { return concat(minute, " min;", falling_v(minute), "V;-1 000 mA"); };
    EXPECT_TRUE(moves(summary_of(by_minute("Time;Voltage;Current", row)), 0, 1));
    EXPECT_THAT(refusal_of([&] { summary_of(by_minute("Time;Current;Voltage", row)); }), HasSubstr("not a number"));
}

TEST(LogChecks, TheDateIsThatOfTheFirstRowOrIsUnknown) {
    const auto log = [](const char* heading, const std::function<std::string(int)>& time) {
        return summary_of(by_minute(concat(heading, ",Voltage (V),Current (A)"),
                                    [&](int minute) { return concat(time(minute), ",", falling_v(minute), ",-1"); }));
    };
    const double start_s = log_date_unix_s("2025-03-05 23:30:00");
    const auto day = [](int minute) { return minute < 30 ? "05/03/2025" : "06/03/2025"; };
    const LogSummary overnight =
        log("Timestamp", [&](int minute) { return concat(day(minute), " ", clock_at(1410 + minute)); });
    EXPECT_TRUE(moves(overnight, 0, 1) && overnight.started_unix_s == start_s);
    EXPECT_EQ(log("Date,Time,Elapsed (min)",
                  [&](int minute) { return concat(day(minute), ",", clock_at(1410 + minute), ",", minute); })
                  .started_unix_s,
              start_s);
    EXPECT_FALSE(
        is_known(log("Time (us)", [](int minute) { return concat(700 + 60 * minute, "000000"); }).started_unix_s));
}

TEST(LogChecks, OneWrongReadingIsLeftOutOrNamed) {
    const auto log = [](const char* odd_current, double spike_mah, const char* counter) {
        return summary_of(by_minute(concat("Time (s),Voltage (V),Current (A),", counter),
                                    [&](int minute) {
                                        const bool is_odd = minute == 30;
                                        return concat(60 * minute, ",", falling_v(minute), ",",
                                                      is_odd ? odd_current : "-1.000", ",",
                                                      minute / 0.06 + (is_odd ? spike_mah : 0));
                                    }) +
                          "Average,3.8,-1,\n");
    };
    EXPECT_TRUE(moves(log("-1.000", 50, "Capacity (mAh)"), 0, 1, "1 line(s) of text"));
    EXPECT_TRUE(moves(log("OL", 0, "Other"), 0, 1, "1 row(s) without"));
    EXPECT_THAT(join(log("-99.9", 0, "Other").warnings), HasSubstr("One row has a current of 99.9 A"));
}

TEST(LogChecks, AStateThatIsUnderstoodInPartLeavesTheSignToTheVoltage) {
    const LogSummary log = summary_of(by_minute("Time (s),Voltage (V),Current (A),Mode", [](int minute) {
        if (minute == 30) return concat(60 * minute, ",4.05,0,Idle");
        return concat(60 * minute, ",", minute < 30 ? 3.8 + minute / 100.0 : 4.3 - minute / 100.0, ",1,",
                      minute < 30 ? "Charging" : "Not charging");
    }));
    EXPECT_TRUE(moves(log, 29.5 / 60, 29.5 / 60, "never negative"));
}

TEST(LogChecks, AnotherDevicesDollarRecordsAreUnknown) {
    const std::string text = by_minute("", [](int minute) {
        return concat("$1;1;", minute,
                      ".00;55;4;410;200;150;50;80;160;1500;0;60;55;700;690;90;600;0;0;0;0;0;0;0;0;0;0;0;0;7");
    });
    EXPECT_THAT(refusal_of([&] { summary_of(text); }), HasSubstr("unknown format"));
}

TEST(LogChecks, OtherColumnsComeAlongAsSeries) {
    const std::string text = by_minute(
        "Index,Time (s),Voltage (V),Current (A),Cell Voltage 1 (mV),Cell Voltage 2 (mV),Temp (C),Plate (\u00B0C),R "
        "(m\u03A9),R (m\u03A9),Spare,Note,Energy (Wh)",
        [](int minute) {
            return concat(minute, ",", 60 * minute, ",", falling_v(minute), ",-1,3700,0,25,31.5,",
                          minute == 60 ? "18" : "", ",19,0,ok,1");
        });
    const LogRow last = read_log(TextSource(text), "log").rows.back();
    EXPECT_THAT(last.cell_v, ElementsAre(testing::DoubleEq(3.7)));
    std::vector<std::string> series;
    for (const SeriesValue& each : last.series) series.push_back(concat(each.name, " ", each.value, " ", each.unit));
    EXPECT_THAT(series, ElementsAre("plate 31.5 degC", "r 18 mOhm", "r_10 19 mOhm"));
}

TEST(WrittenNumber, IsWhatFromCharsGives) {
    for (int seed = 0; seed < cases(20'000, 2'000'000); ++seed) {
        Dice dice(seed);
        const int decimals = static_cast<int>(dice.below(12));
        const std::string text =
            concat(std::fixed, std::setprecision(decimals), dice.noise(std::pow(10, dice.below(8))));
        const WrittenNumber number = parse_written_number(text);
        ASSERT_EQ(number.value, std::strtod(text.c_str(), nullptr)) << text;
        ASSERT_DOUBLE_EQ(number.resolution, std::pow(10, -decimals)) << text;
    }
    EXPECT_DOUBLE_EQ(parse_written_number(" +5,0000E+002").resolution, 0.01);
    for (const char* text : {"", "-", ".", "1.2.3", "1e", "nan", "inf", "1 2"})
        EXPECT_FALSE(is_known(parse_written_number(text).value)) << text;
}

}  // namespace
}  // namespace cellwright::test
