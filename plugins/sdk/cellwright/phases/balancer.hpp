#pragma once

#include "cellwright/phases/sequence.hpp"

namespace cellwright::sdk {

/// Bleeds every cell down to the lowest, while current flows or not, and notices when that gets nowhere.
class Balancer {
public:
    explicit Balancer(const Job& job) : job_(job) {}

    /// Whether this channel can balance this battery at all.
    static bool possible(const Job& job);

    /// Sets the command's bleeders. An answer is a fault.
    std::optional<End> step(const Input& input, Output& output);

    /// The cells are level, or as level as the readings can tell.
    [[nodiscard]] bool done() const;
    [[nodiscard]] bool bleeding() const { return bleeding_; }
    [[nodiscard]] double spread_v() const { return spread_v_; }
    [[nodiscard]] double time_left_s() const;

private:
    struct Cell {
        double sum_v = 0;
        double level_v = 0;
        double bled_ah = 0;
        double dose_s = 0;  // Of bleeding, still to come in this round.
        bool bleeds = false;
        // The share of the time that it has lately been bled, as its fast and slow polarisation remember it.
        double fast_share = 0;
        double slow_share = 0;
    };
    struct Mark {
        double time_s = 0;
        double current_a = unknown;
        double spread_v = 0;
        double spread_soc = 0;
        double bled_ah = 0;
    };

    void gather(const Input& input);
    void measure();
    void decide(const Input& input);
    [[nodiscard]] double rebounded_v(double cell_v, double slow_share) const;
    std::optional<End> check_progress(const Input& input);
    [[nodiscard]] End no_progress() const;
    /// Under a real load the spread follows the cells' capacities and resistances, and proves nothing.
    [[nodiscard]] bool is_gentle(const Input& input) const;
    [[nodiscard]] double spread_soc() const;
    [[nodiscard]] double tolerance_v() const;
    [[nodiscard]] bool flat() const { return !job_.battery.chemistry->voltage_tells_soc(0.5); }

    const Job& job_;
    std::vector<Cell> cells_;
    int samples_ = 0;
    double gathered_s_ = 0;
    double high_v_ = 0;
    double low_v_ = 0;  // What the others are bled down to.
    double spread_v_ = 0;
    bool bled_steadily_ = false;  // The highest cell.
    size_t lowest_ = 0;
    bool bleeding_ = false;
    double bled_ah_ = 0;  // From the cell that was bled most.
    double level_s_ = 0;
    double hovering_s_ = 0;
    Mark mark_;
};

/// Balancing alone, with no current.
class BalancePhase : public Phase {
public:
    explicit BalancePhase(const Job& job) : job_(job), balancer_(job) {}

    std::optional<End> step(const Input& input, const Progress& progress, Output& output) override;
    [[nodiscard]] Forecast forecast(double soc, const Progress& /*progress*/) const override {
        return {balancer_.time_left_s(), soc};
    }

private:
    const Job& job_;
    Balancer balancer_;
};

}  // namespace cellwright::sdk
