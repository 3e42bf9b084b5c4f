#pragma once

#include "firmware/common/basics.hpp"
#include "firmware/common/calendar.hpp"
#include "firmware/logic/storage_station/design.hpp"

namespace firmware {
namespace storage_station {

using State = wire::StationState;

/// What the station knows at the end of a round of 100 ms.
struct Conditions {
    int16_t cell_mv;
    int16_t current_ma;
    int16_t temperature_centi_c;
    uint32_t now_s;
};

inline bool is_possible(const wire::StoragePlan& plan) {
    return plan.capacity_mah >= 10 && plan.low_mv > deeply_discharged_below_mv && plan.low_mv < plan.high_mv &&
           plan.high_mv <= plan.final_mv && plan.final_mv <= most_final_mv && plan.due_s < calendar_end_s;
}

/// Carries out a plan: keeps a cell in its window, and has it at its final level by the date.
class Keeper {
public:
    void start(State state = State::check) {
        enter(state);
        charged_ma_rounds_ = 0;
    }

    void fail(wire::Trip cause) {
        trip_ = cause;
        enter(State::fault);
    }

    /// Call every round.
    void step(const wire::StoragePlan& plan, const Conditions& now) {
        rounds_ = least<uint16_t>(rounds_ + 1, 0xFFFE);
        switch (state_) {
            case State::check:
                return check(now);
            case State::no_battery:
            case State::deeply_discharged:
                // No current flows until another cell shows itself: repeated probing would revive a damaged one.
                if (magnitude<int16_t>(now.cell_mv - anchor_mv_) > present_mv) start();
                return;
            case State::keep:
                return keep(plan, now);
            case State::charge:
            case State::saturate:
                return charge(plan, now);
            case State::cooling:
                if (is_between(now, warm_again_centi_c, cool_again_centi_c)) enter(State::check);
                return;
            default:
                return;
        }
    }

    Stage stage() const {
        if (state_ == State::charge) return Stage::constant;
        const bool probing = state_ == State::check && rounds_ >= looking_rounds && rounds_ < probed_rounds;
        return probing || (state_ == State::saturate && rounds_ >= relaxing_rounds) ? Stage::gentle : Stage::off;
    }

    State state() const { return state_; }
    wire::Trip trip() const { return trip_; }
    /// Open terminals rise to the gentle stage's source then, which is no fault.
    bool probing() const { return state_ == State::check; }

private:
    static constexpr uint8_t rounds_a_second = 1000 / wire::report_period_ms;
    static constexpr uint8_t looking_rounds = 3;
    static constexpr uint8_t probed_rounds = looking_rounds + 2;
    static constexpr int16_t present_mv = 500;
    static constexpr uint8_t relaxing_rounds = 2 * rounds_a_second;

    static bool is_between(const Conditions& now, int16_t low_centi_c, int16_t high_centi_c) {
        return now.temperature_centi_c >= low_centi_c && now.temperature_centi_c <= high_centi_c;
    }

    /// A day, or for a large cell the time that a whole charge takes.
    static bool is_final(const wire::StoragePlan& plan, const Conditions& now) {
        return now.now_s + most<uint32_t>(day_s, plan.capacity_mah * (hour_s / constant_ma)) >= plan.due_s;
    }

    void enter(State state) {
        state_ = state;
        rounds_ = 0;
    }

    void check(const Conditions& now) {
        const bool high = now.cell_mv > no_battery_above_mv;
        if (rounds_ == looking_rounds) {
            anchor_mv_ = now.cell_mv;
            if (high) return fail(wire::Trip::overvoltage);
            if (now.cell_mv > present_mv)
                enter(now.cell_mv < deeply_discharged_below_mv ? State::deeply_discharged : State::keep);
        }
        if (rounds_ == probed_rounds) open_ = high;
        if (rounds_ > probed_rounds + 2) enter(open_ ? State::no_battery : State::deeply_discharged);
    }

    /// Only the voltage ends a charge, so a reading that stands still while charge goes in is a fault.
    bool is_stuck(const wire::StoragePlan& plan, const Conditions& now) {
        constexpr int16_t steep_from_mv = 4000;
        constexpr uint16_t ma_rounds_a_percent = hour_s * rounds_a_second / 100;
        unanswered_ma_rounds_ += most<int16_t>(now.current_ma, 1);
        if (magnitude<int16_t>(now.cell_mv - anchor_mv_) >= 5) {
            anchor_mv_ = now.cell_mv;
            unanswered_ma_rounds_ = 0;
        }
        const uint8_t most_percent = now.cell_mv > steep_from_mv ? 2 : 6;
        return unanswered_ma_rounds_ > static_cast<uint32_t>(plan.capacity_mah) * ma_rounds_a_percent * most_percent;
    }

    void keep(const wire::StoragePlan& plan, const Conditions& now) {
        constexpr int16_t near_mv = 10;
        if (now.cell_mv < deeply_discharged_below_mv) return start();
        const bool final = is_final(plan, now);
        if (final && now.cell_mv >= static_cast<int16_t>(plan.final_mv) - near_mv) return enter(State::ready);
        // A top-up that cooling interrupted goes on to the top of the window.
        const bool needed =
            final || now.cell_mv < static_cast<int16_t>(charged_ma_rounds_ > 0 ? plan.high_mv : plan.low_mv);
        if (!needed) return;
        if (now.temperature_centi_c == wire::no_temperature) return fail(wire::Trip::probe_lost);
        // The constant stage may lift a cell by 150 mV at 1C, and is too strong for one below 100 mAh.
        const auto lift_mv = static_cast<int16_t>(150U * constant_ma / plan.capacity_mah);
        const bool strong = plan.capacity_mah >= constant_ma && now.cell_mv + lift_mv < target_mv(plan, now);
        enter(strong ? State::charge : State::saturate);
        if (!is_between(now, too_cold_centi_c, too_warm_centi_c)) enter(State::cooling);
    }

    static int16_t target_mv(const wire::StoragePlan& plan, const Conditions& now) {
        return static_cast<int16_t>(is_final(plan, now) ? plan.final_mv : plan.high_mv);
    }

    void charge(const wire::StoragePlan& plan, const Conditions& now) {
        constexpr uint32_t rounds_an_hour = hour_s * rounds_a_second;
        // At least 1 each round, so that a stage that gives nothing cannot stay on for ever.
        charged_ma_rounds_ += most<int16_t>(now.current_ma, 1);
        if (charged_ma_rounds_ / rounds_an_hour > plan.capacity_mah + plan.capacity_mah / 4U)
            return fail(wire::Trip::too_long);
        if (is_stuck(plan, now)) return fail(wire::Trip::sensor);
        if (now.temperature_centi_c == wire::no_temperature) return fail(wire::Trip::probe_lost);
        if (!is_between(now, too_cold_centi_c, too_warm_centi_c)) return enter(State::cooling);
        if (now.cell_mv < deeply_discharged_below_mv) return start();
        if (now.cell_mv < target_mv(plan, now)) return;
        if (state_ == State::charge) return enter(State::saturate);
        // The gentle stage's source lies above any cell's limit, so only this reading ends it.
        if (rounds_ > relaxing_rounds) start(is_final(plan, now) ? State::ready : State::keep);
    }

    State state_ = State::check;
    wire::Trip trip_ = wire::Trip::none;
    uint16_t rounds_ = 0;
    uint32_t charged_ma_rounds_ = 0;
    uint32_t unanswered_ma_rounds_ = 0;
    int16_t anchor_mv_ = 0;
    bool open_ = false;
};

}  // namespace storage_station
}  // namespace firmware
