// The batteries in an ArduPilot log.

#include <set>

#include "battery/formats/clock_text.hpp"
#include "battery/formats/native/ardupilot_messages.hpp"
#include "battery/formats/native/binary.hpp"
#include "battery/formats/native/decoders.hpp"

namespace cellwright::native {
namespace {

constexpr size_t most_logged_cells = 14;

bool is_battery(const ArduPilotMessages& message) {
    const std::string& name = message.name();
    return name == "BAT" || name == "BAT2" || name == "CURR" || name == "CUR2";
}

/// From 0. Before messages had an instance, the second pack had messages of its own.
double instance_of(const ArduPilotMessages& message) {
    return known_or(message["Instance"], known_or(message["Inst"], message.name().ends_with('2') ? 1 : 0));
}

double since_power_on_s(const ArduPilotMessages& message) {
    return known_or(message["TimeUS"] / 1e6, message["TimeMS"] / 1e3);
}

/// Of a GPS message with a fix. In the oldest, TimeMS is the time of the week, and T the time since power-on.
double power_on_unix_s(const ArduPilotMessages& gps) {
    constexpr double gps_epoch_unix_s = 315'964'800;
    constexpr double leap_seconds = 18;  // Since 2017.
    const bool is_old = !is_known(gps["GWk"]);
    const double week_s = (is_old ? gps["Week"] : gps["GWk"]) * 7 * day_s;
    const double unix_s = gps_epoch_unix_s + week_s + (is_old ? gps["TimeMS"] : gps["GMS"]) / 1e3 - leap_seconds -
                          (is_old ? gps["T"] / 1e3 : since_power_on_s(gps));
    return gps["Status"] >= 3 && unix_s_of_count(unix_s) == unix_s ? unix_s : unknown;
}

class BatteryStream : public Stream {
public:
    BatteryStream(const ByteSource& file, const std::string& name, double instance)
        : message_(file, name), instance_(instance) {
        cell_v_.fill(unknown);
    }

    bool append_to(std::string& table) override {
        if (!std::exchange(started_, true)) {
            table +=
                "Time (s)\tVoltage (V)\tCurrent (A)\tCapacity (mAh)\tTemperature (degC)\tResting voltage (V)\t"
                "Resistance (Ohm)\tRemaining (%)\t";
            for (size_t cell = 1; cell <= most_logged_cells; ++cell) add_field(table, concat("Cell ", cell, " (V)"));
            end_row(table);
        }
        while (message_.next()) {
            if (message_.name().starts_with("BCL") && instance_of(message_) == instance_) read_cells();
            if (!is_battery(message_) || instance_of(message_) != instance_) continue;
            // A row waits for its cells, which follow it.
            write_waiting_row(table);
            const auto reading = [&](const char* label) {
                return message_[label] / (message_.is_whole(label) ? 100 : 1);
            };
            waiting_ = {since_power_on_s(message_), reading("Volt"),   reading("Curr"), message_["CurrTot"],
                        message_["Temp"],           message_["VoltR"], message_["Res"], message_["RemPct"]};
            return true;
        }
        write_waiting_row(table);
        return false;
    }

private:
    void read_cells() {
        for (size_t cell = 0; cell < most_logged_cells; ++cell) {
            const double cell_mv = message_["V" + std::to_string(cell + 1)];
            if (is_known(cell_mv)) cell_v_.at(cell) = cell_mv == UINT16_MAX ? unknown : cell_mv / 1e3;
        }
    }

    void write_waiting_row(std::string& table) const {
        if (waiting_.empty()) return;
        for (const double value : waiting_) add_field(table, value);
        for (const double value : cell_v_) add_field(table, value);
        end_row(table);
    }

    ArduPilotMessages message_;
    double instance_;
    bool started_ = false;
    std::vector<double> waiting_;
    std::array<double, most_logged_cells> cell_v_{};
};

}  // namespace

std::vector<Table> decode_ardupilot(const ByteSource& file, const std::string& name) {
    constexpr double most_instances = 16;
    static const LogFormat format{
        .name = "ardupilot", .zero_is_no_probe = true, .is_flight = true, .counters = LogFormat::Counters::preferred};
    Origin origin{.format = &format};
    std::set<int> instances;
    ArduPilotMessages message(file, name);
    while (message.next()) {
        if (message.name() == "GPS" && !is_known(origin.zero_unix_s)) origin.zero_unix_s = power_on_unix_s(message);
        if (!is_battery(message) || !(message["Volt"] > 0.5) || !is_known(since_power_on_s(message))) continue;
        const double instance = instance_of(message);
        if (instance >= 0 && instance < most_instances) instances.insert(static_cast<int>(instance));
    }
    if (message.was_cut_off || file.origin().cut_off) origin.note("The file is cut off. Its whole messages were read.");
    if (message.damaged_places > 0)
        origin.note(
            concat("The file is damaged in ", message.damaged_places, " place(s). Its whole messages were read."));
    if (instances.empty()) {
        throw Refusal("bad-file", name,
                      " is an ArduPilot log with no battery's voltage and time in it: no BAT or CURR ",
                      "message has both.", origin.flaws.empty() ? "" : " It is cut off or damaged.");
    }
    std::vector<Table> tables;
    tables.reserve(instances.size());
    for (const int instance : instances) {
        tables.push_back(
            {concat("battery ", instance + 1),
             [&file, name, instance](Origin&) { return std::make_unique<BatteryStream>(file, name, instance); },
             origin});
    }
    return tables;
}

}  // namespace cellwright::native
