#pragma once

// When a job may start with no touch. Nothing here reads a clock.

#include <map>

#include "battery/spec.hpp"
#include "cellwright/v1/control.pb.h"

namespace cellwright::token {

/// How surely a token tells the channel.
enum class Bond : uint8_t {
    none,
    beside_channel,  ///< Its reader serves one channel.
    in_plug,         ///< It came in with the battery's own connector.
};

/// How long a tap and a plugging-in may lie apart.
inline constexpr double tap_window_s = 60;

/// Which connections a tap may mean: those that the core saw being plugged in, and that have had no job.
class Candidates {
public:
    /// `at_tap` are the channels as the token was read. `speed` is that of the core's clock.
    Candidates(Bond bond, const std::string& channel, const v1::ListChannelsResponse& at_tap, double speed);

    [[nodiscard]] std::vector<const v1::Channel*> among(const v1::ListChannelsResponse& now) const;

private:
    /// For each channel that counts, the lowest connection number that does.
    std::map<std::string, uint64_t> least_numbers_;
};

/// Why the reading does not show this battery. Empty if it does.
std::string disagreement(const BatterySpec& battery, const v1::Reading& reading, Bond bond);

}  // namespace cellwright::token
