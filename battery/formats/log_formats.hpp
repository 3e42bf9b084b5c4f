#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "battery/counters.hpp"

namespace cellwright {

/// What a column holds.
enum class Role : uint8_t {
    time,
    voltage,
    current,
    date,
    temperature,
    cycle,
    step,
    step_time,
    state,
    counter_in,
    counter_out,
    counter,
    count
};

/// An instrument's way of writing a log. Its columns are found like any table's, by `names_of`.
struct LogFormat {
    enum class Current : uint8_t { charge_positive, any_sign, no_sign };
    enum class Counters : uint8_t {
        checked,    ///< They are used if the rows nearly allow them.
        preferred,  ///< The rows are too sparse to check them closely.
        summed,     ///< Likewise. A decoder has added them up from zero, so they never fall.
    };

    std::string_view name;
    /// Alternatives parted by "|", each of column names that must all be there. Both as `key_of` gives them.
    std::string_view columns;
    /// Or it is known by this text in the lines above the table, as `key_of` gives it.
    std::string_view title;
    Current current = Current::charge_positive;
    /// For a format that has no header: one for it. Its rows start with "$", and end in an XOR check.
    std::string_view header;
    /// For such a format: how many columns follow each of the cells' voltages, and how many follow them all.
    size_t more_for_each_cell = 0;
    size_t after_cells = 0;
    /// For such a format: tells its records from those of the formats after it. Null to take any.
    bool (*is_own_record)(const std::vector<std::string>& fields) = nullptr;
    /// For such a format: the first field of its samples. If empty, that field names one of several channels.
    std::string_view sample_mark;

    /// Given each line above the table, it adds up the charges that the instrument states there.
    void (*read_stated_totals)(const std::vector<std::string>& fields, std::optional<Totals>& stated) = nullptr;
    bool writes_month_first = false;   ///< So a date such as 3/4/2025 is not in doubt.
    bool may_nest_rows = false;        ///< Rows for cycles and steps may stand between the samples, which are indented.
    bool has_bdf_step_types = false;   ///< So its column of states is kept as it is.
    bool counts_seconds = false;       ///< So a time without a unit is not in doubt.
    bool times_each_step = false;      ///< Its time may start again with each step.
    bool zero_is_no_probe = false;     ///< Of a temperature.
    bool may_have_gaps = true;         ///< Otherwise its time stands still while nothing is recorded.
    bool may_have_wrong_pace = false;  ///< Its time may be out by any factor, which the counter reveals.
    /// A discharge, whose current is positive. A row without a voltage is one in which the craft was not heard.
    bool is_flight = false;
    Counters counters = Counters::checked;
    /// Its own names for the voltage, the current and the counter, as `names_of` gives them, parted by spaces.
    std::string_view voltage_names;
    std::string_view current_names;
    std::string_view counter_names;
    /// Without a unit its readings are a converter's counts, and its voltage may be ten times too high.
    bool may_be_unscaled = false;
};

/// The last is any table.
std::span<const LogFormat> log_formats();

/// The names that a role goes by, the surest first, as `key_of` gives them. Some have their unit after a colon.
std::span<const std::string_view> names_of(Role role);

/// Its letters and digits, in lower case.
std::string key_of(std::string_view name);

/// These two scales have an offset as well, and are known by their values.
inline constexpr double fahrenheit_scale = 5.0 / 9;
inline constexpr double kelvin_scale = -1;

/// What one of this unit is in seconds, volts, amperes, ampere hours or degrees. Unknown if it is not the role's.
double scale_of(Role role, std::string_view unit);

/// The usual name of the unit that has this scale, or an empty text.
std::string_view unit_name(Role role, double scale);

/// 1 for a state such as "CC Chg", -1 for "D" or "CC_DCH", and otherwise 0.
int direction_of_state(std::string_view state);

}  // namespace cellwright
