#pragma once

#include "plugins/lib/instruments/output.hpp"

namespace cellwright::instruments {

/// The driver of a bench instrument. Its outputs take turns on the line.
class Instrument : public sdk::Driver {
public:
    /// Adds the parameters and actions that all instruments have.
    static sdk::DriverDescription completed(sdk::DriverDescription about);

    void connect(double time_s) override;
    void poll(double time_s, std::span<const uint8_t> bytes) override;
    void command(double time_s, uint32_t channel, const cw_command& command, const cw_battery* battery) override;
    void want_off() noexcept override { wants_off_ = true; }
    void act(const sdk::Asked& asked) override;

protected:
    Instrument(std::unique_ptr<Dialect> dialect, const sdk::Settings& settings, sdk::DriverHost host);

private:
    void identify();
    void tell_off_blindly(bool may_be_any_model);
    void watch_first_silence();
    void meet();
    void describe_outputs();
    void begin_cycle(double time_s, size_t output);
    void hurry_off();
    void give_up();

    std::unique_ptr<Dialect> dialect_;
    sdk::DriverHost host_;
    double lead_ohm_;
    std::deque<Output> outputs_;
    bool identified_ = false;
    bool wants_off_ = false;
    bool is_told_off_blindly_ = false;
    double connected_at_s_ = 0;
    bool in_cycle_ = false;
    bool hurrying_ = false;
    size_t turn_ = 0;
    size_t cycling_ = 0;
    double period_s_ = 0;
};

/// For an instrument whose own setting may differ from the usual one.
sdk::Parameter baud_parameter(const char* help);

}  // namespace cellwright::instruments
