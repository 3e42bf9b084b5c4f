#include <iomanip>

#include "battery/quantity.hpp"
#include "sim/instruments/makers.hpp"
#include "sim/instruments/virtual_instrument.hpp"

namespace cellwright::sim {
namespace {

class VirtualKorad final : public VirtualInstrument {
public:
    VirtualKorad(const DeviceSetup& setup, bool is_velleman)
        : VirtualInstrument(setup, {.baud = 9600, .reply_s = 0.06, .offset_v = -0.002, .blind_when_off = true}),
          identity_(is_velleman ? "VELLEMANPS3005DV1.3" : "KORAD KA3005P V4.2 SN:00004711"),
          busy_s_(is_velleman ? 0.5 : 0.075) {
        VirtualKorad::power_up();
    }

private:
    void power_up() override {
        Stage& stage = *outputs_[0].stage;
        stage = {.voltage_v = 5, .most_in_a = 1};
        over_voltage_ = was_identified_ = false;
        // As its last user may have left it.
        over_current_ = true;
    }

    void toggle(size_t /*output*/) override { outputs_[0].stage->on = !stage().on; }
    void turn_knobs(size_t /*output*/, double by_v, double by_a) override {
        outputs_[0].stage->voltage_v += by_v;
        outputs_[0].stage->most_in_a += by_a;
    }

    static std::string five_characters(double value, int decimals) {
        return concat(std::fixed, std::setprecision(decimals), std::setfill('0'), std::setw(5), std::abs(value));
    }

    [[nodiscard]] bool limits_current() const {
        return stage().current_a > 0 && stage().current_a >= stage().most_in_a;
    }

    void answer(std::string_view question) {
        if (question == "*IDN?") reply(identity_ + '\x01');
        was_identified_ = was_identified_ || question == "*IDN?";
        if (question == "VSET1?") reply(five_characters(stage().voltage_v, 2));
        if (question == "ISET1?")
            reply(five_characters(stage().most_in_a, 3) + (was_identified_ ? identity_.substr(5, 1) : ""));
        if (question == "VOUT1?") reply(five_characters(outputs_[0].shown_v, 2));
        if (question == "IOUT1?") reply(five_characters(outputs_[0].shown_a, 3));
        if (question != "STATUS?") return;
        reply({static_cast<char>((stage().on && !limits_current() ? 0x01 : 0) | (over_current_ ? 0x20 : 0) |
                                 (stage().on ? 0x40 : 0) | (over_voltage_ ? 0x80 : 0))});
    }

    void obey(std::string_view command) {
        Stage& stage = *outputs_[0].stage;
        const double value = parse_number(command.substr(std::min<size_t>(6, command.size()))).value_or(-1);
        if (command.starts_with("VSET1:") && value >= 0 && value <= 31) stage.voltage_v = std::round(value * 100) / 100;
        if (command.starts_with("ISET1:") && value >= 0 && value <= 5.1)
            stage.most_in_a = std::round(value * 1000) / 1000;
        for (const auto& [name, state] :
             {std::pair("OUT", &stage.on), std::pair("OVP", &over_voltage_), std::pair("OCP", &over_current_)}) {
            if (command == concat(name, 0) || command == concat(name, 1)) *state = command.ends_with('1');
        }
    }

    void work(double /*step_s*/) override {
        const bool too_high = over_voltage_ && terminals_v() > stage().voltage_v + 0.3;
        const bool trips = too_high || (over_current_ && limits_current());
        if (trips && !outputs_[0].stays_on) outputs_[0].stage->on = false;
        if (inbox_.empty() || now_s() - heard_at_s() < 0.045) return;
        // Two commands with no silence between are one that it does not know, and one that comes too soon is lost.
        const std::string command = std::exchange(inbox_, {});
        if (heard_at_s() - std::exchange(taken_at_s_, heard_at_s()) < busy_s_) return;
        understood(command);
        command.ends_with('?') ? answer(command) : obey(command);
    }

    std::string identity_;
    double busy_s_;
    double taken_at_s_ = -infinite;
    bool over_voltage_ = false;
    bool over_current_ = false;
    bool was_identified_ = false;
};

}  // namespace

std::unique_ptr<VirtualDevice> make_korad(const DeviceSetup& setup, const std::string& model) {
    return std::make_unique<VirtualKorad>(setup, model == "ps3005d");
}

}  // namespace cellwright::sim
