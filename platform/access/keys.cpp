#include "platform/access/keys.hpp"

#include <algorithm>

#include "battery/refusal.hpp"
#include "platform/os/address.hpp"
#include "platform/os/files.hpp"

namespace cellwright::access {
namespace {

namespace fs = std::filesystem;

constexpr mode_t secret_mode = 0600;

std::string read_secret(const fs::path& file) {
    const std::string text = read_text_file(file, megabyte);
    if ((fs::status(file).permissions() & fs::perms::others_all) != fs::perms::none)
        throw Refusal("bad-keys", "Everyone can read ", file.string(), ". Run: chmod o-rwx ", file.string());
    return std::string(trim(text));
}

void make_folder(const fs::path& folder) {
    std::error_code error;
    fs::create_directories(folder, error);
    if (error) throw Refusal("bad-file", "Cannot make ", folder.string(), ": ", error.message(), ".");
}

void check_key_name(const std::string& name) {
    checked_name(name);
    if (name.front() == '.') throw Refusal("bad-arguments", quote(name), " must not start with a dot.");
}

/// Before anything is written.
void check_order(const KeyOrder& order, const std::vector<User>& users) {
    for (const auto& [name, hosts] : order.machines) {
        check_key_name(name);
        for (const std::string& host : hosts) {
            if (!is_ip_address(host) && !is_host_name(host))
                throw Refusal("bad-arguments", quote(host), " is no host name or IP address. Leave any port out.");
        }
    }
    for (const auto& [name, role] : order.people) check_key_name(name);
    for (const std::string& name : order.removed) {
        if (std::ranges::find(users, name, &User::name) == users.end())
            throw Refusal("bad-arguments", "There is no user ", quote(name), ". A machine is \"machine:NAME\".");
        check_key_name(name.substr(name.starts_with(machine_prefix) ? machine_prefix.size() : 0));
    }
}

Certificate authority_in(const fs::path& folder) {
    if (exists(folder / authority_name))
        return {read_file(folder / authority_name, megabyte), read_secret(folder / "authority.key")};
    make_folder(folder);
    Certificate made = make_authority();
    replace_file(folder / "authority.key", made.key, secret_mode);
    replace_file(folder / authority_name, made.certificate);
    return made;
}

void enrol(std::vector<User>& users, const std::string& name, Role role, const fs::path& token_file) {
    const std::string token = new_access_token();
    make_folder(token_file.parent_path());
    replace_file(token_file, token + "\n", secret_mode);
    std::erase_if(users, [&](const User& user) { return user.name == name; });
    users.push_back({name, role, digest_of(token), curve_pair_of(token).public_key});
}

}  // namespace

MachineKeys read_machine_keys(const fs::path& folder) try {
    MachineKeys keys;
    keys.authority_pem = read_text_file(folder / authority_name, megabyte);
    keys.own.certificate = read_text_file(folder / "machine.crt", megabyte);
    keys.own.key = read_secret(folder / "machine.key");
    keys.access_token = read_secret(folder / machine_token_name);
    check_certificate(keys.own, keys.authority_pem);
    return keys;
} catch (const Refusal& refusal) {
    throw Refusal("bad-keys", "access.keys: ", refusal.what(),
                  " It must be one of the folders that \"cellwright keys\" makes under machines/.");
}

std::vector<User> make_keys(const fs::path& folder, KeyOrder order) {
    const bool is_new = !exists(folder / users_name);
    std::vector<User> users = is_new ? std::vector<User>() : read_users(folder / users_name);
    if (is_new && order.machines.empty())
        throw Refusal("bad-arguments", "Name each machine of the rack, like shelf-1=192.168.1.21.");
    if (is_new && order.people.empty()) order.people["admin"] = Role::admin;
    check_order(order, users);
    if (order.machines.empty() && order.people.empty() && order.removed.empty()) return users;

    const Certificate authority = authority_in(folder);
    for (const std::string& name : order.removed) {
        std::erase_if(users, [&](const User& user) { return user.name == name; });
        fs::remove_all(name.starts_with(machine_prefix) ? folder / "machines" / name.substr(machine_prefix.size())
                                                        : folder / "people" / (name + ".token"));
    }
    for (auto& [name, hosts] : order.machines) {
        const fs::path own = folder / "machines" / name;
        hosts.insert(hosts.end(), {name, name + ".local", "localhost", "127.0.0.1", "::1"});
        const Certificate made = make_certificate(authority, name, hosts);
        enrol(users, concat(machine_prefix, name), Role::viewer, own / machine_token_name);
        replace_file(own / "machine.key", made.key, secret_mode);
        replace_file(own / "machine.crt", made.certificate);
        replace_file(own / authority_name, authority.certificate);
    }
    for (const auto& [name, role] : order.people) enrol(users, name, role, folder / "people" / (name + ".token"));
    replace_file(folder / users_name, users_text(users));
    for (const auto& machine : fs::directory_iterator(folder / "machines")) {
        if (machine.is_directory()) replace_file(machine.path() / users_name, users_text(users));
    }
    return users;
}

}  // namespace cellwright::access
