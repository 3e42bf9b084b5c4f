#include "core/daemon/node.hpp"

#include <sched.h>
#include <spdlog/spdlog.h>

#include "platform/os/aside.hpp"

namespace cellwright::daemon {
namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr size_t channels_a_lock = 128;
constexpr const char* doubt_warning =
    "The disk failed before the core last started, so a stop or a fault may have been lost. Check the batteries. "
    "Nothing starts by itself until a person starts or confirms a job, or acknowledges a channel.";

double wall_clock_unix_s() {
    return Seconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

Descriptor lock_folder(const Config& config) {
    Descriptor lock = lock_file(config.core_lock());
    if (!lock.is_open()) {
        throw Refusal("already-running", "Another core is already running on ", config.data_dir.string(),
                      ", so its ports are in use. Stop it, or change node.data_dir and the addresses.");
    }
    return lock;
}

}  // namespace

Node::Node(Config config, engine::Catalog catalog, rpc::Authenticator& authenticator)
    : config_(std::move(config)),
      catalog_(std::move(catalog)),
      folder_lock_(lock_folder(config_)),
      journal_(config_.data_dir / "journal", config_.journal_bytes),
      telemetry_(config_.name, config_.telemetry, journal_, authenticator),
      began_unix_s_(wall_clock_unix_s()),
      engine_(catalog_, telemetry_, {0, began_unix_s_}, config_.period_s),
      virtuals_(add_devices(engine_, catalog_, config_)),
      state_store_(config_.data_dir) {
    for (const auto& [name, device] : virtuals_) telemetry_.simulated_devices.insert(name);
    if (config_.speed == 1) {
        engine_.never_wait(config_.period_s / 2, [this](std::function<void()> work) {
            std::erase_if(preparations_, is_ready<void>);
            // A future keeps its function, which would keep a cancelled job's worker.
            preparations_.push_back(run_aside([once = std::move(work)]() mutable { std::exchange(once, {})(); }));
        });
    }
    restore();
    await_virtual_devices();
}

void Node::restore() {
    auto [state, is_old] = state_store_.load();
    starts_ = std::move(state.starts);
    in_doubt_ = state.in_doubt || is_old;
    engine_.restore(std::move(state.channels));
    const auto hold_all = [this](const char* cause) {
        for (engine::Channel* channel : engine_.channels()) channel->hold(cause);
    };
    if (is_old) hold_all("The disk failed before the restart, so a stop or a fault may have been lost.");
    store_now();
    // The last core may have had the same disk.
    if (kept_ != StateStore::Kept::whole) hold_all("The core started on a disk that it cannot write to.");
}

void Node::check_may_start_unasked() const {
    if (in_doubt_) throw Refusal("state-lost", doubt_warning);
    if (kept_ > StateStore::Kept::in_spare)
        throw Refusal("storage", "The core cannot store its state, so nothing starts by itself.");
}

void Node::tick() {
    const uint64_t key_stops = engine_.key_stops();
    engine_.set_forgetful(kept_ > StateStore::Kept::in_spare);
    engine_.tick(next_now());
    if (engine_.key_stops() != key_stops) stops_.note_stop_of_all();
}

/// So that they are online before the first call can come.
void Node::await_virtual_devices() {
    constexpr double longest_s = 5;
    std::set<std::string> shown;  // A part of a composed device is not.
    for (const engine::Channel* channel : engine_.channels()) shown.insert(channel->device().name());
    size_t expected = 0;
    for (const auto& [name, device] : virtuals_) expected += shown.contains(name) ? device->channel_count() : 0;
    const auto is_up = [this](const engine::Channel* channel) {
        return channel->port().online() && virtuals_.contains(channel->device().name());
    };
    for (int exchange = 0; exchange < 3; ++exchange) engine_.tick(next_now());
    while (std::cmp_less(std::ranges::count_if(engine_.channels(), is_up), expected) &&
           engine_.now().time_s < longest_s) {
        if (config_.speed == 1) std::this_thread::sleep_for(Seconds(config_.period_s));
        engine_.tick(next_now());
    }
}

engine::ActionResult Node::await(const engine::ActionResult& action_result) {
    for (;; std::this_thread::sleep_for(std::chrono::milliseconds(10))) {
        engine::ActionResult seen = with_engine([&](const engine::Engine& /*engine*/) { return action_result; });
        if (seen.finished) return seen;
    }
}

Node::~Node() {
    try {
        stop();
    } catch (const std::exception& error) {
        spdlog::error("{}", error.what());
    }
    // They use the catalog.
    for (const std::future<void>& preparation : preparations_) preparation.wait();
}

engine::Now Node::next_now() {
    if (config_.speed == 1) return {Seconds(Clock::now() - began_).count(), wall_clock_unix_s()};
    // In time-lapse a machine that cannot keep up just runs slower.
    const double time_s = static_cast<double>(++ticks_) * config_.period_s;
    return {time_s, began_unix_s_ + time_s};
}

std::unique_lock<std::mutex> Node::lock_between_ticks() {
    const std::scoped_lock turn(turnstile_);
    return std::unique_lock(mutex_);
}

std::unique_lock<std::mutex> Node::lock_well_before_a_tick() {
    const Clock::time_point tick_at = next_tick_at_;
    if (config_.speed == 1 && Seconds(tick_at - Clock::now()).count() < config_.period_s / 25)
        std::this_thread::sleep_until(tick_at + std::chrono::milliseconds(1));
    return lock_between_ticks();
}

void Node::each_channel(const std::function<void(const engine::Channel&)>& visit) {
    // The list only grows, though not only at its end.
    const std::vector<engine::Channel*> channels = with_engine(std::mem_fn(&engine::Engine::channels));
    for (size_t first = 0; first < channels.size(); first += channels_a_lock) {
        const std::unique_lock lock = lock_well_before_a_tick();
        for (size_t index = first; index < std::min(first + channels_a_lock, channels.size()); ++index)
            visit(*channels[index]);
    }
}

void Node::audit(const v1::AuditEntry& entry) {
    with_engine([&](const engine::Engine& /*engine*/) { telemetry_.on_audit(entry); });
}

void Node::start(std::function<void(bool)> after_tick) {
    after_tick_ = std::move(after_tick);
    controller_ = std::jthread([this](const std::stop_token& stop) { control_until_stopped(stop); });
    storer_ = std::jthread([this](const std::stop_token& stop) { store_until_stopped(stop); });
}

void Node::control_until_stopped(const std::stop_token& stop) {
    // So that a browser on the same machine does not delay a step. Without the right to it, steps only jitter more.
    const sched_param lowest_real_time{.sched_priority = 1};
    if (config_.speed == 1 && sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &lowest_real_time) != 0)
        spdlog::debug("The control loop has no real-time priority: {}.", system_cause());
    const auto period = std::chrono::duration_cast<Clock::duration>(Seconds(config_.period_s / config_.speed));
    // In time-lapse, a short stall is caught up. Live, a late tick is never followed by a burst.
    const Clock::duration slack = config_.speed == 1 ? -period / 2 : std::chrono::milliseconds(100);
    for (Clock::time_point next = Clock::now() + period; !stop.stop_requested();) {
        next_tick_at_ = next;
        std::this_thread::sleep_until(next);
        const std::unique_lock lock = lock_between_ticks();
        const Clock::time_point began = Clock::now();
        tick();
        if (after_tick_) after_tick_(!engine_.unconfirmed_outputs().empty());
        const Clock::time_point ended = Clock::now();
        ++timing_.steps;
        timing_.late_steps += began - next > period / 2 ? 1 : 0;
        timing_.busy_s += Seconds(ended - began).count();
        next = std::max(next + period, began - slack);
        // However long the ticks take, a stop must get in between them.
        if (config_.speed == 1) next = std::max(next, ended + period / 10);
    }
}

void Node::store_until_stopped(const std::stop_token& stop) {
    while (!stop.stop_requested()) {
        std::this_thread::sleep_for(std::chrono::milliseconds(50));
        store();
    }
}

engine::SavedState Node::copy_state() {
    engine::SavedState state;
    for (size_t first = 0, count = 0;; first += channels_a_lock) {
        const std::unique_lock lock = lock_well_before_a_tick();
        // A device that shows further channels moves the later ones.
        if (count != engine_.channels().size()) first = 0;
        count = engine_.channels().size();
        if (first == 0) state.channels.clear();
        std::ranges::move(engine_.save(first, channels_a_lock), std::back_inserter(state.channels));
        if (first + channels_a_lock < count) continue;
        state.starts = starts_;
        state.in_doubt = in_doubt_;
        return state;
    }
}

std::string Node::run_action(const std::string& channel, const std::string& action, const engine::Settings& settings) {
    const auto begun = with_engine(
        [&](const engine::Engine& engine) { return engine.channel(own_name(channel)).act(action, settings); });
    const engine::ActionResult result = await(*begun);
    if (!result.failure.empty()) throw Refusal(result.failure, result.message);
    return result.message;
}

std::string Node::own_name(const std::string& channel) const {
    const size_t slash = channel.find('/');
    if (slash == channel.rfind('/')) return channel;
    if (channel.substr(0, slash) == config_.name) return channel.substr(slash + 1);
    throw Refusal("unknown-node", "This core is ", config_.name, ", so it has no ", quote(channel), ".");
}

void Node::store() {
    // A running job's progress is saved now and then; everything else at once.
    const auto progress_period = std::chrono::seconds(config_.speed == 1 ? 10 : 1);
    std::unique_lock lock = lock_well_before_a_tick();
    const uint64_t wanted_revision = engine_.revision();
    lock.unlock();
    // Of many callers that wait here, one stores for all.
    const std::scoped_lock one_at_a_time(store_mutex_);
    const bool due = Clock::now() - stored_at_ > progress_period && (stored_a_job_ || !store_trouble_.empty());
    if (stored_revision_ < wanted_revision || due || stored_doubt_ != in_doubt_) store_now();
}

void Node::store_now() {
    std::unique_lock lock = lock_well_before_a_tick();
    stored_revision_ = engine_.revision();
    lock.unlock();
    engine::SavedState state = copy_state();

    stored_at_ = Clock::now();
    stored_a_job_ = std::ranges::any_of(state.channels, [](const auto& each) { return each.running.has_value(); });
    stored_doubt_ = state.in_doubt;
    auto [kept, trouble] = state_store_.store(std::move(state));
    kept_ = kept;
    if (kept == StateStore::Kept::in_spare) {
        trouble +=
            " Jobs go on, and stops and faults are kept in a spare file. After a restart, waiting jobs are held.";
    } else if (kept != StateStore::Kept::whole) {
        trouble += " Running jobs go on, but nothing starts by itself, and a restart would forget the latest faults.";
    }
    const std::scoped_lock briefly(trouble_mutex_);
    if (std::exchange(store_trouble_, trouble) != trouble && !trouble.empty()) spdlog::error("{}", trouble);
}

bool Node::stop() {
    {
        const std::unique_lock lock = lock_between_ticks();
        if (std::exchange(stopped_, true)) return true;
        engine_.shut_down("The controller was shut down");
    }
    // An instrument has no lease. It must be told, in its own time, and be seen to have obeyed.
    const auto unconfirmed = [this] {
        const std::unique_lock lock = lock_between_ticks();
        return engine_.unconfirmed_outputs();
    };
    const Clock::time_point deadline = Clock::now() + std::chrono::seconds(6);
    while (controller_.joinable() && !unconfirmed().empty() && Clock::now() < deadline)
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
    controller_ = {};
    storer_ = {};
    store();
    for (const std::string& name : unconfirmed())
        spdlog::error("{} has not confirmed that its output is off. Switch it off by hand.", name);
    return unconfirmed().empty();
}

sim::VirtualDevice* Node::virtual_device(const std::string& name) const {
    const auto found = virtuals_.find(name);
    return found == virtuals_.end() ? nullptr : found->second.get();
}

std::vector<std::string> Node::warnings() {
    const std::scoped_lock lock(trouble_mutex_);
    std::vector<std::string> all{journal_.trouble(), store_trouble_, in_doubt_ ? doubt_warning : ""};
    std::erase(all, "");
    return all;
}

}  // namespace cellwright::daemon
