#include "sim/fit/tuning.hpp"

namespace cellwright::sim {
namespace {

// Close together towards empty, where the resistance changes most.
constexpr auto resistance_socs = std::to_array<double>({0, 0.03, 0.06, 0.1, 0.14, 0.2, 0.35, 0.5, 0.75, 1});
constexpr size_t half_full = 7;
static_assert(resistance_socs[half_full] == 0.5);

constexpr double least_hysteresis_v = 0.003;

}  // namespace

struct Tuning::Member {
    double* value;
    double doubt;                  // How far the logarithm may well be from the expected one.
    double most_factor = 100;      // Times the expected value.
    double least_factor = 1e-3;    // Likewise.
    std::ptrdiff_t neighbour = 0;  // If not 0, the doubt is of the difference to the unknown this far along.
};

CellModel tunable(CellModel cell) {
    constexpr double slight_bend_per_v = 3;
    cell.hysteresis_v = std::max(cell.hysteresis_v, least_hysteresis_v);
    cell.fast_bend_per_v = slight_bend_per_v;
    // Diffusion is the slower process, so the slow pair starts between it and the fast one.
    constexpr double middling_s = 200;
    if (!cell.gassing) cell.slow_s = std::min(cell.slow_s, middling_s);
    for (const double soc : resistance_socs) {
        // Half-way, in proportion, between the chemistry's rise towards empty and none.
        const double factor = std::sqrt(cell.empty_factor(soc));
        cell.resistance.push_back({soc, 1, factor, factor});
    }
    cell.empty_gain = 0;
    return cell;
}

Tuning::Tuning(CellModel expected, std::span<const Trace> traces) : expected_(std::move(expected)) {
    constexpr double telling_difference_k = 5;
    constexpr int many_steps = 12;  // In one log. Those of several logs mostly lie at full and at empty.
    Extent ambient_c;
    for (const Trace& trace : traces) {
        ambient_c.include(trace.ambient_c);
        int steps = 0;
        for (size_t index = 1; index < trace.points.size(); ++index) steps += trace.is_large_change(index) ? 1 : 0;
        many_current_steps_ = many_current_steps_ || steps >= many_steps;
    }
    several_temperatures_ = ambient_c.width() > telling_difference_k;
}

std::vector<Tuning::Member> Tuning::members(CellModel& cell) const {
    const bool has_known_hysteresis = expected_.hysteresis_v > least_hysteresis_v;
    std::vector<Member> all{{.value = &cell.ohmic_ohm_ah, .doubt = 1},
                            {.value = &cell.fast_ohm_ah, .doubt = 1},
                            {.value = &cell.fast_s, .doubt = 0.7, .most_factor = 30},
                            {.value = &cell.fast_bend_per_v, .doubt = 1.5, .most_factor = 20},
                            {.value = &cell.slow_ohm_ah, .doubt = 1},
                            {.value = &cell.slow_s, .doubt = 0.7, .most_factor = 30, .least_factor = 0.25},
                            {.value = &cell.diffusion_soc, .doubt = 1.5, .most_factor = 30},
                            {.value = &cell.diffusion_s, .doubt = 0.7, .most_factor = 10, .least_factor = 0.5},
                            {.value = &cell.hysteresis_v, .doubt = has_known_hysteresis ? 0.3 : 1.5, .most_factor = 20},
                            {.value = &cell.hysteresis_soc, .doubt = 0.7, .most_factor = 5},
                            {.value = &cell.cooling_s, .doubt = 1, .most_factor = 2}};
    if (several_temperatures_) all.push_back({.value = &cell.activation_k, .doubt = 0.5, .most_factor = 4});
    if (cell.gassing) {
        all.push_back({.value = &cell.gassing->acceptance_c_per_v, .doubt = 0.7});
        all.push_back({.value = &cell.gassing->acceptance_exponent, .doubt = 0.1, .most_factor = 3});
        all.push_back({.value = &cell.gassing->overvoltage_v, .doubt = 0.1, .most_factor = 2});
    }
    // Each factor is held near the next one towards half full, where it is 1.
    constexpr double steep_below_soc = 0.15;
    const auto add_factors = [&](double ResistanceFactors::* factor, double doubt, double steep_doubt) {
        for (size_t index = 0; index < resistance_socs.size(); ++index) {
            if (index == half_full) continue;
            const bool beside_half = index + 1 == half_full || index == half_full + 1;
            const std::ptrdiff_t inwards = index < half_full ? 1 : -1;
            const bool steep = resistance_socs.at(index) < steep_below_soc;
            all.push_back({.value = &(cell.resistance[index].*factor),
                           .doubt = steep ? steep_doubt : doubt,
                           .neighbour = beside_half ? 0 : inwards});
        }
    };
    add_factors(&ResistanceFactors::slow, 0.3, 0.5);
    if (many_current_steps_) {
        add_factors(&ResistanceFactors::fast, 0.15, 0.5);
        add_factors(&ResistanceFactors::ohmic, 0.1, 0.25);
    }
    return all;
}

std::vector<double> Tuning::unknowns_of(CellModel cell) const {
    // The cell's factors move when its capacity changes, so they are read again at the usual levels.
    std::vector<ResistanceFactors> factors;
    factors.reserve(resistance_socs.size());
    for (const double soc : resistance_socs) factors.push_back(cell.resistance_at(soc));
    cell.resistance = factors;
    CellModel expected = expected_;
    const std::vector<Member> own = members(cell);
    std::vector<double> unknowns;
    for (const Member& each : members(expected))
        unknowns.push_back(std::log(*own[unknowns.size()].value / *each.value));
    return unknowns;
}

CellModel Tuning::cell_of(std::span<const double> unknowns) const {
    CellModel cell = expected_;
    for (size_t index = 0; const Member& each : members(cell))
        *each.value *= std::clamp(std::exp(unknowns[index++]), each.least_factor, each.most_factor);
    return cell;
}

std::vector<double> Tuning::surprises(std::span<const double> unknowns) const {
    CellModel cell = expected_;
    std::vector<double> residuals;
    for (auto own = unknowns.begin(); const Member& each : members(cell)) {
        double distance = *own - (each.neighbour != 0 ? own[each.neighbour] : 0);
        // Short pulses cannot rule out a large and slow polarisation, which would spoil every long discharge.
        const bool slow = each.value == &cell.diffusion_soc || each.value == &cell.slow_ohm_ah;
        if (slow && distance > 0) distance = std::expm1(distance);
        residuals.push_back(distance / each.doubt);
        ++own;
    }
    return residuals;
}

}  // namespace cellwright::sim
