#include "plugins/lib/instruments/instrument.hpp"

namespace cellwright::instruments {

sdk::Parameter baud_parameter(const char* help) {
    return {.name = "baud", .help = help, .type = CW_TYPE_CHOICE, .choices = "2400 4800 9600 19200 38400 57600 115200"};
}

sdk::DriverDescription Instrument::completed(sdk::DriverDescription about) {
    about.parameters.push_back({.name = "lead_resistance",
                                .help = "Of both leads together, to be compensated. The action measure-leads finds it.",
                                .dimension = Dimension::resistance,
                                .maximum = 1,
                                .default_text = "0"});
    about.actions.push_back({"measure-leads", "Measure a supply's leads, joined at their far end with no battery."});
    return about;
}

Instrument::Instrument(std::unique_ptr<Dialect> dialect, const sdk::Settings& settings, sdk::DriverHost host)
    : dialect_(std::move(dialect)), host_(host), lead_ohm_(settings.number("lead_resistance")) {}

void Instrument::connect(double /*time_s*/) {
    identified_ = in_cycle_ = hurrying_ = is_told_off_blindly_ = false;
    dialect_->line.reset();
    connected_at_s_ = dialect_->line.now_s();
    identify();
}

void Instrument::identify() {
    dialect_->identify();
    dialect_->line.then([this] {
        if (!dialect_->has_guards_to_prove()) return;
        // Those questions take time, so "off" goes first.
        for (size_t index = 0; wants_off_ && index < dialect_->identity.outputs.size(); ++index) {
            dialect_->line.then([this, index] {
                dialect_->select(index);
                dialect_->switch_off();
            });
        }
        dialect_->prove_guards();
    });
    dialect_->line.then([this] { meet(); });
}

/// The instrument may still hear what it is told, although it does not answer.
void Instrument::tell_off_blindly(bool may_be_any_model) {
    Line& line = dialect_->line;
    line.reset();
    line.deaf = true;
    is_told_off_blindly_ = true;
    if (may_be_any_model && wants_off_) dialect_->switch_any_off();
    for (size_t index = 0; index < outputs_.size(); ++index) {
        if (!outputs_[index].may_be_on()) continue;
        dialect_->select(index);
        dialect_->switch_off();
    }
}

/// Identification tries on for seconds, and an output must not stay on that long.
void Instrument::watch_first_silence() {
    constexpr double longest_s = 1.2;
    Line& line = dialect_->line;
    if (identified_ || is_told_off_blindly_ || line.heard_anything()) return;
    if (line.now_s() - connected_at_s_ < std::min(line.pace.timeout_s, longest_s) - 1e-6) return;
    if (outputs_.empty() ? !wants_off_ : std::ranges::none_of(outputs_, &Output::may_be_on)) return;
    tell_off_blindly(outputs_.empty());
    line.then([this] {
        dialect_->line.deaf = false;
        identify();
    });
}

void Instrument::meet() {
    const Identity& identity = dialect_->identity;
    while (outputs_.size() < identity.outputs.size())
        outputs_.emplace_back(*dialect_, host_, static_cast<uint32_t>(outputs_.size()), lead_ohm_);
    for (uint32_t index = 0; index < outputs_.size(); ++index) {
        host_.detail(index, "model", identity.model);
        host_.detail(index, "version", identity.detail);
        host_.detail(index, "caution", identity.may_be_back_fed ? back_feed_caution : "");
        outputs_[index].meet();
    }
    identified_ = true;
    turn_ = 0;
    period_s_ = 0;
    describe_outputs();
}

void Instrument::describe_outputs() {
    const Identity& identity = dialect_->identity;
    // A slow adapter or network shows in how long questions take.
    const double request_s = std::max(identity.request_s, dialect_->line.turnaround_s());
    const double cycle_s = std::max(identity.requests_a_cycle * request_s, identity.settle_s + 2 * request_s);
    const double period_s = -floor_to(-cycle_s, 0.1) * static_cast<double>(outputs_.size());
    if (std::abs(period_s - period_s_) < 0.3 * period_s_) return;
    period_s_ = period_s;
    const uint32_t unproven = identity.guards_are_unproven ? CW_CAN_END_CHARGE | CW_CAN_END_DISCHARGE : 0;
    for (uint32_t index = 0; index < outputs_.size(); ++index) {
        const Ratings& ratings = identity.outputs.at(index);
        host_.describe(index, {.size = sizeof(cw_channel),
                               .capabilities = ratings.capabilities & ~unproven,
                               .period_s = period_s,
                               .max_voltage_v = ratings.max_voltage_v,
                               .max_charge_a = ratings.max_charge_a,
                               .max_discharge_a = ratings.max_discharge_a,
                               .max_discharge_w = ratings.max_discharge_a > 0 ? ratings.max_power_w : 0,
                               .voltage_resolution_v = ratings.voltage_digit_v,
                               .current_error_a = 3 * ratings.current_digit_a,
                               .pause_s = 6 * period_s + 3});
    }
}

void Instrument::begin_cycle(double time_s, size_t output) {
    if (std::ranges::none_of(outputs_, &Output::is_busy)) describe_outputs();
    in_cycle_ = true;
    cycling_ = output;
    turn_ = (output + 1) % outputs_.size();
    outputs_[output].begin_cycle(time_s);
    dialect_->line.then([this] { in_cycle_ = false; });
}

/// In the middle of another output's cycle, which then goes on.
void Instrument::hurry_off() {
    for (size_t index = 0; index < outputs_.size(); ++index) {
        if (index == cycling_ || !outputs_[index].awaits_off()) continue;
        dialect_->select(index);
        outputs_[index].tell_off();
        dialect_->line.then([this, seen = dialect_->seen] {
            dialect_->seen = seen;
            hurry_off();
        });
        return;
    }
    dialect_->select(cycling_);
    dialect_->line.then([this] { hurrying_ = false; });
}

void Instrument::give_up() {
    Line& line = dialect_->line;
    std::string cause = identified_ ? "The instrument has stopped answering. Check its cable and power."
                                    : "No instrument answers. Check its cable, power, interface setting and baud rate.";
    if (!identified_ && line.heard_anything())
        cause = "Something answers, but not as this driver expects. Check the driver and the baud rate.";
    // Some other device may be what answers, but it will not take a frame with a check for a command.
    const bool is_mute = outputs_.empty() && (!line.heard_anything() || line.pace.replies_are_marked);
    identified_ = false;
    tell_off_blindly(is_mute);
    const auto sent_at_s = std::make_shared<double>();
    line.then([&line, sent_at_s] { *sent_at_s = line.now_s(); });
    line.wait_until([sent_at_s] { return *sent_at_s + 0.05; });
    line.then([cause] { throw Refusal("link-loss", cause); });
}

void Instrument::poll(double time_s, std::span<const uint8_t> bytes) {
    if (bytes.empty()) watch_first_silence();
    // As a rule `command` has begun it. Without one, the outputs are only read.
    if (identified_ && !in_cycle_) begin_cycle(time_s, turn_);
    if (!dialect_->line.advance(time_s, bytes)) give_up();
}

void Instrument::command(double time_s, uint32_t channel, const cw_command& command, const cw_battery* battery) {
    if (channel >= outputs_.size()) return;
    Output& output = outputs_[channel];
    output.command(command, battery);
    if (!identified_) return;
    if (in_cycle_ && cycling_ == channel && output.is_overtaken()) {
        dialect_->line.cancel();
        hurrying_ = false;
        output.abandon_cycle();
        begin_cycle(time_s, channel);
    } else if (!in_cycle_ && turn_ == channel) {
        begin_cycle(time_s, channel);
    } else if (output.awaits_off()) {
        if (output.must_go_off()) turn_ = channel;
        if (in_cycle_ && cycling_ != channel && !std::exchange(hurrying_, true))
            dialect_->line.first([this] { hurry_off(); });
    }
    if (!dialect_->line.advance(time_s, {})) give_up();
}

void Instrument::act(const sdk::Asked& asked) {
    outputs_.at(asked.channel).measure_leads();
}

}  // namespace cellwright::instruments
