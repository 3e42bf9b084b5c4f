#include "ring.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::boards;

class PackCharger : public sdk::Driver {
public:
    static sdk::DriverDescription describe() {
        return {.name = "pack-charger",
                .version = "1.0",
                .summary = "The pack charger: a controller with up to 8 modules, each for 30 V, 10 A and 12 cells.",
                .baud = 500000,
                .parameters = {Binding::parameter(),
                               {.name = "modules",
                                .help = "The modules' identities, in the order of their channels. Without them, their "
                                        "order in the ring counts.",
                                .type = CW_TYPE_TEXT},
                               sdk::switch_parameter("beep", true, "Beep when a job ends.")},
                .actions = {TwoPoints::action("voltage cells charge-current discharge-current"),
                            Output::display_action(),
                            {"beep",
                             "Sound the controller's buzzer.",
                             {{.name = "duration",
                               .help = "How long.",
                               .dimension = Dimension::time,
                               .maximum = 60,
                               .default_text = "200ms"}}}}};
    }

    PackCharger(const sdk::Settings& settings, sdk::DriverHost host)
        : host_(host),
          binding_(wire::Kind::controller, settings),
          controller_(host, "The controller"),
          ring_(host, settings.text("modules")),
          beeps_(settings.is_on("beep")) {}

    void connect(double time_s) override {
        frames_ = {};
        binding_.connect(time_s);
        controller_.forget();
        ring_.set_count(0);
    }

    void poll(double time_s, std::span<const uint8_t> bytes) override {
        frames_.feed(time_s, bytes, [&](const wire::Frame& frame) { hear(time_s, frame); });
        binding_.watch(time_s);
        controller_.repeat(time_s);
        ring_.poll(time_s);
        // The answer also counts the modules.
        if (time_s - identified_s_ < (binding_.bound() ? 1 : 0.25)) return;
        identified_s_ = time_s;
        controller_.identify();
    }

    void command(double time_s, uint32_t channel, const cw_command& command, const cw_battery* battery) override {
        Output* output = ring_.module(channel);
        if (output == nullptr) return;
        const bool ended = output->in_job() && battery == nullptr;
        output->command(time_s, command, battery);
        if (ended && beeps_ && binding_.bound()) controller_.send(wire::frame_of(wire::Beep{300}));
    }

    void act(const sdk::Asked& asked) override {
        if (asked.name == "beep") {
            const wire::Beep beep{static_cast<uint16_t>(std::lround(1e3 * asked.settings.number("duration")))};
            controller_.ask(asked.time_s, asked.channel, wire::frame_of(beep), "Beeping.");
        } else if (Output* output = ring_.module(asked.channel)) {
            output->act(asked);
        }
    }

private:
    void hear(double time_s, wire::Frame frame) {
        const wire::Instruction instruction = frame.instruction;
        if (instruction == wire::Instruction::identity)
            host_.detail(0, "controller", identity_text(binding_.check(frame).identity));
        if (!binding_.bound()) return;
        binding_.note_answer();
        wire::Relay relay{};
        wire::Chain chain{};
        wire::Input input{};
        wire::Token token{};
        if (instruction == wire::Instruction::relay && frame.take(relay)) {
            ring_.hear(time_s, relay.position, {relay.inner, frame.length, frame.payload});
        } else if (instruction == wire::Instruction::chain && frame.take(chain)) {
            ring_.set_count(chain.modules);
        } else if (instruction == wire::Instruction::input && frame.take(input)) {
            announce(input);
        } else if (instruction == wire::Instruction::token && frame.take(token)) {
            token_.hear(token, host_, ring_.selected(), "reader-token");
            host_.detail(0, "controller_probe",
                         detail_of(wire::Gauge::ds18b20_centi_c, token.temperature_centi_c).second);
        } else {
            controller_.hear(frame, 0);
        }
    }

    void announce(const wire::Input& input) const {
        const uint32_t channel = ring_.selected();
        if (input.control == wire::Control::key) announce_key(host_, channel, static_cast<char>(input.value));
        if (input.control == wire::Control::encoder) host_.event(channel, "encoder", std::to_string(input.value));
        if (input.control == wire::Control::button) host_.event(channel, "button", "encoder");
    }

    sdk::DriverHost host_;
    Binding binding_;
    Peer controller_;
    Ring ring_;
    bool beeps_;
    FrameSource frames_;
    TokenNews token_;
    double identified_s_ = -infinite;
};

}  // namespace

CELLWRIGHT_DRIVER(PackCharger)
