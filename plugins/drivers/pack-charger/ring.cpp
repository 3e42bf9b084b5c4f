#include "ring.hpp"

namespace cellwright::boards {

Ring::Ring(sdk::DriverHost host, std::string_view identities) : host_(host) {
    std::string list(identities);
    std::ranges::replace(list, ',', ' ');
    for (const std::string_view text : split(list, ' ')) {
        const auto channel = static_cast<uint32_t>(channel_of_identity_.size());
        if (!text.empty() && !channel_of_identity_.emplace(parse_identity(text), channel).second)
            throw Refusal("bad-parameter", "modules names ", text, " twice.");
    }
}

void Ring::set_count(uint8_t modules) {
    if (modules == places_.size() || modules > wire::most_modules) return;
    places_.assign(modules, {});
    for (auto& [channel, output] : outputs_) output.lose();
}

Output* Ring::at(uint8_t position) {
    const std::optional<uint32_t> channel = places_[position].channel;
    Output* output = channel ? module(*channel) : nullptr;
    return output != nullptr && output->reachable() && output->peer.position == position ? output : nullptr;
}

void Ring::hear(double time_s, uint8_t position, const wire::Frame& frame) {
    if (position >= places_.size()) return;
    if (frame.instruction == wire::Instruction::identity) return introduce(position, frame);
    Output* output = at(position);
    if (output == nullptr) return;
    output->hear(time_s, frame);
    if (frame.instruction != wire::Instruction::input) return;
    const uint32_t before = std::exchange(selected_, places_[position].channel.value_or(0));
    light_lamp(before);
    light_lamp(selected_);
}

void Ring::light_lamp(uint32_t channel) {
    const Output* output = module(channel);
    const wire::Lamp lamp{static_cast<uint8_t>(channel == selected_ ? 1 : 0)};
    if (output != nullptr && output->reachable()) output->peer.send(wire::frame_of(lamp));
}

void Ring::introduce(uint8_t position, const wire::Frame& frame) {
    Place& place = places_[position];
    Output* before = at(position);
    try {
        const wire::Identity about = read_identity(frame, wire::Kind::pack_module);
        const uint32_t channel = channel_for(about.identity, position);
        Output& output = outputs_.try_emplace(channel, host_, channel).first->second;
        if (before != nullptr && before != &output) before->lose();
        if (&output != before && output.reachable()) {
            // Two boards with one EEPROM image would otherwise take turns on one channel. One that has moved is lost
            // from its old place first, by what reports from there.
            throw Refusal("wrong-device", "It has the identity ", identity_text(about.identity),
                          ", as another module has.");
        }
        place.channel = channel;
        place.complaint.clear();
        output.peer.position = position;
        output.introduce(about);
        host_.detail(channel, "position", std::to_string(position + 1));
        if (before == nullptr) light_lamp(channel);
    } catch (const Refusal& refusal) {
        if (before != nullptr) before->lose();
        if (std::exchange(place.complaint, refusal.what()) != refusal.what())
            host_.log(0, CW_LOG_ERROR, concat("Module ", position + 1, " of the ring is not used. ", refusal.what()));
    }
}

uint32_t Ring::channel_for(uint32_t identity, uint8_t position) {
    if (const auto known = channel_of_identity_.find(identity); known != channel_of_identity_.end())
        return known->second;
    const auto taken = [this](uint32_t channel) {
        return std::ranges::any_of(channel_of_identity_,
                                   [channel](const auto& pair) { return pair.second == channel; });
    };
    uint32_t channel = taken(position) ? 0 : position;
    while (taken(channel)) ++channel;
    return channel_of_identity_[identity] = channel;
}

void Ring::poll(double time_s) {
    constexpr double identify_every_s = 0.35;
    for (auto& [channel, output] : outputs_) output.poll(time_s);
    for (size_t index = 0; index < places_.size(); ++index) {
        const auto position = static_cast<uint8_t>(index);
        Place& place = places_[position];
        if (at(position) != nullptr || time_s - place.identified_s < identify_every_s) continue;
        place.identified_s = time_s;
        Peer stranger(host_, "");
        stranger.position = position;
        stranger.identify();
    }
}

}  // namespace cellwright::boards
