#pragma once

#include "firmware/chips/mcp4922.hpp"
#include "firmware/common/guard.hpp"
#include "firmware/logic/pack_module/design.hpp"

namespace firmware {
namespace pack_module {

/// The linear source and sink, and the pre-regulator that feeds the source.
template <typename Board>
class PowerStage {
public:
    explicit PowerStage(Board& board) : board_(board) {}

    /// Call every tick. `measured_ua` shows the last one.
    void drive(int32_t wanted_ua, int32_t measured_ua) {
        if (driven_ua_ != 0) trim(measured_ua);
        // A tick with both off lies between source and sink.
        const bool turning = (wanted_ua > 0 && driven_ua_ < 0) || (wanted_ua < 0 && driven_ua_ > 0);
        driven_ua_ = turning ? 0 : wanted_ua;
        const int32_t allowed_ua = trim_room_ua();
        const int32_t set_ua =
            magnitude(driven_ua_) + within(trims_ua_[driven_ua_ < 0 ? 1 : 0], -allowed_ua, allowed_ua);
        const auto code = static_cast<uint16_t>(within<int32_t>(set_ua / drive_ua_a_code, 0, 4095));
        board_.drive(driven_ua_ > 0, driven_ua_ < 0, driven_ua_ == 0 ? 0 : code);
    }

    /// Call every 2 ms. It follows the peaks of the pack's voltage, so that a pulse finds its headroom ready.
    void steer_preregulator(int32_t terminals_uv, bool armed) {
        peak_uv_ = most(terminals_uv, peak_uv_ - ((peak_uv_ - terminals_uv) >> 9));
        const int32_t most_uv = micro_of(design.max_voltage_mv) + headroom_uv;
        const int32_t wanted_uv = within(armed ? peak_uv_ + headroom_uv : 0, least_preregulator_uv, most_uv);
        board_.select(Chip::preregulator_dac);
        mcp4922::write(board_, mcp4922::a, static_cast<uint16_t>(wanted_uv / preregulator_uv_a_code + 1));
        board_.select(Chip::none);
    }

    int32_t driven_ua() const { return driven_ua_; }

private:
    /// The trim may make up for the converter's errors and no more, so a broken current sensor cannot run it up.
    int32_t trim_room_ua() const { return (magnitude(driven_ua_) >> 4) + 40000; }

    void trim(int32_t measured_ua) {
        const int32_t short_ua = driven_ua_ > 0 ? driven_ua_ - measured_ua : measured_ua - driven_ua_;
        const int32_t allowed_ua = trim_room_ua();
        // A larger error is the pre-regulator catching up.
        if (magnitude(short_ua) > 2 * allowed_ua) return;
        int32_t& trim_ua = trims_ua_[driven_ua_ < 0 ? 1 : 0];
        trim_ua = within(trim_ua + (short_ua >> 3), -allowed_ua, allowed_ua);
    }

    Board& board_;
    int32_t driven_ua_ = 0;
    int32_t trims_ua_[2] = {};  // Of the source and of the sink.
    int32_t peak_uv_ = 0;
};

}  // namespace pack_module
}  // namespace firmware
