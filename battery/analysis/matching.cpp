#include "battery/analysis/matching.hpp"

#include <algorithm>
#include <random>
#include <utility>

#include "battery/refusal.hpp"

namespace cellwright {
namespace {

/// Swaps cells between the groups. Cell i is in group i / parallel.
class Sorter {
public:
    Sorter(const std::vector<TestedCell>& cells, size_t series) : parallel_(cells.size() / series), sums_(series) {
        // A percent of capacity counts as much as twenty of conductance.
        constexpr double conductance_weight = 0.05;
        Share total{0, 0};
        for (const TestedCell& cell : cells)
            total = {total.capacity + cell.capacity_ah, total.conductance + 1 / cell.resistance_ohm};
        for (size_t index = 0; index < cells.size(); ++index) {
            const double conductance =
                known_or(conductance_weight / cells[index].resistance_ohm / total.conductance, 0);
            places_.push_back({index, {cells[index].capacity_ah / total.capacity, conductance}});
            sums_[index / parallel_].add(places_.back().share, 1);
        }
    }

    /// Shakes the best order so far and lets it settle again, which gets it out of a local best.
    std::vector<size_t> best_order() {
        const size_t rounds = std::clamp<size_t>(3'000'000 / (places_.size() * places_.size()), 1, 3000);
        std::mt19937 random(1);  // The same cells give the same pack.
        settle();
        for (size_t round = 0; round < rounds; ++round) {
            Sorter shaken = *this;
            for (int count = 0; count < 3; ++count) {
                const size_t first = random() % places_.size();
                shaken.exchange(first, random() % places_.size());
            }
            shaken.settle();
            if (shaken.cost() < cost()) *this = std::move(shaken);
        }
        std::vector<size_t> order;
        std::ranges::transform(places_, std::back_inserter(order), &Place::cell);
        return order;
    }

private:
    struct Share {
        double capacity = 0;
        double conductance = 0;

        void add(const Share& other, double sign) {
            capacity += sign * other.capacity;
            conductance += sign * other.conductance;
        }
        [[nodiscard]] double square() const { return capacity * capacity + conductance * conductance; }
    };
    struct Place {
        size_t cell;
        Share share;
    };

    [[nodiscard]] double cost() const {
        double sum = 0;
        for (const Share& group : sums_) sum += group.square();
        return sum;
    }

    void exchange(size_t first, size_t second) {
        Share moved = places_[second].share;
        moved.add(places_[first].share, -1);
        sums_[first / parallel_].add(moved, 1);
        sums_[second / parallel_].add(moved, -1);
        std::swap(places_[first], places_[second]);
    }

    void settle() {
        for (bool improved = true; std::exchange(improved, false);) {
            for (size_t first = 0; first < places_.size(); ++first) {
                for (size_t second = (first / parallel_ + 1) * parallel_; second < places_.size(); ++second) {
                    const Share& one = sums_[first / parallel_];
                    const Share& other = sums_[second / parallel_];
                    Share moved = places_[second].share;
                    moved.add(places_[first].share, -1);
                    const double change = moved.square() + moved.capacity * (one.capacity - other.capacity) +
                                          moved.conductance * (one.conductance - other.conductance);
                    if (change > -1e-16) continue;
                    exchange(first, second);
                    improved = true;
                }
            }
        }
    }

    size_t parallel_;
    std::vector<Place> places_;
    std::vector<Share> sums_;
};

}  // namespace

double CellGroup::capacity_ah() const {
    double sum_ah = 0;
    for (const TestedCell& cell : cells) sum_ah += cell.capacity_ah;
    return sum_ah;
}

double CellGroup::resistance_ohm() const {
    double siemens = 0;
    for (const TestedCell& cell : cells) siemens += 1 / cell.resistance_ohm;
    return 1 / siemens;
}

Matching match_cells(std::vector<TestedCell> cells, size_t series, size_t parallel) {
    const size_t needed = series * parallel;
    if (cells.size() < needed)
        throw Refusal("too-few-cells", series, "s", parallel, "p needs ", needed, " tested cells, and there are ",
                      cells.size(), ".");
    std::ranges::stable_sort(cells, std::greater(), &TestedCell::capacity_ah);
    // The largest cells make the best pack. Single cells cannot be evened out, so there it is the closest ones.
    size_t first = 0;
    const auto span_ah = [&](size_t from) { return cells[from].capacity_ah - cells[from + needed - 1].capacity_ah; };
    for (size_t from = 1; parallel == 1 && from + needed <= cells.size(); ++from)
        first = span_ah(from) < span_ah(first) ? from : first;
    const auto begin = cells.begin() + static_cast<ptrdiff_t>(first);
    const std::vector<TestedCell> chosen(begin, begin + static_cast<ptrdiff_t>(needed));
    cells.erase(begin, begin + static_cast<ptrdiff_t>(needed));

    Matching matching{std::vector<CellGroup>(series), std::move(cells)};
    const std::vector<size_t> order = Sorter(chosen, series).best_order();
    for (size_t place = 0; place < needed; ++place)
        matching.groups[place / parallel].cells.push_back(chosen[order[place]]);
    return matching;
}

}  // namespace cellwright
