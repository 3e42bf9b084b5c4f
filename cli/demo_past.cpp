#include "cli/demo_past.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <iostream>

#include "core/bench/log_writer.hpp"
#include "core/bench/simulation.hpp"
#include "core/isolation/catalogs.hpp"
#include "proto/client/runs.hpp"

namespace cellwright::cli {
namespace {

struct Veteran {
    const char* name;
    const char* spec;
    double fade;       // By today.
    double weak_fade;  // Of its second cell, if that is worse.
    const char* notes;
};

constexpr std::array veterans{
    Veteran{"Trainer 3", "lipo 3s 2200mAh", 0.04, 0, "A simulated pack that ages gently."},
    Veteran{"Trainer 4", "lipo 3s 2200mAh", 0.06, 0.23, "A simulated pack with a failing cell."},
    Veteran{"Salvaged cell 2", "liion 1s 3000mAh", 0.13, 0, "A simulated cell that has had a hard life."}};
constexpr int past_weeks = 24;

std::string simulated_log(const engine::Catalog& catalog, const Veteran& veteran, double share_of_life) {
    bench::Scenario scenario;
    scenario.period_s = 0.25;
    scenario.device.pack = {.battery = parse_battery_spec(veteran.spec), .fade = veteran.fade * share_of_life};
    scenario.request = {.battery = veteran.spec,
                        .program = {"capacity-test"},
                        .settings = {{"current", "1C"}, {"discharge_current", "1C"}, {"rest", "15min"}}};
    bench::Simulation simulation(catalog, scenario);
    if (veteran.weak_fade > 0) {
        const BatterySpec& battery = scenario.device.pack.battery;
        simulation.pack().cell(1) = sim::Cell(
            std::make_shared<const CellModel>(sim::model_for(*battery.chemistry)),
            {.capacity_ah = battery.capacity_ah, .fade = veteran.weak_fade * share_of_life * share_of_life}, 0.5, 25);
    }
    std::ostringstream text;
    bench::LogWriter writer(text);
    simulation.each_sample = std::bind_front(&bench::LogWriter::add, &writer);
    simulation.run();
    writer.flush();
    return text.str();
}

}  // namespace

void write_demo_past(const std::stop_token& stop, const std::string& logger_address) try {
    setpriority(PRIO_PROCESS, gettid(), 19);
    const engine::Catalog catalog = isolation::full_catalog();
    const client::HistoryClient logger({logger_address});
    for (const Veteran& veteran : veterans) {
        v1::SaveBatteryRequest request;
        v1::Battery& battery = *request.mutable_battery();
        battery.set_name(veteran.name);
        battery.set_spec(veteran.spec);
        battery.set_program("cccv");
        battery.set_notes(veteran.notes);
        logger.call(&client::HistoryClient::Stub::SaveBattery, request);
    }
    for (int week = past_weeks; week > 0; --week) {
        for (const Veteran& veteran : veterans) {
            if (stop.stop_requested()) return;
            v1::ImportLogRequest about;
            about.set_file_name(concat("week-", week, ".bdf.csv"));
            about.set_battery(veteran.name);
            about.set_simulated(true);
            about.set_started_unix_s(static_cast<double>(std::time(nullptr)) - (7 * (past_weeks - week) + 1) * day_s);
            client::import_text(logger, about, simulated_log(catalog, veteran, 1.0 * week / past_weeks));
        }
    }
} catch (const std::exception& error) {
    // When the demo ends, the logger goes first.
    const auto* call = dynamic_cast<const client::CallError*>(&error);
    if (call == nullptr || (call->reason() != "unreachable" && call->reason() != "failed-call"))
        std::cerr << "The demo's past is incomplete: " << error.what() << '\n';
}

}  // namespace cellwright::cli
