#pragma once

#include <deque>

#include "core/engine/devices/reading.hpp"

namespace cellwright::engine {

/// Many chargers read their taps and their terminals at different moments, or freeze one of them during a pause. Then
/// the two disagree for a while although every wire is sound.
class SkewWatch {
public:
    /// `settle_s` is how late the device says that its readings can be.
    explicit SkewWatch(double settle_s) : settle_s_(settle_s) {}

    void add(const Reading& reading);
    /// Whether one of the two only shows what the other did a moment ago, to within `tolerance_v`.
    [[nodiscard]] bool explains(const Reading& reading, double tolerance_v) const;
    /// Whether the current has changed so lately that a reading may not show it yet.
    [[nodiscard]] bool is_settling(const Reading& reading) const;
    [[nodiscard]] double settle_s() const { return settle_s_; }

private:
    struct Moment {
        double time_s;
        double current_a;
        double terminals_v;
        double taps_v;
        double spread_v;  // From the lowest cell to the highest.
    };
    double settle_s_;
    std::deque<Moment> recent_;
};

}  // namespace cellwright::engine
