#include "core/daemon/calibration.hpp"

#include "battery/quantity.hpp"

namespace cellwright::daemon {
namespace {

bool is_current(const std::string& quantity) {
    return quantity == "charge-current" || quantity == "discharge-current";
}

void add_currents(const v1::PlanCalibrationRequest& request, const cw_channel& channel,
                  v1::PlanCalibrationResponse& plan) {
    if (request.battery().empty())
        throw Refusal("bad-arguments", "A current needs a battery to flow through. Give the battery's spec.");
    const bool charges = request.quantity() == "charge-current";
    BatterySpec battery = parse_battery_spec(request.battery());
    battery.series = std::max(battery.series, 1);
    plan.set_max_current_a(charges ? sdk::most_charge_a(battery, channel) : sdk::most_discharge_a(battery, channel));
    // Far apart, and clear of both ends of the range.
    for (const double share : {0.2, 0.8}) {
        v1::CalibrationCurrent& current = *plan.add_currents();
        current.set_current_a(share * plan.max_current_a());
        v1::StartJobRequest& job = *current.mutable_job();
        job.set_channel(request.channel());
        job.set_battery(request.battery());
        job.set_file_name("calibration.steps");
        job.set_file_content(
            concat(charges ? "Charge" : "Discharge", " at ", std::fixed, current.current_a(), " A for 2 minutes\n"));
    }
}

double calibrated_value(const engine::Channel& channel, const v1::MeasureCalibrationPointRequest& request) {
    if (!channel.port().online()) throw Refusal("channel-offline", channel.name(), " has gone offline.");
    const engine::Reading& reading = channel.port().reading;
    if (request.quantity() == "voltage") return reading.voltage_v;
    if (request.quantity() == "cells") {
        if (reading.cell_v.empty())
            throw Refusal("no-taps", "No taps answer. Plug in the balance lead, and begin again.");
        return reading.cell_v.front();
    }
    if (!is_current(request.quantity()))
        throw Refusal("bad-arguments", "The quantity is voltage, cells, charge-current or discharge-current.");
    if (channel.run() == nullptr || channel.run()->job().request.run != request.run()) {
        const std::optional<engine::Job>& last = channel.last_job();
        throw Refusal("no-current", "The current ceased too early. ",
                      last && last->status.ending ? last->status.ending->message : "");
    }
    return std::abs(reading.mean_current_a);
}

}  // namespace

v1::PlanCalibrationResponse plan_calibration(Node& node, const v1::PlanCalibrationRequest& request) {
    const cw_channel about = node.with_engine([&](const engine::Engine& engine) {
        const engine::Channel& channel = engine.channel(node.own_name(request.channel()));
        if (channel.run() != nullptr || !channel.queue().empty())
            throw Refusal("channel-busy", channel.name(), " has a job. Stop that first.");
        return channel.port().about;
    });
    // Asked with no points, a driver that can calibrate this quantity only says that they are missing. Any other
    // refusal should come before the user has measured anything.
    try {
        node.run_action(request.channel(), "calibrate", {{"quantity", request.quantity()}});
    } catch (const Refusal& refusal) {
        if (refusal.code() != "missing-parameter") throw;
    }
    v1::PlanCalibrationResponse plan;
    plan.set_has_taps(about.max_cells > 0);
    if (is_current(request.quantity())) add_currents(request, about, plan);
    return plan;
}

double measure_calibration_point(Node& node, const v1::MeasureCalibrationPointRequest& request) {
    constexpr std::chrono::seconds settling(1);
    constexpr std::chrono::milliseconds spacing(100);
    constexpr size_t readings = 12;
    // How far the readings may spread, in volts or amperes and as a share. A regulated current wavers more.
    constexpr double least_spread = 0.005;
    const double spread_share = is_current(request.quantity()) ? 0.05 : 0.002;
    const std::string name = node.own_name(request.channel());
    std::vector<double> values;
    for (std::this_thread::sleep_for(settling); values.size() < readings; std::this_thread::sleep_for(spacing)) {
        values.push_back(node.with_engine(
            [&](const engine::Engine& engine) { return calibrated_value(engine.channel(name), request); }));
    }
    const double mean = trimmed_mean(values, 0, 1);
    const auto [least, most] = std::ranges::minmax(values);
    if (most - least <= least_spread + spread_share * mean) return mean;
    const Dimension dimension = is_current(request.quantity()) ? Dimension::current : Dimension::voltage;
    throw Refusal("unsteady", "The board's reading moves from ", format_quantity(least, dimension), " to ",
                  format_quantity(most, dimension), ". Let it settle, and begin again.");
}

std::string store_calibration(Node& node, const v1::StoreCalibrationRequest& request) {
    if (request.points_size() != 2) throw Refusal("bad-arguments", "A calibration has two points.");
    engine::Settings settings{{"quantity", request.quantity()}};
    if (request.force()) settings["force"] = "true";
    for (int index = 0; const std::string prefix : {"first_", "second_"}) {
        const v1::CalibrationPoint& point = request.points(index++);
        settings[prefix + "read"] = std::to_string(point.read());
        settings[prefix + "true"] = std::to_string(point.truth());
    }
    return node.run_action(request.channel(), "calibrate", settings);
}

}  // namespace cellwright::daemon
