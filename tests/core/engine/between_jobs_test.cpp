// What is watched while a channel has no job, and what happens when code fails.

#include "tests/support/rig.hpp"

namespace cellwright::test {
namespace {

using engine::ChannelState;
using engine::EventKind;

std::string alarm_code(const Rig& rig) {
    const engine::Alarm* alarm = rig.channel().watch().alarm();
    return alarm != nullptr ? alarm->code : "";
}

std::string fault_message(const Rig& rig) {
    return rig.channel().fault().value_or(engine::LatchedFault{}).message;
}

TEST(BetweenJobs, ACurrentThatNobodyAskedForIsAnAlarmInEveryState) {
    const std::map<std::string, std::function<void(Rig&)>> states{
        {"idle", [](Rig&) {}},
        {"waiting", [](Rig& rig) { rig.start("cccv", {.start_at_unix_s = rig.unix_s() + hour_s}); }},
        {"paused",
         [](Rig& rig) {
             rig.start("cccv");
             rig.channel().set_paused(true);
         }},
        {"faulted", [](Rig& rig) {
             rig.start("cccv");
             rig.inject("probe-open");
         }}};
    for (const auto& [name, enter] : states) {
        SCOPED_TRACE(name);
        Rig rig;
        enter(rig);
        rig.run_for(10);
        EXPECT_EQ(alarm_code(rig), "");
        rig.inject("failed-closed");
        rig.run_for(3);
        EXPECT_EQ(alarm_code(rig), "stuck-on");
        EXPECT_EQ(rig.channel().state(), ChannelState::faulted);
        EXPECT_THAT(fault_message(rig), HasSubstr("Unplug the battery"));
        EXPECT_THAT(rig.take_events(EventKind::alarm), ElementsAre(HasSubstr("stuck-on A current of 1.1 A")));
        EXPECT_EQ(rig.fault_code() == "probe-open", name == "faulted");
        EXPECT_EQ(rig.channel().dropped_jobs().size(), name == "waiting" ? 1 : 0);
    }
}

TEST(BetweenJobs, AnAlarmEndsWithItsCauseAndItsFaultOnlyWithAnAcknowledgement) {
    Rig rig;
    rig.inject("failed-closed");
    rig.run_for(3);
    EXPECT_THAT(refusal_of([&] { rig.channel().acknowledge(); }), HasSubstr("cause is still there"));
    rig.inject("disconnect");
    rig.run_for(1);
    EXPECT_EQ(alarm_code(rig), "");
    rig.restart();
    EXPECT_EQ(rig.fault_code(), "stuck-on");
    rig.channel().acknowledge();
    rig.device->plug(0, "", "");
    rig.run_for(3);
    EXPECT_EQ(alarm_code(rig), "stuck-on");
}

TEST(BetweenJobs, AnAlarmThatComesBackIsRaisedAgain) {
    Rig rig;
    for (int round = 0; round < 2; ++round) {
        rig.inject("failed-closed");
        rig.run_for(5);
        rig.device->repair(0);
        rig.run_for(5);
    }
    EXPECT_EQ(rig.take_events(EventKind::alarm).size(), 2);
}

TEST(BetweenJobs, AFaultStaysWhileItsCauseShows) {
    for (const char* fault : {"probe-open", "tap-open:2", "reverse", "overheat", "cell-short:1"}) {
        SCOPED_TRACE(fault);
        Rig rig;
        rig.start("cccv");
        rig.run_for(5);
        rig.inject(fault);
        rig.run_for(5);
        EXPECT_THAT(refusal_of([&] { rig.channel().acknowledge(); }), HasSubstr("cause is still there"));
        rig.device->plug(0, "", "");
        rig.run_for(1);
        rig.channel().acknowledge();
        EXPECT_EQ(rig.channel().state(), ChannelState::idle);
    }
}

TEST(BetweenJobs, TheTemperatureLimitIsTheLastJobsUntilTheBatteryIsUnplugged) {
    Rig rig;
    rig.start("cccv", {.battery = lipo + " temperature=40C"});
    rig.channel().stop();
    const auto alarm_at = [&](double temperature_c) {
        rig.pack().cell(0).set_temperature(temperature_c);
        rig.run_for(3);
        return alarm_code(rig);
    };
    EXPECT_EQ(alarm_at(45), "overheat");
    rig.inject("disconnect");
    rig.run_for(1);
    rig.device->repair(0);
    EXPECT_EQ(alarm_at(45), "");
    EXPECT_EQ(alarm_at(63), "overheat");
}

TEST(BetweenJobs, ACellFarOverItsLimitIsAnAlarmAndALooseTapIsNot) {
    Rig rig("lipo 3s 2200mAh", {{"soc", "3%"}});
    rig.start("watch", {.battery = "lifepo4 3s 2200mAh"});
    rig.channel().stop();
    rig.inject("tap-open:1");
    rig.run_for(10);
    EXPECT_EQ(alarm_code(rig), "");
    rig.device->repair(0);
    for (int percent = 3; percent < 80 && alarm_code(rig).empty(); ++percent) {
        rig.pack().set_soc(std::array{percent / 100.0});
        rig.run_for(3);
    }
    EXPECT_EQ(alarm_code(rig), "overvoltage");
    EXPECT_NEAR(rig.pack().tap_v(0, 0), 3.81, 0.02);
}

TEST(BetweenJobs, ABatteryThatHeatsByItselfIsAnAlarmLongBeforeItsLimit) {
    Rig rig(lipo, {{"soc", "90%"}});
    rig.inject("cell-leak:2");
    for (int minute = 0; minute < 30 && alarm_code(rig).empty(); ++minute) rig.run_for(minute_s);
    EXPECT_THAT(fault_message(rig), HasSubstr("heating up with no current"));
    EXPECT_LT(rig.pack().probe_c(), 45);
}

TEST(BetweenJobs, AProbeThatIsPutOnAWarmPackIsNoAlarm) {
    for (const double lag_s : {10.0, 60.0, 120.0}) {
        Rig rig;
        for (int second = 0; second < 900; ++second) {
            rig.pack().cell(0).set_temperature(52 - 27 * std::exp(-second / lag_s));
            rig.run_for(1);
        }
        EXPECT_EQ(rig.fault_code(), "") << lag_s;
    }
}

TEST(BetweenJobs, HealthyBatteriesRaiseNothingAndKeepTheirConnection) {
    for (const Chemistry& chemistry : chemistries()) {
        SCOPED_TRACE(chemistry.name);
        Rig rig(typical_battery(chemistry.name), {{"soc", "90%"}, {"age", "30%"}});
        rig.start(std::string(chemistry.usual_program));
        rig.run_until_free();
        rig.run_for(20 * minute_s);
        rig.start("discharge");
        rig.run_for(5 * minute_s);
        rig.channel().stop();
        rig.run_for(10 * minute_s);
        EXPECT_EQ(fault_message(rig), "");
        EXPECT_EQ(rig.channel().connection().number(), 1);
    }
}

/// Throws what no part of the engine expects, once it is told to.
class BreakingLink : public bench::VirtualLink {
public:
    BreakingLink(std::shared_ptr<sim::VirtualDevice> device, const bool& breaks)
        : VirtualLink(std::move(device)), breaks_(breaks) {}
    void read(double time_s, std::vector<uint8_t>& bytes) override {
        if (breaks_) throw std::out_of_range("index 7");
        VirtualLink::read(time_s, bytes);
    }

private:
    const bool& breaks_;
};

TEST(Exceptions, OneInADeviceFaultsItsChannelsAlone) {
    Rig rig;
    bool breaks = false;
    const std::shared_ptr other = sim::make_virtual_device("sim", device_setup(lipo, {}), Rig::period_s);
    rig.engine->add_device("other", "sim", {}, std::make_unique<BreakingLink>(other, breaks));
    rig.run_for(1);
    rig.start("cccv");
    rig.engine->start("other/1", {.run = "doomed", .battery = lipo, .program = {"cccv"}});
    rig.run_for(10);
    breaks = true;
    rig.run_for(3);
    EXPECT_EQ(rig.end_of("doomed").reason, "internal-error");
    EXPECT_THAT(rig.end_of("doomed").message, HasSubstr("index 7"));
    EXPECT_GT(rig.current_a(), 2);
    breaks = false;
    rig.run_for(3);
    EXPECT_EQ(other->pack(0).current_a(), 0);
    rig.engine->channel("other/1").acknowledge();
}

TEST(Exceptions, OneWhileAWaitingJobIsPreparedFaultsItsChannelAndHangsNoQueue) {
    Rig rig(lipo, {{"channels", "2"}});
    const std::string first = rig.start("cccv", {.start_at_unix_s = rig.unix_s() + 20});
    const std::string second = rig.start("cccv", {.queue = true});
    rig.restart();
    rig.engine->never_wait(infinite, [](const std::function<void()>& /*work*/) { throw std::bad_alloc(); });
    rig.start("cccv", {}, 2);
    rig.run_for(30);
    EXPECT_EQ(rig.fault_code(), "internal-error");
    EXPECT_EQ(rig.end_of(first).reason, "cancelled");
    EXPECT_EQ(rig.end_of(second).reason, "cancelled");
    EXPECT_GT(rig.current_a(2), 2);
}

}  // namespace
}  // namespace cellwright::test
