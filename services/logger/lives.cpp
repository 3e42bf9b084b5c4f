#include "services/logger/lives.hpp"

#include <random>

#include "battery/refusal.hpp"
#include "services/logger/life_messages.hpp"
#include "services/logger/store/queries.hpp"

namespace cellwright::logger {
namespace {

// Raise this whenever battery/analysis would give other figures or words, so that the stored summaries are renewed.
constexpr int method_version = 2;

/// A battery's life, with the runs that it points into.
struct WorkedOut {
    WorkedOut(Database& database, const std::string& battery, const std::string& spec) {
        database.run(
            R"sql(SELECT run, spec, node, channel, outcome, started_unix_s, coalesce(order_unix_s, started_unix_s), clock_epoch,
            undated, confirmed, simulated FROM runs WHERE battery = $1)sql",
            {battery}, [&](const SqlRow& row) {
                // An import's spec is only that of the battery which it first had.
                runs.push_back({row.text(0), row.text(2).empty() ? "" : row.text(1), row.text(2), row.text(3),
                                row.text(4), row.number(5), row.number(6), row.whole(7), row.whole(8) == 0,
                                row.whole(9) != 0});
                simulated = simulated || row.whole(10) != 0;
            });
        for (PastRun& run : runs) read_details(database, run);
        life = life_of(parse_battery_spec(spec), runs);
    }
    WorkedOut(const WorkedOut&) = delete;
    WorkedOut& operator=(const WorkedOut&) = delete;

    static void read_details(Database& database, PastRun& run) {
        run.steps = read_steps(database, run.run);
        if (run.node.empty()) {
            database.run("SELECT other, offset_s FROM run_copies WHERE run = $1", {run.run},
                         [&](const SqlRow& row) { run.copies.push_back({row.text(0), row.number(1)}); });
            return;
        }
        database.run("SELECT name, item, value FROM results WHERE run = $1", {run.run}, [&](const SqlRow& row) {
            run.findings[{row.text(0), static_cast<uint32_t>(row.whole(1))}] = row.number(2);
        });
    }

    std::vector<PastRun> runs;
    Life life;
    bool simulated = false;
};

/// What is stored of a life.
struct Summary {
    std::string battery;
    int64_t revision = 0;
    std::string life;
    double full_since_unix_s = unknown;
    bool simulated = false;
    std::map<std::string, std::string> misfits;
};

std::vector<Summary> work_out_outdated(Database& database, const std::string& battery) {
    // So that one transaction does not keep the recorders waiting for long.
    constexpr int most_at_once = 100;
    std::vector<Summary> summaries;
    const std::string outdated = R"sql(SELECT name, spec, revision FROM lives JOIN batteries ON battery = name
        WHERE (method IS NULL OR method <> $1))sql";
    const auto work_out = [&](const SqlRow& row) {
        const WorkedOut whole(database, row.text(0), row.text(1));
        summaries.push_back({row.text(0), row.whole(2), summary_of(whole.life).SerializeAsString(),
                             whole.life.self_discharge.full_since_unix_s, whole.simulated, whole.life.misfits});
    };
    if (battery.empty()) database.run(outdated + " LIMIT $2", {method_version, most_at_once}, work_out);
    if (!battery.empty()) database.run(outdated + " AND name = $2", {method_version, battery}, work_out);
    return summaries;
}

void store_summary(Database& database, const Summary& summary) {
    // If the battery has changed meanwhile, it has another revision, and stays outdated.
    const size_t stored = database.run(
        "UPDATE lives SET method = $3, summary = $4, full_since_unix_s = $5, simulated = $6 WHERE battery = $1 AND "
        "revision = $2",
        {summary.battery, summary.revision, method_version, Blob{summary.life}, summary.full_since_unix_s,
         summary.simulated});
    if (stored == 0) return;
    database.run("UPDATE runs SET misfit = NULL WHERE battery = $1 AND misfit IS NOT NULL", {summary.battery});
    for (const auto& [run, cause] : summary.misfits)
        database.run("UPDATE runs SET misfit = $2 WHERE run = $1", {run, cause});
}

}  // namespace

void outdate_life(Database& database, const std::string& battery) {
    // Random, so that a battery which is deleted and made again cannot have the same one.
    thread_local std::mt19937_64 revisions{std::random_device()()};
    if (battery.empty()) return;
    database.run(
        "INSERT INTO lives (battery, revision) VALUES ($1, $2) ON CONFLICT (battery) DO UPDATE SET revision = $2, "
        "method = NULL",
        {battery, revisions() >> 1U});
}

void outdate_life_of_run(Database& database, const std::string& run) {
    std::string battery;
    database.run("SELECT battery FROM runs WHERE run = $1", {run}, [&](const SqlRow& row) { battery = row.text(0); });
    outdate_life(database, battery);
}

size_t renew_lives(Archive& archive, const std::string& battery) {
    std::vector<Summary> summaries;
    archive.read([&](Database& database) { summaries = work_out_outdated(database, battery); });
    if (summaries.empty()) return 0;
    archive.write([&](Database& database) {
        for (const Summary& summary : summaries) store_summary(database, summary);
    });
    return summaries.size();
}

void fill_life(Database& database, v1::Battery& battery, LifeDetail detail, double now_unix_s) {
    double full_since_unix_s = unknown;
    const auto take_summary = [&](const SqlRow& row) {
        battery.set_simulated(row.whole(0) != 0);
        full_since_unix_s = row.number(1);
        if (detail == LifeDetail::summary) battery.mutable_life()->ParseFromString(row.text(2));
    };
    const bool is_stored =
        detail != LifeDetail::whole &&
        database.run("SELECT simulated, full_since_unix_s, summary FROM lives WHERE battery = $1 AND method = $2",
                     {battery.name(), method_version}, take_summary) > 0;
    if (detail == LifeDetail::none) {
        if (!is_stored)
            battery.set_simulated(
                database.run("SELECT 1 FROM runs WHERE battery = $1 AND simulated = 1 LIMIT 1", {battery.name()}) > 0);
        return;
    }
    if (!is_stored) {
        const WorkedOut whole(database, battery.name(), battery.spec());
        battery.set_simulated(whole.simulated);
        full_since_unix_s = whole.life.self_discharge.full_since_unix_s;
        *battery.mutable_life() = summary_of(whole.life);
        if (detail == LifeDetail::whole) add_trends(*battery.mutable_life(), whole.life);
    }
    if (const std::string warning = left_full_warning(full_since_unix_s, now_unix_s); !warning.empty())
        battery.mutable_life()->add_warnings(warning);
}

void fill_standing(Database& database, v1::GetRunResponse& whole) {
    v1::Run& run = *whole.mutable_run();
    std::string spec;
    if (database.run("SELECT spec FROM batteries WHERE name = $1", {run.battery()},
                     [&](const SqlRow& row) { spec = row.text(0); }) == 0)
        return;
    const WorkedOut battery(database, run.battery(), spec);
    const Life& life = battery.life;
    run.set_misfit(life.misfits.contains(run.run()) ? life.misfits.at(run.run()) : "");
    for (const auto& [of, note] : life.run_notes) {
        if (of == run.run()) whole.add_notes(note);
    }
    for (const CapacityTest& test : life.tests) {
        if (test.run->run == run.run()) *whole.add_tests() = message_of(test, life);
    }
    std::vector<ResistanceReading> own;
    std::ranges::copy_if(life.resistances, std::back_inserter(own),
                         [&](const ResistanceReading& each) { return each.run->run == run.run(); });
    if (const ResistanceReading* telling = telling_resistance(own)) *whole.mutable_resistance() = message_of(*telling);
}

}  // namespace cellwright::logger
