#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <spdlog/async.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <CLI/CLI.hpp>
#include <csignal>

#include "core/config/signals.hpp"
#include "core/daemon/control_service.hpp"

namespace {

using namespace cellwright;

void set_up_logging(const std::string& level) {
    // A terminal or pipe that nobody reads must never hold up the control step.
    spdlog::set_default_logger(spdlog::create_async_nb<spdlog::sinks::stderr_color_sink_mt>("core"));
    spdlog::set_pattern("%Y-%m-%d %H:%M:%S.%e %^%l%$ %v");
    spdlog::set_level(spdlog::level::from_str(level));
    gpr_set_log_function([](gpr_log_func_args* line) { spdlog::debug("gRPC: {}", line->message); });
}

void serve(const std::string& config_file, int ready_descriptor) {
    // Blocked before any thread exists, so that only sigwait below receives them.
    const sigset_t signals = block_ending_signals({SIGUSR1, SIGUSR2, SIGALRM, SIGXCPU, SIGPWR});
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);

    const Config config = load_config(config_file);
    set_up_logging(config.log_level);
    daemon::Node node(config, engine::shipped_catalog());
    for (const std::string& reason : node.catalog().skipped()) spdlog::warn("Skipped: {}", reason);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    const daemon::ControlServer server(node);
    node.start();
    spdlog::info("Node {} takes control on {} and publishes on {}.", config.name, config.control, config.telemetry);
    if (ready_descriptor >= 0 && !Descriptor(ready_descriptor).write_all("\n"))
        spdlog::warn("Could not report readiness.");

    int received = 0;
    sigwait(&signals, &received);
    node.stop();
    spdlog::info("Every output is off.");
}

}  // namespace

int main(int argc, char** argv) try {
    CLI::App app("The Cellwright core: runs the jobs on one machine's channels.", "cellwright-core");
    std::string config_file;
    int ready_descriptor = -1;
    app.add_option("--config", config_file, "The configuration")->required()->type_name("FILE");
    app.add_option("--ready-fd", ready_descriptor, "Write a newline to this descriptor once calls are taken");
    app.set_version_flag("--version", CELLWRIGHT_VERSION);
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? 0 : 2;
    }
    serve(config_file, ready_descriptor);
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "cellwright-core: %s\n", error.what());
    return dynamic_cast<const Refusal*>(&error) != nullptr ? 2 : 1;
}
