#include "services/logger/store/queries.hpp"

#include "battery/refusal.hpp"

namespace cellwright::logger {
namespace {

/// Adds the samples within the range: all, or the extremes of each of its parts.
void pick(const Chunk& chunk, const SampleRange& range, Chunk& picked) {
    const auto part_of = [&](size_t index) {
        return std::floor((chunk.time_s(index) - range.from_s) / std::max(range.to_s - range.from_s, 1e-9) *
                          range.parts);
    };
    size_t first = 0;
    size_t last = chunk.size();
    while (first < last && chunk.time_s(first) < range.from_s) ++first;
    while (first < last && chunk.time_s(last - 1) > range.to_s) --last;
    for (size_t end = first; first < last; first = end) {
        if (range.parts == 0) {
            picked.add(chunk, end++);
            continue;
        }
        for (const double part = part_of(first); end < last && part_of(end) == part;) ++end;
        chunk.add_extremes_to(picked, first, end);
    }
}

}  // namespace

void fill_from(google::protobuf::Message& message, const SqlRow& row) {
    using google::protobuf::FieldDescriptor;
    const auto& write = *message.GetReflection();
    for (int column = 0; column < row.size(); ++column) {
        const FieldDescriptor* field = message.GetDescriptor()->FindFieldByName(row.name(column));
        if (field == nullptr) continue;
        const auto type = field->cpp_type();
        if (type == FieldDescriptor::CPPTYPE_STRING) write.SetString(&message, field, row.text(column));
        if (type == FieldDescriptor::CPPTYPE_BOOL) write.SetBool(&message, field, row.whole(column) != 0);
        if (type == FieldDescriptor::CPPTYPE_UINT32)
            write.SetUInt32(&message, field, static_cast<uint32_t>(row.whole(column)));
        if (type == FieldDescriptor::CPPTYPE_UINT64)
            write.SetUInt64(&message, field, static_cast<uint64_t>(row.whole(column)));
        if (type == FieldDescriptor::CPPTYPE_DOUBLE && is_known(row.number(column)))
            write.SetDouble(&message, field, row.number(column));
    }
}

Database::Visit inserting_into(google::protobuf::Map<std::string, std::string>* map) {
    return [map](const SqlRow& row) { (*map)[row.text(0)] = row.text(1); };
}

v1::Run read_run(Database& database, const std::string& run) {
    v1::Run found;
    if (database.run("SELECT * FROM runs WHERE run = $1", {run}, [&](const SqlRow& row) { fill_from(found, row); }) ==
        0)
        throw Refusal("unknown-run", "The history has no run ", quote(run), ". \"cellwright runs\" lists them.");
    return found;
}

v1::GetRunResponse read_whole_run(Database& database, const std::string& run) {
    v1::GetRunResponse whole;
    *whole.mutable_run() = read_run(database, run);
    database.run("SELECT name, value FROM run_parameters WHERE run = $1", {run},
                 inserting_into(whole.mutable_parameters()));
    database.run("SELECT file_text FROM run_files WHERE run = $1", {run},
                 [&](const SqlRow& row) { whole.set_file_text(row.text(0)); });
    database.run("SELECT * FROM steps WHERE run = $1 ORDER BY number", {run}, appending_to(whole.mutable_steps()));
    database.run("SELECT * FROM cycles WHERE run = $1 ORDER BY number", {run}, appending_to(whole.mutable_cycles()));
    database.run("SELECT * FROM results WHERE run = $1 ORDER BY name, item", {run},
                 appending_to(whole.mutable_results()));
    database.run("SELECT * FROM events WHERE run = $1 ORDER BY sequence", {run}, appending_to(whole.mutable_events()));
    database.run("SELECT * FROM phases WHERE run = $1 ORDER BY start_s", {run}, appending_to(whole.mutable_phases()));
    database.run("SELECT * FROM run_gaps WHERE run = $1 ORDER BY from_s", {run}, appending_to(whole.mutable_gaps()));
    return whole;
}

std::vector<StepSummary> read_steps(Database& database, const std::string& run, uint32_t from_number) {
    std::vector<StepSummary> steps;
    database.run(
        R"sql(SELECT number, cycle, type, start_s, end_s, start_v, end_v, end_a, max_temperature_c, charge_in_ah, charge_out_ah,
        energy_in_wh, energy_out_wh, resistance_ohm, edges_a2, edge_s, edge_temperature_c, start_a, gap_s, unseen_ah
        FROM steps WHERE run = $1 AND number >= $2 ORDER BY number)sql",
        {run, from_number}, [&](const SqlRow& row) {
            steps.push_back({static_cast<uint32_t>(row.whole(0)),
                             static_cast<uint32_t>(row.whole(1)),
                             row.text(2),
                             row.number(3),
                             row.number(4),
                             row.number(5),
                             row.number(6),
                             row.number(7),
                             row.number(8),
                             {row.number(9), row.number(10), row.number(11), row.number(12)},
                             row.number(13),
                             row.number(14),
                             row.number(15),
                             row.number(16),
                             row.number(17),
                             row.number(18),
                             row.number(19)});
        });
    database.run(
        "SELECT step, end_v, resistance_ohm, start_v FROM step_cells WHERE run = $1 AND step >= $2 ORDER BY step, cell",
        {run, from_number}, [&](const SqlRow& row) {
            const auto step = std::ranges::lower_bound(steps, row.whole(0), {}, &StepSummary::number);
            if (step != steps.end()) step->cells.push_back({row.number(1), row.number(2), row.number(3)});
        });
    return steps;
}

SeriesValues read_series(Database& database, const std::string& run) {
    SeriesValues series;
    database.run("SELECT name, unit FROM run_series WHERE run = $1 ORDER BY number", {run},
                 [&](const SqlRow& row) { series.push_back({row.text(0), row.text(1)}); });
    return series;
}

void check_run_date(double started_unix_s) {
    const bool is_from_1970_to_2200 = started_unix_s >= 0 && started_unix_s < 7.26e9;
    if (!is_from_1970_to_2200) throw Refusal("bad-time", "A run's start must lie between 1970 and 2200.");
}

void write_audit_entry(Database& database, const v1::AuditEntry& entry) {
    database.run("INSERT INTO audit VALUES ($1, $2, $3, $4, $5, $6)",
                 {entry.unix_time_s(), entry.node(), entry.user(), entry.call(), entry.request(), entry.outcome()});
}

void read_samples(Database& database, const std::string& run, SampleRange range,
                  const std::function<void(const Chunk&)>& visit) {
    // Stored times are rounded.
    range.to_s = std::min(range.to_s, read_run(database, run).duration_s() + 1e-3);
    range.from_s = std::max(range.from_s, 0.0);
    Chunk gathered;
    const auto take = [&](const Chunk& chunk) {
        pick(chunk, range, gathered);
        if (range.parts > 0 || gathered.size() == 0) return;
        visit(gathered);
        gathered.clear();
    };
    database.run(
        "SELECT first_sample, from_s, to_s, outline FROM chunks WHERE run = $1 AND to_s >= $2 AND from_s <= $3 ORDER "
        "BY first_sample",
        {run, range.from_s, range.to_s}, [&](const SqlRow& row) {
            const double outlined_s = (row.number(2) - row.number(1)) * Chunk::outline_samples / Chunk::most_samples;
            const bool inside = row.number(1) >= range.from_s && row.number(2) <= range.to_s;
            const bool fine_enough = range.parts > 0 && outlined_s <= (range.to_s - range.from_s) / range.parts;
            if (inside && fine_enough && !row.bytes(3).empty()) return take(Chunk::decode(row.bytes(3)));
            database.run("SELECT content FROM chunks WHERE run = $1 AND first_sample = $2", {run, row.whole(0)},
                         [&](const SqlRow& whole) { take(Chunk::decode(whole.bytes(0))); });
        });
    // A part may span many chunks.
    Chunk thinned;
    pick(gathered, range, thinned);
    if (thinned.size() > 0) visit(thinned);
}

}  // namespace cellwright::logger
