#include "services/token/auto_start.hpp"

#include "tests/support/common.hpp"

namespace cellwright::test {
namespace {

using token::Bond;

std::string doubt_of(const char* spec, double voltage_v, const std::vector<double>& cell_v, Bond bond = Bond::none) {
    v1::Reading reading;
    reading.set_voltage_v(voltage_v);
    reading.mutable_cell_v()->Add(cell_v.begin(), cell_v.end());
    return token::disagreement(parse_battery_spec(spec), reading, bond);
}

TEST(AutoStart, NeedsTheMeasuredCellCountAndVoltageToAgree) {
    EXPECT_EQ(doubt_of("lipo 2s 1Ah", 7.6, {3.8, 3.8}), "");
    EXPECT_EQ(doubt_of("liion 1s 3Ah", 3.6, {}), "");
    EXPECT_THAT(doubt_of("lipo 3s 1Ah", 7.6, {3.8, 3.8}), HasSubstr("2 taps answer"));
    EXPECT_THAT(doubt_of("lifepo4 2s 1Ah", 7.6, {3.8, 3.8}), HasSubstr("3.8 V for a cell"));
    EXPECT_THAT(doubt_of("lipo 2s 1Ah", 6.4, {4.0, 2.4}), HasSubstr("2.4 V for a cell"));
    EXPECT_THAT(doubt_of("liion 1s 3Ah", 1.3, {}), HasSubstr("1.3 V for a cell"));
    EXPECT_THAT(doubt_of("liion 1s 3Ah", -3.6, {}), HasSubstr("for a cell"));
}

TEST(AutoStart, TakesAPackWithoutTapsOnlyIfItsTokenIsInItsPlug) {
    EXPECT_THAT(doubt_of("pb 6s 7Ah", 12.3, {}, Bond::beside_channel), HasSubstr("cannot be counted"));
    EXPECT_EQ(doubt_of("pb 6s 7Ah", 12.3, {}, Bond::in_plug), "");
    EXPECT_THAT(doubt_of("pb 6s 7Ah", 16.3, {}, Bond::in_plug), HasSubstr("for a cell"));
}

struct Seen {
    const char* name;
    uint64_t number;
    v1::Presence presence;
    double age_s = unknown;
    const char* battery = "";
};

v1::ListChannelsResponse channels_of(const std::vector<Seen>& all) {
    v1::ListChannelsResponse list;
    for (const Seen& seen : all) {
        v1::Channel& channel = *list.add_channels();
        channel.set_name(seen.name);
        channel.mutable_connection()->set_number(seen.number);
        channel.mutable_connection()->set_presence(seen.presence);
        channel.mutable_connection()->set_battery(seen.battery);
        if (is_known(seen.age_s)) channel.mutable_connection()->set_age_s(seen.age_s);
    }
    return list;
}

TEST(AutoStart, MeansOnlyABatteryThatWasSeenToBePluggedInAndHasHadNoJob) {
    constexpr auto empty = v1::PRESENCE_EMPTY;
    constexpr auto there = v1::PRESENCE_BATTERY;
    const auto at_tap = channels_of({{"always", 1, there},
                                     {"before", 2, there, 5},
                                     {"long before", 2, there, 61},
                                     {"empty", 1, empty},
                                     {"after", 1, empty},
                                     {"swapped", 1, there},
                                     {"used", 1, empty}});
    const auto later = channels_of({{"always", 1, there},
                                    {"before", 2, there, 15},
                                    {"long before", 2, there, 71},
                                    {"empty", 1, empty},
                                    {"after", 1, there, 3},
                                    {"swapped", 2, there, 3},
                                    {"used", 1, there, 9, "lipo 3s 1Ah"}});
    const auto meant = [&](Bond bond, const char* channel) {
        std::vector<std::string> names;
        for (const v1::Channel* each : token::Candidates(bond, channel, at_tap, 1).among(later))
            names.push_back(each->name());
        return names;
    };
    EXPECT_THAT(meant(Bond::none, "before"), ElementsAre("after", "swapped"));
    EXPECT_THAT(meant(Bond::beside_channel, "before"), ElementsAre("before"));
    EXPECT_THAT(meant(Bond::beside_channel, "long before"), IsEmpty());
    EXPECT_THAT(meant(Bond::in_plug, "always"), IsEmpty());
}

}  // namespace
}  // namespace cellwright::test
