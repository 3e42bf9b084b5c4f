#include "battery/lookalikes.hpp"

#include <algorithm>
#include <set>

#include "battery/quantity.hpp"
#include "battery/text.hpp"

namespace cellwright {
namespace {

/// A nickel cell's ceiling is only a bound for a charge that ends by its peak. Held above this, it would cook.
constexpr double nickel_most_held_v = 1.5;

double highest_rest_v(const Chemistry& chemistry) {
    return std::min(chemistry.max_v, 1.1 * chemistry.ocv.voltage_v(1));
}

bool would_overcharge(const BatterySpec& battery, const Chemistry& other) {
    if (other.family != Family::nickel) return battery.full_v > other.full_v + 0.02;
    return battery.family() != Family::nickel && battery.full_v > nickel_most_held_v;
}

std::string harm_to(const Lookalike& lookalike, const BatterySpec& battery) {
    return concat(
        lookalike.chemistry->name, ", which this job would ",
        lookalike.overcharged ? "overcharge to " + volts(battery.full_v) : "drain to " + volts(battery.empty_v),
        " a cell");
}

}  // namespace

VoltageRange healthy_rest_range(const BatterySpec& battery) {
    return {std::max(battery.envelope.min_cell_v, battery.chemistry->deep_v),
            std::min(battery.full_v + 0.02, 1.1 * battery.chemistry->ocv.voltage_v(1))};
}

std::vector<Lookalike> harmed_lookalikes(const BatterySpec& battery, std::string_view program) {
    // These take out little or nothing, or stop far above empty.
    static const std::set<std::string_view> never_drain{"balance", "cc",     "cccv",    "delta-v", "lead-acid",
                                                        "pulse",   "reflex", "storage", "watch"};
    static const std::set<std::string_view> never_fill{"discharge", "watch"};
    const VoltageRange own = healthy_rest_range(battery);
    std::vector<Lookalike> harmed;
    for (const Chemistry& other : chemistries()) {
        if (&other == battery.chemistry) continue;
        const bool overcharged = !never_fill.contains(program) && would_overcharge(battery, other);
        const bool drained = !never_drain.contains(program) && battery.empty_v < other.min_v;
        const Lookalike found{&other, std::max(own.least_v, other.min_v), std::min(own.most_v, highest_rest_v(other)),
                              overcharged};
        if ((overcharged || drained) && found.least_v <= found.most_v) harmed.push_back(found);
    }
    std::ranges::stable_sort(harmed, std::greater(), [](const Lookalike& each) { return each.most_v - each.least_v; });
    return harmed;
}

std::string mix_up_risk(const BatterySpec& battery, std::string_view program, double cell_v) {
    for (const Lookalike& lookalike : harmed_lookalikes(battery, program)) {
        if (cell_v < lookalike.least_v || cell_v > lookalike.most_v) continue;
        return concat("At ", volts(cell_v), " a cell it could be ", harm_to(lookalike, battery), ".");
    }
    return "";
}

std::string mix_up_note(const BatterySpec& battery, std::string_view program) {
    std::vector<Lookalike> named;
    std::vector<std::string> sentences;
    const VoltageRange own = healthy_rest_range(battery);
    for (const Lookalike& lookalike : harmed_lookalikes(battery, program)) {
        const auto covers = [&](const Lookalike& wider) {
            return wider.least_v <= lookalike.least_v && wider.most_v >= lookalike.most_v;
        };
        if (std::ranges::any_of(named, covers)) continue;
        named.push_back(lookalike);
        const bool from_lowest = lookalike.least_v <= own.least_v;
        const std::string where = from_lowest
                                      ? "Up to " + volts(lookalike.most_v)
                                      : concat("From ", volts(lookalike.least_v), " to ", volts(lookalike.most_v));
        sentences.push_back(
            concat(where, " a cell it still needs one touch, since it could be ", harm_to(lookalike, battery), "."));
    }
    if (!sentences.empty()) sentences.emplace_back("A DS18B20 in its own plug rules that out.");
    return join(sentences, " ");
}

}  // namespace cellwright
