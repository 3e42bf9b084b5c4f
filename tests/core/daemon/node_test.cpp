// The node's threads against several callers at once. This leaves gRPC out, so that ThreadSanitizer can judge it.

#include "core/daemon/start_job.hpp"
#include "core/daemon/state_file.hpp"
#include "tests/support/jobs.hpp"

namespace cellwright::test {
namespace {

Config fast_bench(const TemporaryFolder& folder) {
    Config config{.name = "bench", .data_dir = folder / "data", .telemetry = "tcp://127.0.0.1:*", .speed = 1000};
    config.devices.push_back({.name = "sim",
                              .driver = "sim",
                              .settings = {{"battery", lipo}, {"channels", "4"}},
                              .places = {{"driver", "sim"}}});
    return config;
}

v1::StartJobRequest start_request(int channel, const char* program) {
    v1::StartJobRequest request;
    request.set_channel(concat("sim/", channel));
    request.set_battery(lipo);
    request.set_program(program);
    return request;
}

TEST(Node, EveryJobThatConcurrentCallersStartEndsExactlyOnceInTheJournal) {
    const TemporaryFolder folder;
    rpc::Authenticator authenticator{Config()};
    daemon::Node node(fast_bench(folder), catalog(), authenticator);
    node.start();
    std::array<std::vector<std::string>, 4> accepted;
    {
        std::vector<std::jthread> callers;
        callers.reserve(accepted.size());
        for (std::vector<std::string>& runs : accepted) {
            callers.emplace_back([&] {
                for (int round = 0; round < 30; ++round) {
                    const v1::StartJobRequest request =
                        start_request(1 + round % 2, round % 3 == 0 ? "cccv" : "discharge");
                    refusal_of([&] { runs.push_back(daemon::start_job(node, request).run()); });
                    node.journal().read(node.journal().last_sequence() - 1, UINT64_MAX,
                                        {[](auto...) { return true; }, [](auto...) {}});
                    node.with_engine([&](const engine::Engine& engine) { engine.channel(request.channel()).stop(); });
                    EXPECT_THAT(node.warnings(), IsEmpty());
                }
            });
        }
    }
    node.stop();

    std::vector<std::string> ended_runs;
    node.journal().read(0, UINT64_MAX,
                        {[&](uint64_t /*sequence*/, std::string_view bytes) {
                             v1::Record record;
                             record.ParseFromString(std::string(bytes));
                             if (record.event().kind() == v1::EVENT_KIND_ENDED) ended_runs.push_back(record.run());
                             return true;
                         },
                         [](auto...) { ADD_FAILURE() << "The journal has a gap."; }});
    std::vector<std::string> all;
    for (const std::vector<std::string>& runs : accepted) all.insert(all.end(), runs.begin(), runs.end());
    EXPECT_GE(all.size(), 30);
    EXPECT_THAT(ended_runs, testing::UnorderedElementsAreArray(all));
}

TEST(Node, StoppingSwitchesEveryOutputOffWithoutWaitingForALease) {
    const TemporaryFolder folder;
    Config config = fast_bench(folder);
    config.speed = 10;
    rpc::Authenticator authenticator{Config()};
    daemon::Node node(config, catalog(), authenticator);
    node.start();
    sim::VirtualDevice& device = *node.virtual_device("sim");
    for (int channel = 1; channel <= 4; ++channel) daemon::start_job(node, start_request(channel, "cccv"));
    while (node.with_engine([&](const engine::Engine&) { return device.pack(3).current_a() == 0; }))
        std::this_thread::yield();
    node.stop();

    std::vector<uint8_t> unread;
    device.run_until(device.pack(0).time_s() + 0.01, unread);
    for (size_t channel = 0; channel < 4; ++channel) EXPECT_EQ(device.pack(channel).current_a(), 0);
    EXPECT_THAT(refusal_of([&] { daemon::start_job(node, start_request(1, "cc")); }), HasSubstr("stopping"));
    EXPECT_EQ(daemon::load_state(folder / "data/state.json").channels.size(), 4);
}

}  // namespace
}  // namespace cellwright::test
