#pragma once

#include <deque>

#include "battery/text.hpp"
#include "sim/instruments/workbench.hpp"
#include "sim/virtual_device.hpp"

namespace cellwright::sim {

/// A bench instrument: outputs with slow, coarse meters, late replies, a front panel, and no watchdog.
class VirtualInstrument : public VirtualDevice {
public:
    [[nodiscard]] std::vector<std::string> key_names() const override {
        return {"output", "voltage-up", "current-up", "lose-reply", "delay-reply", "join-leads"};
    }
    [[nodiscard]] std::string display(size_t channel) const override;
    [[nodiscard]] double step_s() const override { return 0.005; }
    [[nodiscard]] size_t channel_count() const override { return benches_.size(); }
    [[nodiscard]] Pack& pack(size_t channel) override { return benches_.at(channel)->pack; }
    [[nodiscard]] bool can_have(FaultKind /*kind*/) const override { return true; }
    void set_baud(uint32_t baud) override { host_baud_ = baud; }

    [[nodiscard]] const Stage& stage(size_t output = 0) const { return *outputs_.at(output).stage; }
    [[nodiscard]] const Workbench& bench() const { return *benches_.front(); }

    std::function<void(std::string_view request)> on_request;  ///< Hears each one that it has understood.
    double extra_reply_s = 0;                                  ///< As from a slow adapter.

protected:
    struct Traits {
        uint32_t baud = 0;  ///< 0 if it takes any.
        double reply_s = 0.02;
        double refresh_s = 0.25;
        double digit_v = 0.01;
        double digit_a = 0.001;
        double offset_v = 0;
        size_t outputs = 1;
        bool blind_when_off = false;
        bool reads_negative = false;
    };
    struct Output {
        std::shared_ptr<Stage> stage = std::make_shared<Stage>();
        double shown_v = 0;
        double shown_a = 0;
        bool stuck = false;
        bool runs_away = false;
        bool stays_on = false;
    };

    VirtualInstrument(const DeviceSetup& setup, const Traits& traits);

    /// Sends `bytes` after its usual delay, and no sooner than `not_before_s`.
    void reply(std::string bytes, double not_before_s = 0);
    void understood(std::string_view request) const;
    /// What is really at an output's terminals.
    [[nodiscard]] double terminals_v(size_t output = 0) const;
    [[nodiscard]] double now_s() const { return now_s_; }
    [[nodiscard]] double heard_at_s() const { return heard_at_s_; }

    Traits traits_;
    std::vector<Output> outputs_;
    std::string inbox_;

private:
    enum Key : uint8_t { output_key, voltage_key, current_key, lose_key, delay_key, join_key };

    /// Takes what it can from `inbox_`, and runs its protections and timers.
    virtual void work(double step_s) = 0;
    virtual void power_up() = 0;
    virtual void toggle(size_t output) = 0;
    virtual void turn_knobs(size_t output, double by_v, double by_a) = 0;

    void advance_to(double time_s, std::vector<uint8_t>& sent) override;
    void receive(std::span<const uint8_t> bytes) override;
    void break_electronics(size_t channel, const Fault& fault) override;
    void repair_electronics(size_t channel) override;
    void press_key(size_t channel, size_t key) override;
    void refresh_meters();
    void work_unless_stuck_on(double step_s);

    std::vector<std::shared_ptr<Workbench>> benches_;
    std::deque<std::pair<double, std::string>> replies_;
    std::mt19937_64 noise_;
    uint32_t host_baud_ = 0;
    double now_s_ = 0;
    double heard_at_s_ = -infinite;
    double refreshed_at_s_ = -infinite;
    double deaf_until_s_ = 0;
    bool loses_next_ = false;
    bool delays_next_ = false;
};

/// The setup's own, or a new one.
std::shared_ptr<Workbench> bench_of(const DeviceSetup& setup);

}  // namespace cellwright::sim
