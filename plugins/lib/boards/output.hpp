#pragma once

#include <map>

#include "battery/counters.hpp"
#include "plugins/lib/boards/calibration.hpp"
#include "plugins/lib/boards/setpoints.hpp"

namespace cellwright::boards {

/// Tells the host of a key of a keypad.
void announce_key(const sdk::DriverHost& host, uint32_t channel, char key);

/// The channel of one board that has an output.
class Output {
public:
    static sdk::Action display_action();

    Output(sdk::DriverHost host, uint32_t channel) : peer(host, "The board"), host_(host), channel_(channel) {}

    /// The board has said who it is, perhaps not for the first time.
    void introduce(const wire::Identity& about);
    /// There is no way to it, until it is introduced again.
    void lose();
    /// Any frame but its identity.
    void hear(double time_s, wire::Frame frame);
    void poll(double time_s);
    void command(double time_s, const cw_command& command, const cw_battery* battery);
    /// The actions display, calibrate and stop. Throws a Refusal.
    void act(const sdk::Asked& asked);

    /// 0 before it is introduced.
    [[nodiscard]] uint32_t identity() const { return about_.identity; }
    [[nodiscard]] bool reachable() const { return reachable_; }
    [[nodiscard]] bool in_job() const { return in_job_; }

    Peer peer;

private:
    void gather_cells(wire::Frame cells);
    void take_report(double time_s, const wire::Report& report);
    /// Adds to the totals, and fills in what follows from the report before.
    void compare(double time_s, const wire::Report& report, cw_sample& sample);
    void take_gauge(const wire::Report& report);
    void take_calibration(double time_s, const wire::Calibration& present);
    [[nodiscard]] std::string work_alone() const;

    sdk::DriverHost host_;
    uint32_t channel_;
    wire::Identity about_{};
    bool reachable_ = false;
    bool in_job_ = false;
    double identified_s_ = 0;
    Setpoints setpoints_;
    std::optional<wire::Report> awaiting_cells_;
    std::vector<double> cell_v_;
    std::optional<wire::Report> last_;
    double last_s_ = 0;
    Totals totals_;
    std::map<wire::Gauge, int32_t> gauges_;
    TokenNews token_;
    std::optional<TwoPoints> points_;
    wire::Calibration written_{};
};

}  // namespace cellwright::boards
