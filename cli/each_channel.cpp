#include "cli/each_channel.hpp"

#include <future>
#include <set>

#include "proto/client/channel_lists.hpp"

namespace cellwright::cli {
namespace {

struct ChannelVerdict {
    std::string channel;
    ChannelAnswer answer;
    std::string reason;
    int status = 0;

    void refuse(const client::CallError& error) {
        answer.failure = printable(error.what());
        reason = error.reason();
        status = exit_status_of(error);
    }
};

void work_on_node(const client::Client& core, const std::vector<ChannelVerdict*>& verdicts, const ChannelWork& work) {
    for (ChannelVerdict* verdict : verdicts) {
        try {
            verdict->answer = work(core, verdict->channel);
            if (!verdict->answer.failure.empty()) verdict->status = exit_failed;
        } catch (const client::CallError& error) {
            verdict->refuse(error);
        }
    }
}

std::vector<ChannelVerdict> work_on_all(const client::Rack& rack, const std::vector<std::string>& channels,
                                        const ChannelWork& work) {
    std::vector<ChannelVerdict> verdicts(channels.size());
    std::map<const client::RackNode*, std::vector<ChannelVerdict*>> by_node;
    for (size_t index = 0; index < channels.size(); ++index) {
        verdicts[index].channel = channels[index];
        try {
            const client::RackNode& node = rack.node_of(channels[index]);
            by_node[&node].push_back(&verdicts[index]);
        } catch (const client::CallError& error) {
            verdicts[index].refuse(error);
        }
    }
    std::vector<std::future<void>> nodes;
    nodes.reserve(by_node.size());
    for (const auto& [node, own] : by_node)
        nodes.push_back(
            std::async(std::launch::async, work_on_node, std::cref(node->core), std::cref(own), std::cref(work)));
    for (std::future<void>& node : nodes) node.get();
    return verdicts;
}

void print_answer(const ChannelAnswer& answer, const std::string& lead, bool json) {
    if (!answer.warning.empty()) std::cerr << "warning: " << lead << answer.warning << '\n';
    if (json) return;
    for (const std::string& line : answer.lines) std::cout << lead << line << '\n';
}

int for_listed_channels(const ChannelOptions& options, bool json, const ChannelWork& work) {
    const client::Rack rack = options.rack();
    const client::ChannelList list = client::expand_channels(rack, printable(options.channel));
    if (list.channels.empty()) throw std::runtime_error(join(list.troubles, " "));
    Json answers = Json::array();
    std::set<int> statuses;
    for (const ChannelVerdict& verdict : work_on_all(rack, list.channels, work)) {
        print_answer(verdict.answer, verdict.channel + ": ", json);
        if (verdict.status != 0)
            (json ? std::cerr : std::cout) << verdict.channel << ": Failed. " << verdict.answer.failure << '\n';
        Json& answer = answers.emplace_back(verdict.answer.json);
        answer.update({{"channel", verdict.channel}, {"reason", verdict.reason}, {"message", verdict.answer.failure}});
        statuses.insert(verdict.status);
    }
    for (const std::string& trouble : list.troubles) std::cerr << "cellwright: " << trouble << '\n';
    if (json) print_json({{"channels", answers}, {"warnings", list.troubles}});
    return statuses.size() > 1 || !list.troubles.empty() ? exit_failed : *statuses.begin();
}

}  // namespace

void add_channels_to(CLI::App& command, ChannelOptions& options) {
    options.add_to(command);
    command.get_option("channel")->description("Such as sim/1, sim/1-8, 'sim/*' or sim/1,3. In a rack, shelf-2/sim/1");
}

int for_each_channel(const ChannelOptions& options, bool json, const ChannelWork& work) {
    if (client::is_channel_list(options.channel)) return for_listed_channels(options, json, work);
    const ChannelAnswer answer = work(options.connect(), printable(options.channel));
    print_answer(answer, "", json);
    if (!answer.failure.empty()) throw std::runtime_error(answer.failure);
    if (json) print_json(answer.json);
    return 0;
}

int exit_status_of(const client::CallError& error) {
    static const std::set<std::string> states{"already-started", "another-battery", "cause-remains", "failed-call",
                                              "no-battery",      "no-job",          "other-node",    "stopped",
                                              "stopping",        "storage",         "too-late",      "unreachable"};
    const bool is_input = !error.reason().starts_with("channel-") && !states.contains(error.reason()) &&
                          error.status() != grpc::UNAUTHENTICATED && error.status() != grpc::PERMISSION_DENIED;
    return is_input ? exit_refused : exit_failed;
}

}  // namespace cellwright::cli
