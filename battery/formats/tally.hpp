#pragma once

#include "battery/formats/raw_rows.hpp"

namespace cellwright {

/// Adds a log up twice: from its rows' currents, and from the instrument's own counters, which also saw what happened
/// between the rows.
class Tally {
public:
    explicit Tally(const Layout& layout)
        : has_counters_(layout[Role::counter].exists() || layout[Role::counter_in].exists()),
          is_summed_(layout.format->counters == LogFormat::Counters::summed) {}

    void add(const RawRow& row, bool new_step, Oddities& oddities);

    /// How far the counters lie beyond anything that the rows allow, as a share of all charge, if each current may be
    /// out by `slack_a` and the counters by `slack_ah`. Unknown without counters.
    [[nodiscard]] double discord(double slack_a = 0, double slack_ah = 0) const;
    /// The counters' charge over the rows', where no counter can have been reset. Unknown below `least_ah` counted.
    [[nodiscard]] double steady_ratio(double least_ah) const {
        return steady_counted_ah_ > least_ah && steady_flowed_ah_ > 0 ? steady_counted_ah_ / steady_flowed_ah_
                                                                      : unknown;
    }

    Totals by_rows;
    Totals by_counters;
    /// Whether the instrument's counter has covered a gap just before the latest row.
    [[nodiscard]] bool bridged_last_gap() const { return bridged_; }

private:
    struct Last {
        double time_s = unknown;
        double voltage_v = 0;
        double current_a = 0;
        double counter_in_ah = unknown;
        double counter_out_ah = unknown;
        double counter_ah = unknown;
    };

    [[nodiscard]] Totals integrate(const RawRow& row, bool new_step) const;
    [[nodiscard]] std::optional<Totals> count(const RawRow& row, bool new_step, const Totals& expected) const;

    /// Gives the one counter's reading to go on from.
    double add_counted(const RawRow& row, bool new_step, const Totals& flowed);
    bool counter_steps_back(const RawRow& row, bool new_step, const Totals& flowed);
    void undo_dropouts(const RawRow& row, const Totals& flowed);
    void add_steady(const RawRow& row, const Totals& flowed);

    bool has_counters_;
    bool is_summed_;
    Last last_;
    std::array<double, 3> before_zero_ah_{};  // Of each counter: its latest reading that was not zero.
    double travel_ah_ = 0;                    // Of the one counter, since it was reset or the current changed its way.
    double recorded_s_ = 0;
    double steady_counted_ah_ = 0;
    double steady_flowed_ah_ = 0;
    Totals least_;  // Had the lower of each two rows' currents flowed between them.
    Totals most_;
    bool counted_ = false;
    bool bridged_ = false;
};

}  // namespace cellwright
