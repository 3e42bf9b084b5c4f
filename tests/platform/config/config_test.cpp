#include "platform/config/config.hpp"

#include "core/config/device_setup.hpp"
#include "tests/support/common.hpp"

namespace cellwright::test {
namespace {

const std::string one_device = "[[device]]\nname = \"sim\"\ndriver = \"sim\"\nbattery = \"lipo 3s 2200mAh\"\n";

TEST(Config, OnlyTheDevicesAreRequiredAndPathsStartAtTheFile) {
    const TemporaryFolder folder;
    const Config config =
        load_config(folder.write("bench.toml", one_device + "channels = 4\nsoc = [\"20%\", \"25%\", 0.3]\n"));
    EXPECT_EQ(config.control, "127.0.0.1:7470");
    EXPECT_EQ(config.data_dir, folder / "data");
    const sim::DeviceSetup setup = parse_devices(config).at(0).simulation.value_or(sim::DeviceSetup{});
    EXPECT_EQ(setup.channels, 4);
    EXPECT_THAT(setup.pack.soc, ElementsAre(0.2, 0.25, 0.3));
}

TEST(Config, ReadsWhatWasPastedAndSavedOnWindows) {
    const TemporaryFolder folder;
    EXPECT_EQ(
        load_config(folder.write("bench.toml", "\xEF\xBB\xBF[node]\r\nname =\u00A0\"shed\"\r\n" + one_device)).name,
        "shed");
}

TEST(Config, ErrorsNameFileLineAndKey) {
    const std::vector<std::tuple<std::string, const char*, const char*>> wrong{
        {"[node]\nnmae = \"a\"\n", "bench.toml:6: node.nmae", "Did you mean \"name\""},
        {"[nodes]\n", "bench.toml:5: nodes", "Did you mean \"node\""},
        {"[node]\nspeed = \"fast\"\n", "bench.toml:6: node.speed", "not a number"},
        {"[node]\ncontrol = \"127.0.0.1:99999\"\n", "bench.toml:6: node.control", "no address"},
        {"[node]\ncontrol = \"0.0.0.0:7470\"\n", "bench.toml:6: node.control", "loopback"},
        {"[node]\ntelemetry = \"tcp://*:7471\"\n", "bench.toml:6: node.telemetry", "loopback"},
        {"[ui]\nlisten = \"0.0.0.0:7473\"\n", "bench.toml:6: ui.listen", "loopback"},
        {"[logger]\nlisten = \"[::]:7472\"\n", "bench.toml:6: logger.listen", "cellwright keys"},
        {"[token]\nlisten = \"127.0.0.1.example:1\"\n", "bench.toml:6: token.listen", "loopback"},
        {"[bridge]\nlisten = \"10.0.0.1:7474\"\n", "bench.toml:6: bridge.listen", "loopback"},
        {"[bridge]\nmqtt = \"mqtt://me:secret@host\"\n", "bench.toml:6: bridge.mqtt", "with no password"},
        {"[bridge]\nmqtt_user = \"me\"\n", "bench.toml:5: bridge", "something to do"},
        {"[[core]]\nname = \"b\"\ncontrol = \"b.local:7470\"\n", "bench.toml:7: core.control", "without keys"},
        {"[[core]]\nname = \"b\"\ncontrol = \"localhost:7470\"\n", "bench.toml:7: core.control", "twice"},
        {"[logger]\naddress = \"localhost:1\"\ndatabase = \"a\"\n", "bench.toml:6: logger.address", "other keys"},
        {"[access]\nkeys = \"k\"\n[ui]\nguest = \"viewer\"\nlisten = \"0.0.0.0:1\"\n", "bench.toml:8: ui.guest",
         "loopback"},
        {"[[reader]]\nname = \"a\"\ndriver = \"pn533\"\n", "bench.toml:7: reader.driver", "Did you mean \"pn532\""},
        {"[[reader]]\nname = \"a\"\ndriver = \"pn532\"\n", "bench.toml:5: reader.port", "missing"},
        {"[[reader]]\nname = \"a\"\ndriver = \"w1\"\nchannel = \"x/1\"\n", "bench.toml:8: reader.channel",
         "no [[device]]"},
        {"[node]\nname = \"a/b\"\n", "bench.toml:6: node.name", "no name"},
        {"soc = \"120%\"\n", "bench.toml:5: device.soc", "120%"},
        {"supply = \"mains\"\n", "bench.toml:5: device.supply", "no [[supply]]"},
        {"channels = \n", "bench.toml:5", "channels"},
        {one_device, "bench.toml:6: device.name", "twice"},
        {"[[device]]\nname = \"b\"\n", "bench.toml:5: device.driver", "missing"},
        {"[[device]]\nname = \"b\"\ndirver = \"sim\"\n", "bench.toml:7: device.dirver", "Did you mean \"driver\""},
        {"[[device]]\nname = \"b\"\ndriver = \"x\"\nport = \"p\"\n[node]\nspeed = 10\n", "bench.toml:8: device.port",
         "time-lapse"}};
    const TemporaryFolder folder;
    for (const auto& [text, place, cause] : wrong) {
        const std::filesystem::path file = folder.write("bench.toml", one_device + text);
        EXPECT_THAT(refusal_of([&] { parse_devices(load_config(file)); }), AllOf(HasSubstr(place), HasSubstr(cause)));
    }
    EXPECT_THAT(refusal_of([&] { load_config(folder.write("bench.toml", "")); }), HasSubstr("no [[device]]"));
    EXPECT_THAT(refusal_of([&] { load_config(folder / "absent.toml"); }), HasSubstr("No such file"));
}

}  // namespace
}  // namespace cellwright::test
