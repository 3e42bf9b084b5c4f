#include "sim/cell_model.hpp"

namespace cellwright::sim {

CellModel model_for(const Chemistry& chemistry) {
    CellModel model = chemistry.dynamics;
    model.ocv = chemistry.ocv;
    model.ohmic_ohm_ah = chemistry.ohmic_ohm_ah;
    model.self_discharge_per_month = chemistry.self_discharge_per_month;
    return model;
}

}  // namespace cellwright::sim
