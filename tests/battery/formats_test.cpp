#include "battery/encoding.hpp"
#include "battery/formats/bdf_writer.hpp"
#include "battery/formats/log_file.hpp"
#include "tests/support/common.hpp"

namespace cellwright::test {
namespace {

const std::string bdf_heading = "Test Time / s,Voltage / V,Current / A\n";

TEST(Counter, SplitsAnIntervalWhereTheCurrentChangesSign) {
    Counter counter;
    counter.add(0, 4, 3);
    counter.add(4 * hour_s, 4, -1);
    EXPECT_DOUBLE_EQ(counter.totals().charge_in_ah, 4.5);
    EXPECT_DOUBLE_EQ(counter.totals().charge_out_ah, 0.5);
    EXPECT_DOUBLE_EQ(counter.totals().energy_in_wh, 18);
}

TEST(Counter, CountsNothingAcrossAGap) {
    Counter counter;
    counter.add(0, 4, 1);
    counter.skip_gap();
    counter.add(hour_s, 4, 1);
    EXPECT_EQ(counter.totals().charge_in_ah, 0);
}

TEST(Bdf, ReadsBackWhatItWrites) {
    std::ostringstream text;
    BdfWriter writer(text);
    writer.write({.time_s = 0.1, .voltage_v = 7.5, .current_a = -1.25, .temperature_c = 21.5, .cell_v = {3.7, 3.8}});
    const LogRow row = read_bdf(text.str(), "log").rows.at(0);
    EXPECT_EQ(std::tie(row.time_s, row.voltage_v, row.current_a, row.temperature_c), std::tuple(0.1, 7.5, -1.25, 21.5));
    EXPECT_THAT(row.cell_v, ElementsAre(3.7, 3.8));
}

TEST(Bdf, TextCannotBecomeAFormula) {
    std::ostringstream text;
    BdfWriter(text).write({.step_type = "=cmd(),x"});
    EXPECT_THAT(text.str(), HasSubstr(",\"'=cmd(),x\","));
}

TEST(Bdf, ReadsMachineNamesSemicolonsAndDecimalCommas) {
    const BatteryLog log =
        read_bdf("My log\n\nCURRENT_AMPERE;test_time_second;voltage_volt\n1,5;0;3,7\n\n1,5;10;3,8\n", "log");
    ASSERT_EQ(log.rows.size(), 2);
    EXPECT_EQ(std::tie(log.rows[1].time_s, log.rows[1].voltage_v, log.rows[1].current_a), std::tuple(10, 3.8, 1.5));
}

TEST(Bdf, DropsAndCountsLinesThatAreDoubledOrCutShort) {
    const BatteryLog log = read_bdf(bdf_heading + "0,3.7,1\n10,3.8,1\n10,3.8,1\n20,3.9,1\n30,3.", "log");
    EXPECT_EQ(log.rows.size(), 3);
    EXPECT_THAT(log.warnings, testing::Not(IsEmpty()));
}

TEST(Bdf, DropsAndCountsRowsWhoseTimeRunsBackwards) {
    const BatteryLog log = read_bdf(bdf_heading + "10,3.7,1\n20,3.7,1\n5,3.7,1\n", "log");
    EXPECT_EQ(log.rows.size(), 2);
    EXPECT_THAT(log.warnings, ElementsAre(AllOf(HasSubstr("backwards"), HasSubstr("line 4"))));
}

TEST(Bdf, SkipsARowOfUnitsOnlyIfTheyAgreeWithTheLabels) {
    EXPECT_EQ(read_bdf(bdf_heading + "[s],[V],[A]\n0,3.7,1\n", "log").rows.size(), 1);
    EXPECT_THAT(refusal_of([] { read_bdf(bdf_heading + "s,V,mA\n0,3.7,1000\n", "log"); }), HasSubstr("log:2"));
}

TEST(Bdf, RefusesWithTheCause) {
    EXPECT_THAT(refusal_of([] { read_bdf("Test Time / s,Voltage / V\n0,3\n", "log"); }), HasSubstr("Current / A"));
    EXPECT_THAT(refusal_of([] { read_bdf(bdf_heading, "log"); }), HasSubstr("log"));
    EXPECT_THAT(refusal_of([] { read_bdf(bdf_heading + "10,3.7,1\n20,high,1\n", "log"); }), HasSubstr("log:3"));
}

TEST(Encoding, EveryUsualEncodingGivesTheSameText) {
    using namespace std::string_literals;
    for (const std::string& bytes : {"5°C\n"s,
                                     "\xEF\xBB\xBF"
                                     "5°C\r\n"s,
                                     "5\xB0"
                                     "C\r"s,
                                     "\xFF\xFE"
                                     "5\0\xB0\0C\0\n\0"s,
                                     "\xFE\xFF\0"
                                     "5\0\xB0\0C\0\n"s}) {
        EXPECT_EQ(decode_text(bytes, "file"), "5°C\n");
    }
    EXPECT_THAT(refusal_of([] {
                    decode_text(
                        "\x7F"
                        "ELF\2\1\1\0\0\0\0\0\0\0\0\0\3"s,
                        "a.csv");
                }),
                HasSubstr("a.csv"));
}

}  // namespace
}  // namespace cellwright::test
