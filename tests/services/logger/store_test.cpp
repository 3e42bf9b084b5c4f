#include "services/logger/store/schema.hpp"
#include "tests/services/logger/history.hpp"

namespace cellwright::test {
namespace {

using logger::Database;

/// Opened where it lies, or moved over to PostgreSQL.
std::unique_ptr<logger::Archive> archive_of(const TemporaryFolder& folder, const std::filesystem::path& fixture) {
    const std::string url = fresh_postgres_url();
    std::filesystem::copy_file(FIXTURE_FOLDER / fixture, folder / "history.sqlite");
    auto archive = std::make_unique<logger::Archive>(folder / "history.sqlite", url);
    if (!url.empty()) archive->restore_from(folder / "history.sqlite");
    return archive;
}

TEST(Chunk, KeepsSuspectMarksAndSeriesOfAnySizeThatComeAndGo) {
    const std::array values{0.1, -0.1, 0.0, 1.23456789e-12, -9.87654321e20, 1000.0, 999.999999, unknown};
    logger::Chunk chunk;
    chunk.add({.time_s = 0});
    EXPECT_EQ(chunk.encode().front(), 1) << "Without either, it is written as the first release wrote it.";
    for (double time_s = 1; const double value : values)
        chunk.add({.time_s = time_s++, .suspect = value < 0, .series = {{"first", "V", value}, {"second", "1", 2}}});
    chunk.add({.time_s = 100, .series = {{"second", "1", 3}}});

    const logger::Chunk read = logger::Chunk::decode(chunk.encode());
    LogRow row;
    for (size_t index = 0; index < read.size(); ++index) {
        read.read(index, row);
        const double value = index > 0 && index <= values.size() ? values.at(index - 1) : unknown;
        EXPECT_EQ(row.suspect, value < 0);
        EXPECT_THAT(row.series.at(0).value, testing::NanSensitiveDoubleEq(value));
    }
    EXPECT_EQ(row.series.at(1).value, 3);

    // A plot keeps both ends, and the lowest and highest of each series.
    std::vector<double> outlined_s;
    const logger::Chunk outline = read.outline();
    outlined_s.reserve(outline.size());
    for (size_t index = 0; index < outline.size(); ++index) outlined_s.push_back(outline.time_s(index));
    EXPECT_THAT(outlined_s, testing::ElementsAre(0, 1, 5, 6, 100));
}

TEST(Recorder, NoticesACommitWhoseAnswerWasLost) {
    LoggedBench bench(lipo, {});
    logger::Recorder unanswered(bench.archive, "journal", "node");
    bench.deliver = [&](const v1::Record& record) {
        bench.recorder->take(record);
        unanswered.take(record);
    };
    bench.run("run", file_program("a.steps", "Charge at 1C for 5 seconds"));
    EXPECT_THAT(refusal_of([&] { unanswered.commit(); }), HasSubstr("not where it was left"));
    EXPECT_EQ(whole_run(bench.archive, "run").events_size(), 2);
}

TEST(Recorder, LosesAndDoublesNothingWhereverItIsEnded) {
    LoggedBench bench(lipo, {{"soc", "85%"}});
    const uint64_t before_journal = bench.recorder->last_sequence();
    const auto taken = [&] { return bench.recorder->last_sequence() - before_journal; };
    std::vector<v1::Record> journal;
    bench.deliver = [&](const v1::Record& record) { journal.push_back(record); };
    bench.run("run",
              file_program("a.steps", "Repeat 2 times\n Charge at C/2 for 10 minutes\n Discharge at 1C for 9 minutes"));
    Dice dice(1);
    while (taken() < journal.size()) {
        // Some records come twice, and whatever was not committed is gone.
        size_t next = taken() - std::min<size_t>(taken(), dice.below(5));
        for (size_t left = dice.below(900); left > 0 && next < journal.size(); --left)
            bench.recorder->take(journal[next++]);
        if (!dice.one_in(3)) bench.recorder->commit();
        if (dice.one_in(2)) bench.recorder = std::make_unique<logger::Recorder>(bench.archive, "journal", "node");
    }
    bench.recorder->commit();

    const std::vector<LogRow> rows = stored_rows(bench.archive, "run");
    std::erase_if(journal, [](const v1::Record& record) { return !record.sample().has_progress(); });
    EXPECT_EQ(rows.size(), journal.size());
    for (size_t index = 0; index < std::min(rows.size(), journal.size()); ++index) {
        const v1::Sample& sample = journal[index].sample();
        ASSERT_NEAR(rows[index].time_s, sample.progress().elapsed_s(), 1e-3) << index;
        ASSERT_NEAR(rows[index].cell_v.at(2), sample.reading().cell_v(2), 1e-6);
        ASSERT_NEAR(rows[index].totals.charge_out_ah, sample.progress().totals().charge_out_ah(), 1e-7);
    }
    const v1::GetRunResponse whole = whole_run(bench.archive, "run");
    EXPECT_EQ(std::tuple(whole.run().outcome(), whole.run().battery(), whole.steps_size(), whole.events_size()),
              std::tuple("completed", "Pack", 4, 2));
    ASSERT_EQ(whole.cycles_size(), 2);
    EXPECT_NEAR(whole.cycles(1).charge_out_ah(), 0.33, 0.001);
}

TEST(Recorder, AFullDiskLosesNothingOnceThereIsRoom) {
    if (!fresh_postgres_url().empty()) GTEST_SKIP() << "Only SQLite can be given a size.";
    LoggedBench bench(lipo, {{"soc", "80%"}});
    const auto allow_pages = [&](int count) {
        bench.archive.write([&](Database& database) { database.run(concat("PRAGMA max_page_count = ", count)); });
    };
    allow_pages(1);
    size_t samples = 0;
    bench.deliver = [&](const v1::Record& record) {
        samples += record.sample().has_progress() ? 1 : 0;
        bench.recorder->take(record);
    };
    EXPECT_THAT(refusal_of([&] { bench.run("run", {"cccv"}); }), HasSubstr("disk is full"));
    allow_pages(1'000'000);
    bench.recorder->commit();
    EXPECT_EQ(stored_rows(bench.archive, "run").size(), samples);
}

TEST(Samples, APlotKeepsEveryExtreme) {
    const TemporaryFolder folder;
    logger::Archive archive(folder / "history.sqlite", fresh_postgres_url());
    std::string text = "Test Time / s,Voltage / V,Current / A\n";
    std::vector<double> voltage_v(60'000, 3.7);
    voltage_v[20'001] = 4.4;
    voltage_v[41'234] = 2.9;
    for (size_t row = 0; row < voltage_v.size(); ++row)
        text += concat(row, ",", voltage_v[row], ",", row == 777 ? 9 : 1, "\n");
    const std::string run = logger::import_log(archive, TextSource(text), {}, 0).run().run();
    EXPECT_TRUE(logger::import_log(archive, TextSource(lower(text)), {}, 0).repeated());
    for (const uint32_t parts : {1, 20, 1000}) {
        const std::vector<LogRow> rows = stored_rows(archive, run, {.parts = parts});
        EXPECT_LE(rows.size(), 2 * parts + 3);
        EXPECT_EQ(std::ranges::max(rows, {}, &LogRow::voltage_v).time_s, 20'001);
        EXPECT_EQ(std::ranges::min(rows, {}, &LogRow::voltage_v).time_s, 41'234);
        EXPECT_EQ(std::ranges::max(rows, {}, &LogRow::current_a).time_s, 777);
    }
    EXPECT_EQ(stored_rows(archive, run, {4000, 5000}).size(), 1001);
}

TEST(Samples, ADamagedChunkIsRefused) {
    logger::Chunk chunk;
    for (int row = 0; row < 100; ++row) chunk.add({.time_s = 0.1 * row, .voltage_v = 3 + row * row * 1e-5});
    const std::string stored = chunk.encode();
    EXPECT_EQ(logger::Chunk::decode(stored).time_s(99), 9.9);
    // A few bits of a block are only padding, but never a whole byte.
    for (size_t index = 0; index < stored.size(); ++index) {
        std::string damaged = stored;
        damaged[index] = static_cast<char>(~damaged[index]);
        EXPECT_THAT(refusal_of([&] { logger::Chunk::decode(damaged); }), HasSubstr("damaged")) << index;
    }
}

TEST(Schema, VersionOneOpensWhole) {
    const TemporaryFolder folder;
    const auto opened = archive_of(folder, "history-v1.sqlite");
    const logger::Archive& archive = *opened;
    v1::Battery battery;
    archive.read([&](Database& database) { battery = logger::list_batteries(database, {"Drone 7"}, 0).batteries(0); });
    EXPECT_EQ(std::tie(battery.notes(), battery.file_name()), std::tuple("Blue label", "test.steps"));
    ASSERT_EQ(battery.life().tests_size(), 1);
    EXPECT_NEAR(battery.life().capacity_ah(), 0.47, 0.001);
    const v1::GetRunResponse whole = whole_run(archive, battery.life().tests(0).run());
    EXPECT_THAT(whole.file_text(), HasSubstr("Discharge at"));
    const std::vector<LogRow> rows = stored_rows(archive, whole.run().run());
    ASSERT_EQ(rows.size(), whole.run().samples());
    EXPECT_NEAR(rows.back().totals.charge_out_ah, whole.run().charge_out_ah(), 1e-8);
    EXPECT_NEAR(rows.front().cell_v.at(1), 4.19, 0.01);
}

TEST(Schema, VersionTwoOpensWhole) {
    const TemporaryFolder folder;
    const auto opened = archive_of(folder, "history-v2.sqlite");
    const logger::Archive& archive = *opened;
    v1::Battery battery;
    archive.read([&](Database& database) {
        battery = logger::list_batteries(database, {.token = "nfc:04CE1100000001"}, 0).batteries(0);
    });
    EXPECT_EQ(std::tuple(battery.name(), battery.auto_start(), battery.simulated()), std::tuple("Drone 7", true, true));
    const v1::GetRunResponse whole = whole_run(archive, "bench-20261221T095600Z-c21z43xd");
    ASSERT_EQ(whole.phases_size(), 2);
    EXPECT_EQ(whole.phases(1).phase(), "rest");
    EXPECT_NEAR(whole.phases(1).start_s(), 10, 0.11);
    EXPECT_EQ(stored_rows(archive, whole.run().run()).size(), whole.run().samples());
}

TEST(Schema, VersionThreeOpensWhole) {
    const TemporaryFolder folder;
    const auto archive = archive_of(folder, "history-v3.sqlite");
    std::vector<std::string> lines;
    archive->read([&](Database& database) {
        const auto note = [&](const logger::SqlRow& row) { lines.push_back(row.text(0) + " " + row.text(1)); };
        database.run("SELECT who, call FROM audit WHERE node = 'bench' ORDER BY unix_time_s LIMIT 1", {}, note);
        database.run("SELECT outcome, reason FROM endings JOIN runs USING (run) ORDER BY number", {}, note);
    });
    EXPECT_THAT(lines, ElementsAre("admin StartJob", "completed finished", "fault tap-open"));
}

TEST(Schema, MigratesWhollyOrNotAtAllAndLeavesANewerOneAlone) {
    const TemporaryFolder folder;
    const std::string url = fresh_postgres_url();
    const auto database = url.empty() ? logger::open_sqlite(folder / "history.sqlite") : logger::open_postgres(url);
    logger::migrate(*database);
    std::vector<std::string_view> steps(logger::migrations().begin(), logger::migrations().end());
    steps.emplace_back("ALTER TABLE batteries ADD colour TEXT; nonsense");
    EXPECT_THAT(refusal_of([&] { logger::migrate(*database, steps); }), HasSubstr("syntax error"));
    steps.back() = "ALTER TABLE batteries ADD colour TEXT";
    logger::migrate(*database, steps);
    EXPECT_THAT(refusal_of([&] { logger::migrate(*database); }), HasSubstr("newer Cellwright"));
}

}  // namespace
}  // namespace cellwright::test
