// Frames whose checksum is right, and whose numbers no real device would send.

#include "core/engine/devices/driven_device.hpp"
#include "firmware/protocol.hpp"
#include "plugins/drivers/sim/wire.hpp"
#include "plugins/lib/bms/frames.hpp"
#include "plugins/lib/modbus/modbus.hpp"
#include "tests/support/common.hpp"

namespace cellwright::test {
namespace {

struct OneReplyLink : engine::Link {
    explicit OneReplyLink(std::vector<uint8_t> bytes) : reply(std::move(bytes)) {}
    void open() override {}
    void close() override {}
    void read(double /*time_s*/, std::vector<uint8_t>& bytes) override { bytes = reply; }
    void write(std::span<const uint8_t> /*bytes*/) override {}

    std::vector<uint8_t> reply;
};

std::unique_ptr<engine::Device> device_that_said(const char* driver, const std::vector<uint8_t>& reply) {
    auto device = std::make_unique<engine::DrivenDevice>(
        "device", engine::load_plugin(concat(BUILD_FOLDER "/lib/cellwright/plugins/", driver, ".so")),
        engine::Settings{}, std::make_unique<OneReplyLink>(reply));
    device->poll(0.1, 0.1);
    return device;
}

TEST(AbsurdReplies, ASimulatedDeviceWithEndlessChannelsIsRefused) {
    std::vector<uint8_t> reply;
    sim_wire::append_frame(reply, sim_wire::Kind::identity, sim_wire::Identity{.channel_count = uint64_t{1} << 50U});
    EXPECT_THAT(device_that_said("sim", reply)->failure(), HasSubstr("at most 100000"));
}

TEST(AbsurdReplies, TheLargestCurrentOfABmsKeepsItsSign) {
    using bms::Id;
    using bms::Payload;
    std::vector<uint8_t> reply;
    for (const bms::Frame& frame :
         std::vector<bms::Frame>{{Id::cell_block, false, Payload().put8(1).put16(3700)},
                                 {Id::status, false, Payload().put32(0).put32(0)},
                                 {Id::digital_outputs, false, Payload().put16(0)},
                                 {Id::cell_temperatures, false, Payload().put32(0).put32(0)},
                                 {Id::cycle_report, false, Payload().put8(1).put16(100).put32(0x8000'0000)}})
        std::ranges::copy(bms_port::bytes_of(frame), std::back_inserter(reply));
    EXPECT_GT(device_that_said("bms", reply)->port(0).reading.current_a, 2e6);
}

TEST(AbsurdReplies, ABoardsLogRecordMayNameATripThatIsNone) {
    constexpr uint16_t cut_its_output = 0x002;
    for (const int32_t trip : {0, 256, -256, INT32_MIN}) {
        std::vector<uint8_t> reply;
        const auto put = [&](uint8_t byte) { reply.push_back(byte); };
        wire::write_frame(put, wire::frame_of(wire::Identity{wire::version, wire::Kind::single_cell, 1}));
        wire::write_frame(put, wire::frame_of(wire::LogRecord{cut_its_output, trip}));
        EXPECT_THAT(device_that_said("single-cell", reply)->notes,
                    testing::Contains(testing::Field(&engine::DeviceNote::message, HasSubstr("device-fault"))));
    }
}

TEST(AbsurdReplies, AModbusExceptionWithTheCodeZeroIsNoReply) {
    const std::string request = modbus::read_request(1, 0, 13);
    EXPECT_TRUE(modbus::reply_to(request, modbus::with_check({1, '\x83', 2})));
    EXPECT_FALSE(modbus::reply_to(request, modbus::with_check({1, '\x83', 0})));
}

}  // namespace
}  // namespace cellwright::test
