#include "battery/encoding.hpp"
#include "battery/formats/bdf_writer.hpp"
#include "battery/formats/log_file.hpp"
#include "tests/support/common.hpp"

namespace cellwright::test {
namespace {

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
    const LogRow row = read_log(TextSource(text.str()), "log").rows.at(0);
    EXPECT_EQ(std::tie(row.time_s, row.voltage_v, row.current_a, row.temperature_c), std::tuple(0.1, 7.5, -1.25, 21.5));
    EXPECT_THAT(row.cell_v, ElementsAre(3.7, 3.8));
}

TEST(Bdf, TextCannotBecomeAFormula) {
    std::ostringstream text;
    BdfWriter(text).write({.step_type = "=cmd(),x"});
    EXPECT_THAT(text.str(), HasSubstr(",\"'=cmd(),x\","));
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
