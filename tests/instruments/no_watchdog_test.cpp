#include "plugins/lib/modbus/modbus.hpp"
#include "tests/instruments/instruments.hpp"

namespace cellwright::test {
namespace {

const auto every_kind = {"rd6006", "dps5005",  "ka3005p",       "dp800",         "spd3303x",
                         "dl3021", "sdl1000x", "keithley-2400", "keithley-2450", "ebc-a20"};

TEST(NoWatchdog, ARidenHasItsProtectionsReadBackBeforeItGoesOnAndKeepsItsCalibration) {
    InstrumentRig rig("rd6006", "lipo 3s 1Ah protected");
    rig.drive();
    std::vector<std::string> before_on;
    bool is_on = false;
    for (const std::string& request : rig.requests) {
        const size_t address = modbus::word_at(request, 2);
        if (request[1] != 3) {
            EXPECT_THAT(address, testing::AnyOf(8, 9, 18, 82));
        }
        if (request[1] != 3 && address == 82) {
            EXPECT_THAT(modbus::word_at(request, 7), AllOf(testing::Gt(1260), testing::Le(1350)));
        }
        is_on = is_on || request == modbus::write_request(1, 18, {1});
        if (!is_on) before_on.push_back(concat(request[1] == 3 ? "read " : "write ", address));
    }
    ASSERT_TRUE(is_on);
    EXPECT_THAT(std::vector(before_on.end() - 4, before_on.end()),
                ElementsAre("write 82", "read 82", "write 8", "read 8"));
}

TEST(NoWatchdog, WithoutItsHostAJobThatNeededNoSettingHarmsNoCell) {
    for (const auto& [model, program] : {std::pair("rd6006", "cccv"),
                                         {"ka3005p", "cccv"},
                                         {"ebc-a20", "cccv"},
                                         {"ebc-a20", "discharge"},
                                         {"sdl1000x", "discharge"},
                                         {"keithley-2450", "discharge"}}) {
        InstrumentRig rig(model);
        rig.start(program);
        rig.run_for(30);
        ASSERT_GT(std::abs(rig.current_a()), 0.9) << model;
        rig.abandon_for(3 * hour_s);
        EXPECT_LT(std::abs(rig.current_a()), 0.01) << model;
        EXPECT_LT(rig.pack().truth().max_cell_v, 4.205) << model;
        EXPECT_GT(rig.pack().truth().min_cell_v, 2.88) << model;
    }
}

TEST(NoWatchdog, ADp800EndsANickelChargeByItsTimer) {
    InstrumentRig rig("dp800", "nimh 4s 2Ah", {{"soc", "95%"}});
    rig.start("delta-v", {.settings = {{"current", "1C"}}});
    rig.run_for(minute_s);
    rig.abandon_for(9 * minute_s);
    EXPECT_TRUE(rig.is_on());
    rig.abandon_for(4 * minute_s);
    EXPECT_FALSE(rig.is_on());
    EXPECT_LT(rig.pack().truth().max_temperature_c, 60);
}

TEST(NoWatchdog, EveryOutputOfOneInstrumentGoesOffAtOnce) {
    InstrumentRig rig("dp800", one_cell, {{"channels", "3"}}, {{"outputs", "1;2;3"}});
    rig.instrument().extra_reply_s = 0.1;
    rig.run_for(30);
    const auto start_all = [&] {
        for (const size_t number : {1, 2, 3}) rig.start("cccv", {}, number);
        rig.run_for(120);
        for (const size_t number : {1, 2, 3}) ASSERT_GT(rig.current_a(number), 0.5) << rig.fault_code();
    };
    start_all();
    for (const size_t number : {1, 2, 3}) rig.channel(number).stop();
    rig.run_for(1.4);
    for (const size_t number : {1, 2, 3}) EXPECT_EQ(rig.current_a(number), 0) << number;
    rig.run_for(30);
    start_all();
    rig.restart(0.1);
    rig.run_for(2);
    for (const size_t number : {1, 2, 3}) EXPECT_EQ(rig.current_a(number), 0) << number;
}

TEST(NoWatchdog, AnOutputThatStopsAtAnyMomentLeavesItsNeighbourAlone) {
    InstrumentRig rig("dp800", "lipo 1s 3Ah", {{"channels", "3"}, {"soc", "10%"}}, {{"outputs", "1;2;3"}});
    rig.start("cccv", {.settings = {{"current", "0.5A"}}}, 1);
    for (int delay = 0; delay < 40; ++delay) {
        for (const size_t number : {2, 3}) rig.start("cccv", {.settings = {{"current", "0.3A"}}}, number);
        rig.run_for(35 + 0.1 * delay);
        rig.channel(2).stop();
        rig.run_for(0.1 * (delay % 5));
        rig.channel(3).stop();
        rig.run_for(12);
        ASSERT_EQ(rig.fault_code(), "") << delay;
        ASSERT_THAT((std::array{rig.current_a(1), rig.current_a(2), rig.current_a(3)}), ElementsAre(0.5, 0, 0));
    }
}

TEST(NoWatchdog, AJobOutlastsTheLongestTimer) {
    const Finished done =
        run({.battery = "lipo 1s 10Ah time=40h", .steps = "Discharge at 0.1 A for 17 hours", .driver = "ebc"});
    EXPECT_TRUE(completed(done));
    EXPECT_NEAR(done.status.totals.charge_out_ah, 1.7, 0.01);
}

TEST(NoWatchdog, AStopIsPromptAndARestartSwitchesOffWhatItFindsOn) {
    for (const char* model : every_kind) {
        InstrumentRig rig(model);
        rig.drive();
        rig.channel().stop();
        rig.run_for(0.6);
        EXPECT_EQ(rig.current_a(), 0) << model;
        rig.run_for(5);
        EXPECT_THAT(rig.engine->unconfirmed_outputs(), IsEmpty()) << model;
        rig.drive();
        EXPECT_THAT(rig.engine->unconfirmed_outputs(), ElementsAre("sim/1")) << model;
        rig.restart(0.1);
        rig.run_for(1.5);
        EXPECT_EQ(rig.current_a(), 0) << model;
        EXPECT_THAT(rig.take_events(engine::EventKind::log), testing::Contains(HasSubstr("found on"))) << model;
    }
}

TEST(NoWatchdog, AHandAtTheFrontPanelEndsTheJobAndIsNamed) {
    for (const char* model : every_kind) {
        for (const auto& [key, words] :
             {std::pair("output", "switched off at"), {"current-up", "its current is set to"}}) {
            InstrumentRig rig(model);
            const std::string run = rig.drive();
            rig.device->press(0, key);
            rig.run_for(8);
            EXPECT_TRUE(ended(rig.end_of(run), Outcome::fault, "panel-change")) << model << " " << key;
            EXPECT_THAT(rig.end_of(run).message, HasSubstr(words)) << model;
            EXPECT_EQ(rig.current_a(), 0) << model;
        }
        InstrumentRig idle(model);
        idle.drive();
        idle.channel().stop();
        idle.run_for(5);
        idle.device->press(0, "output");
        idle.run_for(4);
        EXPECT_FALSE(idle.is_on()) << model;
        EXPECT_THAT(idle.take_events(engine::EventKind::log), testing::Contains(HasSubstr("switched on at"))) << model;
    }
}

TEST(NoWatchdog, ALostOrLateReplyIsNamedAndCostsNoJob) {
    for (const char* model : {"rd6006", "ka3005p", "dp800", "sdl1000x"}) {
        InstrumentRig rig(model);
        rig.drive();
        // At each place in a cycle.
        for (int turn = 0; turn < 24; ++turn) {
            rig.take_events(engine::EventKind::log);
            rig.device->press(0, turn % 2 == 0 ? "lose-reply" : "delay-reply");
            rig.run_for(4 + 0.1 * turn);
            EXPECT_THAT(rig.take_events(engine::EventKind::log),
                        ElementsAre(HasSubstr(turn % 2 == 0 ? "lost" : "late")))
                << model << " " << turn;
            ASSERT_EQ(rig.fault_code(), "")
                << model << " " << turn << rig.channel().fault().value_or(engine::LatchedFault{}).message;
        }
    }
}

TEST(NoWatchdog, AnInstrumentThatOnlyHearsIsStillToldToSwitchOff) {
    for (const char* model : {"rd6006", "ka3005p", "dp800"}) {
        InstrumentRig rig(model);
        const std::string run = rig.drive();
        rig.instrument().extra_reply_s = hour_s;
        rig.run_for(4);
        EXPECT_TRUE(ended(rig.end_of(run), Outcome::fault, "link-loss")) << model;
        EXPECT_THAT(rig.end_of(run).message, AllOf(HasSubstr("stopped answering"), HasSubstr("may still be on")));
        EXPECT_FALSE(rig.is_on()) << model;
    }
}

TEST(NoWatchdog, SoIsOneThatHasNeverAnswered) {
    for (const char* model : every_kind) {
        InstrumentRig rig(model);
        rig.drive();
        rig.instrument().extra_reply_s = infinite;
        rig.restart(0.1);
        rig.run_for(8);
        EXPECT_LT(std::abs(rig.current_a()), 0.001) << model;
    }
}

TEST(NoWatchdog, AnOutputThatACutCableLeftOnGoesOffWhenItIsMended) {
    InstrumentRig rig("ka3005p");
    rig.drive();
    rig.inject("link-loss");
    rig.run_for(20);
    EXPECT_TRUE(rig.is_on());
    rig.device->repair(0);
    rig.run_for(4);
    EXPECT_FALSE(rig.is_on());
    rig.run_for(4);
    rig.channel().acknowledge();
    rig.drive();
    EXPECT_GT(rig.current_a(), 0.9);
}

TEST(NoWatchdog, FaultsAreNamed) {
    for (const auto& [model, fault, reason] :
         std::vector<std::array<std::string, 3>>{{"rd6006", "current-runaway", "protection-trip"},
                                                 {"dp800", "current-runaway", "protection-trip"},
                                                 {"ka3005p", "current-runaway", "current-runaway"},
                                                 {"rd6006", "disconnect", "disconnect"},
                                                 {"ebc-a20", "disconnect", "disconnect"},
                                                 {"rd6006", "voltage-stuck", "voltage-stuck"},
                                                 {"rd6006", "probe-open", "probe-open"},
                                                 {"ka3005p", "cell-short", "cell-short"},
                                                 {"keithley-2450", "module-reset", "panel-change"}}) {
        const Finished done = run({.battery = one_cell + " charge=1C", .faults = {fault + "@30s"}, .driver = model});
        EXPECT_TRUE(ended(done, Outcome::fault, reason)) << model << " " << fault;
        EXPECT_TRUE(is_known(done.truth.current_off_at_s)) << model << " " << fault;
        EXPECT_LT(done.truth.max_cell_v, 4.25) << model << " " << fault;
    }
}

TEST(NoWatchdog, ASourceMeterIsKeptFromDrainingItsBatteryWhileOff) {
    InstrumentRig rig("keithley-2400");
    EXPECT_EQ(rig.current_a(), 0);
    rig.inject("module-reset");
    rig.run_for(0.3);
    EXPECT_LT(rig.current_a(), 0);
    rig.run_for(5);
    EXPECT_EQ(rig.current_a(), 0);
}

TEST(Instruments, ThePeriodFollowsASlowLink) {
    InstrumentRig rig("dp800");
    const double usual_s = rig.channel().port().about.period_s;
    rig.instrument().extra_reply_s = 0.4;
    rig.run_for(60);
    EXPECT_GT(rig.channel().port().about.period_s, 3 * usual_s);
    rig.drive();
    rig.run_for(60);
    EXPECT_EQ(rig.fault_code(), "");
    EXPECT_GT(rig.current_a(), 0.9);
}

TEST(Instruments, EachOutputInUseIsAChannelAndTheOthersAreLeftAlone) {
    InstrumentRig rig("dp800", one_cell, {{"channels", "3"}}, {{"outputs", "2;1"}});
    rig.device->press(2, "output");
    rig.start("cccv", {.settings = {{"current", "0.3A"}}}, 1);
    rig.start("cccv", {.settings = {{"current", "0.6A"}}}, 2);
    rig.run_for(40);
    EXPECT_DOUBLE_EQ(rig.current_a(2), 0.3);
    EXPECT_DOUBLE_EQ(rig.current_a(1), 0.6);
    rig.channel(1).stop();
    rig.run_for(2);
    EXPECT_EQ(rig.current_a(2), 0);
    EXPECT_DOUBLE_EQ(rig.current_a(1), 0.6);
    EXPECT_TRUE(rig.instrument().stage(2).on);
}

}  // namespace
}  // namespace cellwright::test
