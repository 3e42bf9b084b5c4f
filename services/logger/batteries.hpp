#pragma once

#include "cellwright/v1/history.pb.h"
#include "services/logger/store/database.hpp"

namespace cellwright::logger {

inline constexpr size_t most_notes_bytes = 100'000;

/// As in ListBatteriesRequest.
struct BatteryQuery {
    std::string name;
    std::string token;
    bool brief = false;
    std::string old_copy_of;
    std::string program_text;
    v1::BatteryFilter filter;
};

/// All of these throw a Refusal.
void save_battery(Database& database, const v1::Battery& battery, bool only_new = false);
/// Its runs stay, with no battery.
void delete_battery(Database& database, const std::string& name);
void check_battery_exists(Database& database, const std::string& name);
void assign_token(Database& database, const std::string& token, const std::string& battery);
/// One that is asked for by name has its capacity tests too.
v1::ListBatteriesResponse list_batteries(Database& database, const BatteryQuery& query, double now_unix_s);

}  // namespace cellwright::logger
