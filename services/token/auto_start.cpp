#include "services/token/auto_start.hpp"

#include "battery/lookalikes.hpp"
#include "battery/quantity.hpp"
#include "battery/text.hpp"

namespace cellwright::token {

Candidates::Candidates(Bond bond, const std::string& channel, const v1::ListChannelsResponse& at_tap, double speed) {
    for (const v1::Channel& each : at_tap.channels()) {
        if (bond != Bond::none && each.name() != channel) continue;
        const v1::Connection& connection = each.connection();
        // Without a bond, a battery that was there before the tap may be another.
        const bool came_just_before =
            bond != Bond::none && connection.has_age_s() && connection.age_s() / speed <= tap_window_s;
        const bool counts = connection.presence() == v1::PRESENCE_EMPTY || came_just_before;
        least_numbers_[each.name()] = connection.number() + (counts ? 0 : 1);
    }
}

std::vector<const v1::Channel*> Candidates::among(const v1::ListChannelsResponse& now) const {
    std::vector<const v1::Channel*> meant;
    for (const v1::Channel& channel : now.channels()) {
        const v1::Connection& connection = channel.connection();
        const auto least = least_numbers_.find(channel.name());
        if (least != least_numbers_.end() && connection.number() >= least->second && connection.has_age_s() &&
            connection.presence() == v1::PRESENCE_BATTERY && connection.battery().empty())
            meant.push_back(&channel);
    }
    return meant;
}

std::string disagreement(const BatterySpec& battery, const v1::Reading& reading, Bond bond) {
    const int taps = reading.cell_v_size();
    if (taps > 0 && taps != battery.series)
        return concat("The battery has ", battery.series, " cells, but ", taps, " taps answer.");
    // A 3s LiPo pack and a 12 V lead battery read alike.
    if (taps == 0 && battery.series > 1 && bond != Bond::in_plug)
        return "Without a balance lead the cells cannot be counted.";
    const auto [least_v, most_v] = healthy_rest_range(battery);
    std::vector<double> cell_v(reading.cell_v().begin(), reading.cell_v().end());
    cell_v.push_back(reading.voltage_v() / battery.series);
    for (const double each_v : cell_v) {
        if (each_v >= least_v && each_v <= most_v) continue;
        return concat("It reads ", volts(each_v), " for a cell, where this battery's have ", volts(least_v), " to ",
                      volts(most_v), ".");
    }
    return "";
}

}  // namespace cellwright::token
