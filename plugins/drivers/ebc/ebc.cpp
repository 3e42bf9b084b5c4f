#include "frames.hpp"
#include "plugins/lib/instruments/instrument.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::instruments;
using ebc::Command;

constexpr double most_charge_v = 18;

/// It acknowledges nothing, and reports by itself about once a second.
class EbcDialect final : public Dialect {
public:
    EbcDialect(const sdk::Settings& settings, sdk::DriverHost host) : Dialect(host) {
        if (settings.text("parity") != "even")
            parity_ = settings.text("parity") == "odd" ? CW_PARITY_ODD : CW_PARITY_NONE;
        line.pace = {.gap_s = 0, .timeout_s = 2.5, .attempts = 2};
    }

    void identify() override {
        host_.set_line(9600, parity_);
        await_report(ebc::frame(Command::connect));
        line.then([this] { recognise(); });
    }

    // Its limits go with the command that starts it.
    void protect(const Plan& /*plan*/) override {}
    void read_settings(const Plan& /*plan*/) override {}

    void set(const Plan& plan, const Plan* before) override {
        if (before == nullptr) return;
        if (plan.direction == CW_DISCHARGE) return send(Command::adjust_discharge, values_of(plan));
        switch_off();
        switch_on(plan);
    }

    void switch_on(const Plan& plan) override {
        send(plan.direction == CW_CHARGE ? Command::charge : Command::discharge, values_of(plan));
        started_at_s_ = line.now_s();
        minutes_ = 0;
    }
    void switch_off() override { send(Command::stop); }
    /// Only a discharge can be adjusted.
    void zero_settings(const Ratings& ratings) override {
        if (!report_.charging)
            send(Command::adjust_discharge,
                 values_of({.voltage_v = ratings.max_voltage_v, .current_a = ratings.least_a}));
    }

    void read_output(const Plan& plan) override {
        // Nobody knows whether its time limit depends on these, so they are sent as the vendor's program does.
        const auto minutes = static_cast<int>((line.now_s() - started_at_s_) / minute_s) % (ebc::base * ebc::base);
        if (plan.direction != CW_OFF && std::exchange(minutes_, minutes) != minutes) send(Command::minute, {minutes});
        await_report("");
        line.then([this, plan] { take(plan); });
    }

private:
    static std::array<int, 3> values_of(const Plan& plan) {
        const double third = plan.direction == CW_CHARGE ? 100 * plan.end_current_a : plan.timer_s / minute_s;
        const auto whole = [](double value) { return static_cast<int>(std::lround(value)); };
        return {whole(100 * plan.current_a), whole(100 * plan.voltage_v), whole(third)};
    }

    void send(Command command, std::array<int, 3> values = {}) { line.send(ebc::frame(command, values), 0.15); }

    void await_report(std::string request) {
        line.ask(std::move(request), [this](std::string_view received, bool /*paused*/) {
            const std::optional<ebc::Report> report = ebc::last_report(received);
            report_ = report.value_or(report_);
            return report.has_value();
        });
    }

    void recognise() {
        if (report_.model != ebc::a20_model) {
            throw Refusal(
                "unknown-model", "This tester's model byte is ", int{report_.model},
                ", not an EBC-A20's. Its siblings take the same commands for other currents and chemistries.");
        }
        const Ratings ratings{
            .capabilities = CW_CAN_CHARGE | CW_CAN_DISCHARGE | CW_CAN_REGULATE_CHARGE | CW_CAN_END_DISCHARGE,
            .max_voltage_v = 30,
            .max_charge_v = most_charge_v,
            .max_charge_a = 5,
            .max_discharge_a = 20,
            .max_power_w = 85,
            .current_step_a = 0.01,
            .voltage_digit_v = 0.001,
            .current_digit_a = 0.01,
            .least_a = 0.1,
            .own_cutoff_a = 0.1,
            .longest_timer_s = 999 * minute_s,
            .starts_in_one = true};
        identity.model = "ZKETECH EBC-A20";
        if (report_.tells_firmware) identity.detail = "firmware " + fixed_text(report_.values[0] / 100.0, 2);
        identity.outputs = {ratings};
        identity.found_on = {report_.running};
        identity.settle_s = 0.7;
        identity.request_s = 0.6;
    }

    void take(const Plan& plan) {
        seen.on = report_.running;
        seen.voltage_v = report_.voltage_v;
        seen.current_a = report_.charging ? report_.current_a : -report_.current_a;
        if (!seen.on || plan.direction == CW_OFF) return;
        if (report_.charging != (plan.direction == CW_CHARGE)) seen.altered = "it works in the other direction";
        if (report_.tells_firmware) return;
        seen.set_a = 0.01 * report_.values[0];
        seen.set_v = 0.01 * report_.values[1];
        // It may have a least cut-off current of its own, and a higher one only ends a charge sooner.
        const int wanted = values_of(plan)[2];
        if (plan.direction == CW_CHARGE ? report_.values[2] < wanted : report_.values[2] != wanted)
            seen.altered = "its cut-off current or time limit is another";
    }

    uint32_t parity_ = CW_PARITY_EVEN;
    ebc::Report report_;
    double started_at_s_ = 0;
    int minutes_ = 0;
};

class Ebc final : public Instrument {
public:
    static sdk::DriverDescription describe() {
        return completed({.name = "ebc",
                          .version = "1.0",
                          .summary = "The ZKETECH EBC-A20 battery tester.",
                          .baud = 9600,
                          .parameters = {{.name = "parity",
                                          .help = "Its users disagree on this. Try odd if it does not answer.",
                                          .type = CW_TYPE_CHOICE,
                                          .default_text = "even",
                                          .choices = "even odd none"}}});
    }

    Ebc(const sdk::Settings& settings, sdk::DriverHost host)
        : Instrument(std::make_unique<EbcDialect>(settings, host), settings, host) {}
};

}  // namespace

CELLWRIGHT_DRIVER(Ebc)
