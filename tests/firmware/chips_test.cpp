// The chip drivers against bytes that others have captured or published.

#include "tests/support/boards.hpp"

namespace cellwright::test {
namespace {

struct SpiTrace {
    uint8_t spi(uint8_t byte) {
        bytes.push_back(byte);
        return 0;
    }
    Bytes bytes;
};

TEST(Chips, Ds18b20ReadsScratchpadsAndSeesThroughTheFalseOnes) {
    const auto decode = [](const Bytes& bytes) { return firmware::Ds18b20::decode(bytes.data()); };
    EXPECT_EQ(decode({0x82, 0x01, 0x4B, 0x46, 0x7F, 0xFF, 0x0C, 0x10, 0xE1}), 2412);
    EXPECT_EQ(decode({0xAC, 0x01, 0x4B, 0x46, 0x7F, 0xFF, 0x04, 0x10, 0x86}), 2675);
    EXPECT_EQ(decode({0xAC, 0x01, 0x4B, 0x46, 0x7F, 0xFF, 0x04, 0x10, 0x87}), wire::no_temperature);
    EXPECT_EQ(decode({0x50, 0x05, 0x4B, 0x46, 0x7F, 0xFF, 0x0C, 0x10, 0x1C}), wire::no_temperature);
    EXPECT_EQ(decode(Bytes(9)), wire::no_temperature);
    EXPECT_EQ(firmware::one_wire_crc(Bytes{0x28, 0xEE, 0x94, 0xF7, 0x27, 0x16, 0x01}.data(), 7), 0x8D);
}

TEST(Chips, Mlx90614ChecksItsPecAndItsErrorBit) {
    using firmware::mlx90614::decode_centi_c;
    EXPECT_EQ(decode_centi_c(Bytes{0xD2, 0x3A, 0x30}.data()), 2801);
    EXPECT_EQ(decode_centi_c(Bytes{0x27, 0x3A, 0x00}.data()), wire::no_temperature);
    EXPECT_EQ(decode_centi_c(Bytes{0x27, 0x3A, 0x00}.data(), false), 2459);
    EXPECT_EQ(decode_centi_c(Bytes{0x27, 0xBA, 0x00}.data(), false), wire::no_temperature);
}

TEST(Chips, SpiWordsAreThoseOfTheDataSheets) {
    SpiTrace bus;
    firmware::mcp4922::write(bus, firmware::mcp4922::a, 0x800);
    firmware::mcp4922::write(bus, firmware::mcp4922::b, 0xFFF);
    EXPECT_THAT(std::exchange(bus.bytes, {}), ElementsAre(0x38, 0x00, 0xBF, 0xFF));
    firmware::max14920::exchange(bus, 0x0801, firmware::max14920::hold_and_show(0));
    const uint8_t stuck_low = firmware::max14920::exchange(bus, 0, firmware::max14920::hold_and_show(1));
    EXPECT_THAT(bus.bytes, ElementsAre(0x80, 0x10, 0x84, 0, 0, 0xC4));
    EXPECT_FALSE(firmware::max14920::is_well(stuck_low));
}

TEST(Chips, TheCalendarAgreesWithTheSystemsForACentury) {
    const firmware::Date captured = firmware::ds3231::decode(Bytes{0x53, 0x05, 0x14, 0x01, 0x07, 0x09, 0x20}.data());
    EXPECT_EQ(946'684'800 + firmware::seconds_of(captured), 1'599'487'553);
    for (uint32_t seconds = 0; seconds < firmware::calendar_end_s; seconds += 86'000) {
        const time_t unix_s = 946'684'800LL + seconds;
        tm theirs{};
        gmtime_r(&unix_s, &theirs);
        const firmware::Date ours = firmware::date_of(seconds);
        ASSERT_EQ(std::tuple(ours.year + 100, ours.month - 1, +ours.day),
                  std::tuple(theirs.tm_year, theirs.tm_mon, theirs.tm_mday));
        ASSERT_EQ(firmware::seconds_of(ours), seconds);
    }
}

TEST(Chips, TheThermistorTableFollowsItsFormula) {
    for (int temperature_c = -25; temperature_c <= 100; ++temperature_c) {
        const double ohm = 10e3 * std::exp(3950 * (1 / (temperature_c + 273.15) - 1 / 298.15));
        const auto ratio = static_cast<int16_t>(std::lround(4096 * ohm / (ohm + 22e3)));
        EXPECT_NEAR(firmware::thermistor_centi_c(ratio), 100 * temperature_c, 30);
    }
    EXPECT_EQ(firmware::thermistor_centi_c(3890), wire::no_temperature);
}

}  // namespace
}  // namespace cellwright::test
