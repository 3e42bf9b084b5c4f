#include "battery/moment.hpp"
#include "plugins/lib/boards/direct_driver.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::boards;

sdk::Action plan_action() {
    const auto level = [](const char* name, const char* help, const char* usual) {
        return sdk::Parameter{.name = name,
                              .help = help,
                              .dimension = Dimension::fraction,
                              .minimum = 0.1,
                              .maximum = 1,
                              .default_text = usual};
    };
    return {"plan",
            "Hand over a storage plan, which the station carries out with no host.",
            {{.name = "battery", .help = "One lipo or liion cell, such as \"liion 1s 2500mAh\".", .type = CW_TYPE_TEXT},
             {.name = "ready_by", .help = "When the cell is to be at its final level.", .type = CW_TYPE_MOMENT},
             level("low", "It is topped up when it falls below this.", "50%"),
             level("high", "It is topped up to this.", "60%"),
             level("final", "Its level on the date.", "100%")}};
}

uint32_t station_time_s(double unix_s) {
    constexpr double century_s = 36525 * day_s;
    const double since_s = unix_s - start_of_2000_unix_s;
    if (since_s < 0 || since_s >= century_s)
        throw Refusal("bad-parameter", "The station's clock cannot show ", format_moment(unix_s), ".");
    return static_cast<uint32_t>(since_s);
}

/// The station makes a small current by chopping its gentle stage, each pulse of which lifts the cell's voltage.
void check_gentle_enough(const BatterySpec& battery) {
    constexpr double gentle_source_v = 4.5;
    constexpr double gentle_ohm = 20;
    constexpr double most_lift_v = 0.01;
    const double gentle_a = std::min((gentle_source_v - battery.full_v * battery.series) / gentle_ohm, 0.1);
    const double lift_v = gentle_a * battery.typical_cell_ohm();
    if (lift_v <= most_lift_v) return;
    throw Refusal("missing-capability", "This battery needs what the station lacks: a current below ",
                  amperes(gentle_a), ". That would lift it by ", volts(lift_v), " when it is full. It takes ",
                  battery.chemistry->name, " from ", ampere_hours(battery.capacity_ah * lift_v / most_lift_v), ".");
}

wire::StoragePlan plan_of(const sdk::Settings& settings) {
    for (const char* name : {"battery", "ready_by"}) {
        if (!settings.given(name)) throw Refusal("bad-parameter", "A plan needs ", name, ".");
    }
    BatterySpec battery = parse_battery_spec(settings.text("battery"));
    const std::string_view chemistry = battery.chemistry->name;
    if ((chemistry != "lipo" && chemistry != "liion") || battery.series > 1)
        throw Refusal("bad-parameter", "battery: the station keeps one lipo or liion cell, not ", to_string(battery),
                      ".");
    if (battery.capacity_ah > 20) throw Refusal("bad-parameter", "battery: the station takes cells of up to 20 Ah.");
    battery.series = 1;
    check_gentle_enough(battery);
    // With no host, nothing else would keep to a rating below the constant stage's current.
    const double stated_ah = std::min(battery.capacity_ah, battery.envelope.max_charge_a < 0.1 ? 0.099 : infinite);
    if (settings.number("low") >= settings.number("high") || settings.number("high") > settings.number("final"))
        throw Refusal("bad-parameter", "low must be below high, and high at most final.");
    const auto level_mv = [&](const char* name) {
        const double level_v = std::min({battery.chemistry->ocv.voltage_v(settings.number(name)), battery.full_v, 4.2});
        return static_cast<uint16_t>(std::lround(1e3 * level_v));
    };
    return {static_cast<uint16_t>(std::lround(1e3 * stated_ah)), level_mv("low"), level_mv("high"), level_mv("final"),
            station_time_s(settings.number("ready_by"))};
}

class StorageStation : public DirectDriver {
public:
    static sdk::DriverDescription describe() {
        return {.name = "storage-station",
                .version = "1.0",
                .summary = "The storage station: one lithium cell, up to 100 mA, with or without a host.",
                .baud = baud,
                .parameters = {Binding::parameter()},
                .actions = {TwoPoints::action("voltage charge-current"),
                            Output::display_action(),
                            plan_action(),
                            {"stop", "End the storage plan."}}};
    }

    StorageStation(const sdk::Settings& settings, sdk::DriverHost host)
        : DirectDriver(wire::Kind::storage_station, settings, host) {}

    void check(uint32_t /*channel*/, const cw_battery& battery) const override {
        check_gentle_enough(sdk::from_abi(battery));
    }

    void act(const sdk::Asked& asked) override {
        if (asked.name != "plan") return DirectDriver::act(asked);
        const wire::Plan message{output().identity(), station_time_s(asked.unix_time_s), plan_of(asked.settings)};

        const wire::StoragePlan& plan = message.plan;
        output().peer.ask(asked.time_s, 0, wire::frame_of(message),
                          concat("The station keeps the cell from ", volts(plan.low_mv / 1e3), " to ",
                                 volts(plan.high_mv / 1e3), ", and has it at ", volts(plan.final_mv / 1e3), " by ",
                                 format_moment(asked.settings.number("ready_by")),
                                 ". It goes on with no host, and after a power cut."));
    }
};

}  // namespace

CELLWRIGHT_DRIVER(StorageStation)
