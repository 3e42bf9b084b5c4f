#include "platform/access/keys.hpp"

#include <iostream>

#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/table.hpp"

namespace cellwright::cli {
namespace {

struct KeysOptions {
    std::string folder;
    std::vector<std::string> machines;
    std::vector<std::string> people;
    std::vector<std::string> removed;
    bool json = false;
};

access::KeyOrder order_of(const KeysOptions& options) {
    access::KeyOrder order{.removed = options.removed};
    for (const std::string& word : options.machines) {
        const size_t equals = word.find('=');
        std::vector<std::string>& hosts = order.machines[word.substr(0, equals)];
        if (equals == std::string::npos) continue;
        for (const std::string_view host : split(std::string_view(word).substr(equals + 1), ','))
            hosts.emplace_back(trim(host));
    }
    for (const std::string& word : options.people) {
        const size_t equals = word.find('=');
        if (equals == std::string::npos)
            throw Refusal("bad-arguments", quote(word), " is not NAME=ROLE. The roles are viewer, operator and admin.");
        order.people[word.substr(0, equals)] = access::parse_role(word.substr(equals + 1));
    }
    return order;
}

int keys(const KeysOptions& options) {
    const std::filesystem::path folder = options.folder;
    std::vector<Row> rows{{"USER", "ROLE", "ITS SECRETS"}};
    Json users = Json::array();
    for (const access::User& user : access::make_keys(folder, order_of(options))) {
        const bool is_machine = user.name.starts_with(access::machine_prefix);
        const std::string path = is_machine ? folder / "machines" / user.name.substr(access::machine_prefix.size())
                                            : folder / "people" / (user.name + ".token");
        rows.push_back({user.name, name_of(user.role), path});
        users.push_back({{"name", user.name}, {"role", name_of(user.role)}, {"path", path}});
    }
    if (options.json) {
        print_json({{"users", users}});
        return 0;
    }
    std::cout << join(aligned(rows), "\n") << "\n\n"
              << "Give each machine its own folder, and name that in access.keys. After a change of users, copy its\n"
              << "file \"users\" again. Keep authority.key off the machines, and secret.\n";
    return 0;
}

}  // namespace

void add_keys(Commands& commands) {
    auto [command, options] = commands.add("keys", "Make a rack's keys, or change or list its users", keys);
    command.add_option("folder", options.folder, "Where they are kept")->required()->type_name("FOLDER");
    command.add_option("machines", options.machines, "Each with the addresses by which it is reached")
        ->type_name("NAME=HOST[,HOST]");
    command.add_option("--user", options.people, "A viewer, operator or admin. A new rack has admin=admin by default")
        ->type_name("NAME=ROLE")
        ->allow_extra_args(false);
    command.add_option("--remove", options.removed, "A user, or machine:NAME")
        ->type_name("NAME")
        ->allow_extra_args(false);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
