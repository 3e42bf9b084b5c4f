// The boards that work with no host at all.

#include "firmware/logic/single_cell/standalone.hpp"
#include "tests/support/station_chart.hpp"

namespace cellwright::test {
namespace {

class TinyCharger : public testing::Test {
protected:
    void wait(double span_s) {
        board.circuit.settle();
        for (double left_s = span_s; left_s > 0; left_s -= decltype(board)::tick_s) board.tick();
        board.circuit.settle();
    }

    /// As a user would: with the jumper set, the knobs are turned until the display agrees with a multimeter.
    void calibrate() {
        board.circuit.jumper = true;
        board.circuit.current_knob = 0;
        wait(0.1);
        board.circuit.voltage_knob = 0.5;
        for (double* knob : {&board.circuit.current_knob, &board.circuit.voltage_knob}) {
            *knob = 0.5;
            for (int halving = 2; halving < 10; ++halving) {
                wait(1.5);
                *knob += std::ldexp(std::stod(text().substr(17)) > pack.terminal_v(0) ? -1 : 1, -halving);
            }
        }
        wait(0.1);
        board.circuit.jumper = false;
        wait(0.1);
        board.reset();
        board.circuit.set_knobs(4.2, 1);
    }

    [[nodiscard]] std::string text() const { return board.circuit.lcd.text(); }

    sim::Board<sim::CellCircuit, firmware::single_cell::Standalone> board{
        device_setup("liion 1s 2500mAh", {{"soc", "60%"}}), sim::CellCircuit::Processor::tiny};
    sim::Pack& pack = board.circuit.terminals.pack;
};

TEST_F(TinyCharger, ChargesNothingUntilItIsCalibrated) {
    wait(10);
    EXPECT_THAT(text(), HasSubstr("Calibrate"));
    EXPECT_EQ(pack.truth().max_charge_a, 0);
}

TEST_F(TinyCharger, ChargesToItsKnobsAndShowsTheResistance) {
    calibrate();
    // A stray touch of the jumper changes nothing.
    for (const bool set : {true, false}) {
        board.circuit.jumper = set;
        wait(1);
    }
    wait(70);
    EXPECT_NEAR(pack.current_a(), 1, 0.05);
    ASSERT_THAT(text(), HasSubstr("|4.20/1.00 "));
    EXPECT_NEAR(std::stod(text().substr(27)), 1e3 * pack.ohmic_ohm(), 12);
    EXPECT_LT(board.circuit.widest_closing_v, 0.1);
    wait(3 * hour_s);
    EXPECT_THAT(text(), HasSubstr("Full"));
    EXPECT_EQ(pack.current_a(), 0);
    EXPECT_GT(pack.cells()[0].soc(), 0.98);
    EXPECT_LT(pack.truth().max_cell_v, 4.215);
}

TEST_F(TinyCharger, TellsAMissingCellFromAReversedOneAndRefusesADeepOne) {
    calibrate();
    pack.inject({sim::FaultKind::disconnect});
    wait(3);
    EXPECT_THAT(text(), HasSubstr("Cell?"));
    pack.inject({sim::FaultKind::reverse});
    wait(3);
    EXPECT_THAT(text(), HasSubstr("+ - !"));
    pack.set_soc(std::array{find_chemistry("liion")->ocv.soc(2.2)});
    pack.repair();
    wait(5);
    EXPECT_THAT(text(), HasSubstr("Err  3"));
    EXPECT_EQ(pack.truth().max_charge_a, 0);
}

TEST_F(TinyCharger, TakesASaturatedCurrentForAFault) {
    calibrate();
    wait(10);
    board.circuit.runaway_a = 3;
    wait(0.004);
    EXPECT_EQ(pack.current_a(), 0);
    wait(10);
    EXPECT_THAT(text(), HasSubstr("Err  5"));
}

TEST(SingleCellAlone, WithItsJumperItObeysItsKnobsUntilTheHostStopsIt) {
    BoardRig<sim::VirtualSingleCell> rig("single-cell", small_cell);
    rig.board().board.circuit.jumper = true;
    rig.board().board.circuit.set_knobs(4.1, 0.3);
    rig.board().board.reset();
    rig.run_for(8);
    EXPECT_NEAR(rig.current_a(), 0.3, 0.02);
    EXPECT_THAT(refusal_of([&] { rig.start("cccv"); }), HasSubstr("jumper"));
    rig.channel().stop_device();
    rig.run_for(0.5);
    EXPECT_EQ(rig.current_a(), 0);
}

TEST(StationAlone, RunsItsWholeStateChartFromItsKeys) {
    sim::VirtualStation station(device_setup(small_cell, {}));
    StationUser user(station, station.board.circuit, [&] { station.board.reset(); });
    walk_the_state_chart(user);
}

TEST(StationAlone, AsksForTheTimeWhenItsClockLostItInAPowerCut) {
    sim::VirtualStation station(device_setup(small_cell, {{"soc", "5%"}}));
    StationUser user(station, station.board.circuit, [&] { station.board.reset(); });
    type_a_plan(user);
    ASSERT_TRUE(user.sees("Charging"));
    user.circuit.clock.forget();
    user.cut_power();
    ASSERT_TRUE(user.sees("Clock: year"));
    EXPECT_EQ(user.pack.current_a(), 0);
    user.press("ok", 5);
    ASSERT_TRUE(user.sees("Charging"));

    user.circuit.i2c_held_low = true;
    user.pack.inject({sim::FaultKind::probe_open});
    EXPECT_TRUE(user.sees("Probe lost"));
    EXPECT_EQ(user.pack.current_a(), 0);
}

TEST(StationAlone, NeitherRevivesADeepCellNorTrustsAStuckReading) {
    BoardRig<sim::VirtualStation> rig("storage-station", small_cell, {{"soc", "-3%"}});
    rig.act("plan", {{"battery", small_cell}, {"ready_by", "2h"}});
    rig.run_for(60);
    EXPECT_EQ(rig.detail("state"), "deeply-discharged");
    EXPECT_EQ(rig.pack().truth().max_charge_a, 0);

    rig.pack().set_soc(std::array{0.97});
    rig.run_for(10);
    rig.inject("voltage-stuck");
    rig.run_for(hour_s);
    EXPECT_EQ(rig.detail("state"), "fault (sensor)");
    EXPECT_LT(rig.pack().truth().max_cell_v, 4.25);
}

TEST(StationAlone, TakesNoJobWithATrimThatIsNotConfirmed) {
    BoardRig<sim::VirtualStation> rig("storage-station", small_cell);
    for (const char* key : {"back", "down", "down"}) rig.device->press(0, key);
    rig.run_for(1);
    EXPECT_THAT(refusal_of([&] { rig.start("cccv"); }), HasSubstr("not calibrated"));
    rig.device->press(0, "back");
    rig.run_for(1);
    EXPECT_NEAR(rig.channel().port().reading.voltage_v, 3.84, 0.002);
    EXPECT_EQ(rig.channel().obstacle(), "");
}

TEST(StationAlone, CarriesOutAPlanFromTheHostWithTheCableCut) {
    BoardRig<sim::VirtualStation> rig("storage-station", small_cell, {{"soc", "30%"}});
    EXPECT_THAT(refusal_of([&] { rig.act("plan", {{"battery", nimh}, {"ready_by", "3d"}}); }),
                HasSubstr("one lipo or liion cell"));
    EXPECT_THAT(rig.act("plan", {{"battery", small_cell}, {"ready_by", "30d"}, {"final", "80%"}}),
                HasSubstr("keeps the cell from 3.84 V"));
    rig.run_for(3);
    EXPECT_THAT(refusal_of([&] { rig.start("cccv"); }), HasSubstr("storage plan, in the state charge"));

    rig.inject("link-loss");
    rig.run_for(3 * hour_s);
    EXPECT_NEAR(rig.pack().cells()[0].soc(), 0.6, 0.03);
    EXPECT_EQ(rig.current_a(), 0);
    rig.board().board.circuit.clock.unix_s += 29 * day_s;
    rig.run_for(2 * hour_s);
    EXPECT_NEAR(rig.pack().cells()[0].soc(), 0.8, 0.02);

    rig.device->repair(0);
    rig.run_for(6);
    EXPECT_EQ(rig.detail("state"), "ready");
    EXPECT_THAT(rig.act("stop"), HasSubstr("charges nothing"));
    rig.run_for(1);
    EXPECT_EQ(rig.channel().obstacle(), "");
}

}  // namespace
}  // namespace cellwright::test
