// What the instruments' own documents say of them.

#include "tests/instruments/instruments.hpp"

namespace cellwright::test {
namespace {

TEST(Riden, TheBatterysVoltageCountsIn10MillivoltsOnEveryModel) {
    for (const char* model : {"rd6006", "rd6006p", "rd6012p"}) {
        const InstrumentRig rig(model);
        EXPECT_NEAR(rig.channel().port().reading.voltage_v, rig.pack().terminal_v(0), 0.011) << model;
    }
    const Finished done = run({.battery = one_cell, .driver = "rd6006p"});
    EXPECT_EQ(done.outcome, Outcome::completed) << done.message;
}

TEST(Riden, OneWithAnotherSerialNumberIsRefused) {
    const InstrumentRig right("rd6006", one_cell, {}, {{"identity", "00004711"}});
    EXPECT_EQ(right.channel().port().details.at("identity"), "4711");
    EXPECT_TRUE(right.channel().port().online());
    const InstrumentRig swapped("rd6006", one_cell, {{"seed", "2"}}, {{"identity", "4711"}});
    EXPECT_FALSE(swapped.channel().port().online());
    EXPECT_THAT(swapped.channel().obstacle(), HasSubstr("serial number 4712, and the configuration names 4711"));
}

TEST(Ebc, GivesNothingWhereLessThanItsLeastCurrentIsAskedFor) {
    for (const char* program : {"cccv", "discharge"}) {
        const Finished done =
            run({.battery = one_cell, .program = program, .set = {{"current", "50mA"}}, .driver = "ebc"});
        EXPECT_EQ(done.reason, "missing-capability");
        EXPECT_THAT(done.message, HasSubstr("least that this instrument gives is 100 mA"));
        EXPECT_EQ(done.truth.max_charge_a + done.truth.max_discharge_a, 0);
    }
}

TEST(Scpi, ARigolOnRs232GetsItsLinesWithCrLf) {
    InstrumentRig rig("dp800-rs232");
    rig.run_for(5);
    rig.drive();
    EXPECT_NEAR(rig.current_a(), 1, 0.01);
}

TEST(Scpi, AnInstrumentThatNeverAnswersIsToldOffAfterItsFirstSilence) {
    for (const char* driver : {"scpi", "korad", "riden", "ebc"}) {
        SCOPED_TRACE(driver);
        int polls = 0;
        int first_off_poll = 0;
        const Scripted mute(driver, [&](const std::string& request) {
            polls += request.empty() ? 1 : 0;
            const bool is_off = request.find("OFF") != std::string::npos || request == "OUT0" ||
                                request.starts_with(from_hex("01 06 00 12 00 00")) ||
                                request.starts_with(from_hex("FA 02"));
            if (is_off && first_off_poll == 0) first_off_poll = polls;
            return "";
        });
        EXPECT_THAT(first_off_poll, AllOf(testing::Gt(0), testing::Le(14)));
    }
}

TEST(Scpi, ACutOffThatCannotBeReadBackDoesNotCount) {
    for (const bool answers : {true, false}) {
        Scripted load("scpi", [answers](const std::string& request) -> std::string {
            if (request.starts_with("*IDN?")) return "Siglent Technologies,SDL1020X-E,SDL13GCX1,1.1.1.21\n";
            if (request.starts_with(":BATT:FUNC?")) return answers ? "0\n" : "";
            return request.find('?') != std::string::npos ? "0\n" : "";
        });
        ASSERT_GT(load.port().revision, 0);
        EXPECT_EQ(sdk::can(load.port().about, CW_CAN_END_DISCHARGE), answers);
    }
}

TEST(LeadAcid, EqualisingThatNothingWouldEndIsRefusedAtTheStartAndAsAChange) {
    InstrumentRig rig("rd6006", "pb 6s 7Ah");
    EXPECT_THAT(refusal_of([&] { rig.start("lead-acid", {.settings = {{"equalise", "1h"}}}); }),
                HasSubstr("nothing would end this charge"));
    rig.start("lead-acid");
    EXPECT_THAT(refusal_of([&] { rig.channel().update({{"equalise", "1h"}}); }), HasSubstr("nothing would end"));
    rig.channel().stop();
    rig.start("lead-acid", {.settings = {{"equalise", "1h"}, {"attended", "true"}}});
}

}  // namespace
}  // namespace cellwright::test
