#include "proto/client/client.hpp"

#include <random>
#include <thread>

#include "battery/text.hpp"

namespace cellwright::client {

std::shared_ptr<grpc::Channel> channel_to(const std::string& address) {
    grpc::ChannelArguments arguments;
    arguments.SetMaxReceiveMessageSize(-1);
    // A proxy from the environment is meant for the web, not for a charger on this network.
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
    arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
    arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 500);
    return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

void check(const grpc::Status& status, const grpc::ClientContext& context, const char* daemon,
           const std::string& address) {
    if (status.ok()) return;
    const auto& metadata = context.GetServerTrailingMetadata();
    if (const auto reason = metadata.find(reason_key); reason != metadata.end()) {
        throw CallError(status.error_code(), {reason->second.begin(), reason->second.end()}, status.error_message());
    }
    if (status.error_code() == grpc::UNAVAILABLE || status.error_code() == grpc::DEADLINE_EXCEEDED) {
        throw CallError(status.error_code(), "unreachable",
                        concat("No ", daemon, " answers at ", address,
                               ". Start one with \"cellwright up\" or \"cellwright demo\", ",
                               "or name its configuration with --config."));
    }
    throw CallError(status.error_code(), "failed-call",
                    concat("The call to ", address, " failed: ", status.error_message()));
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

std::string plain_word(const google::protobuf::EnumDescriptor& type, int number) {
    const auto* value = type.FindValueByNumber(number);
    if (value == nullptr) return "unknown";
    std::string word = lower(value->name().substr(type.value(0)->name().rfind('_') + 1));
    std::ranges::replace(word, '_', '-');
    return word;
}

void fill(v1::Totals& message, const Totals& totals) {
    message.set_charge_in_ah(totals.charge_in_ah);
    message.set_charge_out_ah(totals.charge_out_ah);
    message.set_energy_in_wh(totals.energy_in_wh);
    message.set_energy_out_wh(totals.energy_out_wh);
}

std::string random_id(size_t length) {
    constexpr std::string_view letters = "0123456789abcdefghjkmnpqrstvwxyz";
    std::random_device random;
    std::string id(length, ' ');
    for (char& letter : id) letter = letters[random() % letters.size()];
    return id;
}

}  // namespace cellwright::client
