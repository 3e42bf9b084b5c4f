// How a LogFile finds the units of its columns, from the sizes of the values and from what the file says twice.

#include "battery/formats/log_pass.hpp"
#include "battery/quantity.hpp"

namespace cellwright {
namespace {

constexpr std::array time_scales{1.0, minute_s, hour_s, 1e-3, day_s, 1e-6};
constexpr std::array small_scales{1.0, 1e-3, 1e-6};

/// Units lie far apart, so rounded and sparse readings may be well out and still tell them.
bool is_about(double value, double wanted) {
    return value > wanted / 1.5 && value < wanted * 1.5;
}

/// The factors by which a column's values may be out, starting with 1.
std::vector<double> factors_for(const Column& column, std::span<const double> scales) {
    std::vector<double> factors{1};
    for (const double scale : scales) {
        if (!column.has_unit && scale != column.scale) factors.push_back(scale / column.scale);
    }
    return factors;
}

struct UnitFactors {
    double time;
    double current;
    double counter;
};

/// Each choice under which the counter agrees with the rows, the likeliest first.
std::vector<UnitFactors> factors_that_agree(double ratio, const std::vector<double>& times,
                                            const std::vector<double>& currents, const std::vector<double>& counters) {
    std::vector<UnitFactors> fits;
    for (const double time : times) {
        for (const double current : currents) {
            for (const double counter : counters) {
                if (is_about(ratio * counter, time * current)) fits.push_back({time, current, counter});
            }
        }
    }
    return fits;
}

}  // namespace

void LogFile::scale_time(double factor, const Pass& pass) {
    Column& time = layout_[Role::time];
    time.scale *= pass.findings.time_form == RowClock::Form::two_parts ? factor * factor : factor;
    if (Column& step_time = layout_[Role::step_time]; !step_time.has_unit) step_time.scale *= factor;
}

bool LogFile::settle_time_by_clock(const Pass& pass) {
    Column& time = layout_[Role::time];
    const bool is_told = !options_.time.unit.empty();
    if (pass.findings.time_form == RowClock::Form::evident) time.has_unit = true;
    if (Column& step_time = layout_[Role::step_time]; is_told && step_time.exists() && !step_time.has_unit) {
        step_time = {step_time.index, time.scale, true};
        return time.scale != 1;
    }
    const double pace = pass.clock.pace();
    const auto* const scale =
        std::ranges::find_if(time_scales, [&](double each) { return is_about(pace * time.scale, each); });
    if (is_told || scale == time_scales.end() || pass.findings.time_form == RowClock::Form::evident) return false;
    const double factor = *scale / time.scale;
    if (factor != 1 && time.has_unit) {
        const std::string clash = concat("The column ", quote(layout_.header[time.index]), " counts ",
                                         unit_name(Role::time, *scale), " by the clock beside it");
        if (!is_about(pass.tally.steady_ratio(0), factor)) {
            // The clock of a simulation, or of a test that was sped up, need not keep time with it.
            if (!layout_.format->has_bdf_step_types || factor > 1)
                warn(clash, ". It was read as it is named. Give its unit with --time-unit.");
            return false;
        }
        warn(clash, " and by the charge counter, and was read so.");
    }
    scale_time(factor, pass);
    time.has_unit = true;
    return factor != 1;
}

bool LogFile::settle_sizes(const Pass& pass) {
    bool rescaled = false;
    const auto settle = [&](Role role, const char* what, const char* unit, double highest, double doubtful,
                            double impossible) {
        Column& column = layout_[role];
        const std::string reach = concat("The ", what, " reaches ", highest, " ", unit);
        const std::string advice = concat(" Give its unit with --", what, "-unit.");
        const bool told = !(role == Role::voltage ? options_.voltage : options_.current).unit.empty();
        if (!column.exists() || told) return;
        if (highest > doubtful && !column.has_unit && highest < 1e3 * doubtful) {
            column.scale /= 1e3;
            rescaled = true;
        } else if (highest > impossible) {
            throw Refusal("bad-file", name_, ": ", reach, ", which no battery's does.", advice);
        } else if (highest > doubtful) {
            doubt(reach, ". If that is m", unit, ", every total is 1,000 times too large.", advice);
        }
    };
    const double highest_v = std::max(pass.summary.max_voltage_v, -pass.summary.min_voltage_v);
    // A 16s pack, the largest that such craft fly, has 70 V.
    if (layout_.format->may_be_unscaled && highest_v > 70 && highest_v < 700 && options_.voltage.unit.empty()) {
        layout_[Role::voltage].scale /= 10;
        warn("The voltage reaches ", volts(highest_v), ". Some decoders write it ten times too high, so it was ",
             "divided by ten. Give its unit with --voltage-unit.");
        return true;
    }
    settle(Role::voltage, "voltage", "V", highest_v, 1000, 1600);
    settle(Role::current, "current", "A", pass.witness.most_a(), highest_v > 1000 && rescaled ? 25 : 200, 2000);
    if (rescaled && highest_v > 1000) {
        for (Column& cell : layout_.cells) cell.scale = cell.has_unit ? cell.scale : layout_[Role::voltage].scale;
    }
    if (highest_v > 0 && highest_v < 0.03)
        doubt("The voltage never exceeds ", volts(highest_v), ". Check its unit, and give it with --voltage-unit.");
    return rescaled;
}

bool LogFile::settle_units_by_counter(const Pass& pass) {
    const double ratio = pass.tally.steady_ratio(5 * pass.findings.counter_resolution_ah);
    Column& time = layout_[Role::time];
    Column& current = layout_[Role::current];
    if (!is_known(ratio) || !current.exists()) return false;
    if (layout_.format->may_have_wrong_pace && options_.time.unit.empty() && (ratio > 3 || ratio < 1.0 / 3)) {
        warn("The times are ", std::round(10 * std::max(ratio, 1 / ratio)) / 10, " times too ",
             ratio > 1 ? "short" : "long", " for the charge that was counted, and were corrected by that factor.");
        scale_time(ratio, pass);
        return true;
    }

    const bool has_both = layout_[Role::counter_in].exists();
    std::vector<double> times = factors_for(time, time_scales);
    if (pass.findings.time_form == RowClock::Form::two_parts) times.resize(std::min<size_t>(times.size(), 2));
    if (pass.mean_step_s() >= 50 && times.size() > 2)
        std::ranges::stable_partition(times, [](double each) { return each == 1e-3; });
    std::vector<double> currents = factors_for(current, small_scales);
    // It has been found too large for amperes, or would be too small for any meter.
    std::erase_if(currents, [&](double each) { return each > 1 || (each < 1 && each * pass.witness.most_a() < 1e-7); });
    std::vector<UnitFactors> fits = factors_that_agree(
        ratio, times, currents, factors_for(layout_[has_both ? Role::counter_in : Role::counter], small_scales));
    if (fits.empty()) return false;
    const auto as_read =
        std::ranges::find_if(fits, [](const UnitFactors& fit) { return fit.time == 1 && fit.current == 1; });
    const UnitFactors chosen = as_read != fits.end() ? *as_read : fits[0];
    // A known instrument's usual units need no more than to agree.
    if (as_read != fits.end() && layout_.format->current != LogFormat::Current::any_sign) fits = {chosen};

    scale_time(chosen.time, pass);
    current.scale *= chosen.current;
    for (const Role role : {Role::counter_in, Role::counter_out, Role::counter}) {
        if (!layout_[role].has_unit) layout_[role].scale *= chosen.counter;
    }
    time.has_unit = std::ranges::all_of(fits, [&](const UnitFactors& fit) { return fit.time == chosen.time; });
    current.has_unit = std::ranges::all_of(fits, [&](const UnitFactors& fit) { return fit.current == chosen.current; });
    return chosen.time != 1 || chosen.current != 1 || chosen.counter != 1;
}

void LogFile::warn_of_assumptions(const Pass& pass) {
    const bool is_any_table = layout_.format->current == LogFormat::Current::any_sign;
    for (const auto& [role, what] :
         {std::pair(Role::time, "time"), std::pair(Role::voltage, "voltage"), std::pair(Role::current, "current")}) {
        Column& column = layout_[role];
        if (std::ranges::count(layout_.found_by_unit, role) > 0) {
            doubt("No column is named as the ", what, ", so ", quote(layout_.header[column.index]),
                  " was taken for its unit. Name another with --", what, ".");
        }
        if (role == Role::time || !column.exists() || column.has_unit) continue;
        // The size of a voltage tells its unit.
        column.has_unit = column.scale == 1 && (role == Role::voltage || !is_any_table);
        if (!column.has_unit) {
            doubt("The ", what, " has no unit, and was taken as ", unit_name(role, column.scale),
                  ". Give its unit with --", what, "-unit.");
        }
    }
    warn_of_assumed_time(pass);
}

void LogFile::warn_of_assumed_time(const Pass& pass) {
    const bool is_any_table = layout_.format->current == LogFormat::Current::any_sign;
    Column& time = layout_[Role::time];
    const double step_s = pass.mean_step_s();
    time.has_unit = time.has_unit || layout_.format->counts_seconds;
    if (!time.has_unit) {
        const bool has_two_parts = pass.findings.time_form == RowClock::Form::two_parts && time.scale == 1;
        const std::string assumption =
            concat("The time has no unit, and was taken as ", has_two_parts ? "minutes and " : "",
                   time.scale == 1 ? "seconds" : unit_name(Role::time, time.scale), ", which makes ",
                   duration(pass.summary.duration_s), ". Give its unit with --time-unit.");
        // A profile is taken in seconds unless that is unlikely.
        const bool is_unlikely =
            is_any_table && !is_known(pass.findings.started_unix_s) && (step_s < 0.05 || step_s > 90);
        if (is_unlikely) doubt(assumption);
        if (!is_unlikely && options_.may_guess) warn(assumption);
    } else if (step_s > 6 * hour_s && pass.summary.rows > 5 && options_.time.unit.empty() && options_.has_gaps &&
               pass.findings.time_form != RowClock::Form::evident && !is_about(pass.clock.pace(), 1) &&
               !(pass.tally.discord() < 0.06)) {
        warn("The log spans ", std::llround(pass.summary.duration_s / day_s), " days, with rows ", duration(step_s),
             " apart. If its time is not in ", unit_name(Role::time, time.scale), ", give the unit with --time-unit.");
    }
}

}  // namespace cellwright
