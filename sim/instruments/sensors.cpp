// Small parts of a composed channel: a probe, and an ideal monitor and power stage.

#include <boost/crc.hpp>
#include <iomanip>

#include "cellwright/abi.hpp"
#include "plugins/drivers/sim/wire.hpp"
#include "sim/instruments/makers.hpp"
#include "sim/instruments/virtual_instrument.hpp"

namespace cellwright::sim {
namespace {

class Sensor : public VirtualDevice {
public:
    explicit Sensor(const DeviceSetup& setup)
        : VirtualDevice(setup.pack.seed), bench_(bench_of(setup)), noise_(setup.pack.seed + 1) {}

    [[nodiscard]] double step_s() const override { return 0.1; }
    [[nodiscard]] size_t channel_count() const override { return 1; }
    [[nodiscard]] Pack& pack(size_t /*channel*/) override { return bench_->pack; }

protected:
    double noisy(double value, double deviation) { return value + deviation * normal_(noise_); }

    std::shared_ptr<Workbench> bench_;

private:
    void break_electronics(size_t /*channel*/, const Fault& /*fault*/) override {}
    void repair_electronics(size_t /*channel*/) override {}

    std::mt19937_64 noise_;
    std::normal_distribution<double> normal_;
};

/// Linux's w1_slave file, as a file link delivers it.
class VirtualProbe final : public Sensor {
public:
    using Sensor::Sensor;

private:
    void receive(std::span<const uint8_t> bytes) override {
        constexpr double conversion_s = 0.75;
        if (!bytes.empty()) due_s_ = known_or(due_s_, bench_->pack.time_s() + conversion_s);
    }

    void advance_to(double time_s, std::vector<uint8_t>& sent) override {
        bench_->advance_to(time_s);
        if (!(time_s >= due_s_)) return;
        due_s_ = unknown;
        const auto steps = static_cast<int>(std::lround(16 * noisy(bench_->pack.probe_c(), 0.03)));
        std::array<uint8_t, 9> pad{static_cast<uint8_t>(steps),
                                   static_cast<uint8_t>(steps >> 8),
                                   0x4B,
                                   0x46,
                                   0x7F,
                                   0xFF,
                                   static_cast<uint8_t>(0x10 - (steps & 0x0F)),
                                   0x10};
        pad[8] = boost::crc<8, 0x31, 0, 0, true, true>(pad.data(), 8);
        const bool open = bench_->pack.probe_is_open();
        const auto hex = [](const auto& bytes) {
            std::ostringstream text;
            for (const int byte : bytes) text << std::hex << std::setfill('0') << std::setw(2) << byte << ' ';
            return text.str();
        };
        // After a failed read, the second line keeps what it had.
        if (!open) second_line_ = concat(hex(pad), "t=", steps * 1000 / 16, '\n');
        if (open) pad.fill(0xFF);
        const std::string text =
            concat(hex(pad), ": crc=", hex(std::array{pad[8]}), open ? "NO\n" : "YES\n", second_line_, '\0');
        sent.insert(sent.end(), text.begin(), text.end());
    }

    double due_s_ = unknown;
    std::string second_line_;
};

/// A part that uses the protocol of the driver "sim", and likewise switches off when the commands stop.
class IdealPart : public Sensor {
protected:
    IdealPart(const DeviceSetup& setup, const cw_channel& about) : Sensor(setup), about_(about) {}

private:
    virtual void obey(const cw_command& command) = 0;
    /// Gives the cells' voltages.
    virtual std::vector<double> measure(sim_wire::Report& report) = 0;

    void receive(std::span<const uint8_t> bytes) override {
        reader_.feed(bytes, [this](sim_wire::Kind kind, std::span<const uint8_t> payload) {
            must_identify_ = must_identify_ || kind == sim_wire::Kind::identify;
            if (kind != sim_wire::Kind::setpoint || payload.size() != sizeof(sim_wire::Setpoint)) return;
            obey(sim_wire::read_as<sim_wire::Setpoint>(payload).command);
            lease_ends_s_ = bench_->pack.time_s() + 0.8;
        });
    }

    void advance_to(double time_s, std::vector<uint8_t>& sent) override {
        if (time_s > lease_ends_s_) obey(sdk::off_command);
        bench_->advance_to(time_s);
        if (std::exchange(must_identify_, false))
            append_frame(sent, sim_wire::Kind::identity, sim_wire::Identity{1, about_});
        sim_wire::Report report{
            .boot_count = 1, .temperature_c = unknown, .no_load_v = unknown, .impedance_ohm = unknown};
        const std::vector<double> cell_v = measure(report);
        append_frame(sent, sim_wire::Kind::report, report, cell_v);
    }

    cw_channel about_;
    sim_wire::FrameReader reader_;
    bool must_identify_ = false;
    double lease_ends_s_ = 0;
};

class VirtualMonitor final : public IdealPart {
public:
    explicit VirtualMonitor(const DeviceSetup& setup)
        : IdealPart(setup, {.size = sizeof(cw_channel),
                            .capabilities = CW_CAN_READ_CELLS | CW_CAN_BLEED | CW_CAN_EXPIRE,
                            .max_cells = CW_MAX_CELLS,
                            .period_s = 0.1,
                            .bleed_a = bleed_a,
                            .voltage_resolution_v = resolution_v,
                            .voltage_noise_v = noise_v}) {}

private:
    static constexpr double bleed_a = 0.1;
    static constexpr double noise_v = 0.0005;
    static constexpr double resolution_v = 0.0001;

    void obey(const cw_command& command) override {
        for (size_t cell = 0; double& each_a : bench_->bleed_a) each_a = sdk::bleeds(command, cell++) ? bleed_a : 0;
    }

    std::vector<double> measure(sim_wire::Report& report) override {
        const Pack& pack = bench_->pack;
        std::vector<double> cell_v(pack.cells().size());
        for (size_t cell = 0; cell < cell_v.size(); ++cell) {
            cell_v[cell] = std::rint(noisy(pack.tap_v(cell, pack.current_a()), noise_v) / resolution_v) * resolution_v;
            report.voltage_v += cell_v[cell];
        }
        return cell_v;
    }
};

class VirtualStage final : public IdealPart {
public:
    explicit VirtualStage(const DeviceSetup& setup)
        : IdealPart(setup, {.size = sizeof(cw_channel),
                            .capabilities = CW_CAN_CHARGE | CW_CAN_DISCHARGE | CW_CAN_REGULATE_VOLTAGE | CW_CAN_EXPIRE,
                            .period_s = 0.1,
                            .max_voltage_v = 1000,
                            .max_charge_a = 200,
                            .max_discharge_a = 200,
                            .max_discharge_w = 200 * 1000,
                            .voltage_resolution_v = 0.001,
                            .current_error_a = 0.001}) {
        bench_->stages.push_back(stage_);
    }

private:
    void obey(const cw_command& command) override {
        *stage_ = {.on = command.direction != CW_OFF,
                   .voltage_v = command.voltage_v,
                   .most_in_a = command.direction == CW_CHARGE ? command.current_a : 0,
                   .most_out_a = command.direction == CW_DISCHARGE ? command.current_a : 0};
    }

    std::vector<double> measure(sim_wire::Report& report) override {
        report.voltage_v = noisy(bench_->voltage_v(), 0.001);
        report.current_a = report.mean_current_a = stage_->current_a;
        return {};
    }

    std::shared_ptr<Stage> stage_ = std::make_shared<Stage>();
};

}  // namespace

std::unique_ptr<VirtualDevice> make_probe(const DeviceSetup& setup, const std::string& /*model*/) {
    return std::make_unique<VirtualProbe>(setup);
}

std::unique_ptr<VirtualDevice> make_stage(const DeviceSetup& setup, const std::string& /*model*/) {
    return std::make_unique<VirtualStage>(setup);
}

std::unique_ptr<VirtualDevice> make_monitor(const DeviceSetup& setup, const std::string& /*model*/) {
    return std::make_unique<VirtualMonitor>(setup);
}

}  // namespace cellwright::sim
