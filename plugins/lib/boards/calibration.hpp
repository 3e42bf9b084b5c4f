#pragma once

#include "cellwright/driver.hpp"
#include "firmware/protocol.hpp"

namespace cellwright::boards {

/// Two readings of a board, each beside a multimeter's.
class TwoPoints {
public:
    /// `quantities` are those that the board has, separated by spaces.
    static sdk::Action action(const char* quantities);

    /// Throws a Refusal.
    explicit TwoPoints(const sdk::Settings& settings);

    /// `present` is what the board had when it gave the readings. Throws a Refusal if the result is implausible.
    [[nodiscard]] wire::Calibration applied_to(wire::Calibration present) const;
    /// For people.
    [[nodiscard]] std::string summary(const wire::Calibration& result) const;

private:
    wire::Quantity quantity_;
    double scale_;
    double mean_read_;
    double mean_true_;
    double highest_;
    double largest_change_;
    bool forced_;
};

}  // namespace cellwright::boards
