#include "battery/spec.hpp"

#include <algorithm>
#include <iomanip>
#include <map>
#include <regex>
#include <utility>

#include "battery/encoding.hpp"
#include "battery/quantity.hpp"
#include "battery/refusal.hpp"

namespace cellwright {
namespace {

constexpr std::string_view spec_example = R"(Write it like "lipo 3s 2200mAh".)";

BatterySpec with_default_ratings(BatterySpec spec) {
    const Chemistry& chemistry = *spec.chemistry;
    spec.full_v = chemistry.full_v;
    spec.empty_v = chemistry.empty_v;
    spec.has_own_protection = false;
    spec.envelope = {
        .min_cell_v = chemistry.min_v,
        .max_cell_v = chemistry.max_v,
        .max_charge_a = chemistry.max_charge_c * spec.capacity_ah,
        .max_discharge_a = chemistry.max_discharge_c * spec.capacity_ah,
        .min_charge_temperature_c = chemistry.min_charge_temperature_c,
        .max_charge_temperature_c = chemistry.max_charge_temperature_c,
        .min_temperature_c = chemistry.min_temperature_c,
        .max_temperature_c = chemistry.max_temperature_c,
        .max_charge_ah = chemistry.max_charge_factor * spec.capacity_ah,
        // Voltage ends a discharge. This only has to catch a reading that lies, so it allows for a modest label.
        .max_discharge_ah = 2 * spec.capacity_ah,
        // Nickel and lead may float for months. The others should not sit under charge.
        .max_drive_s =
            chemistry.family == Family::nickel || chemistry.family == Family::lead ? 400 * day_s : 10 * day_s,
    };
    return spec;
}

/// Splits into words, keeping "2200 mAh", "3 S" and "charge = 5C" whole.
std::vector<std::string> words_of(std::string_view text) {
    static const std::regex separators(R"((,\s|[\s;])+)");
    static const std::regex around_equals(R"( ?= ?)");
    static const std::regex before_unit(R"((\d) (mah|ah|s|p|c|a|ma|v|mv|h|min|d|°c)(?= |$))");
    std::string tidy = std::regex_replace(lower(plain_typography(text)), separators, " ");
    tidy = std::regex_replace(std::regex_replace(tidy, around_equals, "="), before_unit, "$1$2");
    std::vector<std::string> words;
    for (const std::string_view word : split(tidy, ' ')) {
        if (!word.empty()) words.emplace_back(word);
    }
    return words;
}

class SpecReader {
public:
    explicit SpecReader(std::string_view text) : text_(text) {}

    BatterySpec read() {
        if (text_.size() > 300) refuse("it is too long. ", spec_example);
        for (const std::string& word : words_of(text_)) file(word);
        if (!fields_.contains("chemistry")) {
            refuse("the chemistry is missing. Choose from: ", join(chemistry_names()), ".");
        }
        if (!fields_.contains("capacity")) refuse("the capacity is missing. ", spec_example);

        spec_.chemistry = find_chemistry(fields_["chemistry"]);
        spec_.capacity_ah = rating("capacity", Dimension::charge, 0, 0.001, 10000);
        spec_.series = static_cast<int>(rating("cell count", Dimension::number, 0, 1, max_series_cells));
        spec_.parallel = static_cast<int>(rating("parallel count", Dimension::number, 1, 1, 1000));
        // Every limit of current follows from the capacity.
        if (spec_.family() != Family::lead && spec_.capacity_ah > 1000.0 * spec_.parallel) {
            refuse("no such cell holds ", spec_.capacity_ah, " Ah. Did you mean ", spec_.capacity_ah,
                   "mAh? For cells in parallel, give their number, as in 4s8p.");
        }
        spec_ = with_default_ratings(spec_);
        check_nominal_voltage();
        apply_ratings();
        return spec_;
    }

private:
    template <typename... Parts>
    [[noreturn]] void refuse(const Parts&... cause) const {
        throw Refusal("bad-battery", "Battery ", quote(text_), ": ", cause...);
    }

    void set(const std::string& field, const std::string& value) {
        if (!fields_.emplace(field, value).second) refuse("the ", field, " is given twice.");
    }

    void file(const std::string& word) {
        static const std::regex layout(R"((\d+)s(?:(\d+)p)?)");
        static const std::regex parallel(R"((\d+)p)");
        static const std::regex label_rate(R"([\d.,]+c)");
        static const std::regex label_voltage(R"([\d.,]+v)");
        static const std::vector<std::string> ratings{"charge", "discharge", "full", "empty", "temperature", "time"};
        std::smatch match;
        if (const size_t equals = word.find('='); equals != std::string::npos) {
            const std::string key = word.substr(0, equals);
            if (std::ranges::find(ratings, key) == ratings.end()) {
                refuse("there is no rating ", quote(key), ". ", suggest(key, ratings));
            }
            set(key + " rating", word.substr(equals + 1));
        } else if (find_chemistry(word) != nullptr) {
            set("chemistry", word);
        } else if (std::regex_match(word, match, layout)) {
            set("cell count", match[1]);
            if (match[2].matched) set("parallel count", match[2]);
        } else if (std::regex_match(word, match, parallel)) {
            set("parallel count", match[1]);
        } else if (std::regex_match(word, label_rate)) {
            set("discharge rating", word);  // As printed on RC packs.
        } else if (word.ends_with("ah")) {
            set("capacity", word);
        } else if (std::regex_match(word, label_voltage)) {
            set("nominal voltage", word);
        } else if (word == "protected") {
            set("protection", word);
        } else if (!fields_.contains("chemistry") && word.front() >= 'a') {
            refuse("there is no chemistry ", quote(word), ". ", suggest(word, chemistry_names()));
        } else {
            refuse(quote(word), " is not a cell count (3s), a capacity (2200mAh) or a rating (charge=2C).");
        }
    }

    [[nodiscard]] double rating(const std::string& field, Dimension dimension, double fallback, double least,
                                double most) const {
        const auto found = fields_.find(field);
        if (found == fields_.end()) return fallback;
        double value = 0;
        try {
            value = parse_quantity(found->second, dimension, spec_.capacity_ah);
        } catch (const Refusal& refusal) {
            refuse(refusal.what());
        }
        // `to_string` rounds to ten digits, and a rating at the end of its range must still read back.
        const double slack = 2e-9 * std::max(std::abs(value), 1.0);
        if (value < least - slack || value > most + slack) {
            refuse("the ", field, " must be from ", format_quantity(least, dimension), " to ",
                   format_quantity(most, dimension), ", not ", format_quantity(value, dimension), ".");
        }
        return std::clamp(value, least, most);
    }

    /// A label's voltage only confirms the count: one that was measured instead would give a wrong one.
    void check_nominal_voltage() const {
        if (!fields_.contains("nominal voltage")) return;
        if (spec_.series == 0)
            refuse("a voltage does not replace the cell count. A 12 V lead battery is 6s, an 11.1 V lipo 3s.");
        const double usual_v = spec_.chemistry->ocv.voltage_v(0.3) * spec_.series;
        std::ignore = rating("nominal voltage", Dimension::voltage, 0, 0.92 * usual_v, 1.1 * usual_v);
    }

    void apply_ratings() {
        const Chemistry& chemistry = *spec_.chemistry;
        const double one_c_a = spec_.capacity_ah;
        Envelope& envelope = spec_.envelope;
        envelope.max_charge_a =
            rating("charge rating", Dimension::current, envelope.max_charge_a, 0.01 * one_c_a, 20 * one_c_a);
        envelope.max_discharge_a =
            rating("discharge rating", Dimension::current, envelope.max_discharge_a, 0.01 * one_c_a, 200 * one_c_a);
        envelope.max_drive_s = rating("time rating", Dimension::time, envelope.max_drive_s, minute_s, 3650 * day_s);

        const double hottest_c = rating("temperature rating", Dimension::temperature, unknown, 20, 80);
        envelope.max_temperature_c = known_or(hottest_c, envelope.max_temperature_c);
        envelope.max_charge_temperature_c = std::min(envelope.max_charge_temperature_c, envelope.max_temperature_c);

        // A rating moves the end voltage and keeps the envelope's margin beyond it.
        const double highest_full_v = chemistry.full_v + (chemistry.family == Family::lithium ? 0.05 : 0.1);
        spec_.full_v =
            rating("full rating", Dimension::voltage, spec_.full_v, chemistry.ocv.voltage_v(0.6), highest_full_v);
        envelope.max_cell_v += spec_.full_v - chemistry.full_v;
        spec_.empty_v = rating("empty rating", Dimension::voltage, spec_.empty_v, chemistry.deep_v + 0.1,
                               chemistry.ocv.voltage_v(0.4));
        // A difference that `to_string` does not show must not move the envelope.
        spec_.empty_v = std::round(spec_.empty_v * 1e9) / 1e9;
        if (spec_.empty_v != chemistry.empty_v) envelope.min_cell_v = spec_.empty_v - 0.1;
        spec_.has_own_protection = fields_.contains("protection");
    }

    std::string_view text_;
    std::map<std::string, std::string> fields_;
    BatterySpec spec_;
};

}  // namespace

BatterySpec parse_battery_spec(std::string_view text) {
    return SpecReader(text).read();
}

BatterySpec parse_counted_spec(std::string_view text) {
    const BatterySpec spec = parse_battery_spec(text);
    if (spec.series == 0)
        throw Refusal("bad-battery", "Battery ", quote(text), ": the cell count is missing, such as 3s.");
    return spec;
}

bool log_fits(const BatterySpec& spec, double highest_v, size_t cells) {
    const double cell_v = highest_v / spec.series;
    return cell_v <= 1.15 * spec.envelope.max_cell_v && cell_v >= spec.envelope.min_cell_v &&
           (cells < 2 || std::cmp_equal(cells, spec.series));
}

void check_log_fits(const BatterySpec& spec, double highest_v, size_t cells, std::string_view log_name) {
    if (log_fits(spec, highest_v, cells)) return;
    throw Refusal("bad-battery", log_name, " reaches ", volts(highest_v),
                  cells > 1 ? concat(" with ", cells, " cells") : "", ", which does not fit a ", to_string(spec), ".");
}

bool is_battery_spec(std::string_view text) {
    try {
        parse_battery_spec(text);
        return true;
    } catch (const Refusal&) {
        return false;
    }
}

void check_battery_name(std::string_view name) {
    constexpr ptrdiff_t longest = 100;
    if (name.empty() || trim(name) != name || printable(name) != name ||
        std::ranges::count_if(name, starts_character) > longest)
        throw Refusal("bad-battery", "A battery's name is 1 to ", longest,
                      " printable characters with no space at either end, not ", quote(name), ".");
    if (is_battery_spec(name)) throw Refusal("bad-battery", quote(name), " is a spec, so it cannot be a name.");
}

std::string to_string(const BatterySpec& spec) {
    std::ostringstream text;
    text << std::setprecision(10) << spec.chemistry->name;
    if (spec.series > 0) text << ' ' << spec.series << 's';
    if (spec.parallel > 1) text << (spec.series > 0 ? "" : " ") << spec.parallel << 'p';
    if (spec.capacity_ah < 10) {
        text << ' ' << spec.capacity_ah * 1000 << "mAh";
    } else {
        text << ' ' << spec.capacity_ah << "Ah";
    }
    const BatterySpec plain = with_default_ratings(spec);
    const auto add = [&](const char* key, double value, double usual, const char* unit) {
        if (value != usual) text << ' ' << key << '=' << value << unit;
    };
    add("charge", spec.envelope.max_charge_a, plain.envelope.max_charge_a, "A");
    add("discharge", spec.envelope.max_discharge_a, plain.envelope.max_discharge_a, "A");
    add("full", spec.full_v, plain.full_v, "V");
    add("empty", spec.empty_v, plain.empty_v, "V");
    add("temperature", spec.envelope.max_temperature_c, plain.envelope.max_temperature_c, "C");
    add("time", spec.envelope.max_drive_s, plain.envelope.max_drive_s, "s");
    if (spec.has_own_protection) text << " protected";
    return text.str();
}

}  // namespace cellwright
