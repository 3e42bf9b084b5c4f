#include "plugins/lib/boards/words.hpp"

#include <array>
#include <charconv>
#include <iomanip>
#include <map>

#include "battery/moment.hpp"
#include "battery/quantity.hpp"
#include "battery/refusal.hpp"

namespace cellwright::boards {
namespace {

template <typename Row, size_t Count, typename Key>
Row row_or(const std::array<Row, Count>& table, Key key, Row fallback) {
    const auto index = static_cast<size_t>(key);
    return index < Count ? table.at(index) : fallback;
}

constexpr Complaint uncalibrated{"uncalibrated",
                                 "The board's voltage readings are not calibrated. Run: cellwright calibrate"};

std::string hex_text(unsigned value, int digits) {
    return concat(std::hex, std::setw(digits), std::setfill('0'), value);
}

}  // namespace

Complaint complaint_of(wire::Trip trip) {
    static constexpr auto table = std::to_array<Complaint>({
        {nullptr, nullptr},
        {"module-reset", "The board reset in the middle of the job. Check its supply."},
        {"overvoltage", "The board cut its output, because a cell read above its limit."},
        {"undervoltage", "The board cut its output, because a cell read below its limit."},
        {"overheat", "The board cut its output, because the battery is overheating. Keep clear until it has cooled."},
        {"current-runaway", "The board cut a runaway current. Unplug the battery, and have the power stage checked."},
        {"reverse", "The battery is reversed. Check the main leads."},
        {"disconnect", "The battery is disconnected. Check the main leads."},
        {"probe-open", "A temperature probe has stopped answering. Check that it is plugged in."},
        {"board-hot", "The board's heat sink is too hot. Check its fan, or use less current."},
        {"supply", "The board's supply is too low or too high. Check it."},
        {"sensor", "One of the board's own sensors has failed. Have it checked."},
        {"overrun", "The board's firmware fell behind its clock, and cut the output."},
        {"bad-setpoint", "The board was asked for something that it cannot do."},
        uncalibrated,
        {"device-busy", "The board is charging by itself, and takes no job."},
        {"cell-short", "The battery or its leads have a short circuit. Take the battery to a safe place."},
        {"time-limit", "The board gave up on a charge that took too long."},
    });
    static_assert(table.size() == static_cast<size_t>(wire::Trip::too_long) + 1);
    return row_or(table, trip,
                  {"device-fault", "The board cut its output, for a cause that this driver does not know."});
}

Complaint complaint_of(wire::Cause cause) {
    static constexpr auto table = std::to_array<Complaint>({
        {nullptr, nullptr},
        {"device-refused", "The board's firmware does not know this instruction."},
        {"device-refused", "The board found a message too short or too long."},
        {"device-refused", "Another board got the message."},
        {"bad-parameter", "The board refuses these values."},
        {"channel-busy", "The board is busy. Stop what it is doing first."},
        {"device-refused", "The board's EEPROM is from later firmware. Flash that again."},
        uncalibrated,
    });
    return row_or(table, cause, {"device-refused", "The board refused, for a cause that this driver does not know."});
}

std::string log_text(const wire::LogRecord& record) {
    static const std::map<unsigned, std::string_view> texts{
#include "firmware/log_table.inc"
    };
    const unsigned id = record.type_and_id & 0xFFFU;
    const int32_t value = record.value;
    const auto found = texts.find(id);
    if (found == texts.end()) return concat("Log record 0x", hex_text(id, 3), ", with the value ", value, ".");
    std::string text(found->second);
    if (const size_t place = text.find("{}"); place != std::string::npos) text.replace(place, 2, std::to_string(value));
    if (const size_t place = text.find("{trip}"); place != std::string::npos) {
        const bool is_trip = value > 0 && value <= UINT8_MAX;
        text.replace(place, 6, complaint_of(static_cast<wire::Trip>(is_trip ? value : UINT8_MAX)).code);
    }
    return text;
}

const char* name_of(wire::Kind kind) {
    static constexpr std::array names{"unknown board",       "pack charger",    "pack module",
                                      "single-cell charger", "storage station", "supply charger"};
    return row_or(names, kind, names.front());
}

namespace {

std::string station_state_text(uint32_t gauge) {
    static constexpr std::array names{"settings", "date",   "set-clock", "check",   "no-battery", "deeply-discharged",
                                      "keep",     "charge", "saturate",  "cooling", "ready",      "fault",
                                      "trim"};
    const char* cause = complaint_of(static_cast<wire::Trip>(gauge >> 8U)).code;
    return concat(row_or(names, gauge & 0xFFU, "unknown"), cause != nullptr ? concat(" (", cause, ")") : "");
}

}  // namespace

std::pair<const char*, std::string> detail_of(wire::Gauge gauge, int32_t value) {
    using enum wire::Gauge;
    static constexpr std::array names{"overruns",  "bad_frames",   "supply",       "preregulator", "heat_sink",
                                      "fan",       "thermistor",   "ds18b20",      "infrared",     "capacitor",
                                      "pwm_steps", "state",        "clock",        "ready_by",     "supply_output",
                                      "board",     "ladder_chips", "ladder_errors"};
    const char* name = row_or(names, gauge, static_cast<const char*>(nullptr));
    switch (gauge) {
        case supply_mv:
        case preregulator_mv:
        case capacitor_mv:
        case output_mv:
            return {name, volts(value / 1e3)};
        case heat_sink_centi_c:
        case thermistor_centi_c:
        case ds18b20_centi_c:
        case infrared_centi_c:
        case board_centi_c:
            return {name, value == wire::no_temperature ? "" : degrees(value / 1e2)};
        case fan_percent:
            return {name, percent(value / 1e2)};
        case station_state:
            return {name, station_state_text(static_cast<uint32_t>(value))};
        case clock_s:
        case due_s:
            return {name, value == 0 ? "" : format_moment(start_of_2000_unix_s + static_cast<uint32_t>(value))};
        default:
            return {name, std::to_string(value)};
    }
}

std::string identity_text(uint32_t identity) {
    return hex_text(identity, 8);
}

uint32_t parse_identity(std::string_view text) {
    uint32_t identity = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), identity, 16);
    if (text.size() == 8 && end == text.end() && error == std::errc{}) return identity;
    throw Refusal("bad-parameter", quote(text),
                  " is not an identity, which has eight hex digits. \"cellwright device\" shows it.");
}

std::string token_text(const wire::Token& token) {
    std::string text = hex_text(token.rom[0], 2) + "-";
    for (size_t index = 6; index > 0; --index) text += hex_text(token.rom[index], 2);
    return text;
}

}  // namespace cellwright::boards
