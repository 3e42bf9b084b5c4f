#include "battery/quantity.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <iomanip>

#include "battery/encoding.hpp"
#include "battery/refusal.hpp"

namespace cellwright {
namespace {

struct DimensionInfo {
    Dimension dimension;
    const char* base_unit;
    std::string_view noun;
    std::string_view examples;
};

constexpr std::array<DimensionInfo, 12> dimensions{{
    {Dimension::number, "", "a number", "3 or 0.5"},
    {Dimension::voltage, "V", "a voltage", "4.2V or 5mV"},
    {Dimension::current, "A", "a current", "1.5A, 500mA, 0.5C or C/20"},
    {Dimension::charge, "Ah", "a charge", "2200mAh or 3Ah"},
    {Dimension::energy, "Wh", "an energy", "20Wh"},
    {Dimension::power, "W", "a power", "25W"},
    {Dimension::resistance, "Ohm", "a resistance", "4.7Ohm or 20mOhm"},
    {Dimension::time, "s", "a duration", "30s, 45min, 1h30min or 7d"},
    {Dimension::temperature, "degC", "a temperature", "25C or 77F"},
    {Dimension::temperature_rise, "K", "a temperature rise", "15K or 15C"},
    {Dimension::heating_rate, "K/s", "a heating rate", "1C/min"},
    {Dimension::fraction, "1", "a percentage", "20%"},
}};

struct Unit {
    Dimension dimension;
    std::string_view spellings;  // In lower case, since no unit here needs the mega prefix.
    double scale;
    bool times_capacity = false;
    double offset = 0;
};

constexpr auto units = std::to_array<Unit>({
    {Dimension::voltage, "v volt volts", 1},
    {Dimension::voltage, "mv", 1e-3},
    {Dimension::current, "a amp amps ampere amperes", 1},
    {Dimension::current, "ma", 1e-3},
    {Dimension::current, "ua µa", 1e-6},
    {Dimension::current, "c", 1, true},
    {Dimension::current, "mc", 1e-3, true},
    {Dimension::charge, "ah a.h", 1},
    {Dimension::charge, "mah ma.h", 1e-3},
    {Dimension::charge, "%", 0.01, true},
    {Dimension::energy, "wh", 1},
    {Dimension::energy, "mwh", 1e-3},
    {Dimension::energy, "kwh", 1e3},
    {Dimension::power, "w watt watts", 1},
    {Dimension::power, "mw", 1e-3},
    {Dimension::power, "kw", 1e3},
    {Dimension::resistance, "ohm ohms Ω", 1},
    {Dimension::resistance, "mohm mohms mΩ", 1e-3},
    {Dimension::resistance, "kohm kohms kΩ", 1e3},
    {Dimension::time, "ms msec millisecond milliseconds", 1e-3},
    {Dimension::time, "s sec secs second seconds", 1},
    {Dimension::time, "m min mins minute minutes", minute_s},
    {Dimension::time, "h hr hrs hour hours", hour_s},
    {Dimension::time, "d day days", day_s},
    {Dimension::time, "week weeks", 7 * day_s},
    {Dimension::time, "month months", month_s},
    {Dimension::time, "y year years", 365 * day_s},
    {Dimension::temperature, "c °c degc oc", 1},
    {Dimension::temperature, "f °f degf", 5.0 / 9, false, -160.0 / 9},
    {Dimension::temperature, "k", 1, false, -273.15},
    {Dimension::temperature_rise, "k c °c degc", 1},
    {Dimension::heating_rate, "k/min c/min °c/min degc/min", 1 / minute_s},
    {Dimension::heating_rate, "k/s c/s °c/s degc/s", 1},
    {Dimension::fraction, "% percent", 0.01},
});

const DimensionInfo& info_of(Dimension dimension) {
    return *std::ranges::find(dimensions, dimension, &DimensionInfo::dimension);
}

const Unit* find_unit(std::string_view spelling, Dimension dimension) {
    for (const Unit& unit : units) {
        if (unit.dimension != dimension) continue;
        const auto spellings = split(unit.spellings, ' ');
        if (std::ranges::find(spellings, spelling) != spellings.end()) return &unit;
    }
    return nullptr;
}

constexpr std::string_view digits = "0123456789";

class QuantityReader {
public:
    QuantityReader(std::string_view typed, Dimension dimension, double capacity_ah)
        : typed_(typed),
          text_(lower(trim(plain_typography(typed)))),
          dimension_(dimension),
          capacity_ah_(capacity_ah) {}

    double read() {
        if (dimension_ == Dimension::current && text_.starts_with("c/")) {
            position_ = 2;
            const double divisor = number();
            if (!at_end() || divisor <= 0 || !std::isfinite(capacity() / divisor)) refuse();
            return capacity() / divisor;
        }
        const double first = number();
        if (at_end()) return bare(first);
        double total = with_unit(first);
        while (dimension_ == Dimension::time && !at_end()) {
            const double part = number();
            if (part < 0 || first < 0) refuse();
            total += with_unit(part);
        }
        if (!at_end() || !std::isfinite(total)) refuse();
        return total;
    }

private:
    [[nodiscard]] bool at_end() const { return position_ >= text_.size(); }

    std::string_view take_until(size_t end) {
        end = std::min(end, text_.size());
        const std::string_view taken = std::string_view(text_).substr(position_, end - position_);
        position_ = end;
        return trim(taken);
    }

    double number() {
        position_ = std::min(text_.find_first_not_of(' ', position_), text_.size());
        std::string numeral(take_until(text_.find_first_not_of("0123456789+-.,e", position_)));
        if (const size_t comma = numeral.find(','); comma != std::string::npos) {
            const size_t first_digit = numeral.find_first_of(digits);
            const bool could_group = numeral.size() - comma == 4 && first_digit < comma && numeral[first_digit] != '0';
            if (could_group) {
                throw Refusal("bad-quantity", quote(typed_),
                              " is ambiguous: the comma may mark thousands or decimals. ",
                              "Leave it out, or write a decimal point.");
            }
            numeral[comma] = '.';
        }
        const std::optional<double> value = parse_number(numeral);
        if (!value) refuse();
        return *value;
    }

    [[nodiscard]] double bare(double value) const {
        if (dimension_ == Dimension::fraction && std::abs(value) > 1) refuse();
        return value;
    }

    double with_unit(double value) {
        const Unit* unit = find_unit(take_until(text_.find_first_of(digits, position_)), dimension_);
        if (unit == nullptr) refuse();
        // Dividing by 1000 is exact where multiplying by 0.001 is not, so 2200mAh is the same as 2.2Ah.
        const double scaled = unit->scale < 1 ? value / (1 / unit->scale) : value * unit->scale;
        return scaled * (unit->times_capacity ? capacity() : 1) + unit->offset;
    }

    [[nodiscard]] double capacity() const {
        if (!is_known(capacity_ah_)) {
            throw Refusal("bad-quantity", quote(typed_), " depends on a capacity, which is not known here. Give it in ",
                          base_unit(dimension_), ".");
        }
        return capacity_ah_;
    }

    [[noreturn]] void refuse() const {
        const DimensionInfo& info = info_of(dimension_);
        throw Refusal("bad-quantity", quote(typed_), " is not ", info.noun, ". Write it like ", info.examples, ".");
    }

    std::string_view typed_;
    std::string text_;
    size_t position_ = 0;
    Dimension dimension_;
    double capacity_ah_;
};

std::string rounded(double value, int precision) {
    return concat(std::setprecision(std::abs(value) >= 999.5 ? 7 : precision), value + 0.0);
}

std::string format_duration(double value_s) {
    if (value_s != 0 && std::abs(value_s) < 1) return rounded(value_s * 1000, 3) + " ms";
    if (value_s < 59.95 || value_s > 1e12) return rounded(value_s, 3) + " s";
    const auto two_parts = [&](double small_s, long per_large, const char* large, const char* small) {
        const long count = std::lround(value_s / small_s);
        if (count % per_large == 0) return concat(count / per_large, ' ', large);
        return concat(count / per_large, ' ', large, ' ', count % per_large, ' ', small);
    };
    if (value_s < hour_s - 0.5) return two_parts(1, 60, "min", "s");
    if (value_s < 2 * day_s) return two_parts(minute_s, 60, "h", "min");
    return two_parts(hour_s, 24, "d", "h");
}

}  // namespace

const char* base_unit(Dimension dimension) {
    return info_of(dimension).base_unit;
}

std::optional<Dimension> dimension_of_base_unit(std::string_view unit) {
    const auto* found = std::ranges::find(dimensions, unit, &DimensionInfo::base_unit);
    return found == dimensions.end() ? std::nullopt : std::optional(found->dimension);
}

std::optional<double> parse_number(std::string_view text) {
    if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
    return value;
}

double parse_quantity(std::string_view text, Dimension dimension, double capacity_ah) {
    return QuantityReader(text, dimension, capacity_ah).read();
}

bool parse_switch(std::string_view text) {
    const std::string word = lower(trim(text));
    if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
    if (word == "false" || word == "no" || word == "off" || word == "0") return false;
    throw Refusal("bad-quantity", quote(text), " is neither true nor false.");
}

bool is_unit_of(std::string_view unit, Dimension dimension) {
    return find_unit(lower(plain_typography(unit)), dimension) != nullptr;
}

std::string format_quantity(double value, Dimension dimension) {
    if (!is_known(value)) return "unknown";
    switch (dimension) {
        case Dimension::number:
            return rounded(value, 6);
        case Dimension::time:
            return format_duration(value);
        case Dimension::temperature:
            return rounded(std::round(value * 10) / 10, 4) + " °C";
        case Dimension::temperature_rise:
            return rounded(value, 3) + " K";
        case Dimension::heating_rate:
            return rounded(value * minute_s, 2) + " °C/min";
        case Dimension::fraction:
            return rounded(std::round(value * 1000) / 10, 4) + " %";
        default:
            break;
    }
    if (value != 0 && std::abs(value) < 0.9995) return concat(rounded(value * 1000, 3), " m", base_unit(dimension));
    return concat(rounded(value, 4), ' ', base_unit(dimension));
}

}  // namespace cellwright
