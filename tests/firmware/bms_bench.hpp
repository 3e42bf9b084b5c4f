#pragma once

#include "plugins/lib/bms/configuration.hpp"
#include "plugins/lib/bms/frames.hpp"
#include "sim/bms/virtual_bms.hpp"
#include "tests/support/rig.hpp"

namespace cellwright::test {

inline const std::string lfp_pack = "lifepo4 10s 1100mAh discharge=6C";

/// A virtual BMS, with the test at its configuration port.
struct BmsBench {
    explicit BmsBench(const std::string& battery = lfp_pack, const Settings& options = {})
        : device(device_setup(battery, options)) {
        run_for(3);
    }

    std::vector<uint8_t> run_for(double span_s) {
        std::vector<uint8_t> sent;
        device.run_until(time_s += span_s, sent);
        return sent;
    }

    bms::Frame exchange(const bms::Frame& request) {
        device.send(bms_port::bytes_of(request));
        bms_port::FrameScanner scanner;
        for (int waits = 0; waits < 200; ++waits) {
            for (const bms::Frame& reply : scanner.feed(run_for(0.01))) return reply;
        }
        throw std::runtime_error("The BMS did not answer.");
    }
    bms::Payload ask(bms::Id id, const bms::Payload& parameter = {}) { return exchange({id, true, parameter}).data; }
    uint16_t tell(bms::Id id, const bms::Payload& data) { return bms::get16(exchange({id, false, data}).data.bytes); }
    uint16_t log_in(uint32_t passcode = 0) {
        return tell(bms::Id::set_config_mode, bms::Payload().put8(1).put32(passcode));
    }
    uint16_t acknowledge() { return tell(bms::Id::acknowledge, bms::Payload().put8(1)); }

    /// Changes one key, and lets it connect again.
    void configure(const char* section, const char* key, double value) {
        const bms_port::Field& field = bms_port::field_named(section, key);
        bms_port::Configuration whole;
        const std::span<uint8_t> bytes = whole.row_of(field.block, 0);
        std::copy_n(ask(field.block).bytes, bytes.size(), bytes.begin());
        whole.set(field, value);
        ASSERT_EQ(log_in(), 0);
        ASSERT_EQ(tell(static_cast<bms::Id>(static_cast<int>(field.block) + 1),
                       bms::Payload().put(bytes.data(), bytes.size())),
                  0)
            << key;
        tell(bms::Id::set_config_mode, bms::Payload().put8(0).put32(0));
        run_for(3);
    }

    /// As a host that keeps the contactors closed.
    void lease_for(double span_s) {
        for (const double end_s = time_s + span_s; time_s < end_s; run_for(0.1))
            device.send(bms_port::bytes_of({bms::Id::control, false, bms::Payload().put8(1)}));
    }

    void draw(double current_a) const {
        *device.user = {.on = current_a != 0,
                        .voltage_v = current_a > 0 ? 1e4 : 0,
                        .most_in_a = std::max(current_a, 0.0),
                        .most_out_a = std::max(-current_a, 0.0)};
    }

    bms_port::Status status() { return bms_port::status_in(ask(bms::Id::status)); }
    double soc() { return bms::get16(ask(bms::Id::pack_status).bytes) / 25600.0; }
    [[nodiscard]] bool is_closed() const { return !device.bench->isolated; }
    [[nodiscard]] sim::Pack& pack() const { return device.bench->pack; }
    [[nodiscard]] double true_soc() const {
        double sum = 0;
        for (const sim::Cell& cell : pack().cells()) sum += cell.soc();
        return sum / static_cast<double>(pack().cells().size());
    }

    sim::VirtualBms device;
    double time_s = 0;
};

}  // namespace cellwright::test
