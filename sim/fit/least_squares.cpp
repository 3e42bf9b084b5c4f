#include "sim/fit/least_squares.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace cellwright::sim {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

Eigen::Map<const VectorXd> view(const std::vector<double>& values) {
    return {values.data(), std::ssize(values)};
}

}  // namespace

void LinearFit::add(size_t first, std::initializer_list<double> factors, double value, double weight) {
    for (size_t row = first; const double factor : factors) {
        for (size_t column = first; const double other : factors)
            normal_[row * right_.size() + column++] += weight * factor * other;
        right_[row++] += weight * factor * value;
    }
}

std::vector<double> LinearFit::solve() const {
    const MatrixXd normal = Eigen::Map<const MatrixXd>(normal_.data(), std::ssize(right_), std::ssize(right_));
    const VectorXd solution = normal.ldlt().solve(VectorXd(view(right_)));
    return {solution.begin(), solution.end()};
}

// By the normal equations, because Eigen's own solver lies in its unsupported part.
std::vector<double> minimise(const Residuals& residuals, std::vector<double> start, int most_rounds) {
    constexpr double nudge = 0.01;  // Wide, because a cell follows its temperature in small steps.
    constexpr double least_gain = 1e-3;
    constexpr double most_damping = 1e7;
    constexpr double damping_factor = 5;
    std::vector<double> unknowns = std::move(start);
    std::vector<double> present = residuals(unknowns);
    double damping = 10;
    MatrixXd slopes(present.size(), unknowns.size());
    for (int round = 0; round < most_rounds && damping < most_damping; ++round) {
        for (size_t index = 0; index < unknowns.size(); ++index) {
            std::vector<double> nudged = unknowns;
            nudged[index] += nudge;
            slopes.col(static_cast<Eigen::Index>(index)) = (view(residuals(nudged)) - view(present)) / nudge;
        }
        const MatrixXd normal = slopes.transpose().lazyProduct(slopes);
        const VectorXd downhill = -slopes.transpose().lazyProduct(view(present));
        for (; damping < most_damping; damping *= damping_factor) {
            MatrixXd damped = normal;
            damped.diagonal().array() += damping;
            std::vector<double> tried = unknowns;
            const VectorXd step = damped.ldlt().solve(downhill);
            Eigen::Map<VectorXd>(tried.data(), std::ssize(tried)) += step;
            std::vector<double> after = residuals(tried);
            const double gain = 1 - view(after).squaredNorm() / view(present).squaredNorm();
            if (!(gain > 0)) continue;
            if (gain < least_gain && round > 1) return tried;
            unknowns = std::move(tried);
            present = std::move(after);
            damping /= damping_factor;
            break;
        }
    }
    return unknowns;
}

}  // namespace cellwright::sim
