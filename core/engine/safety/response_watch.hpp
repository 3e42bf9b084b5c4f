#pragma once

#include <optional>

#include "cellwright/abi.hpp"
#include "core/engine/devices/reading.hpp"
#include "core/engine/safety/finding.hpp"

namespace cellwright::engine {

/// A voltage that stands still under current may be held, or on a plateau, or stuck. To tell which, this dips the
/// current for a sample: a live reading must follow.
class ResponseWatch {
public:
    /// `may_repeat` says that the meter is so quiet that the same reading again proves nothing.
    ResponseWatch(const BatterySpec& battery, const cw_channel& channel, bool may_repeat);

    std::optional<Finding> update(const Reading& reading, const cw_command& applied);
    /// While a test is on, the most current for the next command; otherwise infinite.
    [[nodiscard]] double dipped_a() const { return test_ ? std::max(test_->before_a - test_->dip_a, 0.0) : infinite; }

private:
    struct Anchor {
        double value_v = unknown;
        double current_a = 0;
        double net_ah = 0;
        double last_v = unknown;
        double changed_at_s = 0;
    };
    struct Test {
        size_t index = 0;
        double before_v = 0;
        double before_a = 0;
        double dip_a = 0;
        int waited = 0;
    };

    [[nodiscard]] bool should_have_moved(double cell_v, double moved_ah) const;
    std::optional<Finding> go_on_testing(Test& test, const Reading& reading);

    const BatterySpec& battery_;
    bool may_repeat_;
    double longest_repeat_s_;
    double answer_v_;   // A change that noise cannot explain.
    double telling_a_;  // A dip that shows clearly in a typical cell.
    std::vector<Anchor> anchors_;
    std::optional<Test> test_;
};

}  // namespace cellwright::engine
