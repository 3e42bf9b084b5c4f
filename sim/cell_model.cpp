#include "sim/cell_model.hpp"

#include <map>
#include <string_view>

#include "battery/chemistry.hpp"

namespace cellwright::sim {

CellModel model_for(const Chemistry& chemistry) {
    // clang-format off
    static const CellModel pouch{
        .fast_ohm_ah = 0.012, .fast_s = 10, .slow_ohm_ah = 0.01, .slow_s = 200, .empty_gain = 4,
        .diffusion_soc = 0.012, .diffusion_s = 200, .activation_k = 2500,
        .heat_capacity_j_per_k_ah = 24, .cooling_s = 500, .fade_per_cycle = 6e-4, .fade_per_year = 0.03};
    static const std::map<std::string_view, CellModel> models{
        {"lipo", pouch},
        {"lihv", pouch},
        {"liion", {.fast_ohm_ah = 0.066, .fast_s = 9.4, .slow_ohm_ah = 0.021, .slow_s = 537, .empty_gain = 6.5,
                   .diffusion_soc = 0.09, .diffusion_s = 503, .activation_k = 2500,
                   .heat_capacity_j_per_k_ah = 15, .cooling_s = 770, .fade_per_cycle = 3e-4, .fade_per_year = 0.02}},
        {"lifepo4", {.fast_ohm_ah = 0.056, .fast_s = 8, .slow_ohm_ah = 0.046, .slow_s = 600, .empty_gain = 8,
                     .diffusion_soc = 0.076, .diffusion_s = 900, .activation_k = 2500,
                     .heat_capacity_j_per_k_ah = 20, .cooling_s = 400, .fade_per_cycle = 1e-4, .fade_per_year = 0.01}},
        {"lto", {.fast_ohm_ah = 0.012, .fast_s = 10, .slow_ohm_ah = 0.01, .slow_s = 200, .empty_gain = 3,
                 .diffusion_soc = 0.01, .diffusion_s = 200, .activation_k = 2000,
                 .heat_capacity_j_per_k_ah = 30, .cooling_s = 600, .fade_per_cycle = 2e-5, .fade_per_year = 0.005}},
        {"nimh", {.fast_ohm_ah = 0.015, .fast_s = 15, .slow_ohm_ah = 0.01, .slow_s = 600, .empty_gain = 4,
                  .diffusion_soc = 0.05, .diffusion_s = 300, .activation_k = 1200,
                  .hysteresis_v = 0.039, .hysteresis_soc = 0.082,
                  .heat_capacity_j_per_k_ah = 24, .cooling_s = 800, .fade_per_cycle = 4e-4, .fade_per_year = 0.02,
                  .gassing = Gassing{246, 1.16, 0.108, 0.012, 0.0015, 600, 1}}},
        {"nicd", {.fast_ohm_ah = 0.01, .fast_s = 15, .slow_ohm_ah = 0.008, .slow_s = 600, .empty_gain = 4,
                  .diffusion_soc = 0.03, .diffusion_s = 300, .activation_k = 1200,
                  .hysteresis_v = 0.035, .hysteresis_soc = 0.08,
                  .heat_capacity_j_per_k_ah = 28, .cooling_s = 800, .fade_per_cycle = 2e-4, .fade_per_year = 0.01,
                  .gassing = Gassing{246, 1.16, 0.14, 0.012, 0.003, 600, 1}}},
        {"nizn", {.fast_ohm_ah = 0.02, .fast_s = 12, .slow_ohm_ah = 0.015, .slow_s = 300, .empty_gain = 4,
                  .diffusion_soc = 0.02, .diffusion_s = 300, .activation_k = 1500,
                  .heat_capacity_j_per_k_ah = 22, .cooling_s = 600, .fade_per_cycle = 1e-3, .fade_per_year = 0.03}},
        {"pb", {.fast_ohm_ah = 0.117, .fast_s = 15, .slow_ohm_ah = 0.231, .slow_s = 900, .empty_gain = 2.1,
                .diffusion_soc = 0.1, .diffusion_s = 900, .activation_k = 1500,
                .heat_capacity_j_per_k_ah = 55, .cooling_s = 4000, .fade_per_cycle = 6e-4, .fade_per_year = 0.04,
                .gassing = Gassing{6.83, 1.4, 0.404, 0.07, 0.004, 60, 0.5}}},
    };
    // clang-format on
    CellModel model = models.at(chemistry.name);
    model.ocv = chemistry.ocv;
    model.ohmic_ohm_ah = chemistry.ohmic_ohm_ah;
    model.self_discharge_per_month = chemistry.self_discharge_per_month;
    return model;
}

}  // namespace cellwright::sim
