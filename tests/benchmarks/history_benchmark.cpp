#include <benchmark/benchmark.h>

#include "services/logger/store/queries.hpp"
#include "tests/services/logger/history.hpp"

namespace {

using namespace cellwright;
using logger::Database;

/// One cell's charge and discharge at 10 Hz, with the meters' noise.
const std::vector<v1::Record>& cycle_records() {
    static const std::vector<v1::Record> records = [] {
        std::vector<v1::Record> made;
        test::LoggedBench bench("liion 1s 3000mAh", {{"soc", "5%"}}, 0.1);
        bench.deliver = [&](const v1::Record& record) {
            if (record.sample().has_progress()) made.push_back(record);
        };
        bench.run("run", {"capacity-test"});
        return made;
    }();
    return records;
}

// As when it catches up from the journal.
constexpr size_t samples_a_commit = 20'000;

template <typename Store>
void measure_ingest(benchmark::State& state, const Store& store) {
    const std::vector<v1::Record>& records = cycle_records();
    while (state.KeepRunning()) {
        state.PauseTiming();
        const test::TemporaryFolder folder;
        auto archive = std::make_unique<logger::Archive>(folder / "history.sqlite");
        state.ResumeTiming();
        store(*archive, std::span(records));
        state.PauseTiming();
        archive.reset();
        state.counters["bytes_a_sample"] =
            static_cast<double>(file_size(folder / "history.sqlite")) / static_cast<double>(records.size());
        state.ResumeTiming();
    }
    state.SetItemsProcessed(state.iterations() * std::ssize(records));
}

/// The baseline: the same values in the same transactions, by one prepared statement, and indexed by run and time.
void ingest_a_row_a_sample(benchmark::State& state) {
    measure_ingest(state, [](logger::Archive& archive, std::span<const v1::Record> records) {
        archive.write([](Database& database) {
            database.run(
                "CREATE TABLE samples (run, time_s, voltage_v, current_a, temperature_c, step, cycle, in_ah, out_ah, "
                "in_wh, out_wh, cell_v)");
            database.run("CREATE INDEX samples_by_time ON samples (run, time_s)");
        });
        const std::string insert = "INSERT INTO samples VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)";
        for (size_t first = 0; first < records.size(); first += samples_a_commit) {
            archive.write([&](Database& database) {
                for (const v1::Record& record :
                     records.subspan(first, std::min(samples_a_commit, records.size() - first))) {
                    const v1::Reading& reading = record.sample().reading();
                    const v1::Progress& progress = record.sample().progress();
                    const v1::Totals& totals = progress.totals();
                    database.run(insert, {1, progress.elapsed_s(), reading.voltage_v(), reading.mean_current_a(),
                                          reading.temperature_c(), progress.step(), progress.cycle(),
                                          totals.charge_in_ah(), totals.charge_out_ah(), totals.energy_in_wh(),
                                          totals.energy_out_wh(), reading.cell_v(0)});
                }
            });
        }
    });
}

void ingest_in_chunks(benchmark::State& state) {
    measure_ingest(state, [](logger::Archive& archive, std::span<const v1::Record> records) {
        logger::Recorder recorder(archive, "journal", "node");
        for (const v1::Record& record : records) {
            recorder.take(record);
            if (recorder.pending_records() == samples_a_commit) recorder.commit();
        }
        recorder.commit();
    });
}

const logger::Archive& ten_million_samples() {
    static const test::TemporaryFolder folder;
    static const auto archive = [] {
        auto made = std::make_unique<logger::Archive>(folder / "history.sqlite");
        logger::Recorder recorder(*made, "journal", "node");
        v1::Record record;
        for (uint64_t sequence = 1; sequence <= 10'000'000; ++sequence) {
            record = cycle_records()[sequence % cycle_records().size()];
            record.set_sequence(sequence);
            record.set_previous_in_topic(sequence - 1);
            record.mutable_sample()->mutable_progress()->set_elapsed_s(0.1 * static_cast<double>(sequence));
            recorder.take(record);
            if (sequence % samples_a_commit == 0) recorder.commit();
        }
        return made;
    }();
    return *archive;
}

/// With 0 parts it reads every sample, as the baseline.
void plot_ten_million(benchmark::State& state) {
    const logger::Archive& archive = ten_million_samples();
    while (state.KeepRunning()) {
        double points = 0;
        archive.read([&](Database& database) {
            logger::read_samples(database, "run", {.parts = static_cast<uint32_t>(state.range())},
                                 [&](const logger::Chunk& chunk) { points += static_cast<double>(chunk.size()); });
        });
        state.counters["points"] = points;
    }
}

/// 5,000 batteries, each with so many copies of one capacity test, a week apart. One run each is the baseline.
void list_5000_batteries(benchmark::State& state) {
    test::Logbook book("liion 1s 3Ah");
    const std::string first =
        book.import(test::simulated_log({.battery = "liion 1s 3Ah", .program = "capacity-test"}), 0, "").run().run();
    for (int number = 1; number < 5000; ++number) book.add_battery(concat("Cell ", number), "liion 1s 3Ah");
    book.archive.write([&](Database& database) {
        for (int64_t week = 0; week < state.range(); ++week) {
            database.run(R"sql(INSERT INTO runs (run, battery, outcome, started_unix_s, duration_s)
                SELECT name || ' ' || $2, name, outcome, started_unix_s + $2 * 604800, duration_s FROM batteries, runs WHERE run = $1)sql",
                         {first, week});
        }
        database.run(
            R"sql(INSERT INTO steps SELECT runs.run, number, cycle, type, start_s, end_s, start_v, end_v, end_a, max_temperature_c,
            steps.charge_in_ah, steps.charge_out_ah, steps.energy_in_wh, steps.energy_out_wh, resistance_ohm, edges_a2, edge_s,
            edge_temperature_c, start_a, steps.gap_s, unseen_ah FROM runs, steps WHERE steps.run = $1 AND runs.run <> $1)sql",
            {first});
    });
    const auto began = std::chrono::steady_clock::now();
    while (logger::renew_lives(book.archive) > 0) {
    }
    state.counters["renewing_all_s"] = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
    while (state.KeepRunning()) {
        book.archive.read([&](Database& database) {
            const v1::ListBatteriesResponse list = logger::list_batteries(database, {}, book.now_unix_s);
            state.counters["measured"] = static_cast<double>(std::ranges::count_if(
                list.batteries(), [](const v1::Battery& each) { return each.life().has_capacity_ah(); }));
        });
    }
}

BENCHMARK(list_5000_batteries)->Arg(1)->Arg(100)->Iterations(20)->Unit(benchmark::kMillisecond)->UseRealTime();
BENCHMARK(ingest_a_row_a_sample)->Unit(benchmark::kMillisecond)->UseRealTime();
BENCHMARK(ingest_in_chunks)->Unit(benchmark::kMillisecond)->UseRealTime();
BENCHMARK(plot_ten_million)->Arg(0)->Arg(2000)->Unit(benchmark::kMillisecond)->UseRealTime();

}  // namespace
