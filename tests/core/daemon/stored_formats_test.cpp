// tests/fixtures/data-v1 was written by a running core. It must open whole in every later release.

#include "cellwright/v1/telemetry.pb.h"
#include "core/daemon/journal.hpp"
#include "core/daemon/state_file.hpp"
#include "tests/support/common.hpp"

namespace cellwright::test {
namespace {

void expect_version_1_state(const engine::SavedState& state) {
    ASSERT_EQ(state.channels.size(), 3);
    EXPECT_EQ(state.channels[0].fault.value_or(engine::LatchedFault{}).code, "tap-open");
    const engine::Job running = state.channels[1].running.value_or(engine::Job{});
    EXPECT_EQ(*running.request.program.file_text, "Charge at 1 A for 1 s\nRest for 1 day\n");
    EXPECT_TRUE(running.request.resume_after_restart);
    EXPECT_THAT(running.checkpoint, testing::StartsWith("1 2 "));
    EXPECT_EQ(state.channels[1].queue.at(0).request.settings.at("current"), "0.5C");
    EXPECT_GT(state.channels[2].last.value_or(engine::Job{}).status.results.at({"cell_resistance_ohm", 3}), 0.01);
    EXPECT_EQ(state.starts.size(), 4);
}

TEST(StoredFormats, AVersion1StateOpensWholeAndSurvivesBeingSaved) {
    const TemporaryFolder folder;
    const engine::SavedState state = daemon::load_state(FIXTURE_FOLDER "/data-v1/state.json");
    expect_version_1_state(state);
    replace_file(folder / "state.json", daemon::state_text(state));
    expect_version_1_state(daemon::load_state(folder / "state.json"));
}

TEST(StoredFormats, AVersion1JournalOpensWhole) {
    const TemporaryFolder folder;
    std::filesystem::copy(FIXTURE_FOLDER "/data-v1/journal", folder / "");
    daemon::Journal journal(folder / "", megabyte);
    std::vector<std::string> endings;
    uint64_t count = 0;
    journal.read(0, UINT64_MAX,
                 {[&](uint64_t sequence, std::string_view bytes) {
                      v1::Record record;
                      EXPECT_TRUE(record.ParseFromString(std::string(bytes)));
                      EXPECT_EQ(record.sequence(), sequence);
                      EXPECT_EQ(sequence, ++count);
                      if (record.event().kind() == v1::EVENT_KIND_ENDED) endings.push_back(record.event().code());
                      return true;
                  },
                  [&](uint64_t first, uint64_t /*last*/, const char* /*reason*/) { EXPECT_EQ(first, count + 1); }});
    EXPECT_THAT(endings, testing::UnorderedElementsAre("tap-open", "measured"));
}

TEST(StoredFormats, AStateThatIsDamagedOrNewerIsRefusedAndKept) {
    const TemporaryFolder folder;
    for (const char* text : {"", R"({"version": 1, "channels": [{"na)", R"({"version": 1})",
                             R"({"version": 2, "channels": [], "starts": []})"}) {
        const std::filesystem::path file = folder.write("state.json", text);
        EXPECT_THAT(refusal_of([&] { daemon::load_state(file); }),
                    AllOf(HasSubstr("state.json"), HasSubstr("latched faults")));
    }
}

}  // namespace
}  // namespace cellwright::test
