// Instruments that do not go off, and a seeded mix of all that can happen between jobs.

#include "tests/instruments/instruments.hpp"

namespace cellwright::test {
namespace {

const engine::Alarm* output_alarm(const Rig& rig) {
    return rig.channel().watch().output_alarm();
}

class StayingOn : public testing::TestWithParam<const char*> {};
INSTANTIATE_TEST_SUITE_P(Each, StayingOn,
                         testing::Values("rd6006", "rd6006p", "dps5005", "ka3005p", "dp800", "spd3303x", "dl3021",
                                         "sdl1000x", "keithley-2450", "ebc"));

TEST_P(StayingOn, IsAFaultInTimeAndItsSettingsGoToZero) {
    InstrumentRig rig(GetParam());
    rig.drive();
    rig.inject("stuck-on");
    rig.channel().stop();
    const double period_s = rig.channel().port().about.period_s;
    rig.run_for(std::max(5.0, 4 * period_s));
    ASSERT_NE(output_alarm(rig), nullptr);
    EXPECT_EQ(rig.fault_code(), "stuck-on");
    EXPECT_THAT(output_alarm(rig)->message, HasSubstr("Unplug the battery now"));
    // The EBC-A20 cannot adjust a charge.
    if (std::string_view(GetParam()) != "ebc") {
        EXPECT_LT(std::abs(rig.current_a()), 0.001);
    }
    EXPECT_THAT(refusal_of([&] { rig.channel().acknowledge(); }), HasSubstr("cause is still there"));

    rig.device->repair(0);
    rig.run_for(15);
    EXPECT_FALSE(rig.is_on());
    rig.channel().acknowledge();
    rig.drive();
    EXPECT_GT(std::abs(rig.current_a()), 0.4);
}

TEST_P(StayingOn, SilenceAfterAStopIsAnAlarmAlsoAcrossARestart) {
    for (const bool restarts : {false, true}) {
        InstrumentRig rig(GetParam());
        rig.drive();
        rig.inject("link-loss");
        if (restarts) rig.restart();
        rig.channel().stop();
        rig.run_for(restarts ? 17 : std::max(5.0, 4 * rig.channel().port().about.period_s));
        EXPECT_EQ(rig.fault_code(), "off-unconfirmed");
        rig.device->repair(0);
        rig.run_for(30);
        EXPECT_EQ(output_alarm(rig), nullptr);
        EXPECT_FALSE(rig.is_on());
    }
}

TEST(StayingOn, AfterACompletedJobTheNextOneDoesNotStart) {
    InstrumentRig rig("rd6006");
    const std::string first = rig.start("", {.program = file_program("a.steps", "Charge at 1C for 20 s")});
    const std::string second = rig.start("cccv", {.queue = true});
    rig.run_for(10);
    rig.inject("stuck-on");
    rig.run_for(30);
    EXPECT_EQ(rig.end_of(first).outcome, Outcome::completed);
    EXPECT_EQ(rig.end_of(second).reason, "cancelled");
    EXPECT_EQ(rig.channel().fault().value_or(engine::LatchedFault{}).run, first);
}

TEST(StayingOn, ACurrentThatFlowsWhileItSaysOffIsAnAlarm) {
    InstrumentRig rig("rd6006");
    rig.inject("failed-closed");
    rig.run_for(5);
    ASSERT_NE(output_alarm(rig), nullptr);
    EXPECT_THAT(output_alarm(rig)->message, HasSubstr("500 mA"));
}

TEST(StayingOn, AComposedChannelsContactorEndsTheCurrentOfAFailedSupply) {
    for (const char* parts : {"riden+bms", "riden+sdl1000x"}) {
        Trial trial{.battery = "lifepo4 4s 2Ah protected", .faults = {"failed-closed@60s"}, .driver = parts};
        bench::Scenario scenario = trial.scenario();
        scenario.stop_at_s = 61;
        bench::Simulation simulation(catalog(), scenario);
        std::vector<std::string> alarms;
        simulation.each_event = [&](double /*time_s*/, const engine::Event& event) {
            if (event.kind == engine::EventKind::alarm) alarms.push_back(event.code);
        };
        const Finished done = finish(simulation);
        if (std::string_view(parts) == "riden+bms") {
            EXPECT_LT(done.truth.current_off_at_s, 64);
        } else {
            EXPECT_THAT(alarms, ElementsAre("stuck-on"));
        }
    }
}

/// An engine with instruments that make the one channel "bench/1".
struct ComposedRig : engine::Observer {
    explicit ComposedRig(const std::string& parts)
        : made(sim::make_virtual_parts(parts, device_setup(one_cell, {}), Rig::period_s)) {
        bench::add_virtual_parts(engine, catalog(), "bench", made);
        run_for(15);
    }
    void run_for(double span_s) {
        for (const double end_s = time_s + span_s; time_s < end_s;) engine.tick({time_s += Rig::period_s, 1.8e9});
    }
    void charge() {
        engine.start("bench/1", {.run = "run", .battery = one_cell, .program = {"cccv"}});
        run_for(30);
    }
    [[nodiscard]] engine::Channel& channel() const { return engine.channel("bench/1"); }
    void on_sample(const engine::Now& /*now*/, const engine::Channel& /*channel*/, bool /*notable*/) override {}
    void on_event(const engine::Now& /*now*/, const engine::Channel& /*channel*/,
                  const engine::Event& /*event*/) override {}

    sim::VirtualParts made;
    double time_s = 0;
    engine::Engine engine{catalog(), *this, {0, 1.8e9}};
};

TEST(StayingOn, APausedComposedChannelIsWatchedThroughEachPart) {
    ComposedRig rig("riden+dl3021");
    rig.charge();
    rig.channel().set_paused(true);
    rig.run_for(30);
    ASSERT_FALSE(rig.channel().fault());
    rig.made.whole->inject(0, sim::parse_fault("failed-closed"));
    rig.run_for(5);
    EXPECT_EQ(rig.channel().fault().value_or(engine::LatchedFault{}).code, "stuck-on");
}

TEST(StayingOn, AComposedChannelThatHasLostItsProbeStillKnowsWhetherItsSupplyIsOff) {
    ComposedRig rig("riden+probe");
    rig.charge();
    rig.made.parts.back().device->inject(0, sim::parse_fault("link-loss"));
    rig.run_for(60);
    ASSERT_FALSE(rig.channel().port().online());
    EXPECT_EQ(rig.channel().watch().alarm(), nullptr);
    rig.made.whole->inject(0, sim::parse_fault("failed-closed"));
    rig.run_for(5);
    EXPECT_NE(rig.channel().watch().output_alarm(), nullptr);
}

TEST(StayingOn, APausedJobOnALargeBatteryToleratesNoMoreThanAnIdleChannel) {
    InstrumentRig rig("rd6006");
    const std::string run = rig.start("cccv", {.battery = "lipo 1s 50Ah"});
    rig.channel().set_paused(true);
    rig.run_for(10);
    rig.inject("failed-closed");
    rig.run_for(5);
    EXPECT_EQ(rig.end_of(run).reason, "stuck-on");
}

TEST(StayingOn, ASourceMeterKeepsItsVoltageSoThatItCannotDrainTheBattery) {
    InstrumentRig rig("keithley-2400");
    rig.drive();
    rig.inject("stuck-on");
    rig.channel().stop();
    rig.run_for(10);
    EXPECT_GT(rig.instrument().stage().voltage_v, 4);
}

TEST(Connection, OnASupplyThatIsBlindWhileOffAWaitingJobStillKnowsItsBattery) {
    for (const char* model : {"keithley-2450", "dps5005", "ka3005p"}) {
        for (const bool swaps : {false, true}) {
            SCOPED_TRACE(concat(model, swaps ? ", swapped" : ""));
            InstrumentRig rig(model);
            const std::string run = rig.start("cccv", {.start_at_unix_s = rig.unix_s() + minute_s});
            rig.run_for(30);
            EXPECT_FALSE(rig.is_on());
            if (swaps) rig.device->plug(0, "lipo 1s 300mAh", "10%");
            rig.run_for(60);
            EXPECT_EQ(rig.pack().truth().max_charge_a > 0.01, !swaps);
            if (swaps) {
                EXPECT_EQ(rig.end_of(run).reason, "another-battery");
            }
        }
    }
}

/// Does at random what people and failures do, and knows which runs may drive the battery that is there.
class Mischief {
public:
    explicit Mischief(uint64_t seed)
        : dice_(seed),
          part_(sim::make_virtual_parts(dice_.pick({"sim", "rd6006", "ebc", "sdl1000x"}), device_setup(one_cell, {}),
                                        Rig::period_s)
                    .parts.front()),
          rig_(part_.driver, part_.device, one_cell) {}

    void act() try {
        const size_t choice = dice_.below(14);
        if (choice < 4) start();
        if (choice == 4) stop();
        if (choice == 5) swap();
        if (choice == 6) restart();
        if (choice == 7) rig_.inject(dice_.pick({"stuck-on", "failed-closed", "link-loss"}));
        if (choice == 8 || choice == 9) rig_.device->repair(0);
        if (choice == 10 || choice == 11) rig_.channel().acknowledge();
        if (choice == 12) std::ranges::copy(rig_.channel().confirm(), std::inserter(wanted_, wanted_.end()));
        if (choice == 13) rig_.channel().set_paused(dice_.one_in(2));
    } catch (const Refusal&) {
        return;  // People ask for what cannot be done, too.
    }

    void watch() {
        for (auto ticks = dice_.below(200); ticks > 0; --ticks) {
            rig_.tick();
            const engine::JobRun* run = rig_.channel().run();
            if (run != nullptr) {
                ASSERT_TRUE(wanted_.contains(run->job().request.run)) << run->job().request.run;
            }
            // A lease device that is both stuck and cut off cannot be known of.
            const bool is_unseen = !rig_.channel().port().online() && !was_armed_;
            was_armed_ =
                part_.driver != "sim" && (run != nullptr || (was_armed_ && !rig_.channel().watch().output_is_off()));
            const bool is_asked = run != nullptr && !run->job().paused;
            const bool is_excused = is_asked || output_alarm(rig_) != nullptr || is_unseen;
            unwanted_s_ = std::abs(rig_.current_a()) > 0.1 && !is_excused ? unwanted_s_ + Rig::period_s : 0;
            alarmed_ticks += output_alarm(rig_) != nullptr ? 1 : 0;
            driven_ticks += is_asked ? 1 : 0;
            ASSERT_LT(unwanted_s_, 20);
        }
    }

    int alarmed_ticks = 0;
    int driven_ticks = 0;

private:
    void start() {
        wanted_.insert(rig_.start(part_.driver == "scpi" ? "discharge" : "cccv",
                                  {.start_at_unix_s = dice_.one_in(2) ? rig_.unix_s() + dice_.between(0, 30) : unknown,
                                   .queue = dice_.one_in(2),
                                   .resume_after_restart = dice_.one_in(2)}));
    }
    void stop() {
        rig_.channel().stop();
        wanted_.clear();
    }
    void swap() {
        rig_.device->repair(0);
        rig_.run_for(15);
        rig_.inject("disconnect");
        rig_.run_for(15);
        rig_.device->plug(0, "", concat(20 + dice_.below(60), "%"));
        wanted_.clear();
    }
    void restart() {
        rig_.restart();
        unwanted_s_ = 0;
    }

    Dice dice_;
    sim::VirtualPart part_;
    Rig rig_;
    std::set<std::string> wanted_;
    bool was_armed_ = false;
    double unwanted_s_ = 0;
};

TEST(StayingOn, NoMixOfStartsStopsSwapsRestartsAndFailuresGivesUnwantedCurrentWithoutAnAlarm) {
    int alarmed_ticks = 0;
    int driven_ticks = 0;
    for (int seed = 0; seed < cases(60, 2000); ++seed) {
        SCOPED_TRACE(concat("seed ", seed));
        Mischief mischief(seed);
        for (int step = 0; step < 60 && !HasFatalFailure(); ++step) {
            mischief.act();
            mischief.watch();
        }
        ASSERT_FALSE(HasFatalFailure());
        alarmed_ticks += mischief.alarmed_ticks;
        driven_ticks += mischief.driven_ticks;
    }
    EXPECT_GT(alarmed_ticks, 5000);
    EXPECT_GT(driven_ticks, 5000);
}

}  // namespace
}  // namespace cellwright::test
