#include "tests/instruments/instruments.hpp"

namespace cellwright::test {
namespace {

TEST(Instruments, EachSourceChargesLithiumToFull) {
    for (const char* model :
         {"rd6006", "rd6006p", "rk6006", "rd6012", "rd6012p", "rd6018", "rd6024", "rd6030", "dps5005", "ka3005p",
          "ps3005d", "dp800", "spd3303x", "keithley-2400", "keithley-2450", "ebc-a20"}) {
        const Finished done =
            run({.battery = one_cell, .device = {{"soc", "80%"}}, .most_s = 2 * hour_s, .driver = model});
        EXPECT_TRUE(completed(done, "taper")) << model;
        EXPECT_GT(done.socs().front(), 0.98) << model;
        EXPECT_LT(done.truth.max_cell_v, 4.205) << model;
        EXPECT_TRUE(is_known(done.truth.current_off_at_s)) << model;
    }
}

TEST(Instruments, EachSinkDischargesToTheEnd) {
    for (const char* model : {"dl3021", "sdl1000x", "keithley-2400", "keithley-2450", "ebc-a20"}) {
        const Finished done = run({.battery = one_cell,
                                   .program = "discharge",
                                   .set = attended,
                                   .device = {{"soc", "20%"}},
                                   .driver = model});
        EXPECT_TRUE(completed(done, "voltage")) << model;
        EXPECT_NEAR(done.truth.min_cell_v, 3.0, 0.04) << model;
    }
}

TEST(Instruments, ACoarseMeterStillFindsTheEndOfANickelCharge) {
    for (int seed = 1; seed <= cases(8, 100); ++seed) {
        Dice dice(seed);
        const Trial trial{.battery = dice.pick<std::string>({"nimh 1s 2Ah", "nimh 4s 2Ah", "nicd 1s 1Ah"}),
                          .program = "delta-v",
                          .set = {{"attended", "true"}, {"current", dice.pick<std::string>({"0.5C", "1C"})}},
                          .device = {{"soc", concat(dice.between(0.3, 0.7))}, {"seed", concat(seed)}},
                          .driver = dice.pick<std::string>({"rd6006", "rd6018", "ka3005p", "dp800", "ebc-a20"})};
        const Finished done = run(trial);
        EXPECT_TRUE(completed(done)) << seed << " " << trial.driver << " " << trial.battery;
        EXPECT_GT(std::ranges::min(done.socs()), 0.95)
            << seed << " " << trial.driver << " " << trial.battery << " " << done.message;
        EXPECT_LT(done.truth.max_temperature_c, 45) << seed;
    }
}

TEST(Instruments, LeadIsChargedWithNoSettingSinceItsVoltageBoundsIt) {
    const Finished done =
        run({.battery = "pb 6s 7Ah", .program = "lead-acid", .device = {{"soc", "80%"}}, .driver = "riden"});
    EXPECT_TRUE(completed(done));
    EXPECT_GT(std::ranges::min(done.socs()), 0.97);
}

TEST(Instruments, EqualisingLeadNeedsTheSettingAtAnyTemperature) {
    for (const char* ambient : {"5C", "25C", "38C"}) {
        Trial trial{.battery = "pb 6s 7Ah",
                    .program = "lead-acid",
                    .set = {{"equalise", "5min"}, {"absorption", "5min"}},
                    .device = {{"soc", "95%"}, {"ambient", ambient}},
                    .driver = "riden"};
        const Finished done = run(trial);
        EXPECT_TRUE(ended(done, Outcome::refused, "no-cutoff")) << ambient;
        trial.set["attended"] = "true";
        EXPECT_TRUE(completed(run(trial))) << ambient;
    }
}

TEST(Instruments, ATesterDischargesWhatItCannotCharge) {
    Trial trial{.battery = "liion 5s 1Ah protected", .device = {{"soc", "20%"}}, .driver = "ebc"};
    EXPECT_TRUE(ended(run(trial), Outcome::fault, "missing-capability"));
    trial.program = "discharge";
    EXPECT_TRUE(completed(run(trial)));
}

TEST(Instruments, AJobThatNothingWouldEndNeedsItsSetting) {
    for (Trial trial :
         std::vector<Trial>{{.battery = nimh, .program = "delta-v", .driver = "riden"},
                            {.battery = nimh, .program = "delta-v", .driver = "ebc"},
                            {.battery = "pb 6s 7Ah", .program = "cc", .set = {{"time", "1h"}}, .driver = "riden"},
                            {.battery = one_cell, .program = "discharge", .driver = "dl3021"},
                            {.battery = one_cell, .program = "capacity-test", .driver = "riden+dl3021"},
                            {.battery = one_cell,
                             .steps = "Rest for 10 seconds\nDischarge at 0.5C for 1 hour",
                             .driver = "korad+dl3021"}}) {
        EXPECT_TRUE(refused(run(trial), {"lost power", "attended=true"})) << trial.driver << " " << trial.program;
        trial.set["attended"] = "yes";
        trial.most_s = minute_s;
        const Finished done = run(trial);
        EXPECT_GT(done.truth.max_charge_a + done.truth.max_discharge_a, 0.1) << done.message;
    }
    EXPECT_TRUE(completed(run({.battery = one_cell, .device = {{"soc", "95%"}}, .driver = "riden+dl3021"})));
    EXPECT_TRUE(refused(run({.battery = one_cell, .set = {{"attended", "perhaps"}}, .driver = "riden"}), {"attended"}));
}

TEST(Instruments, AScriptThatTurnsToAnEndlessWayIsEndedThere) {
    bench::Scenario scenario = Trial{.battery = one_cell, .driver = "riden+dl3021"}.scenario();
    scenario.request.program =
        file_program("turn.js", "Charger.charge(0.5); await sleep(20); Charger.discharge(0.5); await sleep(20)");
    bench::Simulation simulation(catalog(), scenario);
    const Finished done = finish(simulation);
    EXPECT_TRUE(ended(done, Outcome::fault, "no-cutoff"));
    EXPECT_EQ(done.truth.max_discharge_a, 0);
}

TEST(Instruments, LithiumInSeriesNeedsAMonitorOrItsOwnProtection) {
    for (const char* driver : {"riden", "korad", "riden+sdl1000x"})
        EXPECT_TRUE(refused(run({.driver = driver}), {"protected"})) << driver;
    EXPECT_TRUE(completed(run({.battery = lipo + " protected", .device = {{"soc", "90%"}}, .driver = "korad"})));
    const Finished done = run({.device = {{"soc", "88%,90%,92%"}}, .driver = "korad+monitor"});
    EXPECT_TRUE(completed(done));
    EXPECT_LT(done.truth.max_cell_v, 4.21);
    EXPECT_LT(done.spread_v(), 0.006);
}

TEST(Instruments, OneThatIsBlindWhileOffMakesItsStartChecksAtNoCurrent) {
    for (const char* model : {"ka3005p", "dps5005", "dp800"}) {
        EXPECT_TRUE(refused(run({.battery = one_cell, .faults = {"disconnect@0s"}, .driver = model}), {"disconnected"}))
            << model;
        EXPECT_TRUE(refused(run({.battery = one_cell, .device = {{"battery", "lipo 2s 1Ah"}}, .driver = model}), {}))
            << model;
    }
}

TEST(Instruments, ABlindOneEstimatesTheChargeFromWhatItThenSees) {
    InstrumentRig rig("ka3005p", one_cell, {{"soc", "70%"}});
    rig.drive();
    EXPECT_NEAR(rig.status().soc, 0.7, 0.03);
}

TEST(Instruments, ARidensOwnCutOffSparesASmallCellsRampAndIsNamedForASmallerCurrent) {
    EXPECT_TRUE(completed(run({.battery = "lipo 1s 300mAh", .driver = "rd6018"})));
    const Finished done = run({.battery = "lipo 1s 300mAh", .set = {{"current", "50mA"}}, .driver = "rd6018"});
    EXPECT_TRUE(ended(done, Outcome::fault, "own-cutoff"));
}

TEST(Composed, ACapacityTestIsWithinOnePercentAndNeverDrivesBoth) {
    for (const char* parts :
         {"riden+sdl1000x+probe", "korad+dl3021", "dp800+ebc", "dps5005+keithley-2450", "ebc+probe"}) {
        bench::Simulation simulation(catalog(), Trial{.battery = one_cell,
                                                      .program = "capacity-test",
                                                      .set = {{"attended", "true"}, {"rest", "5min"}, {"end", "empty"}},
                                                      .device = {{"soc", "90%"}},
                                                      .driver = parts}
                                                    .scenario());
        double full_soc = 0;
        simulation.each_sample = [&](const engine::JobRun&, const engine::Reading&) {
            full_soc = std::max(full_soc, simulation.pack().cells().front().soc());
        };
        const Finished done = finish(simulation);
        ASSERT_TRUE(completed(done)) << parts;
        // All that left the cell from its fullest moment on, and what it holds by its model.
        const sim::Cell& cell = done.cells.front();
        const double measured_ah = done.result("capacity_ah");
        std::cout << parts << ": " << measured_ah << " Ah of " << (full_soc - cell.soc()) * cell.capacity_ah() << '\n';
        EXPECT_NEAR(measured_ah / ((full_soc - cell.soc()) * cell.capacity_ah()), 1, 0.01) << parts;
        EXPECT_EQ(static_cast<sim::VirtualInstrument&>(*simulation.parts().front().device).bench().overlap_s, 0)
            << parts;
    }
}

TEST(Composed, QuickReversalsOnANoisyLineNeverOverlap) {
    for (int seed = 1; seed <= cases(10, 200); ++seed) {
        Dice dice(seed);
        Trial trial{.battery = one_cell,
                    .set = attended,
                    .device = {{"seed", concat(seed)}},
                    .driver = dice.pick<std::string>({"riden", "korad", "dp800"}) +
                              dice.pick<std::string>({"+sdl1000x", "+ebc", "+dl3021"})};
        for (int step = 0; step < 30; ++step) {
            trial.steps += concat(dice.pick({"Charge at 0.5C", "Discharge at 0.5C", "Rest"}), " for ",
                                  2 + dice.below(7), " seconds\n");
        }
        if (seed % 2 == 0) trial.faults = {"link-noise@20s"};
        bench::Simulation simulation(catalog(), trial.scenario());
        const Finished done = finish(simulation);
        EXPECT_TRUE(seed % 2 == 0 || completed(done)) << seed << " " << done.message;
        EXPECT_EQ(static_cast<sim::VirtualInstrument&>(*simulation.parts().front().device).bench().overlap_s, 0)
            << seed;
    }
}

TEST(Composed, AProbeThatFallsSilentIsNamed) {
    EXPECT_TRUE(ended(run({.battery = one_cell, .faults = {"probe-open@20s"}, .driver = "korad+probe"}), Outcome::fault,
                      "probe-open"));
    EXPECT_TRUE(ended(run({.battery = one_cell, .faults = {"overheat@20s"}, .driver = "korad+probe"}), Outcome::fault,
                      "overheat"));
}

TEST(Composed, PartsOnDifferentBatteriesAreRefusedAndAPartIsNoChannel) {
    InstrumentRig rig("riden");
    rig.engine->add_device("load", "scpi", {},
                           std::make_unique<bench::VirtualLink>(
                               sim::make_virtual_device("sdl1000x", device_setup("lifepo4 1s 1Ah", {}), 0.1)));
    rig.engine->compose("both", {{"source", "sim"}, {"load", "load/1"}});
    rig.run_for(15);
    EXPECT_EQ(rig.engine->channels().size(), 1);
    EXPECT_THAT(refusal_of([&] { rig.engine->start("both/1", {.battery = one_cell, .program = {"cccv"}}); }),
                HasSubstr("same battery"));
    EXPECT_THAT(refusal_of([&] { rig.start("cccv"); }), HasSubstr("a part of both/1"));
    EXPECT_THAT(refusal_of([&] { rig.engine->compose("again", {{"source", "sim"}}); }),
                HasSubstr("already a part of both"));
}

TEST(Leads, CompensationShortensAChargeAndAWrongValueHarmsNoCell) {
    const auto charge = [](const char* real, const char* stated) {
        bench::Scenario scenario =
            Trial{.battery = one_cell, .device = {{"soc", "70%"}, {"leads", real}}, .driver = "rd6006p"}.scenario();
        scenario.driver_settings = {{"lead_resistance", stated}};
        bench::Simulation simulation(catalog(), scenario);
        return finish(simulation);
    };
    const Finished compensated = charge("80mOhm", "80mOhm");
    EXPECT_TRUE(completed(compensated));
    EXPECT_LT(compensated.status.elapsed_s, 0.9 * charge("80mOhm", "0").status.elapsed_s);
    EXPECT_LT(compensated.truth.max_cell_v, 4.205);
    EXPECT_LT(charge("0", "1Ohm").truth.max_cell_v, 4.235);
}

TEST(Leads, AreMeasuredOnlyWhileTheyAreJoined) {
    InstrumentRig rig("rd6006p", one_cell, {{"leads", "120mOhm"}});
    EXPECT_THAT(refusal_of([&] { rig.act("measure-leads"); }), HasSubstr("Take the battery off"));
    rig.inject("disconnect");
    rig.run_for(3);
    EXPECT_THAT(rig.act("measure-leads"), HasSubstr("leads-open"));
    rig.run_for(3);
    rig.device->press(0, "join-leads");
    EXPECT_THAT(rig.act("measure-leads"), testing::ContainsRegex("lead_resistance = \"1(19|20)mOhm\""));
    rig.run_for(1);
    EXPECT_FALSE(rig.is_on());
}

}  // namespace
}  // namespace cellwright::test
