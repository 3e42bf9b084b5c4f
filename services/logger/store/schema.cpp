#include "services/logger/store/schema.hpp"

#include <array>

#include "battery/refusal.hpp"

namespace cellwright::logger {

std::span<const std::string_view> migrations() {
    static constexpr std::array<std::string_view, 4> steps{R"sql(
CREATE TABLE schema_version (version INTEGER NOT NULL);
INSERT INTO schema_version VALUES (0);
CREATE TABLE journals (journal_id TEXT PRIMARY KEY, node TEXT NOT NULL, last_sequence BIGINT NOT NULL);
CREATE TABLE gaps (journal_id TEXT NOT NULL, first_sequence BIGINT NOT NULL, last_sequence BIGINT NOT NULL,
    reason TEXT NOT NULL, unix_time_s DOUBLE PRECISION);
CREATE TABLE batteries (name TEXT PRIMARY KEY, spec TEXT NOT NULL, program TEXT, file_name TEXT, file_text TEXT, notes TEXT);
CREATE TABLE battery_parameters (battery TEXT NOT NULL REFERENCES batteries ON DELETE CASCADE, name TEXT NOT NULL,
    value TEXT NOT NULL, PRIMARY KEY (battery, name));
CREATE TABLE runs (run TEXT PRIMARY KEY, battery TEXT REFERENCES batteries ON DELETE SET NULL, spec TEXT, program TEXT,
    file_name TEXT, plugin_version TEXT, node TEXT, channel TEXT, device TEXT, started_unix_s DOUBLE PRECISION,
    duration_s DOUBLE PRECISION, outcome TEXT, reason TEXT, message TEXT, samples BIGINT, charge_in_ah DOUBLE PRECISION,
    charge_out_ah DOUBLE PRECISION, energy_in_wh DOUBLE PRECISION, energy_out_wh DOUBLE PRECISION, progress BYTEA);
CREATE INDEX runs_by_battery ON runs (battery, started_unix_s);
CREATE TABLE run_files (run TEXT PRIMARY KEY REFERENCES runs ON DELETE CASCADE, file_text TEXT NOT NULL);
CREATE TABLE run_parameters (run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE, name TEXT NOT NULL,
    value TEXT NOT NULL, PRIMARY KEY (run, name));
CREATE TABLE results (run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE, name TEXT NOT NULL, item INTEGER NOT NULL,
    value DOUBLE PRECISION, PRIMARY KEY (run, name, item));
CREATE TABLE steps (run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE, number BIGINT NOT NULL, cycle BIGINT NOT NULL,
    type TEXT, start_s DOUBLE PRECISION, end_s DOUBLE PRECISION, start_v DOUBLE PRECISION, end_v DOUBLE PRECISION,
    end_a DOUBLE PRECISION, max_temperature_c DOUBLE PRECISION, charge_in_ah DOUBLE PRECISION,
    charge_out_ah DOUBLE PRECISION, energy_in_wh DOUBLE PRECISION, energy_out_wh DOUBLE PRECISION,
    resistance_ohm DOUBLE PRECISION, edges_a2 DOUBLE PRECISION, PRIMARY KEY (run, number));
CREATE INDEX steps_by_cycle ON steps (run, cycle);
CREATE TABLE step_cells (run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE, step BIGINT NOT NULL, cell INTEGER NOT NULL,
    end_v DOUBLE PRECISION, resistance_ohm DOUBLE PRECISION, PRIMARY KEY (run, step, cell));
CREATE TABLE cycles (run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE, number BIGINT NOT NULL,
    start_s DOUBLE PRECISION, end_s DOUBLE PRECISION, max_temperature_c DOUBLE PRECISION, charge_in_ah DOUBLE PRECISION,
    charge_out_ah DOUBLE PRECISION, energy_in_wh DOUBLE PRECISION, energy_out_wh DOUBLE PRECISION, PRIMARY KEY (run, number));
CREATE TABLE events (run TEXT REFERENCES runs ON DELETE CASCADE, node TEXT, channel TEXT, sequence BIGINT NOT NULL,
    unix_time_s DOUBLE PRECISION, kind TEXT NOT NULL, level TEXT NOT NULL, code TEXT, message TEXT);
CREATE INDEX events_by_run ON events (run);
CREATE TABLE chunks (run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE, first_sample BIGINT NOT NULL,
    samples INTEGER NOT NULL, from_s DOUBLE PRECISION, to_s DOUBLE PRECISION, outline BYTEA, content BYTEA NOT NULL,
    PRIMARY KEY (run, first_sample))
)sql",
                                                           R"sql(
ALTER TABLE batteries ADD auto_start INTEGER NOT NULL DEFAULT 0;
ALTER TABLE runs ADD simulated INTEGER NOT NULL DEFAULT 0;
CREATE TABLE phases (run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE, start_s DOUBLE PRECISION NOT NULL,
    phase TEXT NOT NULL, PRIMARY KEY (run, start_s));
CREATE TABLE tokens (token TEXT PRIMARY KEY, battery TEXT NOT NULL REFERENCES batteries ON DELETE CASCADE);
CREATE INDEX tokens_by_battery ON tokens (battery)
)sql",
                                                           R"sql(
CREATE TABLE audit (unix_time_s DOUBLE PRECISION NOT NULL, node TEXT NOT NULL, who TEXT NOT NULL, call TEXT NOT NULL,
    request TEXT NOT NULL, outcome TEXT NOT NULL);
CREATE INDEX audit_by_time ON audit (unix_time_s);
CREATE TABLE endings (number BIGINT PRIMARY KEY, run TEXT NOT NULL UNIQUE)
)sql",
                                                           R"sql(
ALTER TABLE runs ADD suspect_samples BIGINT NOT NULL DEFAULT 0;
CREATE TABLE run_series (run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE, number INTEGER NOT NULL, name TEXT NOT NULL,
    unit TEXT NOT NULL, PRIMARY KEY (run, number));
ALTER TABLE runs ADD gap_s DOUBLE PRECISION NOT NULL DEFAULT 0;
ALTER TABLE runs ADD undated INTEGER NOT NULL DEFAULT 0;
ALTER TABLE runs ADD order_unix_s DOUBLE PRECISION;
ALTER TABLE runs ADD clock_epoch BIGINT NOT NULL DEFAULT 0;
ALTER TABLE runs ADD named INTEGER NOT NULL DEFAULT 0;
ALTER TABLE runs ADD confirmed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE runs ADD misfit TEXT;
ALTER TABLE runs ADD unmarked INTEGER NOT NULL DEFAULT 0;
UPDATE runs SET order_unix_s = started_unix_s, named = 1, unmarked = CASE WHEN outcome = 'imported' THEN 1 ELSE 0 END;
CREATE INDEX runs_by_node ON runs (node, order_unix_s);
ALTER TABLE runs ADD energy_unknown INTEGER NOT NULL DEFAULT 0;
ALTER TABLE runs ADD lowest_v DOUBLE PRECISION;
ALTER TABLE runs ADD peak_current_a DOUBLE PRECISION;
ALTER TABLE runs ADD sag_v DOUBLE PRECISION;
CREATE TABLE log_corrections (header TEXT NOT NULL, time_name TEXT, time_unit TEXT,
    voltage_name TEXT, voltage_unit TEXT, current_name TEXT, current_unit TEXT, sign TEXT);
ALTER TABLE batteries ADD status TEXT NOT NULL DEFAULT 'in-use';
ALTER TABLE batteries ADD location TEXT NOT NULL DEFAULT '';
CREATE TABLE battery_tags (battery TEXT NOT NULL REFERENCES batteries ON DELETE CASCADE, tag TEXT NOT NULL,
    PRIMARY KEY (battery, tag));
CREATE TABLE typed_figures (battery TEXT PRIMARY KEY REFERENCES batteries ON DELETE CASCADE,
    capacity_ah DOUBLE PRECISION, resistance_ohm DOUBLE PRECISION);
CREATE TABLE former_names (name TEXT PRIMARY KEY, battery TEXT NOT NULL REFERENCES batteries ON DELETE CASCADE);
CREATE TABLE pack_cells (battery TEXT PRIMARY KEY REFERENCES batteries ON DELETE CASCADE,
    pack TEXT NOT NULL REFERENCES batteries ON DELETE CASCADE, series_place INTEGER NOT NULL, former_status TEXT NOT NULL);
CREATE INDEX pack_cells_by_pack ON pack_cells (pack);
ALTER TABLE journals ADD last_unix_s DOUBLE PRECISION;
ALTER TABLE journals ADD clock_epoch BIGINT NOT NULL DEFAULT 0;
ALTER TABLE steps ADD edge_s DOUBLE PRECISION;
ALTER TABLE steps ADD edge_temperature_c DOUBLE PRECISION;
ALTER TABLE steps ADD start_a DOUBLE PRECISION;
ALTER TABLE steps ADD gap_s DOUBLE PRECISION NOT NULL DEFAULT 0;
ALTER TABLE steps ADD unseen_ah DOUBLE PRECISION NOT NULL DEFAULT 0;
UPDATE steps SET start_a = 0 WHERE number = 1 AND (type = 'REST' OR run IN (SELECT run FROM runs WHERE node IS NOT NULL));
ALTER TABLE step_cells ADD start_v DOUBLE PRECISION;
CREATE TABLE run_gaps (run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE, from_s DOUBLE PRECISION NOT NULL,
    to_s DOUBLE PRECISION NOT NULL, charge_counted INTEGER NOT NULL);
CREATE INDEX run_gaps_by_run ON run_gaps (run);
CREATE TABLE run_marks (hash BIGINT NOT NULL, run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
    time_s DOUBLE PRECISION NOT NULL);
CREATE INDEX run_marks_by_hash ON run_marks (hash);
CREATE INDEX run_marks_by_run ON run_marks (run);
CREATE TABLE run_copies (run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
    other TEXT NOT NULL REFERENCES runs ON DELETE CASCADE, offset_s DOUBLE PRECISION NOT NULL, PRIMARY KEY (run, other));
CREATE INDEX run_copies_by_other ON run_copies (other);
CREATE TABLE lives (battery TEXT PRIMARY KEY REFERENCES batteries ON DELETE CASCADE, revision BIGINT NOT NULL,
    method INTEGER, full_since_unix_s DOUBLE PRECISION, simulated INTEGER, summary BYTEA);
INSERT INTO lives (battery, revision) SELECT name, 0 FROM batteries
)sql"};
    return steps;
}

void migrate(Database& database, std::span<const std::string_view> steps) {
    size_t version = 0;
    if (const std::vector<std::string> tables = database.tables(); !tables.empty()) {
        if (std::ranges::find(tables, "schema_version") == tables.end())
            throw Refusal("bad-file", "That is another program's database, and no history. Name another.");
        database.run("SELECT version FROM schema_version", {},
                     [&](const SqlRow& row) { version = static_cast<size_t>(row.whole(0)); });
    }
    if (version > steps.size()) {
        throw Refusal("bad-file", "The history has version ", version,
                      ", from a newer Cellwright. This one knows up to ", steps.size(), ", and leaves it as it is.");
    }
    if (version == steps.size()) return;
    database.transaction(true, [&] {
        for (const std::string_view step : steps.subspan(version)) {
            for (const std::string_view statement : split(step, ';')) database.define(std::string(statement));
        }
        database.run("UPDATE schema_version SET version = $1", {steps.size()});
    });
}

}  // namespace cellwright::logger
