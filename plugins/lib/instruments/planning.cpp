#include "plugins/lib/instruments/planning.hpp"

namespace cellwright::instruments {
namespace {

constexpr double guard_step = 0.01;
// For each cell. Coarse protections would trip at a narrower margin.
constexpr double over_margin_v = 0.25;

bool holds_floor(const Ratings& ratings) {
    return (ratings.capabilities & CW_CAN_REGULATE_VOLTAGE) != 0;
}

/// Without a host the current dies away and the leads lose nothing, so the cells then get the whole setting.
double highest_setting_v(const Situation& now) {
    return std::min({(now.battery.envelope.max_cell_v - 0.02) * now.battery.series, now.ratings.max_voltage_v,
                     now.ratings.max_charge_v});
}

/// Whether only the timer would end a charge.
bool leans_on_timer(const Plan& plan, const BatterySpec& battery) {
    return plan.direction == CW_CHARGE && (battery.family() == Family::nickel || battery.family() == Family::lead);
}

void add_guards(Plan& plan, double bound_v, const Situation& now) {
    const BatterySpec& battery = now.battery;
    const Ratings& ratings = now.ratings;
    const double cells = battery.series;
    const bool in = plan.direction == CW_CHARGE;
    const double above_full_v = std::max((battery.full_v + 0.28) * cells, plan.voltage_v + 0.02 * cells);
    const double over_v = std::max(bound_v, known_or(now.battery_v, 0) - 0.2 * cells) + over_margin_v * cells;
    plan.over_v = floor_to(std::min({over_v, above_full_v, 1.02 * ratings.max_voltage_v}), guard_step);
    const double most_a = in ? battery.envelope.max_charge_a : battery.envelope.max_discharge_a;
    const double rated_a = in ? ratings.max_charge_a : ratings.max_discharge_a;
    plan.over_a = floor_to(std::min(1.1 * most_a + 0.05, (in ? 1.02 : 1) * rated_a), guard_step);
    plan.end_current_a = std::max(
        {floor_to(0.005 * battery.capacity_ah, ratings.current_step_a), ratings.current_step_a, ratings.least_a});

    plan.timer_s = std::min(ratings.longest_timer_s, 1.2 * battery.envelope.max_drive_s + minute_s);
    if (leans_on_timer(plan, battery) && plan.current_a > 0) {
        // A nickel cell may be full at any moment, and turns all that comes after into heat.
        const double room_ah = battery.family() == Family::nickel ? 0 : battery.envelope.max_charge_ah - now.given_ah;
        const double left_ah = std::max(room_ah, 0.2 * battery.capacity_ah);
        plan.timer_s = std::min(plan.timer_s, std::max(left_ah / plan.current_a * hour_s, 2 * minute_s));
    }
    plan.timer_s = floor_to(plan.timer_s, minute_s);
    if (in && (ratings.capabilities & CW_CAN_END_CHARGE) == 0) plan.timer_s = 0;
}

}  // namespace

Plan plan_for(const cw_command& command, const Situation& now, bool stays_on) {
    const Ratings& ratings = now.ratings;
    const bool in = command.direction == CW_CHARGE;
    const double rated_a = in ? ratings.max_charge_a : ratings.max_discharge_a;
    const double current_a = floor_to(std::min(command.current_a, rated_a), ratings.current_step_a);
    if (command.direction == CW_OFF || rated_a == 0 || (current_a == 0 && !stays_on)) return {};

    Plan plan{.direction = command.direction, .current_a = std::max(current_a, ratings.least_a)};
    double bound_v = highest_setting_v(now);
    if (in) {
        if (command.voltage_v > 0) bound_v = std::min(command.voltage_v, bound_v);
        plan.voltage_v = floor_to(std::min(bound_v + now.leads_v, highest_setting_v(now)), ratings.voltage_step_v);
    } else {
        // A cut-off lies below the floor that the host holds, or it would end the hold.
        const double slack_v = holds_floor(ratings) ? 0 : 0.05 * now.battery.series;
        const double floor_v =
            std::max(command.voltage_v - slack_v, now.battery.envelope.min_cell_v * now.battery.series);
        plan.voltage_v = -floor_to(now.leads_v - floor_v, ratings.voltage_step_v);
    }
    add_guards(plan, bound_v, now);
    return plan;
}

Plan sensing_plan(const Situation& now, bool at_zero) {
    const double voltage_v = at_zero ? 0 : floor_to(highest_setting_v(now), now.ratings.voltage_step_v);
    Plan plan{.direction = CW_CHARGE, .only_senses = true, .voltage_v = voltage_v, .current_a = now.ratings.least_a};
    add_guards(plan, highest_setting_v(now), now);
    return plan;
}

bool guards_serve(const Plan& armed, const Plan& wanted, const Situation& now, double on_s) {
    const double cells = now.battery.series;
    if (armed.direction != wanted.direction || (wanted.only_senses && !armed.only_senses)) return false;
    if (armed.over_v > wanted.over_v + 0.04 * cells) return false;
    if (armed.over_v < std::min(wanted.voltage_v + 0.1 * cells, wanted.over_v) - guard_step / 2) return false;
    if (armed.timer_s == 0) return true;
    // A running timer cannot be changed, so it is started afresh before its end, and for a far higher current.
    const bool too_long = leans_on_timer(wanted, now.battery) && armed.timer_s - on_s > 1.3 * wanted.timer_s + minute_s;
    return on_s < 0.9 * armed.timer_s && !too_long;
}

bool needs_adjusting(const Plan& present, const Plan& wanted, const Ratings& ratings, double flowing_a) {
    const double rise_v = wanted.voltage_v - present.voltage_v;
    const double rise_a = wanted.current_a - present.current_a;
    if (!ratings.starts_in_one || wanted.direction != CW_CHARGE)
        return std::abs(rise_v) > ratings.voltage_step_v / 2 || std::abs(rise_a) > ratings.current_step_a / 2;
    // Each change interrupts this charge. While its voltage holds the current down, the current's setting is idle.
    const bool at_current = flowing_a > 0.9 * present.current_a - ratings.current_step_a;
    const bool too_much = rise_a < 0 && flowing_a > wanted.current_a + ratings.current_step_a;
    return rise_v < -ratings.voltage_step_v / 2 || rise_v > 1.5 * ratings.voltage_step_v || too_much ||
           (at_current && rise_a > 0.02 * present.current_a);
}

}  // namespace cellwright::instruments
