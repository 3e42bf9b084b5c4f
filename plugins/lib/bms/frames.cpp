#include "plugins/lib/bms/frames.hpp"

#include <array>
#include <map>

#include "battery/numeric.hpp"
#include "battery/text.hpp"

namespace cellwright::bms_port {
namespace {

constexpr std::array<std::array<const char*, 2>, bms::cause_count> causes_table{{
    {"voltage-low", "a cell's voltage is too low"},
    {"voltage-high", "a cell's voltage is too high"},
    {"voltage-difference", "the cells' voltages are too far apart"},
    {"temperature-low", "a cell is too cold"},
    {"temperature-high", "a cell is too hot"},
    {"temperature-difference", "the cells' temperatures are too far apart"},
    {"charge-current", "the charge current is too high"},
    {"discharge-current", "the discharge current is too high"},
    {"soc-low", "the pack is too empty"},
    {"soh-low", "the pack is worn out"},
    {"switch-wear", "the contactors have opened under load too often"},
    {"slave-communication", "a slave is silent or not calibrated"},
    {"slave-sensor", "a slave's thermistor is open"},
    {"security-switch", "the case is open"},
    {"isolation", "the isolation has failed"},
    {"other", "the precharge timed out, the current's converter is silent, or a table is not in order"},
}};

std::vector<std::string> column_of(uint16_t causes, size_t column) {
    std::vector<std::string> texts;
    for (uint8_t cause = 0; cause < bms::cause_count; ++cause) {
        if ((causes & bms::mask_of(cause)) != 0) texts.emplace_back(causes_table.at(cause).at(column));
    }
    return texts;
}

std::string name_at(const std::vector<const char*>& names, size_t index) {
    return index < names.size() ? names[index] : "unknown";
}

}  // namespace

std::vector<uint8_t> bytes_of(const bms::Frame& frame) {
    std::vector<uint8_t> bytes;
    frame.write([&bytes](uint8_t byte) { bytes.push_back(byte); });
    return bytes;
}

std::vector<bms::Frame> FrameScanner::feed(std::span<const uint8_t> bytes) {
    pending_.insert(pending_.end(), bytes.begin(), bytes.end());
    std::vector<bms::Frame> frames;
    // What may still become a frame is kept, unless a whole one follows it.
    size_t kept = pending_.size() - std::min<size_t>(pending_.size(), bms::Frame::most_bytes - 1);
    for (size_t start = 0; start + 4 <= pending_.size(); ++start) {
        const size_t size = bms::Frame::size_of(&pending_[start]);
        bms::Frame frame;
        if (size > bms::Frame::most_bytes || start + size > pending_.size() || !frame.read(&pending_[start])) continue;
        frames.push_back(frame);
        kept = std::max(kept, start + size);
        start += size - 1;
    }
    pending_.erase(pending_.begin(), pending_.begin() + static_cast<ptrdiff_t>(kept));
    return frames;
}

Status status_in(const bms::Payload& data) {
    return {static_cast<bms::State>(data.bytes[0]), static_cast<bms::Connection>(data.bytes[1] & 0x0F),
            bms::get16(data.bytes + 2), bms::get16(data.bytes + 4), bms::get16(data.bytes + 6)};
}

double celsius_of(uint16_t temperature) {
    return temperature == bms::invalid ? unknown : (temperature - bms::zero_celsius) / 100.0;
}

std::string name_of(bms::State state) {
    return name_at({"init", "active", "powerdown", "error", "powerdown-error", "acknowledged"},
                   static_cast<size_t>(state));
}

std::string name_of(bms::Connection connection) {
    return name_at({"opening", "open", "closing", "precharging", "closed"}, static_cast<size_t>(connection));
}

std::vector<std::string> cause_names(uint16_t causes) {
    return column_of(causes, 0);
}

std::string causes_text(uint16_t causes) {
    return join(column_of(causes, 1), "; ");
}

std::string result_text(uint16_t result) {
    static const std::map<uint16_t, const char*> texts{
        {0x0001, "access is denied. The passcode is wrong, or three wrong ones came within the last minute"},
        {0x0002, "a value is out of range, or not in order with the others"},
        {0x1000, "that slave does not answer"},
        {0x1002, "the slave finds a value out of range"},
        {0x10FF, "the slave's EEPROM is a later firmware's"},
        {0xF000, "it is busy, or its EEPROM is a later firmware's"},
        {0xF004, "the request was garbled"}};
    return texts.contains(result) ? texts.at(result) : concat("its result is 0x", std::hex, result);
}

}  // namespace cellwright::bms_port
