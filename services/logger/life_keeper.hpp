#pragma once

#include <thread>

#include "services/logger/store/archive.hpp"

namespace cellwright::logger {

/// Renews outdated summaries of batteries' lives until it is stopped. Run it on a thread of its own.
void keep_lives(const std::stop_token& stop, Archive& archive);

}  // namespace cellwright::logger
