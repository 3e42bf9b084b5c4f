#include "platform/rpc/authenticator.hpp"

#include <spdlog/spdlog.h>

#include <thread>

#include "battery/refusal.hpp"

namespace cellwright::rpc {

void Visitor::require(Role needed, std::string_view deed) const {
    if (role >= needed) return;
    throw Refusal(
        "not-allowed", "To ", deed, " takes the role ", name_of(needed), ", and ", name, " is ",
        role == Role::viewer ? "a " : "an ", name_of(role), ".",
        name.starts_with(access::machine_prefix) ? " Put an access token of your own in CELLWRIGHT_ACCESS_TOKEN." : "");
}

Authenticator::Authenticator(const Config& config) : users_file_(config.keys_folder / access::users_name) {
    if (config.keys_folder.empty()) return;
    own_digest_ = access::digest_of(keys_.emplace(access::read_machine_keys(config.keys_folder)).access_token);
    std::error_code told_by_the_read;
    users_written_at_ = last_write_time(users_file_, told_by_the_read);
    users_ = access::read_users(users_file_);
}

void Authenticator::renew_users() try {
    std::error_code told_by_the_read;
    const auto written_at = last_write_time(users_file_, told_by_the_read);
    if (written_at == users_written_at_) return;
    users_ = access::read_users(users_file_);
    users_written_at_ = written_at;
    users_trouble_.clear();
} catch (const Refusal& refusal) {
    if (std::exchange(users_trouble_, refusal.what()) != refusal.what())
        spdlog::error("{} The users stay as they were.", users_trouble_);
}

Visitor Authenticator::identify(std::string_view access_token, const std::string& peer) {
    if (!keys_) return {};
    if (access_token.empty()) {
        throw Refusal("no-access-token",
                      "This needs an access token. Commands take it from CELLWRIGHT_ACCESS_TOKEN, and other programs "
                      "send \"Authorization: Bearer TOKEN\".");
    }
    // Digests are compared, so the time that this takes says nothing of a token.
    const std::string digest = access::digest_of(access_token);
    {
        const std::scoped_lock lock(mutex_);
        renew_users();
        const auto user = std::ranges::find(users_, digest, &access::User::token_digest);
        if (user != users_.end()) {
            // At home a machine stops its outputs and starts a tapped battery. Elsewhere it only looks on.
            const bool at_home = digest == own_digest_;
            return {user->name, at_home ? std::max(user->role, Role::operator_) : user->role,
                    std::string(access_token)};
        }
    }
    delay(peer);
    throw Refusal("wrong-access-token", "The access token is not known here.");
}

void Authenticator::delay(const std::string& peer) {
    using Seconds = std::chrono::duration<double>;
    // Each holds a thread, and others must be left for those who may come in.
    constexpr size_t most_delayed = 64;
    std::unique_lock lock(mutex_);
    const double delay_s =
        failures_.delay_s(peer, Seconds(std::chrono::steady_clock::now().time_since_epoch()).count());
    spdlog::warn("A wrong access token came from {}.", peer);
    if (delayed_ >= most_delayed) return;
    ++delayed_;
    lock.unlock();
    std::this_thread::sleep_for(Seconds(delay_s));
    lock.lock();
    --delayed_;
}

bool Authenticator::knows_telemetry_key(std::string_view public_key) {
    const std::scoped_lock lock(mutex_);
    renew_users();
    return std::ranges::find(users_, public_key, &access::User::telemetry_key) != users_.end();
}

std::string bearer_of(std::string_view authorization) {
    constexpr std::string_view scheme = "bearer ";
    return lower(authorization).starts_with(scheme) ? std::string(trim(authorization.substr(scheme.size()))) : "";
}

}  // namespace cellwright::rpc
