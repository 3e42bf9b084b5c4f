#include "platform/rpc/server.hpp"

#include <fcntl.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <malloc.h>
#include <spdlog/async.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <CLI/CLI.hpp>

#include "battery/encoding.hpp"
#include "platform/os/files.hpp"
#include "platform/os/signals.hpp"

namespace cellwright::rpc {
namespace {

int heartbeat_descriptor = -1;  // Set before any thread exists.

std::shared_ptr<grpc::ServerCredentials> credentials_of(const Authenticator& authenticator) {
    const auto& keys = authenticator.keys();
    if (!keys) return grpc::InsecureServerCredentials();
    grpc::SslServerCredentialsOptions options;
    options.pem_key_cert_pairs.push_back({keys->own.key, keys->own.certificate});
    return grpc::SslServerCredentials(options);
}

void set_up_logging(const char* name, const std::string& level) {
    // A terminal or pipe that nobody reads must never hold up the work.
    spdlog::set_default_logger(spdlog::create_async_nb<spdlog::sinks::stderr_color_sink_mt>(name));
    spdlog::set_pattern("%Y-%m-%d %H:%M:%S.%e %^%l%$ %v");
    spdlog::set_level(spdlog::level::from_str(level));
    gpr_set_log_function([](gpr_log_func_args* line) { spdlog::debug("gRPC: {}", line->message); });
}

}  // namespace

Server::Server(std::vector<NamedService> services, const std::string& address, const char* key,
               const Authenticator& authenticator)
    : services_(std::move(services)) {
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    grpc::ServerBuilder builder;
    // Otherwise a second daemon would silently share the port.
    builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
    builder.SetMaxReceiveMessageSize(2 * most_program_bytes);
    builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 2000);
    // So that a stream to a caller that has been cut off ends.
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 30'000);
    builder.AddListeningPort(address, credentials_of(authenticator));
    for (const NamedService& each : services_) builder.RegisterService(each.service.get());
    server_ = builder.BuildAndStart();
    if (!server_) {
        throw Refusal("port-in-use", "Cannot listen on ", address,
                      ": the address is in use, or not allowed. Stop what uses that port, or change ", key, ".");
    }
    for (const NamedService& each : services_) server_->GetHealthCheckService()->SetServingStatus(each.full_name, true);
}

Server::~Server() {
    server_->Shutdown(std::chrono::system_clock::now() + std::chrono::milliseconds(500));
}

void beat(bool output_would_stay_on) {
    if (heartbeat_descriptor >= 0) std::ignore = write(heartbeat_descriptor, output_would_stay_on ? "!" : ".", 1);
}

int run_daemon(int argc, char** argv, const char* name, const char* summary, const Serve& serve) try {
    CLI::App app(summary, name);
    std::string config_file;
    int ready_descriptor = -1;
    app.add_option("--config", config_file, "The configuration")->required()->type_name("FILE");
    app.add_option("--ready-fd", ready_descriptor, "Write a newline to this descriptor once calls are taken");
    app.add_option("--heartbeat-fd", heartbeat_descriptor, "The core writes a byte to this descriptor each period");
    app.set_version_flag("--version", CELLWRIGHT_VERSION);
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? 0 : 2;
    }
    // Each arena keeps what its threads once needed, and a burst of calls would make eight for each CPU.
    mallopt(M_ARENA_MAX, 4);  // NOLINT(concurrency-mt-unsafe): there is no other thread yet.

    // Blocked before any thread exists, so that only sigwait below receives them.
    const sigset_t signals = block_ending_signals({SIGUSR1, SIGUSR2, SIGALRM, SIGXCPU, SIGPWR});
    std::signal(SIGPIPE, SIG_IGN);
    if (heartbeat_descriptor >= 0) fcntl(heartbeat_descriptor, F_SETFL, O_NONBLOCK);
    std::signal(SIGXFSZ, SIG_IGN);
    refuse_terminal_stops();

    const Config config = load_config(config_file);
    set_up_logging(name, config.log_level);
    Authenticator authenticator(config);
    serve(config, authenticator, [&] {
        if (ready_descriptor >= 0 && !Descriptor(ready_descriptor).write_all("\n"))
            spdlog::warn("Could not report readiness.");
        int received = 0;
        sigwait(&signals, &received);
    });
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s: %s\n", name, error.what());
    return dynamic_cast<const Refusal*>(&error) != nullptr ? 2 : 1;
}

}  // namespace cellwright::rpc
