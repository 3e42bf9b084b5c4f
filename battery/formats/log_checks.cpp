// How a LogFile decides what kind of table it has, which way the current goes, and which totals to believe.

#include "battery/formats/log_pass.hpp"
#include "battery/quantity.hpp"

namespace cellwright {
namespace {

std::string both_ways(const Totals& totals) {
    return concat(ampere_hours(totals.charge_in_ah), " in and ", ampere_hours(totals.charge_out_ah), " out");
}

double finite_or_zero(double value) {
    return std::isfinite(value) ? value : 0;
}

}  // namespace

void LogFile::check_is_series(const Pass& pass) const {
    const LogSummary& summary = pass.summary;
    const bool counters_clash = pass.tally.discord(0, finite_or_zero(pass.findings.counter_resolution_ah)) > 0.06;
    if (!habits_.checked && (summary.max_voltage_v < 0.3 || counters_clash)) {
        throw Refusal(
            "bad-file", name_, " is in an unknown format. Its rows start like those of ", layout_.format->name,
            ", but they fail their check, and would give ",
            counters_clash ? "a counter that contradicts the current." : volts(summary.max_voltage_v) + " at most.");
    }
    if (!layout_.has_own_header || options_.voltage_optional || summary.rows < 2) return;
    // A loop in a logger's program may be called a cycle or a step too, but its rows are close together.
    const auto is_each_row = [&](size_t changes) { return 10 * changes >= 9 * summary.rows; };
    const bool has_counters = layout_[Role::counter_in].exists() || layout_[Role::counter].exists();
    const bool is_sparse = pass.mean_step_s() > 2 * minute_s;
    if (is_each_row(pass.cycle_changes) && (is_sparse || (has_counters && !(pass.tally.discord() <= 0.06))))
        throw NotALog(NotALog::Likeness::other_table, name_, summary_table_cause("cycle"));
    const bool names_steps = layout_[Role::state].exists() && summary.rows > 2;
    if (is_each_row(pass.step_changes) && is_sparse && (counters_clash || names_steps) &&
        !layout_.format->has_bdf_step_types)
        throw NotALog(NotALog::Likeness::other_table, name_, summary_table_cause("step"));
}

bool LogFile::settle_direction(const Pass& pass) {
    const DirectionWitness& witness = pass.witness;
    const Direction before = direction_;
    const Totals stated = layout_.stated.value_or(Totals{});
    const Totals& flowed = pass.tally.by_rows;
    const bool is_stated = 10 * (pass.rows_as_stated + pass.rows_against_stated) > 9 * pass.rows_with_current;
    if (layout_.format->is_flight) {
        // A sensor may be wired either way round.
        if (options_.sign == LogOptions::Sign::found && flowed.net_ah() > 0) direction_ = Direction::as_written;
    } else if (options_.sign != LogOptions::Sign::found) {
        // The user has said it, and is only warned below.
    } else if (!witness.saw_negative && pass.rows_against_stated > 0) {
        direction_ = Direction::by_state;
    } else if (witness.saw_negative && is_stated && pass.rows_against_stated > 9 * pass.rows_as_stated) {
        direction_ = Direction::inverted;
    } else if (!witness.saw_negative && (stated.charge_in_ah > 0) != (stated.charge_out_ah > 0)) {
        direction_ = stated.charge_in_ah > 0 ? Direction::as_written : Direction::inverted;
        return direction_ != before;
    } else if (!is_stated && layout_.format->current != LogFormat::Current::charge_positive) {
        if (settle_direction_by_voltage(witness)) return true;
    }
    if (direction_ != before || layout_.format->is_flight) return direction_ != before;

    const double against = direction_ == Direction::inverted ? witness.agreeing_share() : witness.contradicting_share();
    const bool counters_agree = pass.tally.discord() < 0.01 && layout_[Role::counter_in].exists();
    if (against > 0.2 && !counters_agree) {
        doubt("The voltage moves against the current's sign for ", percent(against),
              " of the charge, so in and out may be swapped. Check the sign, and give it with --sign.");
    }
    return false;
}

bool LogFile::settle_direction_by_voltage(const DirectionWitness& witness) {
    const double against = witness.contradicting_share();
    if (!witness.saw_negative && against > 0.01) {
        direction_ = Direction::by_voltage;
        stretches_ = witness.stretches;
        if (layout_.format->current == LogFormat::Current::any_sign) {
            doubt("The current is never negative, so the voltage was used to tell discharge from charge. ",
                  "Give the sign with --sign.");
        }
        return true;
    }
    if (against > 0.5 && against > 3 * witness.agreeing_share()) {
        direction_ = Direction::inverted;
        doubt("The voltage falls while the current is positive, so positive was taken as discharge. ",
              "Give the sign with --sign.");
        return true;
    }
    const bool is_a_blip = witness.moved_as() <= 10 * witness.most_a();
    if (!witness.saw_negative && !is_a_blip && witness.agreeing_share() < 0.5 && options_.may_guess) {
        warn("The current is never negative, and the voltage does not show which way it goes. It was taken as a ",
             "charge. Give the sign with --sign.");
    }
    return false;
}

void LogFile::settle_totals(const Pass& pass) {
    const Tally& tally = pass.tally;
    const bool is_checked = layout_.format->counters == LogFormat::Counters::checked;
    const double quiet_discord = is_checked ? 0.005 : 0.03;
    const double most_discord = is_checked ? 0.06 : 0.5;
    const double moved_ah = tally.by_rows.charge_in_ah + tally.by_rows.charge_out_ah;
    const double counter_step_ah = finite_or_zero(pass.findings.counter_resolution_ah);
    const double discord = tally.discord(0, counter_step_ah);
    const double slack_a = finite_or_zero(pass.findings.current_resolution_a) / 2;
    const bool current_is_rounded = tally.discord(slack_a, counter_step_ah) <= quiet_discord;
    const bool counter_is_rounded =
        discord <= quiet_discord &&
        counter_step_ah > std::max(0.02 * moved_ah, slack_a * pass.summary.duration_s / hour_s);
    by_counters_ = (discord <= most_discord || current_is_rounded) && !counter_is_rounded;
    summary_.totals = by_counters_ ? tally.by_counters : tally.by_rows;
    if (discord > quiet_discord) {
        const char* verdict = "The counters were used: they also see pulses between the rows.";
        if (current_is_rounded) verdict = "The counters were used: the current has too few digits.";
        if (!by_counters_)
            verdict =
                "The rows were used: no current between them explains that. Check the units, and give them with "
                "--time-unit and --current-unit.";
        warn("The instrument's counters give ", both_ways(tally.by_counters), ", and its rows ",
             both_ways(tally.by_rows), ". ", verdict);
    }
    const auto [highest_a, next_a] = pass.highest_a;
    if (!by_counters_ && pass.rows_with_current > 10 && highest_a > 10 * next_a &&
        highest_a * pass.mean_step_s() / hour_s > 0.005 * moved_ah) {
        warn("One row has a current of ", amperes(highest_a), ", and no other more than ", amperes(next_a),
             ". It was counted. If it is a misreading, delete that row.");
    }
    if (pass.charge_without_voltage_ah > 0.01 * moved_ah) {
        summary_.totals.energy_in_wh = summary_.totals.energy_out_wh = unknown;
        warn("The energy is unknown, because the voltage is missing for ",
             percent(std::min(pass.charge_without_voltage_ah / moved_ah, 1.0)), " of the charge.");
    }
    if (layout_.format->is_flight && pass.witness.most_a() == 0) {
        warn("The craft has no current sensor, so no charge was counted. The voltage is that of ",
             quote(layout_.header[layout_[Role::voltage].index]), ".");
    }
    if (!habits_.checked)
        warn("Most rows fail their own check, as after a spreadsheet has saved them. They were read unchecked.");
    check_stated_totals(tally.by_rows);
}

void LogFile::check_stated_totals(const Totals& by_rows) {
    constexpr double tolerance = 0.005;
    if (!layout_.stated) return;
    for (const auto member : {&Totals::charge_in_ah, &Totals::charge_out_ah}) {
        if (std::abs(*layout_.stated.*member - by_rows.*member) <= tolerance * (*layout_.stated.*member)) continue;
        warn("The file's heading gives ", both_ways(*layout_.stated), ", and its rows ", both_ways(by_rows),
             ". The rows were used; they round the current to 10 mA, and may not cover every step.");
        return;
    }
}

}  // namespace cellwright
