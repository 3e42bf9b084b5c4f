// Who may come in. docs/reference/access.md gives the file's format.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace cellwright::access {

/// Each may do all that the one before may.
enum class Role : uint8_t { viewer, operator_, admin };

const char* name_of(Role role);
/// Throws a Refusal.
Role parse_role(std::string_view name);

inline constexpr std::string_view machine_prefix = "machine:";

/// Holds nothing secret.
struct User {
    std::string name;
    Role role = Role::viewer;
    std::string token_digest;
    std::string telemetry_key;
};

/// Both in Z85.
struct CurvePair {
    std::string public_key;
    std::string secret_key;
};

std::string new_access_token();
/// Whether an access token, or most of one, stands anywhere in the text.
bool holds_access_token(std::string_view text);
std::string digest_of(std::string_view access_token);
/// So that a user has one secret to keep.
CurvePair curve_pair_of(std::string_view access_token);

/// Throws a Refusal.
std::vector<User> read_users(const std::filesystem::path& file);
std::string users_text(const std::vector<User>& users);

}  // namespace cellwright::access
