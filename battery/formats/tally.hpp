#pragma once

#include "battery/formats/raw_rows.hpp"

namespace cellwright {

/// Adds a log up twice: from its rows' currents, and from the instrument's own counters, which also saw what happened
/// between the rows.
class Tally {
public:
    void add(const RawRow& row, bool new_step, Oddities& oddities);

    /// How far the counters lie beyond anything that the rows allow, as a share of all charge. Unknown without
    /// counters.
    [[nodiscard]] double discord() const;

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

    Last last_;
    Totals least_;  // Had the lower of each two rows' currents flowed between them.
    Totals most_;
    bool counted_ = false;
    bool bridged_ = false;
};

}  // namespace cellwright
