#pragma once

#include <mutex>

#include "platform/access/failed_logins.hpp"
#include "platform/access/keys.hpp"
#include "platform/config/config.hpp"

namespace cellwright::rpc {

using access::Role;

/// Who has called.
struct Visitor {
    std::string name;  ///< Empty in a system with no keys, where anyone on the machine may do anything.
    Role role = Role::admin;
    std::string access_token;

    /// Throws a Refusal. `deed` is like "upload programs".
    void require(Role needed, std::string_view deed) const;
};

/// Tells users by their access tokens, for any thread. It notices a new list of users.
class Authenticator {
public:
    /// Throws a Refusal.
    explicit Authenticator(const Config& config);

    /// Absent in a system with no keys.
    [[nodiscard]] const std::optional<access::MachineKeys>& keys() const { return keys_; }

    /// Throws a Refusal, which for a wrong token comes late. A right one never waits, so that a stop gets through.
    Visitor identify(std::string_view access_token, const std::string& peer);
    bool knows_telemetry_key(std::string_view public_key);

private:
    void renew_users();
    void delay(const std::string& peer);

    std::filesystem::path users_file_;
    std::optional<access::MachineKeys> keys_;
    std::string own_digest_;
    std::mutex mutex_;
    std::vector<access::User> users_;
    std::filesystem::file_time_type users_written_at_;
    std::string users_trouble_;
    access::FailedLogins failures_;
    size_t delayed_ = 0;
};

/// The access token in the value of an Authorization header.
std::string bearer_of(std::string_view authorization);

}  // namespace cellwright::rpc
