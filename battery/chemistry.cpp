#include "battery/chemistry.hpp"

#include <algorithm>

#include "battery/text.hpp"

namespace cellwright {
namespace {

// One entry is all that a chemistry needs: the specs, the plugins, the simulator and the page take it from here.
// The curves of liion, lifepo4, nimh and pb come from measurements, credited in docs/reference/simulator.md.
// clang-format off
std::vector<Chemistry> make_chemistries() {
    const CellModel pouch{
        .fast_ohm_ah = 0.012, .fast_s = 10, .slow_ohm_ah = 0.01, .slow_s = 200, .empty_gain = 4,
        .diffusion_soc = 0.012, .diffusion_s = 200, .activation_k = 2500,
        .heat_capacity_j_per_k_ah = 24, .cooling_s = 500, .fade_per_cycle = 6e-4, .fade_per_year = 0.03};
    return {
        {.name = "lipo", .title = "LiPo", .aliases = "lipoly lipolymer", .family = Family::lithium, .usual_program = "cccv",
         .dead_v = 1.5, .deep_v = 2.5, .min_v = 2.9, .empty_v = 3.0, .highest_end_v = 3.3, .precharge_v = 3.3, .full_v = 4.2, .max_v = 4.25,
         .charge_c = 1, .max_charge_c = 2, .discharge_c = 1, .max_discharge_c = 5, .end_c = 0.05,
         .min_charge_temperature_c = 0, .max_charge_temperature_c = 50, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.3, .upkeep_c = 0.0002, .ohmic_ohm_ah = 0.025, .self_discharge_per_month = 0.03,
         .ocv = OcvCurve({{0, 3.0}, {0.02, 3.35}, {0.05, 3.57}, {0.1, 3.67}, {0.2, 3.725}, {0.3, 3.765}, {0.4, 3.8},
                          {0.5, 3.84}, {0.6, 3.89}, {0.7, 3.95}, {0.8, 4.02}, {0.9, 4.105}, {1, 4.2}}),
         .dynamics = pouch},
        {.name = "lihv", .title = "LiHV", .aliases = "lipohv", .family = Family::lithium, .usual_program = "cccv",
         .dead_v = 1.5, .deep_v = 2.5, .min_v = 2.9, .empty_v = 3.0, .highest_end_v = 3.3, .precharge_v = 3.3, .full_v = 4.35, .max_v = 4.4,
         .charge_c = 1, .max_charge_c = 2, .discharge_c = 1, .max_discharge_c = 5, .end_c = 0.05,
         .min_charge_temperature_c = 0, .max_charge_temperature_c = 50, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.3, .upkeep_c = 0.0002, .ohmic_ohm_ah = 0.025, .self_discharge_per_month = 0.03,
         .ocv = OcvCurve({{0, 3.0}, {0.02, 3.38}, {0.05, 3.6}, {0.1, 3.68}, {0.2, 3.735}, {0.3, 3.775}, {0.4, 3.81},
                          {0.5, 3.86}, {0.6, 3.935}, {0.7, 4.025}, {0.8, 4.125}, {0.9, 4.235}, {1, 4.35}}),
         .dynamics = pouch},
        {.name = "liion", .title = "Li-ion", .aliases = "lion lilo lithiumion nmc nca", .family = Family::lithium, .usual_program = "cccv",
         .dead_v = 1.2, .deep_v = 2.0, .min_v = 2.4, .empty_v = 2.5, .highest_end_v = 3.0, .precharge_v = 3.0, .full_v = 4.2, .max_v = 4.25,
         .charge_c = 0.5, .max_charge_c = 1, .discharge_c = 0.5, .max_discharge_c = 2, .end_c = 0.025,
         .min_charge_temperature_c = 0, .max_charge_temperature_c = 50, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.3, .upkeep_c = 0.0002, .ohmic_ohm_ah = 0.12, .self_discharge_per_month = 0.015,
         .ocv = OcvCurve({{0, 2.5}, {0.01, 2.861}, {0.025, 2.972}, {0.05, 3.091}, {0.1, 3.317}, {0.15, 3.383},
                          {0.2, 3.446}, {0.3, 3.553}, {0.4, 3.619}, {0.5, 3.696}, {0.6, 3.807}, {0.7, 3.907},
                          {0.8, 4.012}, {0.85, 4.067}, {0.9, 4.098}, {0.95, 4.123}, {0.98, 4.15}, {1, 4.2}}),
         .dynamics = {.fast_ohm_ah = 0.066, .fast_s = 9.4, .slow_ohm_ah = 0.021, .slow_s = 537, .empty_gain = 6.5,
                      .diffusion_soc = 0.09, .diffusion_s = 503, .activation_k = 2500,
                      .heat_capacity_j_per_k_ah = 15, .cooling_s = 770, .fade_per_cycle = 3e-4, .fade_per_year = 0.02}},
        {.name = "lifepo4", .title = "LiFePO4", .aliases = "lfp life lifepo", .family = Family::lithium, .usual_program = "cccv",
         .dead_v = 1.0, .deep_v = 1.9, .min_v = 2.0, .empty_v = 2.5, .highest_end_v = 2.8, .precharge_v = 2.9, .full_v = 3.6, .max_v = 3.65,
         .charge_c = 0.5, .max_charge_c = 2, .discharge_c = 0.5, .max_discharge_c = 3, .end_c = 0.025,
         .min_charge_temperature_c = 0, .max_charge_temperature_c = 50, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.3, .upkeep_c = 0.0002, .ohmic_ohm_ah = 0.05, .self_discharge_per_month = 0.01,
         .ocv = OcvCurve({{0, 2.5}, {0.01, 2.884}, {0.025, 3.023}, {0.05, 3.133}, {0.08, 3.159}, {0.12, 3.175},
                          {0.2, 3.235}, {0.3, 3.273}, {0.4, 3.284}, {0.5, 3.29}, {0.6, 3.303}, {0.7, 3.324},
                          {0.8, 3.329}, {0.9, 3.332}, {0.97, 3.336}, {0.985, 3.358}, {0.993, 3.42}, {1, 3.6}}),
         .dynamics = {.fast_ohm_ah = 0.056, .fast_s = 8, .slow_ohm_ah = 0.046, .slow_s = 600, .empty_gain = 8,
                      .diffusion_soc = 0.076, .diffusion_s = 900, .activation_k = 2500,
                      .heat_capacity_j_per_k_ah = 20, .cooling_s = 400, .fade_per_cycle = 1e-4, .fade_per_year = 0.01}},
        {.name = "lto", .title = "LTO", .aliases = "titanate", .family = Family::lithium, .usual_program = "cccv",
         .dead_v = 0.5, .deep_v = 1.2, .min_v = 1.5, .empty_v = 1.8, .highest_end_v = 2.0, .precharge_v = 1.9, .full_v = 2.7, .max_v = 2.75,
         .charge_c = 1, .max_charge_c = 4, .discharge_c = 1, .max_discharge_c = 5, .end_c = 0.05,
         .min_charge_temperature_c = -20, .max_charge_temperature_c = 55, .min_temperature_c = -30, .max_temperature_c = 60,
         .max_charge_factor = 1.3, .upkeep_c = 0.0002, .ohmic_ohm_ah = 0.025, .self_discharge_per_month = 0.02,
         .ocv = OcvCurve({{0, 1.8}, {0.03, 2.02}, {0.1, 2.13}, {0.2, 2.18}, {0.4, 2.25}, {0.6, 2.33}, {0.8, 2.44},
                          {0.9, 2.52}, {0.97, 2.62}, {1, 2.7}}),
         .dynamics = {.fast_ohm_ah = 0.012, .fast_s = 10, .slow_ohm_ah = 0.01, .slow_s = 200, .empty_gain = 3,
                      .diffusion_soc = 0.01, .diffusion_s = 200, .activation_k = 2000,
                      .heat_capacity_j_per_k_ah = 30, .cooling_s = 600, .fade_per_cycle = 2e-5, .fade_per_year = 0.005}},
        {.name = "nimh", .title = "NiMH", .aliases = "", .family = Family::nickel, .usual_program = "delta-v",
         .dead_v = 0.3, .deep_v = 0.3, .min_v = 0.8, .empty_v = 1.0, .highest_end_v = 1.05, .precharge_v = 1.0, .full_v = 1.85, .max_v = 1.95,
         .charge_c = 0.5, .max_charge_c = 2, .discharge_c = 0.5, .max_discharge_c = 3, .end_c = 0.05,
         .min_charge_temperature_c = 0, .max_charge_temperature_c = 60, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.8, .upkeep_c = 0.05, .ohmic_ohm_ah = 0.04, .self_discharge_per_month = 0.1,
         .ocv = OcvCurve({{0, 1.0}, {0.02, 1.154}, {0.05, 1.209}, {0.1, 1.237}, {0.2, 1.262}, {0.4, 1.288},
                          {0.6, 1.305}, {0.8, 1.336}, {0.9, 1.357}, {1, 1.38}}),
         .dynamics = {.fast_ohm_ah = 0.015, .fast_s = 15, .slow_ohm_ah = 0.01, .slow_s = 600, .empty_gain = 4,
                      .diffusion_soc = 0.05, .diffusion_s = 300, .activation_k = 1200,
                      .hysteresis_v = 0.039, .hysteresis_soc = 0.082,
                      .heat_capacity_j_per_k_ah = 24, .cooling_s = 800, .fade_per_cycle = 4e-4, .fade_per_year = 0.02,
                      .gassing = Gassing{246, 1.16, 0.108, 0.012, 0.0015, 600, 1}}},
        {.name = "nicd", .title = "NiCd", .aliases = "nicad", .family = Family::nickel, .usual_program = "delta-v",
         .dead_v = 0.3, .deep_v = 0.3, .min_v = 0.7, .empty_v = 0.9, .highest_end_v = 1.0, .precharge_v = 0.9, .full_v = 1.85, .max_v = 1.95,
         .charge_c = 1, .max_charge_c = 2, .discharge_c = 0.5, .max_discharge_c = 5, .end_c = 0.05,
         .min_charge_temperature_c = 0, .max_charge_temperature_c = 60, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.8, .upkeep_c = 0.07, .ohmic_ohm_ah = 0.025, .self_discharge_per_month = 0.15,
         .ocv = OcvCurve({{0, 0.9}, {0.02, 1.12}, {0.05, 1.19}, {0.1, 1.225}, {0.2, 1.25}, {0.4, 1.275}, {0.6, 1.295},
                          {0.8, 1.32}, {0.9, 1.34}, {1, 1.365}}),
         .dynamics = {.fast_ohm_ah = 0.01, .fast_s = 15, .slow_ohm_ah = 0.008, .slow_s = 600, .empty_gain = 4,
                      .diffusion_soc = 0.03, .diffusion_s = 300, .activation_k = 1200,
                      .hysteresis_v = 0.035, .hysteresis_soc = 0.08,
                      .heat_capacity_j_per_k_ah = 28, .cooling_s = 800, .fade_per_cycle = 2e-4, .fade_per_year = 0.01,
                      .gassing = Gassing{246, 1.16, 0.14, 0.012, 0.003, 600, 1}}},
        {.name = "nizn", .title = "NiZn", .aliases = "", .family = Family::zinc, .usual_program = "cccv",
         .dead_v = 0.5, .deep_v = 0.5, .min_v = 1.1, .empty_v = 1.3, .highest_end_v = 1.4, .precharge_v = 1.4, .full_v = 1.9, .max_v = 1.95,
         .charge_c = 0.5, .max_charge_c = 1, .discharge_c = 0.5, .max_discharge_c = 3, .end_c = 0.05,
         .min_charge_temperature_c = 0, .max_charge_temperature_c = 45, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.3, .upkeep_c = 0.001, .ohmic_ohm_ah = 0.04, .self_discharge_per_month = 0.1,
         .ocv = OcvCurve({{0, 1.3}, {0.03, 1.55}, {0.1, 1.66}, {0.3, 1.72}, {0.5, 1.75}, {0.7, 1.78}, {0.9, 1.83},
                          {1, 1.895}}),
         .dynamics = {.fast_ohm_ah = 0.02, .fast_s = 12, .slow_ohm_ah = 0.015, .slow_s = 300, .empty_gain = 4,
                      .diffusion_soc = 0.02, .diffusion_s = 300, .activation_k = 1500,
                      .heat_capacity_j_per_k_ah = 22, .cooling_s = 600, .fade_per_cycle = 1e-3, .fade_per_year = 0.03}},
        {.name = "pb", .title = "Lead", .aliases = "lead leadacid agm gel sla", .family = Family::lead, .usual_program = "lead-acid",
         .dead_v = 1.0, .deep_v = 1.0, .min_v = 1.6, .empty_v = 1.75, .highest_end_v = 1.8, .precharge_v = 1.8, .full_v = 2.4, .max_v = 2.7,
         .charge_c = 0.2, .max_charge_c = 0.3, .discharge_c = 0.1, .max_discharge_c = 2, .end_c = 0.01,
         .min_charge_temperature_c = -15, .max_charge_temperature_c = 50, .min_temperature_c = -20, .max_temperature_c = 60,
         .max_charge_factor = 1.6, .upkeep_c = 0.01, .ohmic_ohm_ah = 0.12, .self_discharge_per_month = 0.04,
         .ocv = OcvCurve({{0, 1.8}, {0.05, 1.878}, {0.15, 1.939}, {0.4, 2.031}, {0.7, 2.1}, {1, 2.15}}),
         .dynamics = {.fast_ohm_ah = 0.117, .fast_s = 15, .slow_ohm_ah = 0.231, .slow_s = 900, .empty_gain = 2.1,
                      .diffusion_soc = 0.1, .diffusion_s = 900, .activation_k = 1500,
                      .heat_capacity_j_per_k_ah = 55, .cooling_s = 4000, .fade_per_cycle = 6e-4, .fade_per_year = 0.04,
                      .gassing = Gassing{6.83, 1.4, 0.404, 0.07, 0.004, 60, 0.5}}},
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

std::string chemistries_of(std::initializer_list<Family> families) {
    std::vector<std::string> names;
    for (const Chemistry& chemistry : chemistries()) {
        if (std::ranges::find(families, chemistry.family) != families.end()) names.emplace_back(chemistry.name);
    }
    return join(names, " ");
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
