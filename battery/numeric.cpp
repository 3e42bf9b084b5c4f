#include "battery/numeric.hpp"

#include <algorithm>

namespace cellwright {

double median(std::vector<double> values) {
    if (values.empty()) return unknown;
    std::ranges::sort(values);
    return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

double trimmed_mean(std::vector<double> values, double low_quantile, double high_quantile) {
    if (values.empty()) return unknown;
    std::ranges::sort(values);
    const auto count = static_cast<double>(values.size());
    const auto first = static_cast<size_t>(count * low_quantile);
    const auto end = std::max(first + 1, static_cast<size_t>(std::ceil(count * high_quantile)));
    double sum = 0;
    for (size_t index = first; index < end; ++index) sum += values[index];
    return sum / static_cast<double>(end - first);
}

}  // namespace cellwright
