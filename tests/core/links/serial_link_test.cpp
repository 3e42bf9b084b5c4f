#include "core/links/serial_link.hpp"

#include <fcntl.h>
#include <poll.h>

#include "platform/os/files.hpp"
#include "tests/support/rig.hpp"

namespace cellwright::test {
namespace {

/// A virtual device at the far end of a real pseudo-terminal, which appears under a fixed name like a USB port.
class PluggedDevice {
public:
    PluggedDevice(sim::VirtualDevice& device, const std::filesystem::path& port)
        : device_(device), far_end_(posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK)) {
        std::array<char, 64> name{};
        if (unlockpt(far_end_.number()) != 0 || ptsname_r(far_end_.number(), name.data(), name.size()) != 0) {
            throw std::runtime_error("There is no pseudo-terminal.");
        }
        std::filesystem::remove(port);
        std::filesystem::create_symlink(name.data(), port);
    }

    void run_until(double time_s) {
        std::array<uint8_t, 4096> buffer{};
        pollfd waiting{far_end_.number(), POLLIN};
        poll(&waiting, 1, 20);
        const ssize_t count = read(far_end_.number(), buffer.data(), buffer.size());
        if (count > 0) device_.send(std::span(buffer).first(static_cast<size_t>(count)));
        std::vector<uint8_t> bytes;
        device_.run_until(time_s, bytes);
        if (count > 0) std::ignore = far_end_.write_all({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
    }

private:
    sim::VirtualDevice& device_;
    Descriptor far_end_;
};

TEST(SerialLink, AnUnpluggedDeviceFaultsItsJobAndComesBackByItself) {
    const TemporaryFolder folder;
    const auto device = sim::make_virtual_device("sim", device_setup(lipo, {}), Rig::period_s);
    Rig rig;
    rig.engine->add_device("usb", "sim", {}, std::make_unique<links::SerialLink>(folder / "port", 115200));
    std::unique_ptr<PluggedDevice> plugged;
    const auto run_for = [&](int ticks) {
        for (int tick = 0; tick < ticks; ++tick) {
            if (plugged) plugged->run_until(rig.time_s);
            rig.tick();
        }
    };
    engine::Channel& channel = rig.engine->channel("usb/1");
    run_for(5);
    EXPECT_EQ(channel.state(), engine::ChannelState::offline);

    plugged = std::make_unique<PluggedDevice>(*device, folder / "port");
    run_for(20);
    rig.engine->start("usb/1", {.run = "over-usb", .battery = lipo, .program = {"cc"}});
    run_for(10);
    EXPECT_NEAR(device->pack(0).current_a(), 2.2, 0.01);
    EXPECT_THAT(refusal_of([&] { links::SerialLink(folder / "port", 9600).open(); }), HasSubstr("in use"));

    plugged.reset();
    run_for(10);
    EXPECT_TRUE(ended(rig.end_of("over-usb"), Outcome::fault, "link-loss"));
    plugged = std::make_unique<PluggedDevice>(*device, folder / "port");
    run_for(20);
    channel.acknowledge();
    EXPECT_EQ(channel.state(), engine::ChannelState::idle);
    EXPECT_EQ(device->pack(0).current_a(), 0);
}

}  // namespace
}  // namespace cellwright::test
