#include "sim/pack.hpp"

#include <algorithm>
#include <random>

#include "battery/refusal.hpp"

namespace cellwright::sim {

Pack::Pack(const PackSetup& setup)
    : battery_(setup.battery),
      ambient_c_(setup.ambient_c),
      lead_ohm_(known_or(setup.lead_ohm, setup.model ? 0 : std::min(0.02, 0.05 / setup.battery.capacity_ah))),
      overheated_c_(setup.battery.envelope.max_temperature_c + 10) {
    const auto model =
        std::make_shared<const CellModel>(setup.model ? setup.model->cell : model_for(*setup.battery.chemistry));
    const double health = setup.model ? setup.model->capacity_ah / setup.model->rated_ah : 1;
    std::mt19937_64 random(setup.seed);
    const auto vary = [&](double share) {
        return setup.model ? 1 : 1 + std::uniform_real_distribution(-share, share)(random);
    };
    for (size_t index = 0; index < static_cast<size_t>(setup.battery.series); ++index) {
        const CellTraits traits{.capacity_ah = health * setup.battery.capacity_ah * vary(0.01),
                                .resistance_factor = vary(0.05),
                                .self_discharge_factor = vary(0.2),
                                .ageing_factor = vary(0.1),
                                .fade = setup.fade * vary(0.1)};
        cells_.emplace_back(model, traits, setup.soc[index % setup.soc.size()], ambient_c_);
        note_extremes(cells_.back(), 0, 0);
    }
}

void Pack::advance(double step_s, double current_a, std::span<const double> bleed_a) {
    if (step_s <= 0) return;
    bool bleeding = false;
    for (size_t index = 0; index < cells_.size(); ++index) {
        Cell& cell = cells_[index];
        const double bled_a = bleed_a.empty() ? 0 : bleed_a[index];
        bleeding = bleeding || bled_a > 0;
        note_extremes(cell, current_a, bled_a);
        cell.advance(step_s, current_a - bled_a, ambient_c_);
        note_extremes(cell, current_a, bled_a);
    }
    truth_.max_charge_a = std::max(truth_.max_charge_a, current_a);
    truth_.max_discharge_a = std::max(truth_.max_discharge_a, -current_a);
    truth_.current_off_at_s = current_a != 0 ? unknown : known_or(truth_.current_off_at_s, time_s_);
    truth_.bleed_off_at_s = bleeding ? unknown : known_or(truth_.bleed_off_at_s, time_s_);
    current_a_ = current_a;
    time_s_ += step_s;
}

void Pack::note_ripple(double least_a, double most_a) {
    for (const Cell& cell : cells_) note_extremes(cell, most_a, most_a - least_a);
    truth_.max_charge_a = std::max(truth_.max_charge_a, most_a);
    truth_.max_discharge_a = std::max(truth_.max_discharge_a, -least_a);
}

void Pack::set_soc(std::span<const double> soc) {
    for (size_t index = 0; index < cells_.size(); ++index) cells_[index].set_soc(soc[index % soc.size()]);
}

void Pack::replace_cells(PackSetup setup) {
    if (setup.battery.series != battery_.series)
        throw Refusal("bad-battery", "This channel is wired for ", battery_.series, " cells in series.");
    setup.ambient_c = ambient_c_;
    Pack other(setup);
    battery_ = other.battery_;
    cells_ = std::move(other.cells_);
    overheated_c_ = other.overheated_c_;
    truth_ = other.truth_;
    repair();
}

void Pack::note_extremes(const Cell& cell, double current_a, double bleed_a) {
    // The highest voltage comes when the bleeder pauses for a reading.
    truth_.max_cell_v = std::max(truth_.max_cell_v, cell.voltage_v(current_a));
    truth_.min_cell_v = std::min(truth_.min_cell_v, cell.voltage_v(current_a - bleed_a));
    truth_.max_temperature_c = std::max(truth_.max_temperature_c, cell.temperature_c());
}

void Pack::inject(const Fault& fault) {
    constexpr double leak_c = 0.25;
    check_fault_fits(fault, static_cast<int>(cells_.size()));
    const auto number = static_cast<size_t>(std::max(fault.cell, 1));
    Cell& cell = cells_[number - 1];
    if (fault.kind == FaultKind::disconnect) polarity_ = 0;
    if (fault.kind == FaultKind::reverse) polarity_ = -1;
    if (fault.kind == FaultKind::tap_open) open_tap_ = number;
    if (fault.kind == FaultKind::cell_short) cell.short_out();
    if (fault.kind == FaultKind::cell_leak)
        cell.start_leaking(leak_c * cell.capacity_ah() / std::max(cell.ocv_v(), 1.0));
    if (fault.kind == FaultKind::probe_open) probe_open_ = true;
    if (fault.kind == FaultKind::overheat) cell.set_temperature(overheated_c_);
}

void Pack::repair() {
    polarity_ = 1;
    open_tap_ = 0;
    probe_open_ = false;
}

double Pack::terminal_v(double current_a) const {
    double voltage_v = current_a * lead_ohm_;
    for (const Cell& cell : cells_) voltage_v += cell.voltage_v(current_a);
    return polarity_ * voltage_v;
}

double Pack::tap_v(size_t cell, double current_a) const {
    const double true_v = cells_[cell].voltage_v(current_a);
    if (open_tap_ == 0) return true_v;
    if (open_tap_ == cells_.size()) return cell + 1 == open_tap_ ? 0 : true_v;
    // A floating tap between two cells adds to one what it takes from the other.
    const double shift_v = std::min(1.15, cells_[open_tap_].voltage_v(current_a));
    if (cell + 1 == open_tap_) return true_v + shift_v;
    return cell == open_tap_ ? true_v - shift_v : true_v;
}

double Pack::probe_c() const {
    constexpr double open_thermistor_c = -39;
    if (probe_open_) return open_thermistor_c;
    return std::ranges::max_element(cells_, {}, &Cell::temperature_c)->temperature_c();
}

double Pack::ohmic_ohm() const {
    double total_ohm = lead_ohm_;
    for (const Cell& cell : cells_) total_ohm += cell.ohmic_ohm();
    return total_ohm;
}

}  // namespace cellwright::sim
