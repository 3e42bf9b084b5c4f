#include "battery/lookalikes.hpp"

#include "tests/support/common.hpp"

namespace cellwright::test {
namespace {

std::string risk_of(const char* spec, const char* program, double cell_v) {
    return mix_up_risk(parse_battery_spec(spec), program, cell_v);
}

TEST(Lookalikes, AVoltageRulesOutAHarmedPackOnlyWhereThatCannotRest) {
    EXPECT_THAT(risk_of("lipo 3s 1Ah", "cccv", 3.3), HasSubstr("lifepo4, which this job would overcharge to 4.2 V"));
    EXPECT_THAT(risk_of("lipo 3s 1Ah", "cccv", 3.6), HasSubstr("lifepo4"));
    EXPECT_EQ(risk_of("lipo 3s 1Ah", "cccv", 3.72), "");
    EXPECT_THAT(risk_of("lihv 3s 1Ah", "cccv", 3.8), HasSubstr("overcharge to 4.35 V"));
    EXPECT_EQ(risk_of("lihv 3s 1Ah", "cccv", 4.3), "");
    EXPECT_EQ(risk_of("lihv 3s 1Ah full=4.2V", "cccv", 3.8), "");
    EXPECT_EQ(risk_of("lifepo4 3s 1Ah", "cccv", 3.3), "");
    EXPECT_THAT(risk_of("lifepo4 3s 1Ah", "cccv", 2.6), HasSubstr("overcharge to 3.6 V"));
    EXPECT_EQ(risk_of("nimh 1s 1Ah", "delta-v", 1.25), "");
    EXPECT_THAT(risk_of("nizn 1s 1Ah", "cccv", 1.35), HasSubstr("overcharge to 1.9 V"));
}

TEST(Lookalikes, AProgramThatMayDischargeMustNotDrainAnotherChemistry) {
    EXPECT_EQ(risk_of("liion 1s 3Ah", "cccv", 3.8), "");
    EXPECT_THAT(risk_of("liion 1s 3Ah", "capacity-test", 3.8), HasSubstr("lipo, which this job would drain to 2.5 V"));
    EXPECT_THAT(risk_of("lifepo4 3s 1Ah", "", 3.3), HasSubstr("drain"));
    EXPECT_EQ(risk_of("lihv 3s 1Ah", "discharge", 3.8), "");
}

TEST(Lookalikes, TheOwnerIsToldWhereATouchIsNeeded) {
    EXPECT_THAT(mix_up_note(parse_battery_spec("lipo 3s 1Ah"), "cccv"),
                testing::StartsWith("Up to 3.65 V a cell it still needs one touch, since it could be lifepo4"));
    EXPECT_EQ(mix_up_note(parse_battery_spec("nimh 1s 1Ah"), "delta-v"), "");
}

}  // namespace
}  // namespace cellwright::test
