#include "platform/access/users.hpp"

#include <openssl/rand.h>
#include <openssl/sha.h>
#include <zmq.h>

#include <algorithm>
#include <array>

#include "battery/refusal.hpp"
#include "platform/os/files.hpp"

namespace cellwright::access {
namespace {

constexpr std::string_view users_heading = "cellwright users 1";
constexpr std::array role_names{"viewer", "operator", "admin"};
constexpr size_t z85_key_letters = 40;

using Digest = std::array<uint8_t, SHA256_DIGEST_LENGTH>;

Digest sha256_of(std::string_view text) {
    Digest digest{};
    SHA256(reinterpret_cast<const uint8_t*>(text.data()), text.size(), digest.data());
    return digest;
}

std::string hex_of(std::span<const uint8_t> bytes) {
    constexpr std::string_view digits = "0123456789abcdef";
    std::string text;
    for (const uint8_t byte : bytes) text += {digits[byte >> 4U], digits[byte & 15U]};
    return text;
}

}  // namespace

const char* name_of(Role role) {
    return role_names.at(static_cast<size_t>(role));
}

Role parse_role(std::string_view name) {
    const auto* found = std::ranges::find(role_names, name);
    if (found == role_names.end())
        throw Refusal("bad-role", "there is no role ", quote(name), ". ",
                      suggest(name, {role_names.begin(), role_names.end()}));
    return static_cast<Role>(found - role_names.begin());
}

std::string new_access_token() {
    std::array<uint8_t, 20> bytes{};
    if (RAND_bytes(bytes.data(), bytes.size()) != 1) throw std::runtime_error("The system has no random numbers.");
    return "cw_" + hex_of(bytes);
}

bool holds_access_token(std::string_view text) {
    // Match a damaged token too: another keyboard layout may change the underscore, or the first letter may be lost.
    constexpr size_t whole_digits = 40;
    constexpr size_t telling_digits = 16;
    const std::string plain = lower(text);
    for (size_t first = 0; first < plain.size();) {
        const size_t end = std::min(plain.find_first_not_of("0123456789abcdef", first), plain.size());
        const bool has_prefix = first >= 3 && plain.compare(first - 3, 2, "cw") == 0;
        if (end - first >= (has_prefix ? telling_digits : whole_digits) &&
            (has_prefix || (first > 0 && plain[first - 1] == '_')))
            return true;
        first = end + 1;
    }
    return false;
}

std::string digest_of(std::string_view access_token) {
    return hex_of(sha256_of(access_token));
}

CurvePair curve_pair_of(std::string_view access_token) {
    const Digest secret = sha256_of(concat("cellwright telemetry ", access_token));
    std::array<char, z85_key_letters + 1> secret_key{};
    std::array<char, z85_key_letters + 1> public_key{};
    zmq_z85_encode(secret_key.data(), secret.data(), secret.size());
    if (zmq_curve_public(public_key.data(), secret_key.data()) != 0)
        throw Refusal("no-curve", "This machine's ZeroMQ was built without CURVE.");
    return {public_key.data(), secret_key.data()};
}

std::vector<User> read_users(const std::filesystem::path& file) {
    const std::string text = read_text_file(file, 10 * megabyte);
    const std::vector<std::string_view> lines = split(text, '\n');
    if (trim(lines.front()) != users_heading)
        throw Refusal("bad-file", file.string(), " is no list of users, or is from a newer Cellwright.");
    std::vector<User> users;
    for (size_t index = 1; index < lines.size(); ++index) {
        if (trim(lines[index]).empty()) continue;
        const std::vector<std::string_view> fields = split(trim(lines[index]), ' ');
        if (fields.size() != 4 || std::ranges::find(role_names, fields[1]) == role_names.end() ||
            fields[2].size() != 2 * sizeof(Digest) || fields[3].size() != z85_key_letters)
            throw Refusal("bad-file", file.string(), ":", index + 1, ": this is not NAME ROLE DIGEST KEY.");
        const Role role = parse_role(fields[1]);
        users.push_back({std::string(fields[0]), role, std::string(fields[2]), std::string(fields[3])});
    }
    return users;
}

std::string users_text(const std::vector<User>& users) {
    std::string text = concat(users_heading, "\n");
    for (const User& user : users)
        text += concat(user.name, " ", name_of(user.role), " ", user.token_digest, " ", user.telemetry_key, "\n");
    return text;
}

}  // namespace cellwright::access
