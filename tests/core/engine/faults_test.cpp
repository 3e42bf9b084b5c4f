#include "tests/support/rig.hpp"

namespace cellwright::test {
namespace {

struct Setting {
    std::string battery;
    const char* program;
    double at_s;
};

class InjectedFault : public testing::TestWithParam<std::string> {};

TEST_P(InjectedFault, EndsTheJobByNameAndInTimeWithOrWithoutTheDevicesOwnLimits) {
    const std::string& fault = GetParam();
    const std::string kind = fault.substr(0, fault.find(':'));
    const bool hidden = kind == "voltage-stuck" || kind == "cell-leak";
    for (const Setting& setting : {Setting{lipo, "cccv", 60},
                                   {lipo, "cccv", 1100},
                                   {lipo, "discharge", 60},
                                   {lipo, "storage", 60},
                                   {"lifepo4 3s 2Ah", "cccv", 60},
                                   {"liion 3s 3Ah", "cccv", 2400},
                                   {"nimh 3s 2Ah", "delta-v", 60},
                                   {"nimh 3s 2Ah", "reflex", 60},
                                   {"pb 3s 7Ah", "lead-acid", 60}}) {
        for (const char* own_limits : {"yes", "no"}) {
            SCOPED_TRACE(
                concat(setting.program, " on ", setting.battery, " at ", setting.at_s, " s, own limits: ", own_limits));
            const Finished done = run({.battery = setting.battery,
                                       .program = setting.program,
                                       .device = {{"soc", "70%"}, {"own_limits", own_limits}},
                                       .faults = {concat(fault, "@", setting.at_s)}});
            EXPECT_TRUE(ended(done, Outcome::fault, kind));
            EXPECT_LE(done.truth.current_off_at_s - setting.at_s, hidden ? 3 : 1);
            if (hidden) {
                EXPECT_LE(done.truth.max_cell_v, parse_battery_spec(setting.battery).envelope.max_cell_v);
            }
        }
    }
}

INSTANTIATE_TEST_SUITE_P(Of, InjectedFault,
                         testing::Values("disconnect", "reverse", "tap-open:1", "tap-open:3", "cell-short:2",
                                         "cell-leak:2", "probe-open", "overheat", "voltage-stuck", "voltage-stuck:2",
                                         "current-runaway", "link-loss", "module-reset"),
                         [](const auto& each) {
                             std::string name = each.param;
                             std::ranges::replace_if(
                                 name, [](char letter) { return letter == '-' || letter == ':'; }, '_');
                             return name;
                         });

TEST(Faults, LinkNoiseIsRiddenOut) {
    for (const auto& [battery, program] : {std::pair{lipo, "cccv"}, {nimh, "pulse"}, {lipo, "capacity-test"}}) {
        const Finished done = run({.battery = battery, .program = program, .faults = {"link-noise@0s"}});
        EXPECT_TRUE(completed(done));
        EXPECT_LE(done.truth.max_cell_v, 4.21);
    }
}

TEST(Faults, AreSeenDuringALongRest) {
    for (const char* kind : {"disconnect", "cell-leak", "voltage-stuck", "link-loss", "overheat"}) {
        const Finished done = run({.faults = {concat(kind, "@3d")}, .steps = "Rest for 10 days"});
        EXPECT_TRUE(ended(done, Outcome::fault, kind));
        EXPECT_NEAR(done.status.elapsed_s, 3 * day_s, 3);
    }
}

TEST(Faults, AStuckReadingOnAQuietMeterIsFoundByADipInTheCurrent) {
    for (const Setting& setting : {Setting{lipo, "cccv", 300},
                                   {"lifepo4 4s 3Ah", "cccv", 20},
                                   {"lifepo4 4s 3Ah", "discharge", 20},
                                   {nimh, "delta-v", 600},
                                   {nimh, "pulse", 600},
                                   {"pb 6s 7Ah", "discharge", 600}}) {
        for (const char* fault : {"voltage-stuck@", "voltage-stuck:2@"}) {
            const Finished done = run({.battery = setting.battery,
                                       .program = setting.program,
                                       .device = {{"noise", "0.1mV"}},
                                       .faults = {concat(fault, setting.at_s)}});
            EXPECT_TRUE(ended(done, Outcome::fault, "voltage-stuck")) << setting.battery << setting.program;
            EXPECT_LE(done.truth.current_off_at_s, setting.at_s + 3);
        }
    }
}

TEST(Faults, AVoltageThatIsHeldOrThatHeatKeepsLevelIsNotStuckOrLeaking) {
    EXPECT_TRUE(completed(run({.battery = "liion 1s 3Ah",
                               .program = "discharge",
                               .set = {{"current", "2C"}},
                               .device = {{"soc", "100%"}, {"ambient", "-15C"}}})));
    EXPECT_TRUE(completed(run({.battery = "liion 1s 3Ah",
                               .set = {{"current", "1C"}},
                               .device = {{"soc", "5%"}, {"ambient", "5C"}, {"age", "30%"}}})));
    EXPECT_TRUE(completed(run({.battery = "liion 1s 3Ah", .steps = "Hold at 3.3 V until C/20"})));
    EXPECT_TRUE(
        completed(run({.battery = "lipo 1s 2200mAh", .steps = "Discharge at 5C until 3 V\nHold at 3 V until C/20"})));
}

TEST(Faults, AShortedCellIsSeenWithoutTaps) {
    const Finished done = run(
        {.battery = "nimh 8s 2Ah", .program = "delta-v", .device = {{"taps", "no"}}, .faults = {"cell-short:3@10min"}});
    EXPECT_TRUE(ended(done, Outcome::fault, "cell-short"));
    EXPECT_LE(done.truth.current_off_at_s, 601);
}

TEST(Faults, ABadTapWithANormalSumIsAWiringFaultAndNothingIsBled) {
    const Finished done = run({.device = {{"soc", "20%"}}, .faults = {"tap-open:1@0s"}});
    EXPECT_TRUE(refused(done, {"Cells 1 and 2", "4.87", "2.57", "balance lead"}));
    const Finished running = run({.device = {{"soc", "20%"}}, .faults = {"tap-open:1@3s"}});
    EXPECT_TRUE(ended(running, Outcome::fault, "tap-open"));
    EXPECT_EQ(running.truth.bleed_off_at_s, 0);
}

TEST(Faults, ATapAtZeroForOneSampleIsKeptAndForGoodIsAFault) {
    Rig rig;
    rig.start("cccv");
    rig.run_for(10);
    rig.inject("tap-open:3");
    rig.tick();
    EXPECT_NEAR(rig.recorded.back().cell_v.at(2), 0, 0.01);
    rig.device->repair(0);
    rig.run_for(10);
    EXPECT_NEAR(rig.current_a(), 2.2, 0.01);
    rig.inject("tap-open:3");
    rig.run_for(1);
    EXPECT_EQ(rig.fault_code(), "tap-open");
    for (const engine::Reading& reading : rig.recorded) ASSERT_EQ(reading.cell_v.size(), 3);
}

TEST(Faults, AContactThatComesAndGoesAddsUpToAFault) {
    Rig rig;
    rig.start("cccv");
    for (int flicker = 0; flicker < 10; ++flicker) {
        rig.inject("disconnect");
        rig.tick();
        rig.device->repair(0);
        rig.run_for(0.4);
    }
    EXPECT_EQ(rig.fault_code(), "disconnect");
}

TEST(Faults, AProbeThatIsAbsentOrJumpsIsInvalidAndNeverFull) {
    EXPECT_TRUE(
        refused(run({.battery = nimh, .program = "delta-v", .faults = {"probe-open@0s"}}), {"Probe invalid", "-39"}));
    Rig rig(nimh);
    const std::string job = rig.start("delta-v");
    rig.run_for(10 * minute_s);
    for (int jump = 0; jump < 20; ++jump) {
        rig.pack().cell(0).set_temperature(jump % 2 == 0 ? 52 : 25);
        rig.tick();
    }
    EXPECT_TRUE(ended(rig.end_of(job), Outcome::fault, "probe-open"));
    EXPECT_THAT(rig.end_of(job).message, HasSubstr("Probe invalid"));
}

TEST(Faults, LeadsThatLoseVoltsAreAFault) {
    EXPECT_TRUE(ended(run({.program = "discharge", .device = {{"leads", "0.6Ohm"}}}), Outcome::fault, "poor-contact"));
}

TEST(Faults, KeepTheirFirstCauseUntilAcknowledged) {
    Rig rig;
    rig.start("cccv");
    rig.inject("probe-open");
    rig.run_for(1);
    rig.inject("disconnect");
    rig.run_for(1);
    rig.device->repair(0);
    rig.channel().stop();
    rig.run_for(60);
    EXPECT_EQ(rig.channel().state(), engine::ChannelState::faulted);
    EXPECT_THAT(refusal_of([&] { rig.start("cccv"); }), HasSubstr("Probe invalid"));
    rig.channel().acknowledge();
    rig.run_for(5);
    EXPECT_EQ(rig.current_a(), 0);
    rig.start("cccv");
    rig.run_for(5);
    EXPECT_NEAR(rig.current_a(), 2.2, 0.01);
}

TEST(Faults, ALostMonitorAndARestartNeedFreshDataAndAnAcknowledgement) {
    Rig rig;
    rig.start("cccv", {.resume_after_restart = true});
    rig.run_for(5);
    rig.inject("link-loss");
    rig.run_for(2);
    rig.restart();
    EXPECT_EQ(rig.fault_code(), "link-loss");
    EXPECT_THAT(refusal_of([&] { rig.channel().acknowledge(); }), HasSubstr("offline"));
    rig.device->repair(0);
    rig.run_for(10);
    EXPECT_EQ(rig.channel().state(), engine::ChannelState::faulted);
    EXPECT_EQ(rig.current_a(), 0);
    rig.channel().acknowledge();
    EXPECT_EQ(rig.channel().state(), engine::ChannelState::idle);
}

TEST(StartChecks, AMissingCellCountIsRefusedAndOfferedOnlyWithTaps) {
    const Settings full{{"battery", "lihv 4s 2Ah"}, {"soc", "88%"}};
    Settings tapless = full;
    tapless["taps"] = "no";
    EXPECT_TRUE(refused(run({.battery = "lipo 2Ah", .device = tapless}), {"ambiguous", "16.85 V", "4s or 5s"}));
    EXPECT_TRUE(refused(run({.battery = "lipo 2Ah", .device = full}), {"write 4s"}));
}

TEST(StartChecks, AWrongCellCountIsRefusedWithBothNumbers) {
    EXPECT_TRUE(refused(run({.battery = "lipo 4s 2Ah", .device = {{"battery", lipo}}}), {"4s", "3 taps"}));
}

TEST(StartChecks, RefuseWhatCouldHarmTheBattery) {
    EXPECT_TRUE(refused(run({.device = {{"taps", "no"}}}), {"balance lead", "protected"}));
    EXPECT_TRUE(refused(run({.battery = "lifepo4 3s 2Ah", .device = {{"battery", lipo}}}), {"chemistry"}));
    EXPECT_TRUE(refused(run({.device = {{"battery", "lihv 3s 2Ah"}, {"soc", "97%"}}}), {"above its limit"}));
    EXPECT_TRUE(refused(run({.device = {{"ambient", "-5C"}}}), {"below 0 °C"}));
    EXPECT_TRUE(refused(run({.device = {{"ambient", "52C"}}}), {"too hot"}));
    EXPECT_TRUE(refused(run({.program = "resistance", .device = {{"soc", "-6%"}}}), {"deeply"}));
    EXPECT_TRUE(refused(run({.faults = {"reverse@0s"}}), {"reversed"}));
    EXPECT_TRUE(refused(run({.battery = "lipo 250s 2Ah"}), {"1000 V"}));
}

TEST(Backstops, ShortReversalsDoNotGetAroundThem) {
    EXPECT_TRUE(ended(run({.battery = "pb 1s 7Ah",
                           .device = {{"soc", "90%"}},
                           .steps = "Repeat 3000 times\n Charge at 0.3C for 20 s\n Discharge at 0.3C for 10 s"}),
                      Outcome::limit, "charge-limit"));
    EXPECT_TRUE(ended(run({.battery = lipo + " time=10min",
                           .steps = "Repeat 60 times\n Charge at C/10 for 20 s\n Discharge at C/10 for 0.1 s"}),
                      Outcome::limit, "time-limit"));
    EXPECT_TRUE(completed(run({.battery = lipo + " time=10min",
                               .steps = "Repeat 5 times\n Charge at C/10 for 8 min\n Discharge at C/2 for 90 s"})));
}

TEST(Backstops, ChargeAndTimeEndAJobAsALimit) {
    const Finished small = run({.battery = "lipo 1s 1Ah", .device = {{"battery", "lipo 1s 2Ah"}, {"soc", "10%"}}});
    EXPECT_TRUE(ended(small, Outcome::limit, "charge-limit"));
    EXPECT_NEAR(small.status.totals.charge_in_ah, 1.3, 0.001);
    EXPECT_TRUE(ended(run({.battery = lipo + " time=10min"}), Outcome::limit, "time-limit"));
}

}  // namespace
}  // namespace cellwright::test
