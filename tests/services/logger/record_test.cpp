// Which runs count for a battery, how often, and in which order.

#include "battery/formats/bdf_writer.hpp"
#include "battery/formats/log_file.hpp"
#include "tests/services/logger/history.hpp"

namespace cellwright::test {
namespace {

const std::string small_cell = "lipo 1s 500mAh";

std::string quick_test_log(const char* age, const std::string& battery = small_cell) {
    return simulated_log({.battery = battery,
                          .program = "capacity-test",
                          .set = {{"current", "2C"}, {"discharge_current", "2C"}, {"rest", "1min"}, {"end", "empty"}},
                          .device = {{"age", age}, {"soc", "90%"}, {"seed", concat(age[0] - '0' + 1)}}});
}

/// Its header, and the rows between these shares of its length.
std::string part_of_log(const std::string& log, double from, double to) {
    const auto line_at = [&](double share) {
        return log.find('\n', static_cast<size_t>(share * static_cast<double>(log.size() - 1))) + 1;
    };
    return log.substr(0, line_at(0)) + log.substr(line_at(from), line_at(to) - line_at(from));
}

std::string exported(const logger::Archive& archive, const std::string& run, logger::SampleRange range = {}) {
    const double started_unix_s = whole_run(archive, run).run().started_unix_s();
    std::ostringstream text;
    BdfWriter writer(text);
    for (LogRow& row : stored_rows(archive, run, range)) {
        row.unix_time_s = started_unix_s + row.time_s;
        writer.write(row);
    }
    return text.str();
}

v1::ListBatteriesResponse listed(const logger::Archive& archive) {
    v1::ListBatteriesResponse list;
    archive.read([&](logger::Database& database) { list = logger::list_batteries(database, {}, 0); });
    return list;
}

void update_stored_run(logger::Archive& archive, const std::string& run, double day, bool confirmed = false) {
    v1::UpdateRunRequest request;
    request.set_run(run);
    if (is_known(day)) request.set_started_unix_s(LoggedBench::start_unix_s + day * day_s);
    if (confirmed) request.set_confirmed(true);
    archive.write([&](logger::Database& database) { logger::update_run(database, request); });
}

TEST(Imports, InAnyOrderAndAnyNumberOfTimesGiveTheSameFigures) {
    const std::array logs{quick_test_log("0%"), quick_test_log("3%"), quick_test_log("6%"), quick_test_log("9%")};
    // Whole logs with and without a date, shorter copies of them, and two halves that overlap.
    std::vector<std::pair<std::string, double>> all{{logs[0], 0},
                                                    {logs[1], 20},
                                                    {logs[2], unknown},
                                                    {part_of_log(logs[0], 0, 0.8), 0},
                                                    {part_of_log(logs[1], 0.4, 0.5), unknown},
                                                    {part_of_log(logs[2], 0.3, 1), 50},
                                                    {part_of_log(logs[3], 0, 0.7), unknown},
                                                    {part_of_log(logs[3], 0.5, 1), unknown}};
    Logbook plain(small_cell);
    for (const std::string& log : logs) plain.import(log);
    std::string first;
    for (int seed = 0; seed < cases(12, 200); ++seed) {
        Dice dice(seed);
        Logbook book(small_cell);
        std::shuffle(all.begin(), all.end(), std::mt19937(seed));
        for (size_t index = 0; index < all.size(); ++index) {
            book.import(all[index].first, all[index].second);
            const auto& [text, day] = all[dice.below(index + 1)];
            EXPECT_TRUE(dice.one_in(2) || book.import(text, day).repeated());
            if (dice.one_in(2)) logger::renew_lives(book.archive);
        }
        const v1::Life life = book.life();
        if (first.empty()) first = life.DebugString();
        ASSERT_EQ(life.DebugString(), first) << seed;
        EXPECT_NEAR(life.cycles(), plain.life().cycles(), 0.01);
        EXPECT_EQ(listed(book.archive).batteries(0).life().cycles(), life.cycles());
        EXPECT_THAT(life.capacity_note(), HasSubstr("on 2027-02-04")) << "No undated log displaces a dated test.";
    }
}

TEST(Imports, OurOwnExportOfARunIsThatRun) {
    LoggedBench bench(small_cell, {{"soc", "90%"}});
    bench.run("run", {"discharge"});
    const double cycles = bench.life().cycles();
    v1::ImportLogRequest about;
    about.set_battery("Pack");
    for (const logger::SampleRange& range : {logger::SampleRange{}, {600, 900}}) {
        const v1::ImportLogResponse answer =
            logger::import_log(bench.archive, TextSource(exported(bench.archive, "run", range)), about, 0);
        EXPECT_TRUE(answer.repeated() && answer.run().run() == "run" && answer.warnings().empty())
            << answer.DebugString();
    }
    // Another instrument's log of the same hour has other readings, but the same dates.
    about.set_started_unix_s(LoggedBench::start_unix_s + 10);
    const std::string other =
        simulated_log({.battery = small_cell, .program = "discharge", .device = {{"soc", "80%"}, {"seed", "9"}}});
    EXPECT_THAT(logger::import_log(bench.archive, TextSource(other), about, 0).notes(),
                testing::Contains(HasSubstr("overlaps run run")));
    EXPECT_EQ(bench.life().cycles(), cycles);
}

TEST(Imports, ARepeatSaysWhereTheRunIsAndWhatWouldChangeIt) {
    Logbook book(small_cell);
    book.add_battery("Other", small_cell);
    const std::string log = quick_test_log("0%");
    EXPECT_TRUE(book.import(log).run().undated());
    const v1::ImportLogResponse again = book.import(log, 5, "Other");
    EXPECT_THAT(again.warnings(),
                ElementsAre(HasSubstr("is of Pack, and has not been given to Other"), HasSubstr("has no date")));
    EXPECT_EQ(std::tuple(again.run().battery(), again.wanted_battery(), again.wanted_started_unix_s()),
              std::tuple("Pack", "Other", LoggedBench::start_unix_s + 5 * day_s));
    update_stored_run(book.archive, again.run().run(), 5);
    EXPECT_THAT(book.import(log, 5).warnings(), IsEmpty());
    EXPECT_THAT(book.life().capacity_note(), HasSubstr("on 2027-01-20"));
}

TEST(Imports, AFallbackDateNeverReplacesTheLogsOwn) {
    Logbook book(small_cell);
    v1::ImportLogRequest about;
    about.set_fallback_started_unix_s(1.5e9);
    const auto start_of = [&](const char* text) {
        return logger::import_log(book.archive, TextSource(text), about, 0).run().started_unix_s();
    };
    EXPECT_EQ(start_of("Test Time / s,Voltage / V,Current / A,Unix Time / s\n0,4,0,1700000000\n1,4,0,1700000001\n"),
              1.7e9);
    EXPECT_EQ(start_of("Test Time / s,Voltage / V,Current / A\n0,3.9,0\n1,3.9,0\n"), 1.5e9);
}

TEST(Imports, ADischargeWithRowsMissingIsNoTest) {
    Logbook book(small_cell);
    std::string text = "Test Time / s,Voltage / V,Current / A\n";
    const std::string log = quick_test_log("0%");
    for (const LogRow& row : read_log(TextSource(log), "log").rows) {
        if (row.totals.charge_out_ah < 0.1 || row.totals.charge_out_ah > 0.3)
            text += concat(row.time_s, ",", row.voltage_v, ",", row.current_a, "\n");
    }
    const v1::GetRunResponse whole = whole_run(book.archive, book.import(text).run().run());
    ASSERT_EQ(whole.gaps_size(), 1);
    EXPECT_NEAR(whole.run().gap_s(), 720, 3);
    EXPECT_FALSE(whole.gaps(0).charge_counted() || book.life().has_capacity_ah());
    EXPECT_THAT(book.life().capacity_note(), HasSubstr("has a gap in its record"));
}

TEST(Misfits, StayOutOfTheFiguresUntilTheyAreConfirmed) {
    Logbook book(small_cell);
    for (const auto& [battery, cause] : {std::pair("lipo 1s 5Ah", "at a stretch"),
                                         {"lipo 1s 100mAh", "gives only"},
                                         {"lipo 3s 500mAh", "with 3 cells"}}) {
        const std::string run = book.import(quick_test_log("0%", battery), unknown, "").run().run();
        book.archive.write([&](logger::Database& database) { logger::assign_run(database, run, "Pack"); });
        EXPECT_THAT(whole_run(book.archive, run).run().misfit(), HasSubstr(cause));
        EXPECT_THAT(book.life().warnings(), ElementsAre(HasSubstr("does not count until it is confirmed")));
        EXPECT_EQ(book.life().cycles(), 0);
        logger::renew_lives(book.archive);
        update_stored_run(book.archive, run, unknown, true);
        EXPECT_GT(listed(book.archive).batteries(0).life().cycles(), 0.1);
        logger::renew_lives(book.archive);
        book.archive.write([&](logger::Database& database) { logger::delete_run(database, run); });
        EXPECT_EQ(listed(book.archive).batteries(0).life().cycles(), 0);
    }
}

TEST(Misfits, OfTwoJobsAtOnceOnlyTheFirstCounts) {
    LoggedBench bench(small_cell, {{"soc", "90%"}});
    logger::Recorder twin(bench.archive, "other journal", "other node");
    bench.deliver = [&](v1::Record record) {
        bench.recorder->take(record);
        if (record.run().empty()) return;
        record.set_run("twin");
        record.set_unix_time_s(record.unix_time_s() + 100);
        if (record.has_event()) record.mutable_event()->mutable_job()->set_run("twin");
        twin.take(record);
    };
    bench.run("run", {"discharge"});
    const double cycles = bench.life().cycles();
    twin.commit();
    EXPECT_THAT(whole_run(bench.archive, "twin").run().misfit(), HasSubstr("on node/sim/1 at the same time"));
    EXPECT_EQ(bench.life().cycles(), cycles);
}

TEST(Recorder, KeepsWhatAUserChangedDuringTheJob) {
    LoggedBench bench(small_cell, {{"soc", "90%"}});
    for (const bool deletes : {false, true}) {
        const std::string run = concat("run", deletes);
        bench.start(run, file_program("a.steps", "Discharge at 1C for 1 minute"));
        bench.run_for(10);
        bench.archive.write([&](logger::Database& database) {
            deletes ? logger::delete_battery(database, "Pack") : logger::assign_run(database, run, "");
        });
        bench.run_for(hour_s);
        EXPECT_EQ(whole_run(bench.archive, run).run().battery(), "");
        EXPECT_EQ(listed(bench.archive).batteries().empty(), deletes);
    }
}

TEST(Recorder, OrdersRunsRightlyWhenTheClockHasGoneBack) {
    LoggedBench bench(small_cell, {{"soc", "90%"}});
    const Settings quick{{"current", "2C"}, {"discharge_current", "2C"}, {"rest", "1min"}, {"end", "empty"}};
    bench.run("first", {"capacity-test"}, quick);
    bench.clock_error_s = LoggedBench::start_unix_s - bench.unix_s() - 600;
    bench.recorder = std::make_unique<logger::Recorder>(bench.archive, "journal", "node");
    bench.run("a second", {"capacity-test"}, quick);
    const v1::Life life = bench.life();
    ASSERT_EQ(life.tests_size(), 2);
    EXPECT_EQ(life.tests(1).run(), "a second");
    EXPECT_THAT(life.warnings(), IsEmpty());
}

TEST(Recorder, ARunThatWasClosedAsLostGoesOnAndShowsItsGap) {
    LoggedBench bench(small_cell, {{"soc", "90%"}});
    bench.run("charge", {"cccv"});
    bench.start("run", {"discharge"});
    bench.run_for(600);
    bench.archive.write([](logger::Database& database) { logger::close_lost_runs(database, "node", {}); });
    EXPECT_EQ(whole_run(bench.archive, "run").run().outcome(), "interrupted");

    bench.recorder = std::make_unique<logger::Recorder>(bench.archive, "journal", "node");
    const auto deliver = std::exchange(bench.deliver, [](const v1::Record& /*lost*/) {});
    bench.run_for(300);
    bench.deliver = deliver;
    bench.run_for(10);
    EXPECT_EQ(whole_run(bench.archive, "run").run().outcome(), "");
    bench.run_for(day_s);
    const v1::GetRunResponse whole = whole_run(bench.archive, "run");
    ASSERT_EQ(std::tuple(whole.run().outcome(), whole.gaps_size()), std::tuple("completed", 1));
    EXPECT_NEAR(whole.gaps(0).from_s(), 600, 1);
    EXPECT_NEAR(whole.gaps(0).to_s(), 900, 1);
    EXPECT_NEAR(bench.life().capacity_ah(), 0.495, 0.01);
    EXPECT_THAT(bench.life().capacity_note(), HasSubstr("Its record lacks 5 min"));
}

}  // namespace
}  // namespace cellwright::test
