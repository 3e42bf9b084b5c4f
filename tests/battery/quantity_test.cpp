#include "battery/quantity.hpp"

#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include "battery/encoding.hpp"
#include "battery/moment.hpp"
#include "battery/spec.hpp"
#include "cellwright/fault_table.hpp"
#include "tests/support/common.hpp"

namespace cellwright::test {
namespace {

/// RapidCheck with a fixed seed.
template <typename Property>
bool holds(const Property& property) {
    const rc::detail::TestParams parameters{.seed = 1, .maxSuccess = cases(300, 20000)};
    rc::detail::TestListenerAdapter quiet;
    const auto result = rc::detail::checkProperty(rc::detail::toProperty(property), {}, parameters, quiet);
    if (!result.template is<rc::detail::SuccessResult>()) rc::detail::printResultMessage(result, std::cerr);
    return result.template is<rc::detail::SuccessResult>();
}

TEST(Quantity, ReadsWhatPeopleType) {
    using enum Dimension;
    const std::vector<std::tuple<const char*, Dimension, double>> typed{{"2200mAh", charge, 2.2},
                                                                        {"4,2 V", voltage, 4.2},
                                                                        {"0.5C", current, 1},
                                                                        {"C/20", current, 0.1},
                                                                        {"45min", time, 2700},
                                                                        {"1h30min", time, 5400},
                                                                        {"5 MS", time, 0.005},
                                                                        {"77F", temperature, 25},
                                                                        {"−5 °C", temperature, -5},
                                                                        {"20%", fraction, 0.2},
                                                                        {"20mΩ", resistance, 0.02},
                                                                        {"150%", charge, 3},
                                                                        {"1C/min", heating_rate, 1.0 / 60},
                                                                        {"1.5", current, 1.5}};
    for (const auto& [text, dimension, value] : typed)
        EXPECT_NEAR(parse_quantity(text, dimension, 2), value, 1e-12) << text;
}

TEST(Quantity, RefusesWhatIsNotOneAndShowsTheForm) {
    for (const char* text : {"", "fast", "2V", "nan", "inf", "1e999A", "C/0", "C/1e-320", "1A2", "1..2A"}) {
        EXPECT_THAT(refusal_of([&] { parse_quantity(text, Dimension::current, 2); }), HasSubstr("500mA")) << text;
    }
}

TEST(Quantity, RefusesACommaThatMayMarkThousands) {
    EXPECT_THAT(refusal_of([] { parse_quantity("2,200mAh", Dimension::charge); }), HasSubstr("ambiguous"));
}

TEST(Quantity, ReadsBackWhatItPrints) {
    EXPECT_TRUE(holds([] {
        const double value = *rc::gen::inRange(1, 100'000'000) * 1e-5;
        const Dimension dimension =
            *rc::gen::element(Dimension::voltage, Dimension::current, Dimension::charge, Dimension::time);
        RC_ASSERT(std::abs(parse_quantity(format_quantity(value, dimension), dimension) / value - 1) < 0.01);
    }));
}

TEST(Quantity, AnyTextGivesAFiniteNumberOrARefusal) {
    EXPECT_TRUE(holds([] {
        const auto text =
            *rc::gen::container<std::string>(rc::gen::elementOf(std::string("0123456789.,-+e/CmAh %\xff")));
        double value = 0;
        const std::string refusal = refusal_of([&] { value = parse_quantity(text, Dimension::current, 2); });
        RC_ASSERT(std::isfinite(value));
        RC_ASSERT(printable(refusal) == refusal);
    }));
}

TEST(Moment, ReadsDatesZonesAndDurations) {
    constexpr double now_unix_s = 1'800'000'000;
    EXPECT_EQ(format_moment(parse_moment("2027-03-01 08:00+01:00", now_unix_s)), "2027-03-01T07:00:00Z");
    EXPECT_EQ(parse_moment("in 2 days", now_unix_s), now_unix_s + 2 * day_s);
    EXPECT_THAT(parse_moment("08:00", now_unix_s) - now_unix_s, AllOf(testing::Gt(0), testing::Le(day_s)));
    for (const char* text : {"2027-02-30", "25:00", "2027", "soon", "9999-12-31 23:59-01:00"}) {
        EXPECT_THAT(refusal_of([&] { parse_moment(text, now_unix_s); }), HasSubstr("not a date")) << text;
    }
}

TEST(Spec, ReadsAnyOrderAndCase) {
    const BatterySpec spec = parse_battery_spec("3Ah 4S2P 12.8V LiFePO4");
    EXPECT_EQ(to_string(spec), "lifepo4 4s2p 3000mAh");
    EXPECT_EQ(spec.series, 4);
    EXPECT_EQ(spec.capacity_ah, 3);
}

TEST(Spec, ARatingMovesTheEnvelopeAndReadsBack) {
    const BatterySpec spec =
        parse_battery_spec(to_string(parse_battery_spec("lipo 3s 2Ah charge=5C full=4.1V protected")));
    EXPECT_DOUBLE_EQ(spec.envelope.max_charge_a, 10);
    EXPECT_NEAR(spec.envelope.max_cell_v, 4.15, 1e-9);
    EXPECT_TRUE(spec.has_own_protection);
}

TEST(Spec, WithMoreDigitsThanItPrintsStillReadsBack) {
    const BatterySpec typed = parse_battery_spec("nimh 1s 123.456789049Ah charge=20C empty=1.00000000001V");
    const BatterySpec stored = parse_battery_spec(to_string(typed));
    EXPECT_NEAR(stored.envelope.max_charge_a, typed.envelope.max_charge_a, 1e-5);
    EXPECT_EQ(stored.envelope.min_cell_v, typed.envelope.min_cell_v);
}

TEST(Spec, NamesWhatIsWrong) {
    const std::vector<std::pair<const char*, const char*>> wrong{{"lipoo 3s 2Ah", "Did you mean \"lipo\""},
                                                                 {"lipo 3s", "capacity is missing"},
                                                                 {"lipo 3s 14.8V 2Ah", "nominal voltage"},
                                                                 {"pb 12V 7Ah", "6s"},
                                                                 {"lipo 0s 2Ah", "cell count"},
                                                                 {"lipo 3s 4s 2Ah", "twice"},
                                                                 {"lipo 3s 2Ah full=4.5V", "full rating"},
                                                                 {"lipo 3s -2Ah", "capacity"}};
    for (const auto& each : wrong)
        EXPECT_THAT(refusal_of([&] { parse_battery_spec(each.first); }), HasSubstr(each.second));
}

TEST(Chemistry, EachHasAnOrderedAndUsefulEnvelope) {
    EXPECT_GE(chemistries().size(), 9);
    for (const Chemistry& each : chemistries()) {
        SCOPED_TRACE(each.name);
        // Otherwise a healthy battery would raise an alarm before its first job.
        EXPECT_LE(each.max_v, faults::idle_overvoltage.threshold);
        EXPECT_LE(each.max_temperature_c, faults::idle_overheat.threshold);
        EXPECT_TRUE(std::ranges::is_sorted(
            std::array{each.dead_v, each.deep_v, each.min_v, each.empty_v, each.precharge_v, each.full_v, each.max_v}));
        EXPECT_GE(each.max_charge_c, each.family == Family::lead ? 0.3 : 1);
        EXPECT_GE(each.max_discharge_c, 2);
        EXPECT_LE(each.family == Family::lithium ? each.max_v - each.full_v : 0, 0.05 + 1e-9);
    }
}

}  // namespace
}  // namespace cellwright::test
