#pragma once

#include <span>

#include "battery/ocv_curve.hpp"

namespace cellwright::sim {

/// A measured voltage, less all that the model puts down to the current.
struct CurveSample {
    double soc;
    double voltage_v;
    double weight;  ///< Of its error's square.
};

struct FittedCurve {
    OcvCurve curve;             ///< From the lowest sample to the highest.
    std::vector<double> bends;  ///< How far each inner point is off the line between its neighbours, as a residual.
};

/// The plan of a curve's points.
struct Knots {
    std::vector<double> shares;   ///< Where each lies in the curve's range, from 0 to 1.
    std::vector<double> bends_v;  ///< How far each may well be off the line between its neighbours.
};

/// They are closer where the `earlier` curve is steep, and may bend where it does. `doubt_v` is a sample's usual error.
Knots place_knots(const OcvCurve& earlier, double doubt_v);

/// The smooth and rising curve that is nearest to the samples.
FittedCurve fit_curve(std::span<const CurveSample> samples, const Knots& plan);

}  // namespace cellwright::sim
