#pragma once

// What a board's numbers mean to people.

#include <optional>
#include <string>

#include "firmware/protocol.hpp"

namespace cellwright::boards {

struct Complaint {
    const char* code;
    const char* message;
};

/// Both are null for Trip::none.
Complaint complaint_of(wire::Trip trip);
Complaint complaint_of(wire::Cause cause);

std::string log_text(const wire::LogRecord& record);
const char* name_of(wire::Kind kind);

/// A name and its text. The name is null for a gauge that later firmware has added.
std::pair<const char*, std::string> detail_of(wire::Gauge gauge, int32_t value);

/// Eight hex digits.
std::string identity_text(uint32_t identity);
/// Throws a Refusal.
uint32_t parse_identity(std::string_view text);

/// As Linux names it: "28-011627f794ee".
std::string token_text(const wire::Token& token);

/// The boards' clocks start here.
inline constexpr double start_of_2000_unix_s = 946'684'800;

}  // namespace cellwright::boards
