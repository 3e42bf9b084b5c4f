#pragma once

#include <functional>
#include <span>
#include <vector>

namespace cellwright::sim {

/// A linear least-squares problem whose equations each join a few neighbouring unknowns.
class LinearFit {
public:
    explicit LinearFit(size_t unknowns) : normal_(unknowns * unknowns), right_(unknowns) {}

    /// Asks that the unknowns from `first` on, times `factors`, add up to `value`. `weight` multiplies the square.
    void add(size_t first, std::initializer_list<double> factors, double value, double weight);
    [[nodiscard]] std::vector<double> solve() const;

private:
    std::vector<double> normal_;
    std::vector<double> right_;
};

using Residuals = std::function<std::vector<double>(const std::vector<double>& unknowns)>;

/// Lowers the sum of the residuals' squares from `start`, by Levenberg and Marquardt's steps. The unknowns must be
/// scaled so that 1 is a large change and 0.01 a small one.
std::vector<double> minimise(const Residuals& residuals, std::vector<double> start, int most_rounds);

}  // namespace cellwright::sim
