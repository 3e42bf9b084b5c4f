#include "tests/support/rig.hpp"

namespace cellwright::test {
namespace {

using engine::ChannelState;
using engine::EventKind;
using engine::JobState;

engine::JobRequest queued_steps(const std::string& text) {
    return {.program = file_program("test.steps", text), .queue = true};
}

TEST(Queue, ABusyChannelRefusesASecondOwnerUnlessItQueues) {
    Rig rig;
    const std::string first = rig.start("", queued_steps("Charge at 1 A for 10 s"));
    EXPECT_THAT(refusal_of([&] { rig.start("discharge"); }), HasSubstr("busy with run " + first));
    const std::string second = rig.start("", queued_steps("Discharge at 1 A for 10 s"));
    const std::string third = rig.start("resistance", {.queue = true});
    rig.run_until_free();
    EXPECT_GT(rig.heard(EventKind::started, second).time_s, rig.heard(EventKind::ended, first).time_s);
    EXPECT_GT(rig.heard(EventKind::started, third).time_s, rig.heard(EventKind::ended, second).time_s);
    EXPECT_TRUE(completed(rig.end_of(third)));
    EXPECT_NEAR(rig.end_of(second).status.totals.charge_out_ah * hour_s, 10, 0.01);
}

TEST(Queue, AWrongJobIsRefusedWhenItIsQueuedAndNotWhenItsTurnComes) {
    Rig rig;
    rig.start("cccv");
    EXPECT_THAT(refusal_of([&] { rig.start("", queued_steps("Rest for ever")); }), HasSubstr("line 1"));
    EXPECT_THAT(rig.channel().queue(), IsEmpty());
}

TEST(Queue, AFaultOrAStopCancelsWhatWaits) {
    for (const bool by_fault : {true, false}) {
        Rig rig;
        rig.start("cccv");
        const std::string waiting = rig.start("discharge", {.queue = true});
        if (by_fault) {
            rig.inject("probe-open");
        } else {
            rig.channel().stop();
        }
        rig.run_for(10);
        EXPECT_TRUE(ended(rig.end_of(waiting), Outcome::aborted, "cancelled"));
        EXPECT_EQ(rig.pack().truth().max_discharge_a, 0);
    }
}

TEST(Queue, OneWaitingJobCanBeCancelledAlone) {
    Rig rig;
    rig.start("cccv");
    const std::string unwanted = rig.start("discharge", {.queue = true});
    rig.start("storage", {.queue = true});
    EXPECT_THAT(rig.channel().stop(unwanted), ElementsAre(unwanted));
    EXPECT_EQ(rig.channel().state(), ChannelState::running);
    EXPECT_EQ(rig.channel().queue().size(), 1);
}

TEST(Queue, AStartRightAfterAStopSeesNoFaultInTheOldCurrent) {
    Rig rig;
    rig.start("discharge", {.settings = {{"current", "5C"}}});
    rig.run_for(10);
    rig.channel().stop();
    rig.start("cccv");
    rig.run_for(10);
    EXPECT_NEAR(rig.current_a(), 2.2, 0.01);
}

TEST(Schedule, AJobWaitsForItsTimeAndIsCheckedThen) {
    Rig rig;
    const std::string job = rig.start("cccv", {.start_at_unix_s = rig.unix_s() + 600});
    rig.run_for(590);
    EXPECT_EQ(rig.channel().state(), ChannelState::queued);
    EXPECT_NEAR(rig.channel().queue().front().job.status.soc, 0.2, 0.01);
    EXPECT_NEAR(rig.channel().queue().front().job.status.time_left_s, hour_s, 10 * minute_s);
    EXPECT_EQ(rig.pack().truth().max_charge_a, 0);
    rig.inject("tap-open:1");
    rig.run_for(12);
    EXPECT_TRUE(ended(rig.end_of(job), Outcome::refused, "tap-open"));
}

TEST(Schedule, ReadyByStartsLateAndEndsInTime) {
    for (const auto& [battery, program] :
         {std::pair{lipo, "cccv"}, {std::string("liion 1s 3Ah"), "cccv"}, {nimh, "delta-v"}}) {
        Rig rig(battery);
        const std::string job = rig.start(program, {.ready_by_unix_s = rig.unix_s() + 4 * hour_s});
        rig.run_until_free();
        EXPECT_TRUE(completed(rig.end_of(job)));
        EXPECT_THAT(rig.time_s, AllOf(testing::Gt(2.8 * hour_s), testing::Lt(4 * hour_s))) << battery;
    }
}

TEST(Schedule, AStepOfTheWallClockChangesNoDurationOrCharge) {
    for (const double step_s : {hour_s, -hour_s}) {
        Rig rig;
        const std::string job = rig.start("", queued_steps("Charge at 1 A for 6 min"));
        rig.run_for(100);
        rig.wall_clock_error_s = step_s;
        rig.run_until_free();
        EXPECT_NEAR(rig.end_of(job).status.elapsed_s, 360, 0.11);
        EXPECT_NEAR(rig.end_of(job).status.totals.charge_in_ah, 0.1, 1e-4);
    }
}

TEST(Pause, SwitchesOffAndStopsTheProgramsClockButNotTheSupervisor) {
    Rig rig;
    const std::string job = rig.start("", queued_steps("Charge at 1 A for 6 min"));
    rig.run_for(100);
    rig.channel().set_paused(true);
    rig.run_for(1000);
    EXPECT_EQ(rig.current_a(), 0);
    rig.channel().set_paused(false);
    rig.run_until_free();
    EXPECT_NEAR(rig.end_of(job).status.totals.charge_in_ah, 0.1, 1e-4);

    rig.start("cccv");
    rig.channel().set_paused(true);
    rig.inject("overheat");
    rig.run_for(1);
    EXPECT_EQ(rig.fault_code(), "overheat");
}

TEST(Pause, DoesNotEndAHoldByItsCurrent) {
    Rig rig("lipo 1s 2Ah", {{"soc", "85%"}});
    const std::string job = rig.start("", queued_steps("Hold at 4.13 V until C/20"));
    while (rig.time_s < 30 || rig.current_a() > 0.15) rig.tick();
    rig.channel().set_paused(true);
    rig.tick();
    rig.channel().set_paused(false);
    rig.run_for(10);
    EXPECT_GT(rig.current_a(), 0.12);
    rig.run_until_free();
    EXPECT_TRUE(completed(rig.end_of(job)));
}

TEST(Update, ALowerCurrentGivesAStepMoreTime) {
    Rig rig("lipo 1s 2Ah", {{"soc", "90%"}});
    const std::string job = rig.start("", queued_steps("Discharge at 4C until 3.3 V"));
    rig.channel().update({{"current", "1C"}});
    rig.run_until_free();
    EXPECT_TRUE(completed(rig.end_of(job)));
}

TEST(Restart, AChannelThatItsDeviceNoLongerHasIsShownOnlyIfItNeedsAttention) {
    Rig rig(lipo, {{"channels", "3"}});
    rig.start("cccv", {}, 2);
    rig.device->inject(1, sim::parse_fault("probe-open"));
    rig.start("cccv", {}, 3);
    rig.channel(3).stop();
    rig.run_for(1);
    rig.device = sim::make_virtual_device("sim", device_setup(lipo, {}), Rig::period_s);
    rig.restart();
    EXPECT_EQ(rig.engine->channels().size(), 2);
    rig.channel(2).acknowledge();
    rig.restart();
    EXPECT_EQ(rig.engine->channels().size(), 1);
    EXPECT_EQ(rig.engine->save().size(), 2);
}

TEST(Update, ChangesARunningJobOnlyWithinItsEnvelope) {
    Rig rig;
    rig.start("cccv");
    rig.channel().update({{"current", "0.5C"}});
    EXPECT_THAT(refusal_of([&] { rig.channel().update({{"current", "9C"}}); }), HasSubstr("4.4 A"));
    EXPECT_THAT(refusal_of([&] { rig.channel().update({{"current", "2C"}, {"voltage", "4.4V"}}); }),
                HasSubstr("voltage"));
    EXPECT_THAT(refusal_of([&] { rig.channel().update({{"recover", "true"}}); }), HasSubstr("cannot be changed"));
    rig.run_for(10);
    EXPECT_NEAR(rig.current_a(), 1.1, 0.001);
    rig.channel().update({{"voltage", "3.9V"}});
    rig.run_until_free();
    EXPECT_NEAR(rig.pack().truth().max_cell_v, 3.9, 0.003);
}

TEST(Restart, InterruptsARunningJobAndKeepsTheScheduledOne) {
    Rig rig(lipo, {{"channels", "2"}});
    const std::string running = rig.start("discharge");
    const std::string scheduled = rig.start("cccv", {.start_at_unix_s = rig.unix_s() + 60}, 2);
    rig.run_for(10);
    const double killed_s = rig.time_s;
    rig.restart();
    rig.run_for(60);
    EXPECT_LE(rig.pack().truth().current_off_at_s, killed_s + 1);
    EXPECT_TRUE(ended(rig.end_of(running), Outcome::interrupted));
    EXPECT_NEAR(rig.heard(EventKind::started, scheduled).time_s, 61, 1);
}

TEST(Restart, AFrozenControllerMarksTheRunInterruptedAndStaysOff) {
    Rig rig;
    const std::string job = rig.start("discharge");
    rig.run_for(10);
    const double frozen_s = rig.time_s;
    rig.tick(5);
    rig.run_for(5);
    EXPECT_LE(rig.pack().truth().current_off_at_s, frozen_s + 1);
    EXPECT_TRUE(ended(rig.end_of(job), Outcome::interrupted));
}

TEST(Restart, AJobWithTheOptionResumesAtItsStep) {
    Rig rig;
    engine::JobRequest request = queued_steps("Charge at 1 A for 36 s\nDischarge at 1 A for 72 s");
    request.resume_after_restart = true;
    const std::string job = rig.start("", request);
    rig.run_for(50);
    rig.restart();
    rig.run_until_free();
    EXPECT_TRUE(completed(rig.end_of(job)));
    EXPECT_NEAR(rig.end_of(job).status.totals.charge_in_ah, 0.01, 1e-4);
    EXPECT_NEAR(rig.end_of(job).status.totals.charge_out_ah, 0.02, 1e-4);
    EXPECT_EQ(rig.end_of(job).status.step, 3);
}

TEST(Restart, AJobResumesOnlyIfTheBatteryPassesTheStartChecks) {
    Rig rig;
    const std::string job = rig.start("cccv", {.resume_after_restart = true});
    rig.run_for(10);
    const double killed_s = rig.time_s;
    rig.restart();
    rig.inject("tap-open:1");
    rig.run_for(10);
    EXPECT_TRUE(ended(rig.end_of(job), Outcome::refused, "tap-open"));
    EXPECT_LE(rig.pack().truth().current_off_at_s, killed_s + 1);
}

TEST(Restart, APausedJobStaysPaused) {
    Rig rig;
    rig.start("cccv", {.resume_after_restart = true});
    rig.channel().set_paused(true);
    rig.restart();
    rig.run_for(10);
    EXPECT_EQ(rig.status().state, JobState::paused);
    EXPECT_EQ(rig.pack().truth().max_charge_a, 0);
}

TEST(Recording, IsSparseAtRest) {
    Rig rig;
    rig.run_for(100);
    EXPECT_NEAR(static_cast<double>(rig.recorded.size()), 21, 1);
    rig.recorded.clear();
    rig.start("cccv");
    rig.run_for(10);
    EXPECT_EQ(rig.recorded.size(), 100);
}

}  // namespace
}  // namespace cellwright::test
