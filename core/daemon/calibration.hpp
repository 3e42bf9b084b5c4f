#pragma once

// A board's calibration against a multimeter. All of these throw a Refusal.

#include "cellwright/v1/tools.pb.h"
#include "core/daemon/node.hpp"

namespace cellwright::daemon {

v1::PlanCalibrationResponse plan_calibration(Node& node, const v1::PlanCalibrationRequest& request);
/// Takes about two seconds.
double measure_calibration_point(Node& node, const v1::MeasureCalibrationPointRequest& request);
/// Gives the driver's message.
std::string store_calibration(Node& node, const v1::StoreCalibrationRequest& request);

}  // namespace cellwright::daemon
