#include "proto/client/client.hpp"

#include <random>
#include <thread>

#include "battery/text.hpp"

namespace cellwright::client {

Client::Client(std::string address) : address_(std::move(address)) {
    grpc::ChannelArguments arguments;
    arguments.SetMaxReceiveMessageSize(-1);
    // A proxy from the environment is meant for the web, not for a charger on this network.
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
    arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
    arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 500);
    stub_ = v1::Control::NewStub(grpc::CreateCustomChannel(address_, grpc::InsecureChannelCredentials(), arguments));
}

void Client::check(const grpc::Status& status, const grpc::ClientContext& context) const {
    if (status.ok()) return;
    const auto& metadata = context.GetServerTrailingMetadata();
    if (const auto reason = metadata.find(reason_key); reason != metadata.end()) {
        throw CallError(status.error_code(), {reason->second.begin(), reason->second.end()}, status.error_message());
    }
    if (status.error_code() == grpc::UNAVAILABLE || status.error_code() == grpc::DEADLINE_EXCEEDED) {
        throw CallError(
            status.error_code(), "unreachable",
            concat("No core answers at ", address_, ". Start one with \"cellwright up\" or \"cellwright demo\", ",
                   "or name its configuration with --config."));
    }
    throw CallError(status.error_code(), "failed-call",
                    concat("The call to ", address_, " failed: ", status.error_message()));
}

v1::StartJobResponse Client::start(v1::StartJobRequest request) {
    if (request.request_id().empty()) request.set_request_id(random_id(20));
    constexpr int attempts = 3;
    for (int attempt = 1;; ++attempt) {
        try {
            return call(&Stub::StartJob, request);
        } catch (const CallError& error) {
            if (error.reason() != "unreachable" || attempt == attempts) throw;
            std::this_thread::sleep_for(std::chrono::milliseconds(300));
        }
    }
}

void Client::read_journal(const v1::ReadJournalRequest& request,
                          const std::function<void(const v1::ReadJournalResponse&)>& each_part) {
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + std::chrono::hours(1));
    const auto reader = stub_->ReadJournal(&context, request);
    for (v1::ReadJournalResponse part; reader->Read(&part);) each_part(part);
    check(reader->Finish(), context);
}

std::string random_id(size_t length) {
    constexpr std::string_view letters = "0123456789abcdefghjkmnpqrstvwxyz";
    std::random_device random;
    std::string id(length, ' ');
    for (char& letter : id) letter = letters[random() % letters.size()];
    return id;
}

}  // namespace cellwright::client
