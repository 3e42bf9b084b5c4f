#include "battery/chemistry.hpp"

#include <algorithm>

#include "battery/text.hpp"

namespace cellwright {
namespace {

// The curves of liion, lifepo4, nimh and pb come from measurements, credited in docs/simulator.md.
// clang-format off
std::vector<Chemistry> make_chemistries() {
    return {
        {.name = "lipo", .aliases = "lipoly lipolymer", .family = Family::lithium,
         .dead_v = 1.5, .deep_v = 2.5, .min_v = 2.9, .empty_v = 3.0, .precharge_v = 3.3, .full_v = 4.2, .max_v = 4.25,
         .charge_c = 1, .max_charge_c = 2, .discharge_c = 1, .max_discharge_c = 5, .end_c = 0.05,
         .min_charge_temperature_c = 0, .max_charge_temperature_c = 50, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.3, .upkeep_c = 0.0002, .ohmic_ohm_ah = 0.025, .self_discharge_per_month = 0.03,
         .ocv = OcvCurve({{0, 3.0}, {0.02, 3.35}, {0.05, 3.57}, {0.1, 3.67}, {0.2, 3.725}, {0.3, 3.765}, {0.4, 3.8},
                          {0.5, 3.84}, {0.6, 3.89}, {0.7, 3.95}, {0.8, 4.02}, {0.9, 4.105}, {1, 4.2}})},
        {.name = "lihv", .aliases = "lipohv", .family = Family::lithium,
         .dead_v = 1.5, .deep_v = 2.5, .min_v = 2.9, .empty_v = 3.0, .precharge_v = 3.3, .full_v = 4.35, .max_v = 4.4,
         .charge_c = 1, .max_charge_c = 2, .discharge_c = 1, .max_discharge_c = 5, .end_c = 0.05,
         .min_charge_temperature_c = 0, .max_charge_temperature_c = 50, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.3, .upkeep_c = 0.0002, .ohmic_ohm_ah = 0.025, .self_discharge_per_month = 0.03,
         .ocv = OcvCurve({{0, 3.0}, {0.02, 3.38}, {0.05, 3.6}, {0.1, 3.68}, {0.2, 3.735}, {0.3, 3.775}, {0.4, 3.81},
                          {0.5, 3.86}, {0.6, 3.935}, {0.7, 4.025}, {0.8, 4.125}, {0.9, 4.235}, {1, 4.35}})},
        {.name = "liion", .aliases = "lion lilo lithiumion nmc nca", .family = Family::lithium,
         .dead_v = 1.2, .deep_v = 2.0, .min_v = 2.4, .empty_v = 2.5, .precharge_v = 3.0, .full_v = 4.2, .max_v = 4.25,
         .charge_c = 0.5, .max_charge_c = 1, .discharge_c = 0.5, .max_discharge_c = 2, .end_c = 0.025,
         .min_charge_temperature_c = 0, .max_charge_temperature_c = 50, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.3, .upkeep_c = 0.0002, .ohmic_ohm_ah = 0.12, .self_discharge_per_month = 0.015,
         .ocv = OcvCurve({{0, 2.5}, {0.01, 2.861}, {0.025, 2.972}, {0.05, 3.091}, {0.1, 3.317}, {0.15, 3.383},
                          {0.2, 3.446}, {0.3, 3.553}, {0.4, 3.619}, {0.5, 3.696}, {0.6, 3.807}, {0.7, 3.907},
                          {0.8, 4.012}, {0.85, 4.067}, {0.9, 4.098}, {0.95, 4.123}, {0.98, 4.15}, {1, 4.2}})},
        {.name = "lifepo4", .aliases = "lfp life lifepo", .family = Family::lithium,
         .dead_v = 1.0, .deep_v = 1.9, .min_v = 2.0, .empty_v = 2.5, .precharge_v = 2.9, .full_v = 3.6, .max_v = 3.65,
         .charge_c = 0.5, .max_charge_c = 2, .discharge_c = 0.5, .max_discharge_c = 3, .end_c = 0.025,
         .min_charge_temperature_c = 0, .max_charge_temperature_c = 50, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.3, .upkeep_c = 0.0002, .ohmic_ohm_ah = 0.05, .self_discharge_per_month = 0.01,
         .ocv = OcvCurve({{0, 2.5}, {0.01, 2.884}, {0.025, 3.023}, {0.05, 3.133}, {0.08, 3.159}, {0.12, 3.175},
                          {0.2, 3.235}, {0.3, 3.273}, {0.4, 3.284}, {0.5, 3.29}, {0.6, 3.303}, {0.7, 3.324},
                          {0.8, 3.329}, {0.9, 3.332}, {0.97, 3.336}, {0.985, 3.358}, {0.993, 3.42}, {1, 3.6}})},
        {.name = "lto", .aliases = "titanate", .family = Family::lithium,
         .dead_v = 0.5, .deep_v = 1.2, .min_v = 1.5, .empty_v = 1.8, .precharge_v = 1.9, .full_v = 2.7, .max_v = 2.75,
         .charge_c = 1, .max_charge_c = 4, .discharge_c = 1, .max_discharge_c = 5, .end_c = 0.05,
         .min_charge_temperature_c = -20, .max_charge_temperature_c = 55, .min_temperature_c = -30, .max_temperature_c = 60,
         .max_charge_factor = 1.3, .upkeep_c = 0.0002, .ohmic_ohm_ah = 0.025, .self_discharge_per_month = 0.02,
         .ocv = OcvCurve({{0, 1.8}, {0.03, 2.02}, {0.1, 2.13}, {0.2, 2.18}, {0.4, 2.25}, {0.6, 2.33}, {0.8, 2.44},
                          {0.9, 2.52}, {0.97, 2.62}, {1, 2.7}})},
        {.name = "nimh", .aliases = "", .family = Family::nickel,
         .dead_v = 0.3, .deep_v = 0.3, .min_v = 0.8, .empty_v = 1.0, .precharge_v = 1.0, .full_v = 1.85, .max_v = 1.95,
         .charge_c = 0.5, .max_charge_c = 2, .discharge_c = 0.5, .max_discharge_c = 3, .end_c = 0.05,
         .min_charge_temperature_c = 0, .max_charge_temperature_c = 60, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.8, .upkeep_c = 0.05, .ohmic_ohm_ah = 0.04, .self_discharge_per_month = 0.1,
         .ocv = OcvCurve({{0, 1.0}, {0.02, 1.154}, {0.05, 1.209}, {0.1, 1.237}, {0.2, 1.262}, {0.4, 1.288},
                          {0.6, 1.305}, {0.8, 1.336}, {0.9, 1.357}, {1, 1.38}})},
        {.name = "nicd", .aliases = "nicad", .family = Family::nickel,
         .dead_v = 0.3, .deep_v = 0.3, .min_v = 0.7, .empty_v = 0.9, .precharge_v = 0.9, .full_v = 1.85, .max_v = 1.95,
         .charge_c = 1, .max_charge_c = 2, .discharge_c = 0.5, .max_discharge_c = 5, .end_c = 0.05,
         .min_charge_temperature_c = 0, .max_charge_temperature_c = 60, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.8, .upkeep_c = 0.07, .ohmic_ohm_ah = 0.025, .self_discharge_per_month = 0.15,
         .ocv = OcvCurve({{0, 0.9}, {0.02, 1.12}, {0.05, 1.19}, {0.1, 1.225}, {0.2, 1.25}, {0.4, 1.275}, {0.6, 1.295},
                          {0.8, 1.32}, {0.9, 1.34}, {1, 1.365}})},
        {.name = "nizn", .aliases = "", .family = Family::zinc,
         .dead_v = 0.5, .deep_v = 0.5, .min_v = 1.1, .empty_v = 1.3, .precharge_v = 1.4, .full_v = 1.9, .max_v = 1.95,
         .charge_c = 0.5, .max_charge_c = 1, .discharge_c = 0.5, .max_discharge_c = 3, .end_c = 0.05,
         .min_charge_temperature_c = 0, .max_charge_temperature_c = 45, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.3, .upkeep_c = 0.001, .ohmic_ohm_ah = 0.04, .self_discharge_per_month = 0.1,
         .ocv = OcvCurve({{0, 1.3}, {0.03, 1.55}, {0.1, 1.66}, {0.3, 1.72}, {0.5, 1.75}, {0.7, 1.78}, {0.9, 1.83},
                          {1, 1.895}})},
        {.name = "pb", .aliases = "lead leadacid agm gel sla", .family = Family::lead,
         .dead_v = 1.0, .deep_v = 1.0, .min_v = 1.6, .empty_v = 1.75, .precharge_v = 1.8, .full_v = 2.4, .max_v = 2.7,
         .charge_c = 0.2, .max_charge_c = 0.3, .discharge_c = 0.1, .max_discharge_c = 2, .end_c = 0.01,
         .min_charge_temperature_c = -15, .max_charge_temperature_c = 50, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.6, .upkeep_c = 0.01, .ohmic_ohm_ah = 0.12, .self_discharge_per_month = 0.04,
         .ocv = OcvCurve({{0, 1.8}, {0.05, 1.878}, {0.15, 1.939}, {0.4, 2.031}, {0.7, 2.1}, {1, 2.15}})},
    };
}
// clang-format on

}  // namespace

bool Chemistry::voltage_tells_soc(double soc) const {
    constexpr double least_slope_v = 0.3;        // 3 mV a point.
    if (family == Family::nickel) return false;  // Its hysteresis is wider than most of its curve.
    return ocv.slope_v(soc - 0.05) >= least_slope_v && ocv.slope_v(soc + 0.05) >= least_slope_v;
}

std::span<const Chemistry> chemistries() {
    static const std::vector<Chemistry> table = make_chemistries();
    return table;
}

std::vector<std::string> chemistry_names() {
    std::vector<std::string> names;
    for (const Chemistry& chemistry : chemistries()) names.emplace_back(chemistry.name);
    return names;
}

const Chemistry* find_chemistry(std::string_view name) {
    std::string wanted = lower(name);
    std::erase(wanted, '-');
    if (wanted.empty()) return nullptr;
    for (const Chemistry& chemistry : chemistries()) {
        const auto aliases = split(chemistry.aliases, ' ');
        if (chemistry.name == wanted || std::ranges::find(aliases, wanted) != aliases.end()) return &chemistry;
    }
    return nullptr;
}

}  // namespace cellwright
