#include "services/logger/follower.hpp"

#include <spdlog/spdlog.h>

#include "services/logger/run_changes.hpp"

namespace cellwright::logger {

using namespace std::chrono_literals;

JournalClaims::JournalClaims(const Archive& archive, const client::Rack& rack) {
    archive.read([&](Database& database) {
        for (const client::RackNode& node : rack.nodes()) {
            database.run("SELECT journal_id FROM journals WHERE node = $1", {node.name},
                         [&](const SqlRow& row) { nodes_[row.text(0)] = node.name; });
        }
    });
}

void JournalClaims::claim(const std::string& journal_id, const std::string& node) {
    const std::scoped_lock lock(mutex_);
    const std::string& owner = nodes_.try_emplace(journal_id, node).first->second;
    if (owner == node) return;
    throw client::CallError(
        grpc::FAILED_PRECONDITION, "other-journal",
        concat("It has the same journal as ", owner,
               ", as on a cloned disk. Stop it, and delete the folder \"journal\" in its data_dir."));
}

Follower::Follower(Archive& archive, JournalClaims& claims, client::RackNode node, std::string node_name)
    : archive_(archive),
      claims_(claims),
      node_(std::move(node)),
      node_name_(std::move(node_name)),
      subscription_(node_) {
    node_.core.set_timeout(2s);
}

void Follower::start() {
    thread_ = std::jthread([this](const std::stop_token& stop) { follow(stop); });
}

std::set<std::string> Follower::troubles() const {
    const std::scoped_lock lock(mutex_);
    std::set<std::string> all{store_trouble_, core_trouble_};
    all.erase("");
    return all;
}

void Follower::note_trouble(std::string& kind, const std::string& text) {
    const std::scoped_lock lock(mutex_);
    if (std::exchange(kind, text) != text && !text.empty()) spdlog::error("{}", text);
}

void Follower::follow(const std::stop_token& stop) {
    while (!stop.stop_requested()) {
        try {
            listen(stop);
        } catch (const client::CallError& error) {
            note_trouble(core_trouble_, concat("The logger has lost ", node_.name.empty() ? "the core" : node_.name,
                                               ". ", error.what()));
            heard_at_ = Clock::now();
            close_runs_of_a_silent_core();
            std::this_thread::sleep_for(200ms);
        } catch (const std::exception& error) {
            note_trouble(store_trouble_, concat("The logger records nothing at present. ", error.what(),
                                                " It will catch up from the core's journal."));
            // What it holds may be gone from the journal by the time that the database is back.
            const auto* refusal = dynamic_cast<const Refusal*>(&error);
            if (refusal == nullptr || refusal->code() != "storage") recorder_.reset();
            std::this_thread::sleep_for(1s);
        }
        commit_if_due();
    }
    // What the core said as it ended may still be on its way.
    try {
        for (const auto until = Clock::now() + 300ms;
             recorder_ && Clock::now() < until && Clock::now() - heard_at_ < 1s;)
            listen(stop);
    } catch (const std::exception& error) {
        spdlog::debug("{}", error.what());
    }
    commit_if_due(true);
}

void Follower::listen(const std::stop_token& stop) {
    const bool heard = subscription_.receive(record_);
    const bool in_step = recorder_ && record_.journal_id() == recorder_->journal_id() &&
                         record_.sequence() <= recorder_->last_sequence() + 1;
    if (heard && in_step) {
        recorder_->take(record_);
        check_memory();
        heard_at_ = Clock::now();
    } else if (heard || !recorder_ || Clock::now() - heard_at_ > 1s) {
        catch_up(stop);
        if (may_have_missed_an_end_ && !stop.stop_requested()) compare_open_runs(stop);
        heard_at_ = Clock::now();
    }
}

void Follower::catch_up(const std::stop_token& stop) {
    constexpr uint64_t records_a_call = 200'000;
    const v1::GetNodeResponse node = client::ask_node(node_);
    claims_.claim(node.journal_id(), node_.name);
    note_trouble(core_trouble_, "");
    silent_since_.reset();
    has_closed_its_runs_ = false;
    node_name_ = node.name();
    if (!recorder_ || recorder_->journal_id() != node.journal_id()) {
        may_have_missed_an_end_ = may_have_missed_an_end_ || recorder_;
        if (recorder_) recorder_->commit();
        recorder_ = std::make_unique<Recorder>(archive_, node.journal_id(), node.name());
    }
    // In portions, so that it can stop between them. One that ends in a gap is followed by a far longer one.
    for (uint64_t portion = records_a_call;
         recorder_ && recorder_->last_sequence() < node.last_sequence() && !stop.stop_requested();) {
        v1::ReadJournalRequest request;
        request.set_journal_id(node.journal_id());
        request.set_after_sequence(recorder_->last_sequence());
        request.set_until_sequence(std::min(node.last_sequence(), recorder_->last_sequence() + portion));
        bool had_records = false;
        node_.core.read(&client::Client::Stub::ReadJournal, request, [&](const v1::ReadJournalResponse& part) {
            if (part.has_gap()) recorder_->take(part.gap());
            may_have_missed_an_end_ = may_have_missed_an_end_ || part.has_gap();
            for (const v1::Record& record : part.records()) recorder_->take(record);
            had_records = had_records || !part.records().empty();
        });
        portion = had_records ? records_a_call : node.last_sequence();
        check_memory();
        commit_if_due();
    }
}

std::set<std::string> Follower::runs_of_core() const {
    v1::ListChannelsRequest request;
    request.set_brief(true);
    std::set<std::string> runs;
    const v1::ListChannelsResponse list = node_.core.call(&client::Client::Stub::ListChannels, request);
    for (const v1::Channel& channel : list.channels()) {
        runs.insert(channel.job().run());
        for (const v1::Job& job : channel.queue()) runs.insert(job.run());
    }
    return runs;
}

void Follower::compare_open_runs(const std::stop_token& stop) {
    // Asked before and after catching up, so that a job which ends or begins meanwhile is not taken for lost.
    std::set<std::string> alive = runs_of_core();
    catch_up(stop);
    alive.merge(runs_of_core());
    if (stop.stop_requested()) return;
    keep_open_only(alive);
    may_have_missed_an_end_ = false;
}

void Follower::close_runs_of_a_silent_core() try {
    // Longer than a restart of the core or of its machine.
    constexpr std::chrono::seconds patience(90);
    may_have_missed_an_end_ = true;
    silent_since_ = silent_since_.value_or(Clock::now());
    if (has_closed_its_runs_ || Clock::now() - *silent_since_ < patience) return;
    keep_open_only({});
    has_closed_its_runs_ = true;
} catch (const Refusal& refusal) {
    note_trouble(store_trouble_, concat("The logger cannot store. ", refusal.what()));
}

void Follower::keep_open_only(const std::set<std::string>& alive) {
    if (recorder_) recorder_->commit();
    bool has_changed = false;
    archive_.write([&](Database& database) { has_changed = close_lost_runs(database, node_name_, alive); });
    // A closed run may be deleted, so the recorder must not go on from what it remembers.
    if (has_changed && recorder_) recorder_ = std::make_unique<Recorder>(archive_, recorder_->journal_id(), node_name_);
}

/// While the disk is full, records wait in memory, since the core's journal may be on the same disk.
void Follower::check_memory() const {
    constexpr size_t most_pending_records = 3'000'000;
    if (recorder_->pending_records() > most_pending_records)
        throw Refusal("no-room", "It has no room to store or to hold more.");
}

void Follower::commit_if_due(bool now) {
    if (!recorder_) return;
    // A commit costs the same for each run however little it adds, so a large rack has fewer.
    const Clock::duration least = recorder_->has_news() && store_trouble_.empty() ? 100ms : 1000ms;
    const Clock::time_point began = Clock::now();
    if (!now && began - tried_commit_at_ < std::clamp<Clock::duration>(20 * commit_took_, least, 10s)) return;
    try {
        recorder_->commit();
        commit_took_ = Clock::now() - began;
        note_trouble(store_trouble_, "");
    } catch (const Refusal& refusal) {
        if (refusal.code() == "out-of-step") recorder_.reset();
        note_trouble(store_trouble_,
                     concat("The logger cannot store. ", refusal.what(), " Jobs go on, and it keeps trying."));
    }
    tried_commit_at_ = Clock::now();
}

}  // namespace cellwright::logger
