#include "battery/formats/log_file.hpp"

#include "battery/formats/clock_text.hpp"
#include "tests/battery/log_summaries.hpp"

namespace cellwright::test {
namespace {

/// A row each 10 s for an hour, at 1 Ah.
std::string an_hour(double from_s, double from_v, double to_v, double current, double volt = 1, const char* more = "") {
    std::string rows;
    for (int row = 0; row <= 360; ++row)
        rows += concat(from_s + 10 * row, ",", volt * std::lerp(from_v, to_v, row / 360.0), ",", current, more, "\n");
    return rows;
}

TEST(LogFile, AGapAddsNoChargeButAChangeOfPaceDoes) {
    EXPECT_TRUE(
        moves(summary_of(bdf_heading + an_hour(0, 3.5, 3.7, 1) + an_hour(9000, 3.7, 3.9, 1)), 2, 0, "1 gap(s)"));
    std::string slower = bdf_heading + an_hour(0, 3.5, 3.7, 1);
    for (int row = 1; row <= 6; ++row) slower += concat(3600 + 600 * row, ",3.8,1\n");
    EXPECT_TRUE(moves(summary_of(slower), 2, 0));
}

TEST(LogFile, TellsStrayTimesFromAClockThatStartsAgain) {
    const std::string first = bdf_heading + an_hour(0, 3.5, 3.7, 1);
    EXPECT_TRUE(moves(summary_of(first + "0,3.7,1\n" + an_hour(3600, 3.7, 3.9, 1)), 2, 0,
                      "1 row(s) whose time runs backwards, the first on line 363"));
    EXPECT_TRUE(moves(summary_of(first + "999999,3.7,1\n" + an_hour(3600, 3.7, 3.9, 1)), 2, 0, "leaps ahead"));
    EXPECT_TRUE(moves(summary_of(first + an_hour(0, 3.7, 3.9, 1)), 2, 0, "starts again"));
    EXPECT_TRUE(moves(summary_of(first + an_hour(1800, 3.6, 3.8, 1)), 1.5, 0, "runs backwards"));
    std::string newest_first = bdf_heading;
    for (int row = 100; row > 0; --row) newest_first += concat(row, ",3.7,1\n");
    EXPECT_THAT(refusal_of([&] { summary_of(newest_first); }), HasSubstr("Sort them"));
}

TEST(LogFile, TimeDoesNotFallByRoundingWhereTheClockStartsAgain) {
    const std::string text = bdf_heading + "0.2,3.7,1\n0.5,3.7,1\n0.9,3.7,1\n0.2,3.7,1\n0.3,3.7,1\n0.4,3.7,1\n";
    const std::vector<LogRow> rows = read_log(TextSource(text), "log").rows;
    EXPECT_EQ(rows.size(), 6);
    EXPECT_TRUE(std::ranges::is_sorted(rows, {}, &LogRow::time_s));
}

TEST(LogFile, ChecksTheSignAgainstTheVoltage) {
    const std::string table = "Time (s),Voltage (V),Current (A)\n";
    const auto cycle = [](double in_a, double out_a) {
        return an_hour(0, 3.6, 4.2, in_a) + "3601,4.1,0\n" + an_hour(3602, 4.0, 3.2, out_a);
    };
    EXPECT_TRUE(moves(summary_of(table + cycle(1, -2)), 1, 2));
    EXPECT_TRUE(moves(summary_of(table + cycle(-1, 2)), 1, 2, "positive was taken as discharge"));
    EXPECT_TRUE(moves(summary_of(table + cycle(1, 2)), 1, 2, "never negative"));
    EXPECT_TRUE(moves(summary_of(bdf_heading + cycle(-1, 2)), 2, 1, "may be swapped"));
    EXPECT_TRUE(moves(summary_of(bdf_heading + cycle(-1, 2), {.sign = LogOptions::Sign::discharge_positive}), 1, 2));
    EXPECT_TRUE(moves(summary_of("Test (Sec),Volts,Amps,State,Rec#,Cyc#\n" + an_hour(0, 3.6, 4.2, 1, 1, ",C,1,1") +
                                 an_hour(3600, 4, 3, 2, 1, ",D,1,1")),
                      1, 2));
}

TEST(LogFile, ChecksUnitsAgainstTheValues) {
    EXPECT_TRUE(moves(summary_of("t/s,U/mV,I/mA\n" + an_hour(0, 3.6, 4.2, 500, 1e3)), 0.5, 0));
    EXPECT_TRUE(moves(summary_of("time,voltage,current\nmin,V,mA\n" + an_hour(0, 3.6, 4.2, 500)), 30, 0));
    EXPECT_TRUE(moves(summary_of("time,voltage,current\n" + an_hour(0, 3.6, 4.2, 500, 1e3)), 0.5, 0, "taken as mA"));
    EXPECT_THAT(refusal_of([] { summary_of(bdf_heading + an_hour(0, 3.6, 4.2, 2200)); }), HasSubstr("--current-unit"));
    EXPECT_THAT(refusal_of([] { summary_of(bdf_heading + "s,V,mA\n0,3.7,1000\n"); }), HasSubstr("log:2"));
    EXPECT_TRUE(moves(summary_of(an_hour(0, 3.6, 4.2, 500), {{"1", "s"}, {"2"}, {"3", "mA"}}), 0.5, 0));
    EXPECT_TRUE(moves(summary_of("a,b,Laden\n" + an_hour(0, 3.6, 4.2, 1), {{"A", "s"}, {"b"}, {"laden", "A"}}), 1, 0));
}

TEST(LogFile, UsesCountersAcrossTheirResetsUnlessTheRowsContradictThem) {
    const auto log = [](double ah_a_row) {
        std::string text = "Time (s),Voltage (V),Current (A),Capacity (Ah)\n";
        for (int row = 0; row <= 360; ++row)
            text += concat(10 * row, ",", 3.5 + row / 1e3, ",", 1 + row % 2, ",",
                           ah_a_row * (row == 0 ? 0 : (row - 1) % 100 + 1), "\n");
        return summary_of(text);
    };
    EXPECT_TRUE(moves(log(1.8 / 360), 1.8, 0));
    EXPECT_TRUE(moves(log(3.0 / 360), 1.5, 0, "The rows were used"));
}

TEST(LogFile, ReadsChealiChargerAndDropsALineThatFailsItsCheck) {
    std::string text =
        "$1;8;23433.4;2459;250;188;61;46;0;3468;14881;1202;1257;31;19;11;7;475;275;0;0;0;0;750;48;28;0;2\n";
    const LogSummary real = summary_of(text);
    EXPECT_EQ(std::tuple(real.format, real.cells, real.max_voltage_v, real.warnings.size()),
              std::tuple("cheali-charger", 2U, 2.459, 0U));
    text.clear();
    for (int row = 0; row <= 360; ++row) {
        const std::string line = concat("$1;4;", 10 * row, ".0;", 4100 - 2 * row, ";1000;", row * 1000 / 360,
                                        ";0;0;0;0;12000;0;0;0;0;0;0;0;0;0;0;0;0;0;0;0;0;");
        text += concat(line, std::accumulate(line.begin(), line.end(), row == 7 ? 1 : 0, std::bit_xor()),
                       "\n$2;4;0.0;5;6;0\n");
    }
    EXPECT_TRUE(moves(summary_of(text), 0, 1, "1 row(s) that fail their own check"));
}

TEST(LogFile, RefusesWithTheCause) {
    EXPECT_THAT(refusal_of([] { summary_of("Test Time / s,Voltage / V\n0,3\n"); }),
                HasSubstr("no column is the current"));
    EXPECT_THAT(refusal_of([] { summary_of(bdf_heading); }), HasSubstr("no rows"));
    EXPECT_THAT(refusal_of([] { summary_of(bdf_heading + "10,3.7,1\n20,high,1\n"); }), HasSubstr("log:3"));
    EXPECT_THAT(refusal_of([] { summary_of(bdf_heading + "10,3,7,1,5\n"); }), HasSubstr("decimal commas"));
    EXPECT_THAT(refusal_of([] { summary_of(bdf_heading + std::string(2'000'000, '1')); }), HasSubstr("longer than"));
    EXPECT_THAT(summary_of(bdf_heading + "0,3.7,1\n10,3.8,1\n30,3.").warnings, ElementsAre(HasSubstr("cut short")));
}

TEST(LogFile, ReadsClocksAndDates) {
    EXPECT_EQ(parse_clock_span_s("126:03:04.5"), 453'784.5);
    EXPECT_EQ(parse_clock_span_s("1d 00:00:05,25"), 86'405.25);
    for (const char* span : {"1 days 02:03:04", "1-02:03:04", "01:02:03:04", "26:03:04:000"})
        EXPECT_EQ(parse_clock_span_s(span), 93'784) << span;
    for (const char* date : {"2024-09-20 20:32:34", "9/20/2024 8:32:34 PM", "20.09.2024 20:32:34", "20/09/24 20:32:34",
                             "2024-09-20T22:32:34+02:00", "20-Sep-24 20:32:34", "September 20, 2024 8:32:34 PM",
                             "Fri, 20 Sep 2024 20:32:34", "Fri Sep 20 20:32:34 2024", "20240920T203234",
                             "2024-09-20_20-32-34", "09-20-2024 08.32.34 p.m.", "2024/09/20 下午 08:32:34"})
        EXPECT_EQ(parse_log_date_s(date), 1'726'864'354) << date;
}

TEST(LogFile, AClockWithEndlessDigitsIsNoTime) {
    for (const std::string& digits : {std::string(20, '9'), std::string(400, '9')}) {
        for (const std::string& time :
             {digits + ":00:00", digits + ":00", "2024-09-20 " + digits + ":00:00", "2024-09-20T22:32:34+" + digits})
            EXPECT_THAT(refusal_of([&] { summary_of(concat(bdf_heading, time, ",3.7,1\n")); }),
                        HasSubstr("not a number"))
                << time;
    }
}

TEST(LogFile, SaysWhenItsDateReadsBothWays) {
    const auto between = [](const char* first, const char* second) {
        return summary_of(
            concat("Date,Voltage\uFF08V\uFF09,Current (A)\n", first, " 23:59:55,3.7,1\n", second, ",3.8,1\n"));
    };
    EXPECT_THAT(join(between("06/03/2026", "06/03/2026 23:59:59").warnings), HasSubstr("month first"));
    const LogSummary told = between("12/03/2026", "13/03/2026 00:00:05");
    EXPECT_EQ(told.started_unix_s, log_date_unix_s("2026-03-12 23:59:55"));
    EXPECT_EQ(told.duration_s, 10);
}

std::string replaced(std::string text, char from, const std::string& to) {
    return join(
        [&] {
            const std::vector<std::string_view> parts = split(text, from);
            return std::vector<std::string>(parts.begin(), parts.end());
        }(),
        to);
}

TEST(LogFile, ReadsTheSameHoweverItWasSaved) {
    // Longer than a block, so that a line end and a character straddle one.
    std::string clean = bdf_heading;
    for (int hour = 0; hour < 60; ++hour) clean += an_hour(3610.0 * hour, 3.5, 4.1, 1.25);
    std::string wide = "\xFF\xFE";
    for (const char letter : replaced(clean, '\n', "\r\n")) wide += {letter, 0};
    const LogSummary expected = summary_of(clean);
    for (const std::string& saved : {wide, "\xEF\xBB\xBF" + clean,
                                     "Pr\xFC"
                                     "fung 7\n\n" +
                                         clean,
                                     lower(clean), replaced(clean, '\n', "\r"), replaced(clean, '\n', "\r\n,,\r\n"),
                                     replaced(clean, ',', "\t"), replaced(replaced(clean, ',', " ; "), '.', ",")}) {
        const LogSummary read = summary_of(saved);
        EXPECT_EQ(std::tie(read.format, read.rows, read.digest, read.warnings),
                  std::tie(expected.format, expected.rows, expected.digest, expected.warnings))
            << quote(saved);
    }
}

TEST(LogFile, OutlivesDamage) {
    const std::string clean =
        "Cycle,Step,Date,Test Time (h),Voltage (V),Current (mA),Capacity (mAh)\n" +
        replaced(an_hour(0, 3.5, 4.1, 5, 1, ",7").substr(0, 900), '\n', "\n1,2,2024-01-02 03:04:05,");
    for (int seed = 0; seed < cases(1500, 100000); ++seed) {
        Dice dice(seed);
        std::string text = clean;
        for (size_t left = 1 + dice.below(6); left > 0; --left)
            text.insert(dice.below(text.size()), dice.pick({"\n", ",", "\"", "e99", "-", ":", "$1;", "\xFF", "nan", "/",
                                                            "9999999999", "1:1:1:1:1:1:1:1:1:1:1:1:"}));
        try {
            const LogSummary log = summary_of(text);
            ASSERT_TRUE(log.totals.charge_in_ah >= 0 && std::isfinite(log.totals.net_ah() + log.duration_s)) << seed;
        } catch (const Refusal& refusal) {
            ASSERT_THAT(refusal.what(), testing::StartsWith("log")) << seed;
        }
    }
}

}  // namespace
}  // namespace cellwright::test
