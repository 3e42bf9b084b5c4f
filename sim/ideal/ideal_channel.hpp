#pragma once

#include <deque>
#include <random>

#include "plugins/drivers/sim/wire.hpp"
#include "sim/ideal/sequencer.hpp"
#include "sim/pack.hpp"

namespace cellwright::sim {

/// One output of the ideal device: an exact source and load with noisy meters, its own limits and a lease.
class IdealChannel {
public:
    static constexpr double lease_s = 0.8;
    static constexpr double resolution_v = 0.00025;

    IdealChannel(const DeviceSetup& setup, uint32_t index);

    void set(const sim_wire::Setpoint& setpoint);
    void advance(double step_s);
    void append_report(std::vector<uint8_t>& bytes);
    void inject(const Fault& fault);
    void repair();
    /// A defect in which one bleeder also drains another cell. Both count from 0.
    void cross_bleeders(size_t bled_cell, size_t victim_cell) { crossed_ = {bled_cell, victim_cell}; }

    [[nodiscard]] Pack& pack() { return pack_; }

private:
    struct Reading {
        double voltage_v = 0;
        double current_a = 0;
        std::vector<double> cell_v;
    };

    double run_stretch(double most_s);
    [[nodiscard]] double regulated_a(double wanted_a) const;
    void finish_stretch(Sequencer::Role role, double current_a);
    [[nodiscard]] sim_wire::Trip broken_limit(double current_a, double wanted_a) const;
    void switch_off();
    void take_reading(double current_a);
    /// Makes the taps of the reading as old as its habits have them.
    void age_taps();
    double noisy(double value, double noise, double resolution);
    double metered_v(double voltage_v) { return noisy(voltage_v, setup_.noise_v, resolution_v); }

    DeviceSetup setup_;
    Pack pack_;
    std::mt19937_64 random_;
    std::normal_distribution<double> normal_;
    sim_wire::Setpoint setpoint_{};
    Sequencer sequencer_;
    std::vector<double> bleed_a_;
    double lease_left_s_ = 0;
    double booting_s_ = 0;

    sim_wire::Report report_{};
    Reading reading_;
    bool has_pulse_reading_ = false;
    double unreported_s_ = 0;
    double unreported_as_ = 0;
    double first_v_ = 0;  // Of an impedance measurement.
    double first_a_ = 0;
    double voltage_steps_v_ = 0;
    double current_steps_a_ = 0;

    double runaway_a_ = unknown;  // The excess so far.
    double forced_a_ = unknown;   // Through a power stage that has failed closed.
    int stuck_cell_ = -1;         // 0 for every voltage, otherwise a cell from 1.
    Reading shown_;
    std::deque<std::pair<double, std::vector<double>>> past_taps_;  // With their times.
    double flowed_at_s_ = -infinite;
    std::optional<std::pair<size_t, size_t>> crossed_;
};

}  // namespace cellwright::sim
