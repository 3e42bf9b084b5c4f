#pragma once

// Faults that no single sample shows.

#include <bitset>
#include <optional>

#include "battery/voltage_limiter.hpp"
#include "cellwright/abi.hpp"
#include "core/engine/devices/reading.hpp"
#include "core/engine/safety/finding.hpp"

namespace cellwright::engine {

/// Finds a stuck meter: one with noise never gives exactly the same reading for long.
class RepeatWatch {
public:
    RepeatWatch(const BatterySpec& battery, const cw_channel& channel);
    std::optional<Finding> update(const Reading& reading);
    /// A reading has not answered a change in the current, so more current would be a gamble.
    [[nodiscard]] bool doubtful() const { return doubtful_; }
    [[nodiscard]] bool may_repeat() const { return most_repeats_ == 0; }
    /// A reading is on its way to counting as stuck.
    [[nodiscard]] bool freezing() const { return may_repeat() ? doubtful_ : 2 * longest_ > most_repeats_; }

private:
    struct Meter {
        double last_v = unknown;
        int repeats = 0;
        double first_a = 0;  // When it first read this.
    };
    double telling_a_;      // A change of current that must move a typical cell's reading.
    bool has_two_meters_;   // Then the stated noise is that of the cells' meter, and the terminals are not watched.
    int most_repeats_ = 0;  // 0 for a meter that may repeat.
    std::vector<Meter> meters_;
    int longest_ = 0;
    bool doubtful_ = false;
};

/// A soft short shows as a small step down in one cell's voltage that the current does not explain.
class LeakWatch {
public:
    LeakWatch(const BatterySpec& battery, const cw_channel& channel);
    std::optional<Finding> update(const Reading& reading, double step_s, const cw_command& applied);

private:
    static constexpr size_t block_samples = 4;
    static constexpr size_t block_count = 9;  // Two pairs before the step, one block for it, two pairs after.
    struct Block {
        std::vector<double> sum_v;
        double sum_a = 0;
        double least_a = infinite;
        double most_a = -infinite;
        std::bitset<CW_MAX_CELLS> switched;  // The bleeders that went on or off.
    };
    /// How much a quantity changed before the middle block, across it, and after it.
    struct Course {
        double before;
        double across;
        double after;
    };
    template <typename SumOf>
    [[nodiscard]] Course course_of(const SumOf& sum_of) const;
    /// How far the current explains a fall of one cell's voltage. Negative if the voltage should have risen.
    [[nodiscard]] double excused_cell_v(double range_a, bool has_taps) const;
    [[nodiscard]] std::optional<Finding> judge(const Reading& reading) const;

    const BatterySpec& battery_;
    double period_s_;
    double least_step_v_;
    double bleed_step_v_;
    VoltageLimiter lowest_;  // Only for the resistance that it learns.
    std::array<Block, block_count> blocks_;
    size_t samples_ = 0;
    cw_command last_applied_ = sdk::off_command;
};

}  // namespace cellwright::engine
