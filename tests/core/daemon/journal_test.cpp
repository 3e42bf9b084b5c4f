#include "core/daemon/journal.hpp"

#include <sys/resource.h>

#include <csignal>

#include "tests/support/common.hpp"

namespace cellwright::test {
namespace {

using daemon::Journal;

struct ReadBack {
    std::vector<uint64_t> sequences;
    std::vector<std::string> gaps;
    uint64_t covered = 0;
};

std::string record_for(uint64_t sequence) {
    return concat(sequence, std::string(100, 'x'));
}

void append_many(Journal& journal, int count) {
    for (int index = 0; index < count; ++index) journal.append(record_for(journal.last_sequence() + 1));
}

/// Also checks that records and gaps together leave nothing out.
ReadBack read_back(Journal& journal, uint64_t after = 0, uint64_t until = UINT64_MAX) {
    ReadBack found{.covered = after};
    journal.read(after, until,
                 {[&](uint64_t sequence, std::string_view record) {
                      EXPECT_EQ(sequence, ++found.covered);
                      EXPECT_EQ(record, record_for(sequence));
                      found.sequences.push_back(sequence);
                      return true;
                  },
                  [&](uint64_t first, uint64_t last, const char* reason) {
                      EXPECT_EQ(first, std::exchange(found.covered, last) + 1);
                      found.gaps.emplace_back(reason);
                  }});
    return found;
}

TEST(Journal, GivesARangeOfWhatWasJustAppended) {
    const TemporaryFolder folder;
    Journal journal(folder / "j", megabyte);
    append_many(journal, 2000);
    EXPECT_THAT(read_back(journal, 1500, 1503).sequences, ElementsAre(1501, 1502, 1503));
    EXPECT_THAT(read_back(journal, 2000).sequences, IsEmpty());
    EXPECT_EQ(read_back(journal).sequences.size(), 2000);
}

TEST(Journal, CarriesOnAfterACleanRestartWithNoGap) {
    const TemporaryFolder folder;
    std::string id;
    for (int life = 1; life <= 3; ++life) {
        Journal journal(folder / "j", megabyte);
        EXPECT_EQ(life == 1 ? id = journal.id() : id, journal.id());
        append_many(journal, 10);
        EXPECT_EQ(read_back(journal).sequences.size(), 10 * life);
        EXPECT_THAT(read_back(journal).gaps, IsEmpty());
    }
}

TEST(Journal, StaysWithinItsSizeAndReportsWhatOverflowed) {
    const TemporaryFolder folder;
    Journal journal(folder / "j", megabyte);
    append_many(journal, 30000);
    const ReadBack found = read_back(journal);
    EXPECT_THAT(found.gaps, ElementsAre("overflow"));
    EXPECT_EQ(found.sequences.back(), 30000);
    uintmax_t bytes = 0;
    for (const auto& entry : std::filesystem::directory_iterator(folder / "j")) bytes += entry.file_size();
    EXPECT_THAT(bytes, AllOf(testing::Gt(0.9 * megabyte), testing::Le(megabyte + 100)));
}

TEST(Journal, AfterACrashNoSequenceIsUsedAgainAndDamageCostsOnlyItsRecord) {
    const TemporaryFolder folder;
    Journal living(folder / "j", megabyte);
    append_many(living, 100);
    read_back(living);
    std::filesystem::copy(folder / "j", folder / "crashed");
    append_many(living, 50);
    const std::filesystem::path segment = folder / "crashed/00000000000000000001.records";
    std::filesystem::resize_file(segment, std::filesystem::file_size(segment) - 7);
    std::fstream(segment, std::ios::in | std::ios::out | std::ios::binary).seekp(1000).put('!');

    Journal reborn(folder / "crashed", megabyte);
    EXPECT_GT(reborn.last_sequence(), living.last_sequence());
    append_many(reborn, 5);
    const ReadBack found = read_back(reborn);
    EXPECT_THAT(found.gaps, ElementsAre("lost", "lost"));
    EXPECT_EQ(found.sequences.size(), 98 + 5);
}

TEST(Journal, AFullDiskIsReportedAndLeavesAGap) {
    const TemporaryFolder folder;
    Journal journal(folder / "j", 100 * megabyte);
    rlimit usual{};
    getrlimit(RLIMIT_FSIZE, &usual);
    const rlimit tight{5000, usual.rlim_max};
    std::signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &tight);
    append_many(journal, 100);
    read_back(journal);
    setrlimit(RLIMIT_FSIZE, &usual);
    EXPECT_THAT(journal.trouble(), HasSubstr("loses records"));

    append_many(journal, 10);
    const ReadBack found = read_back(journal);
    EXPECT_THAT(found.gaps, ElementsAre("lost"));
    EXPECT_EQ(found.sequences.back(), 110);
    EXPECT_EQ(journal.trouble(), "");
}

TEST(Journal, CanBeReadWhileItIsWritten) {
    const TemporaryFolder folder;
    Journal journal(folder / "j", megabyte);
    const std::jthread writer([&] { append_many(journal, 40000); });
    uint64_t covered = 0;
    while (covered < 40000) covered = read_back(journal, covered).covered;
    EXPECT_EQ(covered, 40000);
}

TEST(Journal, OneWhoseSequencesWouldWrapAroundIsRefused) {
    const TemporaryFolder folder;
    std::ignore = folder.write("journal", concat("cellwright journal 1\nabc\nclosed ", UINT64_MAX, "\n"));
    EXPECT_THAT(refusal_of([&] { Journal(folder / "", megabyte); }), HasSubstr("damaged"));
    std::ignore = folder.write("journal", "cellwright journal 1\nabc\nopen 5\n");
    std::ignore = folder.write(concat(UINT64_MAX - 1, ".records"), "");
    EXPECT_THAT(refusal_of([&] { Journal(folder / "", megabyte); }), HasSubstr("damaged"));
}

TEST(Journal, OneFromANewerReleaseIsLeftAlone) {
    const TemporaryFolder folder;
    std::ignore = folder.write("journal", "cellwright journal 2\nabc\nclosed 5\n");
    EXPECT_THAT(refusal_of([&] { Journal(folder / "", megabyte); }), HasSubstr("newer"));
}

}  // namespace
}  // namespace cellwright::test
