#include "proto/client/client.hpp"

#include "battery/chemistry.hpp"

#include <random>
#include <thread>

#include "battery/text.hpp"

namespace cellwright::client {
namespace {

const char* advice_on(const grpc::Status& status, const Endpoint& endpoint) {
    const auto says = [&](const char* words) { return lower(status.error_message()).find(words) != std::string::npos; };
    if (says("peer name")) return "Its certificate is not for that address. Add it with \"cellwright keys\".";
    if (says("handshake")) return "It has no keys, or those of another rack.";
    if (endpoint.authority_pem.empty() && (says("socket closed") || says("connection reset")))
        return "Something there has hung up, so it may be running and need keys. Name its configuration with --config.";
    if (!endpoint.authority_pem.empty() && endpoint.tls_name.empty()) return "Check that machine and the network.";
    return R"(Start one with "cellwright up" or "cellwright demo", or name its configuration with --config.)";
}

}  // namespace

std::shared_ptr<grpc::Channel> channel_to(const Endpoint& endpoint) {
    grpc::ChannelArguments arguments;
    arguments.SetMaxReceiveMessageSize(-1);
    // A proxy from the environment is meant for the web, not for a charger on this network.
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
    arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
    arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 500);
    // A cable that is cut closes no connection.
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 5000);
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 10'000);
    arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    // The system's resolver also knows names such as shelf.local. gRPC reads this once, before its first channel.
    static const int resolver_chosen = setenv("GRPC_DNS_RESOLVER", "native", 0);  // NOLINT(concurrency-mt-unsafe)
    std::ignore = resolver_chosen;
    if (endpoint.authority_pem.empty())
        return grpc::CreateCustomChannel(endpoint.address, grpc::InsecureChannelCredentials(), arguments);
    if (!endpoint.tls_name.empty()) arguments.SetSslTargetNameOverride(endpoint.tls_name);
    return grpc::CreateCustomChannel(endpoint.address, grpc::SslCredentials({.pem_root_certs = endpoint.authority_pem}),
                                     arguments);
}

void prepare(grpc::ClientContext& context, const Endpoint& endpoint, std::chrono::milliseconds timeout) {
    context.set_deadline(std::chrono::system_clock::now() + timeout);
    if (endpoint.access_token.empty() || endpoint.authority_pem.empty()) return;
    // gRPC ends the process over metadata that is not plain ASCII.
    std::string token = endpoint.access_token.substr(0, 200);
    std::ranges::replace_if(token, [](char letter) { return letter < '!' || letter > '~'; }, '?');
    context.AddMetadata("authorization", "Bearer " + token);
}

void check(const grpc::Status& status, const grpc::ClientContext& context, const char* daemon,
           const Endpoint& endpoint) {
    if (status.ok()) return;
    const std::string& address = endpoint.address;
    const auto& metadata = context.GetServerTrailingMetadata();
    if (const auto reason = metadata.find(reason_key); reason != metadata.end()) {
        throw CallError(status.error_code(), {reason->second.begin(), reason->second.end()}, status.error_message());
    }
    if (status.error_code() == grpc::UNAVAILABLE || status.error_code() == grpc::DEADLINE_EXCEEDED) {
        throw CallError(status.error_code(), "unreachable",
                        concat("No ", daemon, " answers at ", address, ". ", advice_on(status, endpoint)));
    }
    throw CallError(status.error_code(), "failed-call",
                    concat("The call to ", address, " failed: ", status.error_message()));
}

v1::StartJobResponse Client::start(v1::StartJobRequest request, Moment asked_at) const {
    if (request.request_id().empty()) request.set_request_id(random_id(20));
    constexpr int attempts = 3;
    for (int attempt = 1;; ++attempt) {
        try {
            request = dated(request, asked_at);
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

v1::ListChemistriesResponse list_chemistries() {
    v1::ListChemistriesResponse list;
    for (const Chemistry& chemistry : chemistries()) {
        v1::ChemistryEntry& entry = *list.add_chemistries();
        entry.set_name(std::string(chemistry.name));
        entry.set_title(std::string(chemistry.title));
        entry.set_usual_program(std::string(chemistry.usual_program));
    }
    return list;
}

}  // namespace cellwright::client
