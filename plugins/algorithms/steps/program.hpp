#pragma once

#include "cellwright/phases/drive.hpp"

namespace cellwright::steps {

/// One step, or a block that repeats. Loops are never unrolled, so any length fits in memory.
struct Node {
    sdk::DrivePlan plan;
    std::vector<Node> children;
    size_t repeats = 1;
    size_t pass_length = 1;  ///< In steps.

    [[nodiscard]] size_t length() const { return repeats * pass_length; }
    /// The step that runs as number `index`, from 0.
    [[nodiscard]] const Node& step_at(size_t index) const;
    /// Each pass of a block directly under this one is a cycle.
    [[nodiscard]] uint32_t cycle_at(size_t index) const;
};

/// Reads the job's file. Throws a Refusal that names line and column.
Node parse_program(const sdk::Job& job);

}  // namespace cellwright::steps
