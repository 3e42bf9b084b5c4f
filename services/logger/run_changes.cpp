#include "services/logger/run_changes.hpp"

#include "battery/refusal.hpp"
#include "services/logger/batteries.hpp"
#include "services/logger/lives.hpp"
#include "services/logger/store/queries.hpp"

namespace cellwright::logger {
namespace {

std::vector<std::string> texts_of(Database& database, const std::string& sql, std::initializer_list<SqlValue> values) {
    std::vector<std::string> texts;
    database.run(sql, values, [&](const SqlRow& row) { texts.push_back(row.text(0)); });
    return texts;
}

}  // namespace

void assign_run(Database& database, const std::string& run, const std::string& battery) {
    const v1::Run before = read_run(database, run);
    if (!battery.empty()) check_battery_exists(database, battery);
    // From now on the name that its job was started with no longer counts.
    database.run("UPDATE runs SET named = 1 WHERE run = $1", {run});
    if (before.battery() == battery) return;
    database.run("UPDATE runs SET battery = nullif($2, ''), confirmed = 0, misfit = NULL WHERE run = $1",
                 {run, battery});
    outdate_life(database, before.battery());
    outdate_life(database, battery);
}

void update_run(Database& database, const v1::UpdateRunRequest& request) {
    const v1::Run before = read_run(database, request.run());
    if (request.has_started_unix_s()) {
        check_run_date(request.started_unix_s());
        if (before.outcome().empty())
            throw Refusal("channel-busy", "The run has not ended. Correct its date afterwards.");
        database.run("UPDATE runs SET started_unix_s = $2, order_unix_s = $2, undated = 0 WHERE run = $1",
                     {request.run(), request.started_unix_s()});
        if (!before.node().empty())
            database.run("UPDATE events SET unix_time_s = unix_time_s + $2 WHERE run = $1",
                         {request.run(), request.started_unix_s() - before.started_unix_s()});
    }
    if (request.has_confirmed()) {
        if (before.battery().empty()) throw Refusal("bad-arguments", "The run has no battery. Give it one first.");
        database.run("UPDATE runs SET confirmed = $2 WHERE run = $1", {request.run(), request.confirmed()});
    }
    outdate_life(database, before.battery());
}

void delete_run(Database& database, const std::string& run) {
    const v1::Run before = read_run(database, run);
    if (before.outcome().empty()) throw Refusal("channel-busy", "The run has not ended. Stop it first.");
    database.run("DELETE FROM runs WHERE run = $1", {run});
    outdate_life(database, before.battery());
}

bool close_lost_runs(Database& database, const std::string& node, const std::set<std::string>& alive) {
    constexpr const char* message =
        "Its end was never heard of: its core has gone silent, or no longer has this job. If more of it arrives, the "
        "run goes on.";
    size_t changed = 0;
    for (const std::string& run :
         texts_of(database, "SELECT run FROM runs WHERE node = $1 AND outcome IS NULL", {node})) {
        if (alive.contains(run)) continue;
        changed += database.run("UPDATE runs SET outcome = 'interrupted', reason = $2, message = $3 WHERE run = $1",
                                {run, lost_reason, message});
        outdate_life_of_run(database, run);
    }
    for (const std::string& run :
         texts_of(database, "SELECT run FROM runs WHERE node = $1 AND reason = $2", {node, lost_reason})) {
        if (alive.contains(run))
            changed +=
                database.run("UPDATE runs SET outcome = NULL, reason = NULL, message = NULL WHERE run = $1", {run});
    }
    return changed > 0;
}

void close_runs_of_other_nodes(Database& database, const std::set<std::string>& nodes) {
    for (const std::string& node : texts_of(database, "SELECT DISTINCT node FROM runs WHERE outcome IS NULL", {})) {
        if (!nodes.contains(node)) close_lost_runs(database, node, {});
    }
}

}  // namespace cellwright::logger
