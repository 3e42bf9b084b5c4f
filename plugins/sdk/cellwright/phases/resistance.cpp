#include "cellwright/phases/resistance.hpp"

namespace cellwright::sdk {
namespace {

constexpr int samples_a_level = 4;
constexpr int least_edges = 30;
constexpr int most_samples = 3000;

}  // namespace

void ResistancePhase::take(const Input& input) {
    if (input.resumed || input.step_s > 1.5 * job_.channel.period_s + job_.channel.pause_s) readings_ = {};
    std::ranges::rotate(readings_, readings_.begin() + 1);
    auto& [before, first, second] = readings_;
    second.current_a = input.current_a;
    second.voltage_v.assign(1, input.voltage_v);
    second.voltage_v.insert(second.voltage_v.end(), input.cell_v.begin(), input.cell_v.end());

    // Two readings after an edge, extrapolated back to it, leave out what polarisation has added since.
    const double jump_a = 2 * first.current_a - second.current_a - before.current_a;
    const bool clean = std::abs(second.current_a - first.current_a) < 0.1 * std::abs(jump_a);
    if (!clean || std::abs(jump_a) < 0.05 * plan_.current_a) return;
    products_.resize(second.voltage_v.size());
    for (size_t index = 0; index < products_.size(); ++index) {
        products_[index] += jump_a * (2 * first.voltage_v[index] - second.voltage_v[index] - before.voltage_v[index]);
    }
    squares_ += jump_a * jump_a;
    ++edges_;
}

double ResistancePhase::error_share() const {
    const double noise_v = std::max(job_.channel.voltage_noise_v, job_.channel.voltage_resolution_v / 3);
    const double least_ohm = std::ranges::min(products_) / squares_;
    return least_ohm > 0 ? noise_v * std::sqrt(6 / squares_) / least_ohm : infinite;
}

bool ResistancePhase::precise() const {
    return edges_ >= least_edges && error_share() < 0.006;
}

std::optional<End> ResistancePhase::step(const Input& input, const Progress& progress, Output& output) {
    if (sign_ == 0) {
        const bool has_charge = input.lowest_v > job_.battery.chemistry->ocv.voltage_v(0.1);
        const bool discharge = can(job_.channel, CW_CAN_DISCHARGE) && (has_charge || !can(job_.channel, CW_CAN_CHARGE));
        sign_ = discharge ? -1 : 1;
    }
    take(input);
    const bool on = (samples_++ / samples_a_level) % 2 == 0;
    // On a slow channel, many pulses would take a share of the charge that the rest of a test is to measure.
    const bool is_part = plan_.result_name != nullptr;
    const bool is_enough = is_part ? samples_ > 4 * samples_a_level : !on && progress.elapsed_s > 2 * minute_s;
    if (switches_slowly(job_.channel) && is_enough) {
        if (edges_ > 0 && error_share() < 0.1) return report();
        return End{static_cast<uint32_t>(is_part ? CW_COMPLETED : CW_LIMIT), "no-pulses",
                   "The channel is too slow, or its meter too coarse, to measure this resistance."};
    }
    if (!on && (precise() || (samples_ >= most_samples && edges_ >= least_edges))) return report();
    if (!on && samples_ >= (edges_ == 0 ? 10 * samples_a_level : most_samples)) {
        // As a part of a longer test, it is not worth the rest.
        return End{static_cast<uint32_t>(is_part ? CW_COMPLETED : CW_LIMIT), "no-pulses",
                   "The channel gave too few clean current pulses to measure the resistance."};
    }
    const double most_a =
        sign_ > 0 ? most_charge_a(job_.battery, job_.channel) : most_discharge_a(job_.battery, job_.channel);
    if (on) output.drive(sign_ * std::min(plan_.current_a, most_a));
    output.phase = "resistance";
    output.step_type = "PULSE";
    return std::nullopt;
}

End ResistancePhase::report() const {
    const auto ohms = [](double value_ohm) { return format_quantity(value_ohm, Dimension::resistance); };
    const size_t cells = products_.size() - 1;
    double pack_ohm = cells == 0 ? ohm(0) : 0;
    std::vector<std::string> each;
    for (size_t cell = 1; cell <= cells; ++cell) {
        pack_ohm += ohm(cell);
        each.push_back(ohms(ohm(cell)));
        if (plan_.result_name == nullptr) job_.report("cell_resistance_ohm", cell, ohm(cell));
    }
    job_.report(plan_.result_name != nullptr ? plan_.result_name : "resistance_ohm", plan_.result_item, pack_ohm);
    if (cells == 0) return completed("measured", "The battery and its leads have ", ohms(pack_ohm), ".");
    if (plan_.result_name == nullptr) job_.report("lead_resistance_ohm", ohm(0) - pack_ohm);
    return completed("measured", "The battery has ", ohms(pack_ohm),
                     cells > 1 && cells <= 12 ? concat(" (", join(each), ")") : "", " and the leads ",
                     ohms(ohm(0) - pack_ohm), ".");
}

Forecast ResistancePhase::forecast(double soc, const Progress& progress) const {
    const double usual_s = 2 * least_edges * samples_a_level * job_.channel.period_s;
    return {std::max(usual_s - progress.elapsed_s, usual_s / 5), soc};
}

}  // namespace cellwright::sdk
