// A rack's folder of keys, and each machine's share of it.
#pragma once

#include <map>
#include <optional>

#include "platform/access/certificates.hpp"
#include "platform/access/users.hpp"

namespace cellwright::access {

inline constexpr const char* authority_name = "authority.crt";
inline constexpr const char* machine_token_name = "machine.token";
inline constexpr const char* users_name = "users";

struct MachineKeys {
    std::string authority_pem;
    Certificate own;
    std::string access_token;
};

/// Throws a Refusal, also for a secret that every user of the machine can read.
MachineKeys read_machine_keys(const std::filesystem::path& folder);

struct KeyOrder {
    std::map<std::string, std::vector<std::string>> machines;  ///< With their further names and addresses.
    std::map<std::string, Role> people;
    std::vector<std::string> removed;
};

/// Makes the folder or changes it. Whoever is named again gets new secrets. Gives all users. Throws a Refusal.
std::vector<User> make_keys(const std::filesystem::path& folder, KeyOrder order);

}  // namespace cellwright::access
