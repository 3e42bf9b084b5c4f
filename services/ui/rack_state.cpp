#include "services/ui/rack_state.hpp"

#include "battery/text.hpp"

namespace cellwright::ui {

RackState::RackState(const client::Rack& rack) : is_lone_(rack.is_lone()) {
    for (const client::RackNode& node : rack.nodes()) nodes_.push_back({node, {.name = node.name}});
    forget_readings();
}

void RackState::forget_readings() {
    for (Watched& watched : nodes_) {
        watched.next = {};
        if (watched.view.trouble.empty()) lose(watched, "It has not answered yet.");
    }
}

/// Its channels stay in their places, with nothing that could pass for a reading.
void RackState::lose(Watched& watched, const std::string& trouble) {
    watched.view.node.reset();
    watched.view.trouble = trouble;
    for (v1::Channel& channel : *watched.view.list.mutable_channels()) {
        v1::Channel lost;
        lost.set_name(channel.name());
        lost.set_simulated(channel.simulated());
        lost.set_state(v1::CHANNEL_STATE_OFFLINE);
        lost.set_obstacle(concat(watched.view.name, " does not answer. A job there goes on by itself."));
        if (channel.has_fault()) *lost.mutable_fault() = channel.fault();
        if (channel.has_alarm()) *lost.mutable_alarm() = channel.alarm();
        channel = std::move(lost);
    }
}

void RackState::renew_views() {
    v1::ListChannelsRequest request;
    request.set_brief(is_brief_);
    std::vector<Watched*> awaited;
    for (Watched& watched : nodes_) {
        if (watched.next.valid()) continue;
        watched.next = std::async(std::launch::async, client::look_at, std::cref(watched.node), request);
        awaited.push_back(&watched);
    }
    const auto until = std::chrono::steady_clock::now() + std::chrono::milliseconds(is_lone_ ? 4000 : 500);
    for (const Watched* watched : awaited) watched->next.wait_until(until);
    for (Watched& watched : nodes_) {
        try {
            if (watched.next.wait_for(std::chrono::seconds(0)) == std::future_status::ready)
                watched.view = watched.next.get();
        } catch (const client::CallError& error) {
            lose(watched, error.what());
        }
    }
}

std::string RackState::look() {
    constexpr size_t most_whole_channels = 100;
    renew_views();
    const auto answering = std::ranges::find_if(nodes_, [](const Watched& each) { return each.view.node.has_value(); });
    client::Json state{{"node", nullptr}, {"trouble", nodes_.front().view.trouble}, {"brief", is_brief_}};
    state["nodes"] = client::Json::array();
    std::vector<std::string> channels;
    for (Watched& watched : nodes_) {
        client::NodeView& view = watched.view;
        const client::Json node = client::to_json(view.node);
        if (view.node && state["node"].is_null()) state.update({{"node", node}, {"trouble", ""}});
        if (!is_lone_) state["nodes"].push_back({{"name", view.name}, {"node", node}, {"trouble", view.trouble}});
        if (answering == nodes_.end()) continue;
        for (v1::Channel& channel : *view.list.mutable_channels()) {
            // A long test has very many, and the history has them all.
            if (channel.has_job()) channel.mutable_job()->clear_results();
            if (channel.has_last_job()) channel.mutable_last_job()->clear_results();
            channels.push_back(client::compact(client::to_json(channel)));
        }
    }
    is_brief_ = is_brief_ || channels.size() > most_whole_channels;
    // Joined as text, since a tree of them all would take ten times the memory.
    std::string text = client::compact(state);
    text.pop_back();
    return text + R"(,"channels":[)" + join(channels, ",") + "]}";
}

}  // namespace cellwright::ui
