#include "services/logger/store/run_writer.hpp"

#include <set>

#include "services/logger/store/queries.hpp"

namespace cellwright::logger {

RunWriter::RunWriter(std::string run, Database& database) : run_(std::move(run)) {
    LogRow last;
    database.run(
        "SELECT first_sample, samples, content FROM chunks WHERE run = $1 AND length(outline) > 0 ORDER BY "
        "first_sample DESC LIMIT 1",
        {run_}, [&](const SqlRow& row) {
            sealed_samples_ = static_cast<size_t>(row.whole(0) + row.whole(1));
            const Chunk chunk = Chunk::decode(row.bytes(2));
            chunk.read(chunk.size() - 1, last);
        });
    database.run("SELECT content FROM chunks WHERE run = $1 AND first_sample >= $2 ORDER BY first_sample",
                 {run_, sealed_samples_}, [&](const SqlRow& row) {
                     const Chunk part = Chunk::decode(row.bytes(0));
                     parts_.push_back(row.text(0));
                     parts_samples_ += part.size();
                     part.read(part.size() - 1, last);
                 });
    database.run("SELECT suspect_samples, gap_s FROM runs WHERE run = $1", {run_}, [&](const SqlRow& row) {
        suspect_samples_ = static_cast<size_t>(row.whole(0));
        gap_s_ = row.number(1);
    });
    series_ = read_series(database, run_);
    written_series_ = series_.size();
    const std::vector<StepSummary> steps = read_steps(database, run_, last.step);
    if (!steps.empty()) steps_ = {steps.back(), last};
}

void RunWriter::add(const LogRow& row, double instant_a) {
    changed_ = true;
    if (row.gap_before != Gap::none) {
        new_gaps_.emplace_back(last().time_s, row.time_s, row.gap_before);
        gap_s_ += row.time_s - last().time_s;
    }
    if (std::optional<StepSummary> ended = steps_.add(row, instant_a)) ended_steps_.push_back(std::move(*ended));
    open_.add(row);
    if (row.suspect) ++suspect_samples_;
    merge_series(series_, row.series);
    if (parts_samples_ + open_.size() >= Chunk::most_samples) close();
}

void RunWriter::close() {
    if (parts_samples_ + open_.size() == 0) return;
    Chunk joined;
    const auto append = [&](const Chunk& part) {
        for (size_t index = 0; index < part.size(); ++index) joined.add(part, index);
    };
    for (const std::string& part : parts_) append(Chunk::decode(part));
    if (!parts_.empty()) append(open_);
    const Chunk& whole = parts_.empty() ? open_ : joined;
    sealed_.push_back({sealed_samples_, whole.size(), whole.time_s(0), whole.time_s(whole.size() - 1),
                       whole.outline().encode(), whole.encode()});
    sealed_samples_ += whole.size();
    parts_.clear();
    parts_samples_ = 0;
    open_.clear();
    changed_ = true;
}

void RunWriter::write(Database& database) {
    const StepSummary* open_step = steps_.open();
    if (!changed_ || open_step == nullptr) return;
    if (!sealed_.empty())
        database.run("DELETE FROM chunks WHERE run = $1 AND first_sample >= $2", {run_, sealed_.front().first_sample});
    for (const Sealed& chunk : sealed_) write_chunk(database, chunk);
    if (open_.size() > 0) {
        open_as_written_ = open_.encode();
        write_chunk(database, {sealed_samples_ + parts_samples_, open_.size(), open_.time_s(0),
                               open_.time_s(open_.size() - 1), "", open_as_written_});
    }
    std::set<uint32_t> cycles{open_step->cycle};
    for (const StepSummary& step : ended_steps_) {
        write_step(database, step);
        cycles.insert(step.cycle);
    }
    write_step(database, *open_step);
    for (const uint32_t cycle : cycles) {
        database.run("DELETE FROM cycles WHERE run = $1 AND number = $2", {run_, cycle});
        database.run(
            R"sql(INSERT INTO cycles SELECT run, cycle, min(start_s), max(end_s), max(max_temperature_c), sum(charge_in_ah),
            sum(charge_out_ah), sum(energy_in_wh), sum(energy_out_wh) FROM steps WHERE run = $1 AND cycle = $2 GROUP BY run, cycle)sql",
            {run_, cycle});
    }
    for (size_t index = written_series_; index < series_.size(); ++index)
        database.run("INSERT INTO run_series VALUES ($1, $2, $3, $4)",
                     {run_, index + 1, series_[index].name, series_[index].unit});
    for (const auto& [from_s, to_s, kind] : new_gaps_)
        database.run("INSERT INTO run_gaps VALUES ($1, $2, $3, $4)", {run_, from_s, to_s, kind == Gap::counted});
    const Totals& totals = last().totals;
    database.run(
        R"sql(UPDATE runs SET samples = $2, duration_s = $3, charge_in_ah = $4, charge_out_ah = $5, energy_in_wh = $6,
        energy_out_wh = $7, suspect_samples = $8, gap_s = $9 WHERE run = $1)sql",
        {run_, samples(), last().time_s, totals.charge_in_ah, totals.charge_out_ah, totals.energy_in_wh,
         totals.energy_out_wh, suspect_samples_, gap_s_});
}

void RunWriter::forget_written() {
    sealed_.clear();
    ended_steps_.clear();
    new_gaps_.clear();
    written_series_ = series_.size();
    if (open_.size() > 0) parts_.push_back(std::exchange(open_as_written_, {}));
    parts_samples_ += open_.size();
    open_ = {};
    changed_ = false;
}

void RunWriter::write_chunk(Database& database, const Sealed& chunk) const {
    database.run(
        "INSERT INTO chunks VALUES ($1, $2, $3, $4, $5, $6, $7)",
        {run_, chunk.first_sample, chunk.samples, chunk.from_s, chunk.to_s, Blob{chunk.outline}, Blob{chunk.content}});
}

void RunWriter::write_step(Database& database, const StepSummary& step) const {
    database.run("DELETE FROM steps WHERE run = $1 AND number = $2", {run_, step.number});
    database.run(
        "INSERT INTO steps VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, "
        "$19, $20, $21)",
        {run_,
         step.number,
         step.cycle,
         step.type,
         step.start_s,
         step.end_s,
         step.start_v,
         step.end_v,
         step.end_a,
         step.max_temperature_c,
         step.totals.charge_in_ah,
         step.totals.charge_out_ah,
         step.totals.energy_in_wh,
         step.totals.energy_out_wh,
         step.resistance_ohm,
         step.edges_a2,
         step.edge_s,
         step.edge_temperature_c,
         step.start_a,
         step.gap_s,
         step.unseen_ah});
    database.run("DELETE FROM step_cells WHERE run = $1 AND step = $2", {run_, step.number});
    for (size_t cell = 0; cell < step.cells.size(); ++cell)
        database.run("INSERT INTO step_cells VALUES ($1, $2, $3, $4, $5, $6)",
                     {run_, step.number, cell + 1, step.cells[cell].end_v, step.cells[cell].resistance_ohm,
                      step.cells[cell].start_v});
}

}  // namespace cellwright::logger
