#pragma once

#include <span>
#include <string>
#include <vector>

#include "firmware/bms_protocol.hpp"

namespace cellwright::bms_port {

std::vector<uint8_t> bytes_of(const bms::Frame& frame);

/// Finds intact frames in a stream, and skips everything else.
class FrameScanner {
public:
    std::vector<bms::Frame> feed(std::span<const uint8_t> bytes);

private:
    std::vector<uint8_t> pending_;
};

/// The message MasterStatusWarningError.
struct Status {
    bms::State state = bms::State::init;
    bms::Connection connection = bms::Connection::disconnected;
    uint16_t warnings = 0;
    uint16_t errors = 0;
    uint16_t shutdown = 0;
};
Status status_in(const bms::Payload& data);

/// Unknown for an invalid one.
double celsius_of(uint16_t temperature);

std::string name_of(bms::State state);
std::string name_of(bms::Connection connection);
std::vector<std::string> cause_names(uint16_t causes);
/// The same in plain words, as one phrase.
std::string causes_text(uint16_t causes);
std::string result_text(uint16_t result);

}  // namespace cellwright::bms_port
