#pragma once

#include "firmware/common/basics.hpp"

namespace firmware {

/// Holds a voltage bound by lowering a current. Each step moves the current by the share of itself that the error is
/// of the bound. The loop's gain is then the share of the voltage that the resistance drops: below 1 for any battery.
class VoltageLoop {
public:
    /// `wanted_ua` is a magnitude. Call when it or the bound changes.
    void aim(int32_t wanted_ua, uint16_t bound_mv, bool charging) {
        const bool holding = allowed_ua_ < wanted_ua_ && charging == charging_;
        allowed_ua_ = holding ? least(allowed_ua_, wanted_ua) : wanted_ua;
        wanted_ua_ = wanted_ua;
        bound_uv_ = micro_of(bound_mv);
        charging_ = charging;
        gain_ua_per_mv_ = most<int32_t>(wanted_ua / most<uint16_t>(bound_mv, 500), 1);
    }

    void step(int32_t voltage_uv) {
        // Shifting by 10 divides by 1024, which is close enough to give millivolts and cheaper than a division.
        const int32_t room_mv = ((charging_ ? bound_uv_ - voltage_uv : voltage_uv - bound_uv_) + 512) >> 10;
        allowed_ua_ = within<int32_t>(allowed_ua_ + room_mv * gain_ua_per_mv_, 0, wanted_ua_);
    }

    int32_t allowed_ua() const { return allowed_ua_; }

private:
    int32_t wanted_ua_ = 0;
    int32_t allowed_ua_ = 0;
    int32_t bound_uv_ = 0;
    int32_t gain_ua_per_mv_ = 1;
    bool charging_ = true;
};

}  // namespace firmware
