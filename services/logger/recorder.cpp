#include "services/logger/recorder.hpp"

#include "battery/refusal.hpp"
#include "proto/client/client.hpp"
#include "services/logger/inventory/shelving.hpp"
#include "services/logger/lives.hpp"
#include "services/logger/run_changes.hpp"
#include "services/logger/store/queries.hpp"

namespace cellwright::logger {
namespace {

Totals totals_of(const v1::Totals& totals) {
    return {totals.charge_in_ah(), totals.charge_out_ah(), totals.energy_in_wh(), totals.energy_out_wh()};
}

void write_job(Database& database, const v1::Event& event) {
    const v1::Job& job = event.job();
    const std::string& run = job.run();
    database.run(
        R"sql(UPDATE runs SET spec = $2, program = $3, file_name = $4, plugin_version = $5, started_unix_s = coalesce($6, started_unix_s)
        WHERE run = $1)sql",
        {run, job.battery(), job.program(), job.file_name(), job.plugin_version(),
         job.has_started_unix_s() ? job.started_unix_s() : unknown});
    for (const auto& [name, value] : job.parameters())
        database.run(
            "INSERT INTO run_parameters VALUES ($1, $2, $3) ON CONFLICT (run, name) DO UPDATE SET value = "
            "excluded.value",
            {run, name, value});
    if (!event.device().empty()) database.run("UPDATE runs SET device = $2 WHERE run = $1", {run, event.device()});
    if (event.simulated()) database.run("UPDATE runs SET simulated = 1 WHERE run = $1", {run});
    if (!event.file_text().empty())
        database.run("INSERT INTO run_files VALUES ($1, $2) ON CONFLICT DO NOTHING", {run, event.file_text()});
    // Only once, so that what a user changes during the job stays.
    if (!job.battery_name().empty() &&
        database.run("UPDATE runs SET named = 1 WHERE run = $1 AND named = 0", {run}) > 0) {
        const std::string battery = present_name(database, job.battery_name());
        database.run("INSERT INTO batteries (name, spec) VALUES ($1, $2) ON CONFLICT DO NOTHING",
                     {battery, job.battery()});
        database.run("UPDATE runs SET battery = $2 WHERE run = $1", {run, battery});
    }
    if (event.kind() != v1::EVENT_KIND_ENDED) return;
    database.run("UPDATE runs SET outcome = $2, reason = $3, message = $4, progress = NULL WHERE run = $1",
                 {run, client::plain_word(*v1::Outcome_descriptor(), job.outcome()), job.reason(), job.message()});
    database.run(
        "INSERT INTO endings VALUES ((SELECT coalesce(max(number), 0) + 1 FROM endings), $1) ON CONFLICT DO NOTHING",
        {run});
}

/// Puts a run after all of its node's earlier ones, even if the clock has gone back since.
void place_run(Database& database, const v1::Record& record, const std::string& node, int64_t clock_epoch) {
    constexpr double apart_s = 1e-4;
    double order_unix_s = record.unix_time_s();
    database.run("SELECT max(order_unix_s) FROM runs WHERE node = $1", {node},
                 [&](const SqlRow& row) { order_unix_s = std::fmax(order_unix_s, row.number(0) + apart_s); });
    database.run(
        "UPDATE runs SET order_unix_s = $2, clock_epoch = $3 WHERE run = $1 AND (order_unix_s IS NULL OR $4 = 1)",
        {record.run(), order_unix_s, clock_epoch, record.event().kind() == v1::EVENT_KIND_STARTED});
}

}  // namespace

Recorder::Recorder(Archive& archive, std::string journal_id, std::string node)
    : archive_(archive), journal_id_(std::move(journal_id)), node_(std::move(node)) {
    archive_.read([&](Database& database) {
        last_sequence_ = committed_sequence_ = stored_sequence(database);
        // A node keeps its clock when it gets a new journal.
        database.run(
            "SELECT last_unix_s, clock_epoch FROM journals WHERE node = $1 AND last_unix_s IS NOT NULL ORDER BY "
            "clock_epoch, last_unix_s",
            {node_},
            [&](const SqlRow& row) { std::tie(last_unix_s_, clock_epoch_) = std::pair(row.number(0), row.whole(1)); });
    });
}

uint64_t Recorder::stored_sequence(Database& database) const {
    uint64_t sequence = 0;
    database.run("SELECT last_sequence FROM journals WHERE journal_id = $1", {journal_id_},
                 [&](const SqlRow& row) { sequence = static_cast<uint64_t>(row.whole(0)); });
    return sequence;
}

Recorder::LiveRun& Recorder::live_run(const v1::Record& record) {
    auto found = runs_.find(record.run());
    if (found == runs_.end()) {
        const double started_unix_s = record.unix_time_s() - record.sample().progress().elapsed_s();
        // It may be stored already: as an open run, or as one whose end a core that was killed tells of twice.
        archive_.read([&](Database& database) {
            LiveRun live{RunWriter(record.run(), database), record.channel(), started_unix_s};
            database.run("SELECT progress FROM runs WHERE run = $1", {record.run()},
                         [&](const SqlRow& row) { live.latest.ParseFromString(row.text(0)); });
            found = runs_.emplace(record.run(), std::move(live)).first;
        });
    }
    found->second.changed = true;
    return found->second;
}

void Recorder::take(const v1::Record& record) {
    if (record.sequence() <= last_sequence_) return;
    // An audit entry has the real time, which in time-lapse is not the core's.
    constexpr double clock_slack_s = 2;
    const bool has_cores_time = !record.has_audit();
    if (has_cores_time && record.unix_time_s() < last_unix_s_ - clock_slack_s) ++clock_epoch_;
    if (record.sample().has_progress() && !record.run().empty()) take_sample(record);
    if (record.event().kind() == v1::EVENT_KIND_PHASE) {
        LiveRun& run = live_run(record);
        const double ahead_s = record.event().job().progress().elapsed_s() - run.latest.sample().progress().elapsed_s();
        run.new_phases.emplace_back(run.writer.last().time_s + std::max(ahead_s, 0.0), record.event().code());
    } else if (record.has_audit() || (record.has_event() && record.event().level() != v1::LEVEL_DEBUG)) {
        if (!record.run().empty()) {
            LiveRun& run = live_run(record);
            run.ended = record.event().kind() == v1::EVENT_KIND_ENDED;
            if (run.ended) run.writer.close();
        }
        events_.emplace_back(record, clock_epoch_);
    }
    last_sequence_ = record.sequence();
    if (has_cores_time) last_unix_s_ = record.unix_time_s();
    ++pending_records_;
}

void Recorder::take(const v1::Gap& gap) {
    if (gap.last_sequence() <= last_sequence_) return;
    gaps_.emplace_back(gap, last_unix_s_);
    last_sequence_ = gap.last_sequence();
    ++pending_records_;
}

void Recorder::take_sample(const v1::Record& record) {
    LiveRun& run = live_run(record);
    const v1::Reading& reading = record.sample().reading();
    const v1::Progress& progress = record.sample().progress();
    v1::Progress& before = *run.latest.mutable_sample()->mutable_progress();
    const LogRow& last = run.writer.last();

    // Samples are missing if the one before this in its topic is not the last that the run has.
    const bool is_first = run.writer.samples() == 0;
    const bool follows_on = is_first || record.previous_in_topic() == run.latest.sequence();
    // A job's own clock stands still while its core is down, and after a crash it counts on from its last saved value.
    const double elapsed_s = progress.elapsed_s() - before.elapsed_s();
    const double step_s =
        std::max(follows_on ? elapsed_s : std::max(elapsed_s, record.unix_time_s() - run.latest.unix_time_s()), 0.0);
    // A slow instrument takes seconds to give a job's first sample.
    const double shortest_gap_s = is_first ? 30 : 1;
    row_.gap_before = (is_first || !follows_on) && step_s > shortest_gap_s ? Gap::counted : Gap::none;
    row_.time_s = last.time_s + step_s;
    row_.totals = last.totals;
    const Totals now = totals_of(progress.totals());
    const Totals earlier = totals_of(before.totals());
    for (const auto total :
         {&Totals::charge_in_ah, &Totals::charge_out_ah, &Totals::energy_in_wh, &Totals::energy_out_wh})
        row_.totals.*total += std::max(now.*total - earlier.*total, 0.0);
    row_.step = last.step + (progress.step() != before.step() || last.step == 0 ? 1 : 0);
    row_.cycle = progress.cycle();
    if (row_.step_type != progress.step_type()) row_.step_type = progress.step_type();
    row_.voltage_v = reading.voltage_v();
    row_.current_a = reading.mean_current_a();
    row_.temperature_c = reading.has_temperature_c() ? reading.temperature_c() : unknown;
    row_.cell_v.assign(reading.cell_v().begin(), reading.cell_v().end());
    row_.suspect = record.sample().suspect();
    row_.series.clear();
    for (const v1::SeriesValue& series : reading.series())
        set_series(row_.series, series.name(), series.unit(), series.has_value() ? series.value() : unknown,
                   2 * most_series);
    run.writer.add(row_, reading.current_a());

    run.latest.set_sequence(record.sequence());
    run.latest.set_unix_time_s(record.unix_time_s());
    before.set_elapsed_s(progress.elapsed_s());
    before.set_step(progress.step());
    *before.mutable_totals() = progress.totals();
}

void Recorder::commit() {
    if (pending_records_ == 0) return;
    archive_.write([&](Database& database) {
        if (stored_sequence(database) != committed_sequence_)
            throw Refusal("out-of-step", "The history is not where it was left.");
        for (auto& [name, run] : runs_) {
            if (!run.changed) continue;
            database.run(
                R"sql(INSERT INTO runs (run, node, channel, started_unix_s, progress) VALUES ($1, $2, $3, $4, $5)
                ON CONFLICT (run) DO UPDATE SET progress = excluded.progress)sql",
                {name, node_, run.channel, run.first_unix_s, Blob{run.latest.SerializeAsString()}});
            if (!run.was_stored)
                database.run(
                    "UPDATE runs SET outcome = NULL, reason = NULL, message = NULL WHERE run = $1 AND reason = $2",
                    {name, lost_reason});
            run.writer.write(database);
            if (run.writer.has_new_step() || !run.was_stored) outdate_life_of_run(database, name);
            for (const auto& [start_s, phase] : run.new_phases)
                database.run("INSERT INTO phases VALUES ($1, $2, $3) ON CONFLICT DO NOTHING", {name, start_s, phase});
        }
        for (const auto& [record, clock_epoch] : events_) write_event(database, record, clock_epoch);
        for (const auto& [gap, unix_s] : gaps_)
            database.run("INSERT INTO gaps VALUES ($1, $2, $3, $4, $5)",
                         {journal_id_, gap.first_sequence(), gap.last_sequence(), gap.reason(), unix_s});
        database.run(
            R"sql(INSERT INTO journals VALUES ($1, $2, $3, $4, $5) ON CONFLICT (journal_id)
            DO UPDATE SET node = $2, last_sequence = $3, last_unix_s = $4, clock_epoch = $5)sql",
            {journal_id_, node_, last_sequence_, last_unix_s_, clock_epoch_});
    });
    std::erase_if(runs_, [](const auto& run) { return run.second.ended; });
    for (auto& [name, run] : runs_) {
        run.writer.forget_written();
        run.new_phases.clear();
        run.changed = false;
        run.was_stored = true;
    }
    events_.clear();
    gaps_.clear();
    pending_records_ = 0;
    committed_sequence_ = last_sequence_;
}

void Recorder::write_event(Database& database, const v1::Record& record, int64_t clock_epoch) const {
    if (record.has_audit()) return write_audit_entry(database, record.audit());
    const v1::Event& event = record.event();
    for (const auto* results : {&event.results(), &event.job().results()}) {
        for (const v1::Result& result : *results) {
            database.run(
                "INSERT INTO results VALUES ($1, $2, $3, $4) ON CONFLICT (run, name, item) DO UPDATE SET value = "
                "excluded.value",
                {record.run(), result.name(), result.item(), result.value()});
        }
    }
    if (event.kind() == v1::EVENT_KIND_RESULT) return;
    if (event.has_job()) write_job(database, event);
    if (event.kind() == v1::EVENT_KIND_QUEUED || event.kind() == v1::EVENT_KIND_STARTED)
        place_run(database, record, node_, clock_epoch);
    if (event.has_job() && event.kind() != v1::EVENT_KIND_LOG) outdate_life_of_run(database, record.run());
    database.run("INSERT INTO events VALUES (nullif($1, ''), $2, $3, $4, $5, $6, $7, $8, $9)",
                 {record.run(), node_, record.channel(), record.sequence(), record.unix_time_s(),
                  client::plain_word(*v1::EventKind_descriptor(), event.kind()),
                  client::plain_word(*v1::Level_descriptor(), event.level()), event.code(), event.message()});
}

}  // namespace cellwright::logger
