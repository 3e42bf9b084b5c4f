#pragma once

#include <span>
#include <vector>

#include "sim/cell.hpp"
#include "sim/fault.hpp"
#include "sim/setup.hpp"

namespace cellwright::sim {

/// What really happened to a pack, whatever the sensors said.
struct Truth {
    double max_cell_v = -infinite;
    double min_cell_v = infinite;
    double max_temperature_c = -infinite;
    double max_charge_a = 0;
    double max_discharge_a = 0;
    double current_off_at_s = 0;  ///< Unknown while it flows.
    double bleed_off_at_s = 0;    ///< Unknown while any cell bleeds.
};

/// Unequal cells in series, with the leads, taps and probe that join them to a device, and the faults of all these.
class Pack {
public:
    explicit Pack(const PackSetup& setup);

    /// `bleed_a` is empty, or has a current for each cell.
    void advance(double step_s, double current_a, std::span<const double> bleed_a);

    /// The least and the most current within the last step, whose mean `advance` was given.
    void note_ripple(double least_a, double most_a);
    /// One value for all cells, or one each.
    void set_soc(std::span<const double> soc);

    /// Another battery takes its place, with sound leads. Throws a Refusal unless it has as many cells.
    void replace_cells(PackSetup setup);

    /// Ignores the kinds that belong to a device.
    void inject(const Fault& fault);
    /// Mends the leads, taps and probe. Damage to a cell stays.
    void repair();

    /// A pack that is unplugged or reversed takes no current.
    [[nodiscard]] bool conducts() const { return polarity_ > 0; }
    [[nodiscard]] double terminal_v(double current_a) const;
    /// What the taps show for one cell, with its bleeder off.
    [[nodiscard]] double tap_v(size_t cell, double current_a) const;
    /// On the hottest cell.
    [[nodiscard]] double probe_c() const;
    [[nodiscard]] bool probe_is_open() const { return probe_open_; }
    /// Of the cells and the leads.
    [[nodiscard]] double ohmic_ohm() const;

    [[nodiscard]] const BatterySpec& battery() const { return battery_; }
    [[nodiscard]] double lead_ohm() const { return lead_ohm_; }
    [[nodiscard]] double time_s() const { return time_s_; }
    [[nodiscard]] double current_a() const { return current_a_; }
    /// What a power stage would go on giving if it failed closed now.
    [[nodiscard]] double current_through_closed_stage_a() const {
        return current_a_ != 0 ? current_a_ : battery_.capacity_ah / 2;
    }
    [[nodiscard]] const std::vector<Cell>& cells() const { return cells_; }
    [[nodiscard]] Cell& cell(size_t index) { return cells_.at(index); }
    [[nodiscard]] const Truth& truth() const { return truth_; }

private:
    void note_extremes(const Cell& cell, double current_a, double bleed_a);

    BatterySpec battery_;
    std::vector<Cell> cells_;
    double ambient_c_;
    double lead_ohm_;
    double overheated_c_;
    double polarity_ = 1;  // Of the main leads. 0 if they are open.
    size_t open_tap_ = 0;  // The cell, from 1, whose upper tap is open.
    bool probe_open_ = false;
    double time_s_ = 0;
    double current_a_ = 0;
    Truth truth_;
};

}  // namespace cellwright::sim
