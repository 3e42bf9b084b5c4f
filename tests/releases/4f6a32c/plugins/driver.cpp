#include <sstream>

#include "cellwright/driver.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::sdk;

/// Sends "SET MILLIAMPERES MILLIVOLTS" each period, which the device answers with "MILLIVOLTS MILLIAMPERES".
/// The device must switch off by itself when these lines cease.
class MyPlugin : public Driver {
public:
    MyPlugin(const Settings& /*settings*/, DriverHost host) : host_(host) {}

    static DriverDescription describe() {
        return {
            .name = "my-plugin", .version = "1.0", .summary = "A supply that speaks in lines of text.", .baud = 115200};
    }

    void connect(double /*time_s*/) override {
        line_.clear();
        host_.describe(0, {.size = sizeof(cw_channel),
                           .capabilities = CW_CAN_CHARGE | CW_CAN_REGULATE_VOLTAGE | CW_CAN_EXPIRE,
                           .period_s = 0.1,
                           .max_voltage_v = 30,
                           .max_charge_a = 5,
                           .voltage_resolution_v = 0.001,
                           .current_error_a = 0.02});
    }

    void poll(double /*time_s*/, std::span<const uint8_t> bytes) override {
        constexpr size_t longest_line = 40;
        for (const uint8_t byte : bytes) {
            if (byte == '\n') take_line(std::exchange(line_, {}));
            if (byte != '\n' && line_.size() < longest_line) line_ += static_cast<char>(byte);
        }
    }

    void command(double /*time_s*/, uint32_t /*channel*/, const cw_command& command,
                 const cw_battery* /*battery*/) override {
        const double current_a = command.direction == CW_CHARGE ? command.current_a : 0;
        const std::string line =
            concat("SET ", std::lround(1e3 * current_a), " ", std::lround(1e3 * command.voltage_v), "\n");
        host_.write(std::vector<uint8_t>(line.begin(), line.end()));
    }

private:
    void take_line(const std::string& line) const {
        std::istringstream words(line);
        int millivolts = 0;
        int milliamperes = 0;
        if (!(words >> millivolts >> milliamperes)) return;
        cw_sample sample = empty_sample;
        sample.voltage_v = millivolts / 1e3;
        sample.current_a = milliamperes / 1e3;
        host_.sample(0, sample);
    }

    DriverHost host_;
    std::string line_;
};

}  // namespace

CELLWRIGHT_DRIVER(MyPlugin)
