#include "services/token/desk.hpp"

#include <spdlog/spdlog.h>

#include "battery/formats/script_bundle.hpp"
#include "battery/lookalikes.hpp"
#include "battery/refusal.hpp"
#include "platform/access/endpoints.hpp"
#include "platform/rpc/subscription.hpp"

namespace cellwright::token {
namespace {

template <typename Clock>
double seconds_on() {
    return std::chrono::duration<double>(Clock::now().time_since_epoch()).count();
}

double steady_s() {
    return seconds_on<std::chrono::steady_clock>();
}

void decline(v1::Sighting& sighting, const std::string& cause) {
    sighting.set_auto_start("declined");
    sighting.set_message("It does not start by itself. " + cause);
}

v1::StartJobRequest preferred_job(const v1::Battery& battery, const v1::Sighting& sighting) {
    v1::StartJobRequest request;
    request.set_channel(sighting.channel());
    request.set_battery(battery.spec());
    request.set_battery_name(battery.name());
    request.set_program(battery.program());
    request.set_file_name(battery.file_name());
    request.set_file_content(battery.file_text());
    *request.mutable_parameters() = battery.parameters();
    // Nobody has said that they will stay with a job that starts by itself.
    request.mutable_parameters()->erase("attended");
    request.set_by_itself(true);
    request.set_request_id(sighting.id());
    return request;
}

bool has_job(const v1::ListChannelsResponse& list, const std::string& battery) {
    const auto is_its = [&](const v1::Job& job) { return job.battery_name() == battery; };
    return std::ranges::any_of(list.channels(), [&](const v1::Channel& channel) {
        return is_its(channel.job()) || std::ranges::any_of(channel.queue(), is_its);
    });
}

/// A board names the token in its plug among its details, and a composed channel repeats those of its parts.
bool is_in_plug(const v1::ListChannelsResponse& list, const v1::Sighting& sighting) {
    const auto channel = std::ranges::find(list.channels(), sighting.channel(), &v1::Channel::name);
    return channel != list.channels().end() &&
           std::any_of(channel->details().begin(), channel->details().end(),
                       [&](const auto& detail) { return "w1:" + detail.second == sighting.token(); });
}

constexpr const char* not_plugged_in = "It was not plugged in within a minute of the tap.";

}  // namespace

Desk::Desk(const Config& config)
    : core_(access::Directory(config).own_core().core), logger_(access::Directory(config).logger()) {
    core_.set_timeout(std::chrono::seconds(3));
    logger_.set_timeout(std::chrono::seconds(3));
    // Only a machine with channels starts anything by itself.
    if (config.has_core())
        listener_ = std::jthread(std::bind_front(&Desk::listen, this), access::Directory(config).own_core());
}

std::optional<v1::Battery> Desk::find_battery(const std::string& name, const std::string& token) {
    if (name.empty() && token.empty()) return std::nullopt;
    v1::ListBatteriesRequest request;
    request.set_name(name);
    request.set_token(token);
    request.set_brief(true);
    const v1::ListBatteriesResponse found = logger_.call(&client::HistoryClient::Stub::ListBatteries, request);
    if (found.batteries().empty()) return std::nullopt;
    return found.batteries(0);
}

std::optional<v1::Battery> Desk::battery_of(const std::string& token) try {
    constexpr std::string_view typed = "code:";
    std::optional<v1::Battery> battery = find_battery("", token);
    return battery || !token.starts_with(typed) ? battery : find_battery(token.substr(typed.size()), "");
} catch (const client::CallError& error) {
    if (error.reason() != "unknown-battery") throw;
    return std::nullopt;
}

v1::Sighting Desk::receive(const Arrival& arrival) {
    v1::Sighting sighting;
    sighting.set_id(client::random_id(16));
    sighting.set_token(arrival.token);
    sighting.set_source(arrival.source);
    sighting.set_channel(arrival.channel);
    sighting.set_unix_time_s(seconds_on<std::chrono::system_clock>());
    if (arrival.claim) *sighting.mutable_claim() = *arrival.claim;

    const std::scoped_lock lock(starting_mutex_);
    last_started_.reset();
    // Whoever taps a second battery may plug in either.
    expected_.remove_if([&](Expected& earlier) {
        if (!arrival.is_tap && earlier.sighting.token() == arrival.token) return false;
        if (earlier.bond != Bond::none && arrival.bond != Bond::none && earlier.sighting.channel() != arrival.channel)
            return false;
        decline(earlier.sighting, "Another token was read.");
        publish(earlier.sighting);
        return true;
    });
    try {
        const std::optional<v1::Battery> battery = battery_of(arrival.token);
        if (battery) sighting.set_battery(battery->name());
        std::erase_if(catching_until_s_, [](const auto& form) { return form.second < steady_s(); });
        const bool is_caught = arrival.only_identifies || !catching_until_s_.empty();
        if (battery && battery->auto_start() && arrival.is_tap && listener_.joinable()) {
            is_caught ? decline(sighting, "A form was waiting for a token.") : expect(sighting, *battery, arrival.bond);
        }
    } catch (const client::CallError& error) {
        sighting.set_message(error.what());
    }
    publish(sighting);
    return sighting;
}

void Desk::expect(v1::Sighting& sighting, const v1::Battery& battery, Bond bond) {
    const double tap_s = steady_s();
    const v1::GetNodeResponse node = core_.call(&client::Client::Stub::GetNode, {});
    const Candidates candidates(bond, sighting.channel(), look_at_channels(), node.speed());
    sighting.set_auto_start("waiting");
    sighting.set_message("Plug it in, and it starts by itself.");
    expected_.push_back({sighting, battery, bond, tap_s, node, candidates});
}

void Desk::catch_taps(const std::string& form, bool catches) {
    constexpr double lease_s = 5;
    constexpr size_t most_forms = 1000;
    const std::scoped_lock lock(starting_mutex_);
    std::erase_if(catching_until_s_, [&](const auto& each) { return each.second < steady_s() || each.first == form; });
    if (catches && catching_until_s_.size() < most_forms) catching_until_s_[form] = steady_s() + lease_s;
}

void Desk::cancel_auto_start(const std::string& sighting) {
    const std::scoped_lock lock(starting_mutex_);
    const bool nothing_waits = expected_.empty();
    for (Expected& expected : std::exchange(expected_, {})) {
        decline(expected.sighting, "That was cancelled.");
        publish(expected.sighting);
    }
    if (!last_started_) return;
    const auto& [started, at_s] = *last_started_;
    if (sighting.empty() ? !nothing_waits || steady_s() - at_s > tap_window_s : sighting != started.id()) return;
    throw Refusal("already-started", "Too late: ", started.battery(), " has started by itself on ", started.channel(),
                  ", as run ", started.run(), ". Stop it there.");
}

void Desk::publish(const v1::Sighting& sighting) {
    constexpr size_t kept = 10;
    const std::scoped_lock lock(sightings_mutex_);
    const auto found = std::ranges::find(sightings_, sighting.id(), &v1::Sighting::id);
    if (found != sightings_.end()) {
        *found = sighting;
        return;
    }
    sightings_.push_front(sighting);
    if (sightings_.size() > kept) sightings_.pop_back();
}

std::deque<v1::Sighting> Desk::sightings() const {
    const std::scoped_lock lock(sightings_mutex_);
    return sightings_;
}

void Desk::listen(const std::stop_token& stop, const client::RackNode& node) {
    constexpr double tend_period_s = 0.25;
    rpc::Subscription subscription(node);
    v1::Record record;
    for (double tended_s = 0; !stop.stop_requested();) {
        if (subscription.receive(record)) hear(record);
        if (steady_s() - tended_s < tend_period_s) continue;
        tend();
        tended_s = steady_s();
    }
}

void Desk::hear(const v1::Record& record) {
    const v1::Event& event = record.event();
    if (event.kind() == v1::EVENT_KIND_ONLINE) online_since_unix_s_[record.channel()] = record.unix_time_s();
    if (event.kind() == v1::EVENT_KIND_DEVICE && (event.code() == "token" || event.code() == "reader-token")) {
        // A board that has just been found tells of the tokens that it has had all along.
        const bool is_tap = record.unix_time_s() - online_since_unix_s_[record.channel()] > 5;
        const Bond bond = event.code() == "token" ? Bond::in_plug : Bond::none;
        receive({"w1:" + event.message(), record.channel(), record.channel(), bond, std::nullopt, is_tap});
    }
}

v1::ListChannelsResponse Desk::look_at_channels() {
    return core_.call(&client::Client::Stub::ListChannels, {});
}

void Desk::tend() {
    const std::scoped_lock lock(starting_mutex_);
    expected_.remove_if([&](Expected& expected) {
        try {
            try_start(expected, look_at_channels());
        } catch (const std::exception& error) {
            decline(expected.sighting, error.what());
        }
        publish(expected.sighting);
        if (expected.sighting.auto_start() == "waiting") return false;
        spdlog::info("{}: {}", expected.battery.name(), expected.sighting.message());
        return true;
    });
}

void Desk::try_start(Expected& expected, const v1::ListChannelsResponse& channels) {
    v1::Sighting& sighting = expected.sighting;
    const v1::GetNodeResponse node = core_.call(&client::Client::Stub::GetNode, {});
    if (node.stop_all_count() != expected.node.stop_all_count()) return decline(sighting, "Everything was stopped.");
    if (node.started_steady_s() != expected.node.started_steady_s())
        return decline(sighting, "The core has restarted.");
    if (has_job(channels, expected.battery.name())) return decline(sighting, "It has a job already.");
    if (expected.bond == Bond::in_plug && !is_in_plug(channels, sighting))
        return decline(sighting, "It was unplugged.");
    const bool too_late = steady_s() - expected.tap_s > tap_window_s;
    const std::vector<const v1::Channel*> meant = expected.candidates.among(channels);
    if (meant.size() > 1)
        return decline(sighting,
                       concat("Batteries were plugged in on ", meant[0]->name(), " and ", meant[1]->name(), "."));
    // The tap belongs to the first battery that came, and does not pass to the next.
    if (expected.connection != 0 && (meant.empty() || meant[0]->name() != sighting.channel() ||
                                     meant[0]->connection().number() != expected.connection))
        return decline(sighting, "It was unplugged.");
    if (meant.empty()) {
        if (too_late) decline(sighting, not_plugged_in);
        return;
    }
    const v1::Channel& channel = *meant.front();
    sighting.set_channel(channel.name());
    const BatterySpec spec = parse_counted_spec(expected.battery.spec());
    const std::string doubt = disagreement(spec, channel.reading(), expected.bond);
    if (too_late) return decline(sighting, doubt.empty() ? not_plugged_in : doubt);
    // In real seconds, since a hand is no faster in time-lapse.
    constexpr double settle_s = 2;
    if (!channel.connection().settled() || channel.connection().age_s() / node.speed() < settle_s) return;
    expected.connection = channel.connection().number();
    // The balance lead may be next.
    if (!doubt.empty()) return sighting.set_message(concat("It does not start on ", channel.name(), ". ", doubt));
    start(expected, channel);
}

void Desk::start(Expected& expected, const v1::Channel& channel) {
    v1::Sighting& sighting = expected.sighting;
    // Its owner may have opted out, or corrected its spec, since the tap.
    const std::optional<v1::Battery> battery = battery_of(sighting.token());
    if (!battery || !battery->auto_start() || battery->name() != expected.battery.name() ||
        battery->spec() != expected.battery.spec())
        return decline(sighting, "The battery has been changed since the tap.");
    const BatterySpec spec = parse_counted_spec(battery->spec());
    const std::string risk = mix_up_risk(spec, battery->program(), channel.reading().voltage_v() / spec.series);
    if (!risk.empty() && expected.bond != Bond::in_plug)
        return decline(sighting, risk + " Check the pack, and press Start.");

    v1::StartJobRequest job = preferred_job(*battery, sighting);
    job.set_stop_all_count(expected.node.stop_all_count());
    job.set_asked_steady_s(expected.node.steady_s());
    job.set_connection(expected.connection);
    try {
        sighting.set_run(core_.start(job).run());
    } catch (const client::CallError& error) {
        if (!is_script_name(battery->file_name()) || !lacks_includes(battery->file_text())) throw;
        return decline(sighting, concat(error.what(),
                                        " What it includes was never saved with the battery: save the battery again."));
    }
    sighting.set_auto_start("started");
    sighting.set_message(concat("It started by itself on ", channel.name(), "."));
    last_started_ = {sighting, steady_s()};
}

}  // namespace cellwright::token
