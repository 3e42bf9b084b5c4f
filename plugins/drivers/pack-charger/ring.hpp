#pragma once

#include "plugins/lib/boards/output.hpp"

namespace cellwright::boards {

/// The modules behind a controller. Each keeps its channel wherever it is plugged in.
class Ring {
public:
    /// `identities` are those of the first channels, separated by spaces or commas. Throws a Refusal.
    Ring(sdk::DriverHost host, std::string_view identities);

    /// When the count changes, every module must say again who it is.
    void set_count(uint8_t modules);
    void hear(double time_s, uint8_t position, const wire::Frame& frame);
    void poll(double time_s);

    /// Null for a channel that no module has had.
    Output* module(uint32_t channel) { return outputs_.contains(channel) ? &outputs_.at(channel) : nullptr; }
    /// The channel whose button was pressed last.
    [[nodiscard]] uint32_t selected() const { return selected_; }

private:
    struct Place {
        std::optional<uint32_t> channel;
        double identified_s = -infinite;
        std::string complaint;
    };

    void introduce(uint8_t position, const wire::Frame& frame);
    uint32_t channel_for(uint32_t identity, uint8_t position);
    Output* at(uint8_t position);
    void light_lamp(uint32_t channel);

    sdk::DriverHost host_;
    std::vector<Place> places_;
    std::map<uint32_t, uint32_t> channel_of_identity_;
    std::map<uint32_t, Output> outputs_;
    uint32_t selected_ = 0;
};

}  // namespace cellwright::boards
