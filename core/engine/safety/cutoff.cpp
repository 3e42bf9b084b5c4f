#include "core/engine/safety/cutoff.hpp"

#include "battery/quantity.hpp"

namespace cellwright::engine {

bool is_attended(const std::map<std::string, std::string>& settings) try {
    return settings.contains(attended_key) && parse_switch(settings.at(attended_key));
} catch (const Refusal& refusal) {
    throw Refusal("bad-parameter", attended_key, ": ", refusal.what());
}

uint32_t endless_ways(const BatterySpec& battery, const cw_channel& channel) {
    if (sdk::can(channel, CW_CAN_EXPIRE)) return 0;
    uint32_t ways = sdk::can(channel, CW_CAN_END_DISCHARGE) ? 0 : CW_CAN_DISCHARGE;
    const bool bounded = sdk::regulates(channel, 1) && battery.family() != Family::nickel;
    if (!bounded && !sdk::can(channel, CW_CAN_END_CHARGE)) ways |= CW_CAN_CHARGE;
    return ways & channel.capabilities;
}

double highest_bounded_v(const BatterySpec& battery, const cw_channel& channel, double temperature_c) {
    if (battery.family() != Family::lead || sdk::can(channel, CW_CAN_EXPIRE) || sdk::can(channel, CW_CAN_END_CHARGE))
        return infinite;
    // Above this, lead goes on gassing however long it is held.
    const double gassing_margin_v = 0.11 + 0.004 * (25 - known_or(temperature_c, 25));
    return (battery.full_v + gassing_margin_v) * battery.series;
}

uint32_t endless_ways(const BatterySpec& battery, const cw_channel& channel, const cw_command& command,
                      double temperature_c) {
    if (sdk::can(channel, CW_CAN_EXPIRE) || command.direction == CW_OFF || command.current_a == 0) return 0;
    if (command.direction == CW_DISCHARGE) return endless_ways(battery, channel) & CW_CAN_DISCHARGE;
    const bool gasses = command.voltage_v > highest_bounded_v(battery, channel, temperature_c);
    return gasses ? uint32_t{CW_CAN_CHARGE} : endless_ways(battery, channel) & CW_CAN_CHARGE;
}

std::string no_cutoff_message(uint32_t ways, const BatterySpec& battery) {
    const std::string risk =
        (ways & CW_CAN_CHARGE) != 0
            ? concat("nothing would end this charge: the device has no timer, and its voltage setting does not stop ",
                     battery.chemistry->name, ". The battery would overheat, and could vent or burn.")
            : "nothing would end this discharge: the device has no cut-off that can be relied on. The battery would be "
              "drained until it is ruined, and unsafe to charge.";
    return concat("If this computer lost power or its link, ", risk, " To accept that risk, set ", attended_key,
                  "=true and stay with it.");
}

}  // namespace cellwright::engine
