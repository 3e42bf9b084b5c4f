#include "battery/formats/dialects/all.hpp"
#include "battery/quantity.hpp"

namespace cellwright::dialects {
namespace {

/// Unlike an iCharger, it has tenths of a second, or many fields with a voltage where the iCharger has a small mode.
bool is_cheali_record(const std::vector<std::string>& fields) {
    return fields[2].find_first_of(".,") != std::string::npos ||
           (fields.size() >= 28 && parse_number(fields[3]).value_or(0) > 50);
}

}  // namespace

/// The serial output of the cheali-charger firmware. Only its records "$1" are samples.
LogFormat cheali_charger() {
    return {.name = "cheali-charger",
            .current = LogFormat::Current::no_sign,
            .header =
                "channel;program;time (s);voltage (mV);current (mA);capacity (mAh);power;energy;temperature "
                "(cC);inside;input",
            .more_for_each_cell = 1,
            .after_cells = 5,
            .is_own_record = is_cheali_record,
            .sample_mark = "$1",
            .zero_is_no_probe = true};
}

}  // namespace cellwright::dialects
