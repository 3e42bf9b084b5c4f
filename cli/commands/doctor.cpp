#include "core/tools/doctor.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"

namespace cellwright::cli {
namespace {

struct DoctorOptions {
    std::string config_file;
    std::vector<std::string> ports;
    bool json = false;
};

int doctor(const DoctorOptions& options) {
    std::optional<Config> config;
    if (!options.config_file.empty()) config = load_config(options.config_file);
    const v1::RunChecksResponse found =
        tools::run_checks(options.ports, config ? &*config : nullptr, access::Identity::person);
    if (options.json) print_json(to_json(found));
    for (const v1::Check& check : found.checks()) {
        if (options.json) break;
        std::cout << check.verdict() << std::string(9 - check.verdict().size(), ' ') << check.subject() << ": "
                  << check.message() << '\n';
    }
    return found.healthy() ? 0 : exit_failed;
}

}  // namespace

void add_doctor(Commands& commands) {
    auto [command, options] = commands.add("doctor", "Check ports, permissions and wiring, and say what to do", doctor);
    command.add_option("ports", options.ports, "Ports to check, beside the configuration's")->type_name("PORT");
    command.add_option("--config", options.config_file, "The configuration")->type_name("FILE");
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
