// Whose battery a waiting job and a result belong to.

#include "tests/support/rig.hpp"

namespace cellwright::test {
namespace {

std::string start_later(Rig& rig, const std::string& program = "cccv") {
    return rig.start(program, {.start_at_unix_s = rig.unix_s() + minute_s});
}

bool is_held(const Rig& rig) {
    return !rig.channel().queue().empty() && !rig.channel().queue().front().job.held.empty();
}

void unplug_for(Rig& rig, double span_s) {
    rig.inject("disconnect");
    rig.run_for(span_s);
    rig.device->repair(0);
}

TEST(Connection, AWaitingJobIsHeldAfterAnUnplugUntilAPersonConfirmsIt) {
    Rig rig;
    const std::string run = start_later(rig);
    rig.inject("disconnect");
    rig.run_for(1);
    EXPECT_THAT(refusal_of([&] { rig.channel().confirm(); }), HasSubstr("has no battery"));
    rig.device->repair(0);
    rig.restart();
    rig.run_for(5 * minute_s);
    EXPECT_TRUE(is_held(rig));
    EXPECT_EQ(rig.pack().truth().max_charge_a, 0);
    EXPECT_THAT(refusal_of([&] { rig.start("cccv"); }), HasSubstr("Confirm that job, or stop it"));
    EXPECT_THAT(rig.channel().confirm(), ElementsAre(run));
    rig.run_for(10);
    EXPECT_GT(rig.current_a(), 2);
    EXPECT_EQ(rig.channel().run()->job().held, "");
}

TEST(Connection, ASwapTooQuickToSeeTheChannelEmptyHoldsItToo) {
    Rig rig;
    start_later(rig);
    rig.run_for(1);
    rig.device->plug(0, "lipo 3s 500mAh", "60%");
    rig.run_for(2 * minute_s);
    EXPECT_TRUE(is_held(rig));
}

TEST(Connection, AJobQueuedOnAnEmptyChannelBelongsToTheNextBatteryHoweverItBounces) {
    for (const bool comes_another : {false, true}) {
        Rig rig;
        rig.inject("disconnect");
        rig.run_for(1);
        start_later(rig);
        for (int bounce = 0; bounce < 3; ++bounce) {
            unplug_for(rig, 0.3);
            rig.run_for(0.3);
        }
        rig.run_for(5);
        if (comes_another) unplug_for(rig, 1);
        rig.run_for(2 * minute_s);
        EXPECT_EQ(is_held(rig), comes_another);
        EXPECT_EQ(rig.current_a() > 2, !comes_another);
    }
}

TEST(Connection, AWaitingJobThatIsRefusedStaysInSightUntilTheNextStart) {
    Rig rig;
    rig.inject("disconnect");
    rig.run_for(1);
    start_later(rig);
    rig.start("storage", {.queue = true});
    rig.run_for(2 * minute_s);
    rig.device->repair(0);
    rig.restart();
    std::vector<std::string> reasons;
    for (const engine::Job& job : rig.channel().dropped_jobs())
        reasons.push_back(job.status.ending.value_or(engine::Ending{}).reason);
    EXPECT_THAT(reasons, ElementsAre("disconnect", "cancelled"));
    rig.start("cccv", {.start_at_unix_s = rig.unix_s() + hour_s});
    rig.channel().stop();
    EXPECT_THAT(rig.channel().dropped_jobs(), IsEmpty());
}

TEST(Connection, AfterARestartAJobResumesOnItsOwnBatteryAndIsHeldOnAnother) {
    for (const Chemistry& chemistry : chemistries()) {
        for (const char* program : {"cc", "discharge"}) {
            for (const double down_s : {5.0, 2 * hour_s}) {
                SCOPED_TRACE(concat(chemistry.name, " ", program, " ", down_s));
                Rig rig(typical_battery(chemistry.name), {{"soc", "50%"}, {"age", "20%"}});
                const bool can_cc = chemistry.family == Family::nickel;
                const std::string charge(can_cc ? "cc" : chemistry.usual_program);
                rig.start(std::string_view(program) == "cc" ? charge : program, {.resume_after_restart = true});
                rig.run_for(3 * minute_s);
                rig.restart(down_s);
                rig.run_for(10);
                EXPECT_NE(rig.current_a(), 0);
            }
        }
    }
    Rig rig;
    rig.start("cccv", {.resume_after_restart = true});
    rig.run_for(minute_s);
    rig.device->plug(0, "lifepo4 3s 2200mAh", "");
    rig.restart();
    rig.run_for(10);
    EXPECT_TRUE(is_held(rig));
    EXPECT_EQ(rig.current_a(), 0);
}

TEST(Connection, TheLastResultDoesNotPassToTheNextBatteryAcrossARestart) {
    for (const bool is_seen : {false, true}) {
        Rig rig;
        rig.start("resistance");
        rig.run_until_free();
        rig.restart();
        EXPECT_FALSE(rig.channel().connection().was_unplugged());
        is_seen ? unplug_for(rig, 1) : rig.device->plug(0, "", "90%");
        rig.restart();
        EXPECT_TRUE(rig.channel().connection().was_unplugged());
    }
}

TEST(Connection, ARenamedDevicesFaultsAndJobsAreShownAndNeverStartUnasked) {
    Rig rig(lipo, {{"channels", "3"}, {"soc", "20%"}});
    rig.start("cccv", {.resume_after_restart = true});
    rig.start("cccv", {}, 2);
    rig.start("cccv", {.start_at_unix_s = rig.unix_s() + 30}, 3);
    rig.device->inject(1, sim::parse_fault("probe-open"));
    rig.run_for(5);

    engine::Engine renamed(catalog(), rig, {rig.time_s, rig.unix_s()});
    renamed.restore(rig.engine->save());
    ASSERT_EQ(renamed.channels().size(), 3);
    EXPECT_EQ(renamed.channel("sim/2").state(), engine::ChannelState::faulted);
    EXPECT_THAT(renamed.channel("sim/1").obstacle(), HasSubstr("no longer has this channel"));
    renamed.channel("sim/2").acknowledge();
    EXPECT_TRUE(renamed.channels()[1]->is_spent());
    EXPECT_EQ(renamed.channel("sim/3").stop().size(), 1);

    rig.restart_with(renamed.save());
    rig.run_for(2 * minute_s);
    EXPECT_TRUE(is_held(rig));
    EXPECT_EQ(rig.current_a(1), 0);
    EXPECT_THAT(rig.channel(3).queue(), IsEmpty());
}

TEST(Connection, AJobOnAChannelThatItsDeviceNoLongerHasIsHeld) {
    Rig wide(lipo, {{"channels", "4"}});
    wide.start("cccv", {.start_at_unix_s = wide.unix_s() + hour_s}, 4);
    Rig narrow;
    narrow.restart_with(wide.engine->save());
    narrow.run_for(5);
    EXPECT_THAT(narrow.channel(4).queue().front().job.held, HasSubstr("no longer had this channel"));
}

TEST(Connection, WhileNothingCanBeStoredAWaitingJobStartsOnlyOnAPersonsWord) {
    Rig rig;
    start_later(rig);
    rig.engine->set_forgetful(true);
    rig.run_for(2 * minute_s);
    EXPECT_TRUE(is_held(rig));
    rig.channel().confirm();
    rig.run_for(10);
    EXPECT_GT(rig.current_a(), 2);
}

}  // namespace
}  // namespace cellwright::test
