#include "cellwright/driver.hpp"
#include "wire.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::sdk;
using namespace cellwright::sim_wire;

class SimDriver : public Driver {
public:
    static DriverDescription describe() {
        return {.name = "sim", .version = "1.0", .summary = "An ideal simulated device with any number of channels."};
    }

    SimDriver(const Settings& /*settings*/, DriverHost host) : host_(host) {}

    void connect(double /*time_s*/) override {
        reader_ = {};
        identified_ = false;
        send(Kind::identify, uint8_t{});
    }

    void poll(double /*time_s*/, std::span<const uint8_t> bytes) override {
        reader_.feed(bytes, [this](Kind kind, std::span<const uint8_t> payload) {
            if (kind == Kind::identity && payload.size() == sizeof(Identity)) identify(read_as<Identity>(payload));
            if (kind == Kind::report && payload.size() >= sizeof(Report)) report(payload);
        });
        if (!identified_) send(Kind::identify, uint8_t{});
    }

    void command(double /*time_s*/, uint32_t index, const cw_command& command, const cw_battery* battery) override {
        if (index >= channels_.size()) return;
        Channel& channel = channels_[index];
        channel.in_job = battery != nullptr;
        if (!channel.in_job) channel.was_reset = false;
        Setpoint setpoint{.channel = index};
        if (battery != nullptr && !channel.was_reset) {
            setpoint = {index,
                        1,
                        battery->min_cell_v,
                        battery->max_cell_v,
                        battery->max_temperature_c,
                        0.05 * battery->capacity_ah,
                        command};
        }
        send(Kind::setpoint, setpoint);
    }

private:
    struct Channel {
        uint64_t boot_count = 0;
        bool in_job = false;
        bool was_reset = false;
        Totals device_totals;  // Start again at each boot.
        Totals totals;
    };

    template <typename Message>
    void send(Kind kind, const Message& message) {
        outgoing_.clear();
        append_frame(outgoing_, kind, message);
        host_.write(outgoing_);
    }

    void identify(const Identity& identity) {
        constexpr uint64_t most_channels = 100'000;
        if (identity.channel_count > most_channels)
            throw Refusal("wrong-device", "The device claims ", identity.channel_count,
                          " channels, and a simulated one has at most ", most_channels, ".");
        identified_ = true;
        channels_.resize(identity.channel_count);
        for (uint32_t index = 0; index < channels_.size(); ++index) host_.describe(index, identity.channel);
    }

    void report(std::span<const uint8_t> payload) {
        const auto report = read_as<Report>(payload);
        const auto cells = payload.subspan(sizeof report);
        if (report.channel >= channels_.size() || cells.size() > sizeof cell_v_) return;
        std::ranges::copy(cells, reinterpret_cast<uint8_t*>(cell_v_.data()));

        Channel& channel = channels_[report.channel];
        if (std::exchange(channel.boot_count, report.boot_count) != report.boot_count) {
            channel.was_reset = channel.in_job;
            channel.device_totals = {};
        }
        channel.totals.add_gain(std::exchange(channel.device_totals, report.totals), report.totals);

        const auto [code, message] = fault_of(channel, report.trip);
        host_.sample(report.channel,
                     {sizeof(cw_sample), static_cast<uint32_t>(cells.size() / sizeof(double)), cell_v_.data(),
                      report.voltage_v, report.current_a, report.mean_current_a, report.temperature_c, report.no_load_v,
                      report.impedance_ohm, channel.totals.charge_in_ah, channel.totals.charge_out_ah,
                      channel.totals.energy_in_wh, channel.totals.energy_out_wh, code, message});
    }

    static std::pair<const char*, const char*> fault_of(const Channel& channel, Trip trip) {
        if (channel.was_reset) return {"module-reset", "The module reset in the middle of the job. Check its supply."};
        switch (trip) {
            case Trip::runaway:
                return {"current-runaway", "The device cut a runaway current. Have its power stage checked."};
            case Trip::overvoltage:
                return {"overvoltage", "The device cut its output, because a cell read above its limit."};
            case Trip::undervoltage:
                return {"undervoltage", "The device cut its output, because a cell read below its limit."};
            case Trip::overheat:
                return {"overheat", "The device cut its output, because the battery is overheating."};
            case Trip::none:
                break;
        }
        return {nullptr, nullptr};
    }

    DriverHost host_;
    FrameReader reader_;
    bool identified_ = false;
    std::vector<Channel> channels_;
    std::vector<uint8_t> outgoing_;
    std::array<double, CW_MAX_CELLS> cell_v_{};
};

}  // namespace

CELLWRIGHT_DRIVER(SimDriver)
