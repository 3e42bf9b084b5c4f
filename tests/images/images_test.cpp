#include "tests/images/wiring.hpp"
#include "tests/support/station_chart.hpp"

namespace cellwright::test {
namespace {

template <typename Image>
void expect_a_full_charge(const char* driver, const std::string& battery, const char* soc, const Settings& settings) {
    BoardRig<Image> rig(driver, battery, {{"soc", soc}});
    const std::string run = rig.start("cccv", {.settings = settings});
    rig.run_for(10);
    EXPECT_THAT(rig.device->display(0), HasSubstr("A|Charging"));
    rig.run_until_free();
    rig.run_for(1);
    EXPECT_TRUE(completed(rig.end_of(run), "taper"));
    EXPECT_GT(rig.pack().cells()[0].soc(), 0.97);
    EXPECT_LT(rig.pack().truth().max_cell_v, 4.215);
    EXPECT_EQ(rig.current_a(), 0);
    EXPECT_EQ(rig.detail("overruns"), "0");
    EXPECT_EQ(rig.detail("bad_frames"), "0");
}

TEST(SingleCellImage, TakesAChargeToFull) {
    expect_a_full_charge<SingleCellImage>("single-cell", "lipo 1s 250mAh charge=5C", "40%",
                                          {{"current", "1.25A"}, {"end_current", "C/5"}});
}

TEST(StationImage, TakesAChargeToFull) {
    expect_a_full_charge<StationImage>("storage-station", "lipo 1s 70mAh charge=2C", "82%",
                                       {{"current", "0.1A"}, {"end_current", "C/5"}});
}

TEST(StationImage, RunsItsWholeStateChartFromItsKeys) {
    StationImage station(device_setup(small_cell, {}));
    StationUser user(station, station.circuit, [&] { station.cut_power(); });
    walk_the_state_chart(user);
}

template <typename Image>
void expect_to_fail_safe(const char* driver) {
    const auto off_after_s = [driver](const std::function<void(BoardRig<Image>&)>& trouble, const char* fault,
                                      const char* logged) {
        BoardRig<Image> rig(driver, small_cell);
        rig.start("cccv");
        rig.run_for(6);
        EXPECT_GT(rig.current_a(), 0.09);
        const double began_s = rig.time_s;
        trouble(rig);
        rig.run_for(8);
        EXPECT_EQ(rig.fault_code(), fault);
        EXPECT_THAT(rig.take_events(engine::EventKind::log), testing::Contains(HasSubstr(logged)));
        return rig.pack().truth().current_off_at_s - began_s;
    };
    EXPECT_LT(off_after_s([](auto& rig) { rig.inject("link-loss"); }, "link-loss", "answers on its port"), 0.9);
    EXPECT_LT(off_after_s([](auto& rig) { rig.pack().cell(0).set_soc(1.08); }, "overvoltage", "It cut its output"),
              0.01);
    EXPECT_LT(off_after_s([](auto& rig) { rig.board().hang(); }, "module-reset", "Its watchdog had to reset it"), 0.04);
}

TEST(SingleCellImage, FailsSafe) {
    expect_to_fail_safe<SingleCellImage>("single-cell");
}

TEST(StationImage, FailsSafe) {
    expect_to_fail_safe<StationImage>("storage-station");
}

TEST(StationImage, MakesItselfAnIdentityAndKeepsIt) {
    BoardRig<StationImage> rig("storage-station", small_cell, {{"calibrated", "no"}});
    EXPECT_THAT(rig.channel().obstacle(), HasSubstr("not calibrated"));
    rig.board().cut_power();
    rig.run_for(7);
    EXPECT_EQ(rig.channel().state(), engine::ChannelState::idle);
    const BoardRig<StationImage> other("storage-station", small_cell, {{"calibrated", "no"}, {"seed", "2"}});
    EXPECT_NE(other.detail("identity"), rig.detail("identity"));
}

}  // namespace
}  // namespace cellwright::test
