#include "core/engine/safety/allowances.hpp"

#include "battery/quantity.hpp"

namespace cellwright::engine {
namespace {

constexpr double recovery_c = 0.05;
// So that noise does not switch between the slow current and the full one.
constexpr double recovery_hysteresis_v = 0.02;
// How much charge each ampere hour of a discharge allows again. They are above the worst charging losses: about a
// twentieth for lithium, and up to a third for nickel and lead.
constexpr double usual_earning = 1.1;
constexpr double gassing_earning = 2;
// The share of the capacity from which a discharge is more than a pulse of a waveform.
constexpr double real_discharge = 0.1;

template <typename... Parts>
Ending ending(Outcome outcome, const char* reason, const Parts&... message) {
    return {outcome, reason, concat(message...)};
}

}  // namespace

double charge_cut_off_c(const BatterySpec& battery) {
    const faults::Rule& rule = battery.family() == Family::nickel ? faults::nickel_too_hot : faults::too_hot_to_charge;
    return battery.envelope.max_charge_temperature_c - rule.threshold;
}

void Allowances::count(double step_s, const Totals& gain, const cw_command& applied) {
    // A discharge earns back more than it took out, since every charge loses some to gas and heat. Nickel and lead
    // lose far more, but only a real discharge shows that a cycle is over.
    unbroken_out_ah_ = gain.net_ah() > 0 ? 0 : unbroken_out_ah_ + gain.charge_out_ah;
    const bool gasses = (battery_.family() == Family::nickel || battery_.family() == Family::lead) &&
                        unbroken_out_ah_ > real_discharge * battery_.capacity_ah;
    const double upkeep_ah = battery_.chemistry->upkeep_c * battery_.capacity_ah * step_s / hour_s;
    usage_.in_ah = std::max(
        usage_.in_ah + gain.charge_in_ah - (gasses ? gassing_earning : usual_earning) * gain.charge_out_ah - upkeep_ah,
        0.0);
    usage_.out_ah = std::max(usage_.out_ah - gain.net_ah(), 0.0);

    const double sign = sdk::sign_of(applied);
    // A rest or a short reversal only winds the clock back. A minute the other way starts it afresh.
    if (sign_ == 0) sign_ = sign;
    if (sign != 0) reversed_s_ = sign == sign_ ? 0 : reversed_s_ + step_s;
    usage_.one_way_s = std::max(usage_.one_way_s + (sign != 0 && sign == sign_ ? step_s : -step_s), 0.0);
    if (reversed_s_ >= minute_s) {
        sign_ = -sign_;
        usage_.one_way_s = std::exchange(reversed_s_, 0);
    }
    if (recovering_ && sign > 0) usage_.recovery_s += step_s;
}

double Allowances::most_charge_a() const {
    return recovering_ ? recovery_c * battery_.capacity_ah : infinite;
}

std::optional<Ending> Allowances::check(const Reach& wanted, const Reading& reading) {
    const Envelope& envelope = battery_.envelope;
    if (wanted.in_a == 0 && wanted.out_a == 0) return std::nullopt;
    if (usage_.one_way_s >= envelope.max_drive_s) {
        return ending(Outcome::limit, "time-limit", "Current has flowed one way for ", duration(envelope.max_drive_s),
                      ", the most that this battery allows.");
    }
    if (wanted.out_a > 0 && usage_.out_ah >= envelope.max_discharge_ah) {
        return ending(Outcome::limit, "charge-limit", "The battery has given ", ampere_hours(usage_.out_ah),
                      ", far more than it should hold. Check its stated capacity.");
    }
    const double coldest_c = wanted.in_a > 0 ? envelope.min_charge_temperature_c : envelope.min_temperature_c;
    if (reading.temperature_c < coldest_c - faults::too_cold.threshold) {
        return ending(Outcome::fault, faults::too_cold.code, "The battery is at ", degrees(reading.temperature_c),
                      ", and must not be ", wanted.in_a > 0 ? "charged" : "discharged", " below ", degrees(coldest_c),
                      ". Let it warm up.");
    }
    return wanted.in_a > 0 ? check_charge(reading) : std::nullopt;
}

std::optional<Ending> Allowances::check_charge(const Reading& reading) {
    if (reading.temperature_c >= charge_cut_off_c(battery_)) {
        return ending(Outcome::fault, faults::too_hot_to_charge.code, "The battery is too hot to charge, at ",
                      degrees(reading.temperature_c), "; its limit is ",
                      degrees(battery_.envelope.max_charge_temperature_c), ". Let it cool.");
    }
    if (usage_.in_ah >= battery_.envelope.max_charge_ah) {
        return ending(Outcome::limit, "charge-limit", "The battery has taken ", ampere_hours(usage_.in_ah),
                      ", far more than it should hold. Check the battery and its stated capacity.");
    }
    const double lowest_v = reading.lowest_v(battery_.series);
    const double deep_v = battery_.chemistry->deep_v - faults::deep_discharge.threshold;
    recovering_ = lowest_v < deep_v + (recovering_ ? recovery_hysteresis_v : 0);
    if (recovering_ && !recovery_asked_) {
        return ending(Outcome::fault, faults::deep_discharge.code, reading.cell_name(lowest_v), " reads ",
                      volts(lowest_v), ". Below ", volts(deep_v),
                      " it is deeply discharged, and may be damaged inside. To try a slow ",
                      "recovery, set recover=true and stay with it.");
    }
    if (recovering_ && usage_.recovery_s >= faults::recovery_failed.threshold) {
        return ending(Outcome::fault, faults::recovery_failed.code, reading.cell_name(lowest_v), " still reads ",
                      volts(lowest_v), " after ", duration(faults::recovery_failed.threshold),
                      " of recovery. Take the battery out of use.");
    }
    return std::nullopt;
}

}  // namespace cellwright::engine
