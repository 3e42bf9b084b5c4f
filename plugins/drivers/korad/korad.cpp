#include "battery/encoding.hpp"
#include "plugins/lib/instruments/instrument.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::instruments;

struct KoradModel {
    const char* mark;  // A part of its identity.
    const char* name;
    double max_v;
    double max_a;
};

constexpr auto korad_models = std::to_array<KoradModel>({
    {"ka3005p", "Korad KA3005P", 30, 5},
    {"kd3005p", "Korad KD3005P", 30, 5},
    {"ka3003p", "Korad KA3003P", 30, 3},
    {"ka6002p", "Korad KA6002P", 60, 2},
    {"ka6003p", "Korad KA6003P", 60, 3},
    {"kd6005p", "Korad KD6005P", 60, 5},
    {"s-ls-31", "Stamos S-LS-31", 30, 5},
    {"72-2535", "Tenma 72-2535", 30, 3},
    {"72-2540", "Tenma 72-2540", 30, 5},
    {"72-2545", "Tenma 72-2545", 60, 2},
    {"72-2550", "Tenma 72-2550", 60, 3},
    {"72-2705", "Tenma 72-2705", 30, 3},
    {"72-2710", "Tenma 72-2710", 30, 5},
    {"72-2930", "Tenma 72-2930", 30, 9.999},  // From 10 A, the point of its numbers may move.
    {"72-2940", "Tenma 72-2940", 60, 5},
    {"ps3005d", "Velleman PS3005D", 30, 5},
});

/// Nothing ends a command but silence, and nothing acknowledges one.
class KoradDialect final : public Dialect {
public:
    KoradDialect(const sdk::Settings& settings, sdk::DriverHost host)
        : Dialect(host), least_gap_s_(settings.number("gap")) {}

    void identify() override {
        set_gap(least_gap_s_);
        line.ask("*IDN?", [this](std::string_view received, bool paused) {
            // It may end in a stray byte.
            id_ = trim(
                received.substr(0, static_cast<size_t>(std::ranges::find_if(received, is_stray) - received.begin())));
            return paused && id_.size() > 5;
        });
        line.then([this] { recognise(); });
    }

    /// It has no thresholds. Its over-current switch would trip as soon as it limits the current.
    void protect(const Plan& /*plan*/) override { send("OCP0"); }

    void set(const Plan& plan, const Plan* before) override {
        if (before == nullptr || before->voltage_v != plan.voltage_v) send("VSET1:" + fixed_text(plan.voltage_v, 2, 5));
        if (before == nullptr || before->current_a != plan.current_a) send("ISET1:" + fixed_text(plan.current_a, 3));
        // At 0 V, any battery is an over-voltage.
        if (before == nullptr || !(before->voltage_v > 0)) send(plan.voltage_v > 0 ? "OVP1" : "OVP0");
    }
    void switch_on(const Plan& /*plan*/) override { send("OUT1"); }
    void switch_off() override { send("OUT0"); }

    void read_settings(const Plan& /*plan*/) override {
        ask_number("VSET1?", 2, seen.set_v);
        ask_number("ISET1?", 1, seen.set_a);
    }

    void read_output(const Plan& /*plan*/) override {
        ask_number("VOUT1?", 2, seen.voltage_v);
        ask_number("IOUT1?", 1, seen.current_a);
        read_status();
    }

private:
    static bool is_stray(char letter) { return letter < ' ' || letter > '~'; }

    void set_gap(double gap_s) { line.pace = {.gap_s = gap_s, .timeout_s = gap_s + 0.5}; }
    void send(std::string command) { line.send(std::move(command), std::max(line.pace.gap_s, 0.19)); }

    void recognise() {
        std::string plain = lower(id_);
        std::erase(plain, ' ');
        const auto* model = std::ranges::find_if(
            korad_models, [&](const KoradModel& each) { return plain.find(each.mark) != std::string::npos; });
        if (model == korad_models.end())
            throw Refusal("unknown-model", "The supply calls itself ", quote(id_), ", which the driver does not know.");
        if (plain.find("ps3005dv1.3") != std::string::npos) set_gap(std::max(least_gap_s_, 0.53));
        const Ratings ratings{.capabilities = CW_CAN_CHARGE | CW_CAN_REGULATE_CHARGE,
                              .max_voltage_v = model->max_v,
                              .max_charge_a = model->max_a,
                              .may_be_blind = true};
        identity.model = model->name;
        identity.detail = id_;
        identity.outputs = {ratings};
        identity.request_s = line.pace.gap_s;
        identity.requests_a_cycle = 8;
        identity.may_be_back_fed = true;
        // The gap counts from the question that has just been answered.
        line.wait_until([until_s = line.now_s() + line.pace.gap_s - 0.09] { return until_s; });
        read_status();
        line.then([this] { identity.found_on = {seen.on}; });
    }

    /// Five characters, with the point in its place. ISET1? may add a sixth, which is waited for.
    void ask_number(const char* question, size_t point, double& value) {
        const bool may_trail = std::string_view(question) == "ISET1?";
        line.ask(question, [=, &value](std::string_view received, bool paused) {
            const std::string_view text = received.substr(0, 5);
            const auto digits = std::ranges::count_if(text, [](char letter) { return letter >= '0' && letter <= '9'; });
            if (text.size() < 5 || text[point] != '.' || digits != 4) return false;
            value = parse_number(text).value_or(unknown);
            return !may_trail || paused || received.size() > 5;
        });
    }

    void read_status() {
        line.ask("STATUS?", [this](std::string_view received, bool /*paused*/) {
            constexpr uint8_t output_bit = 0x40;
            if (received.size() != 1 && (received.size() != 2 || received[1] != '\n')) return false;
            seen.on = (static_cast<uint8_t>(received[0]) & output_bit) != 0;
            return true;
        });
    }

    double least_gap_s_;
    std::string id_;
};

class Korad final : public Instrument {
public:
    static sdk::DriverDescription describe() {
        return completed({.name = "korad",
                          .version = "1.0",
                          .summary = "The Korad KA3005P supply, and its Tenma, RND and Velleman twins.",
                          .baud = 9600,
                          .parameters = {{.name = "gap",
                                          .help = "The least silence between commands. Raise it if replies are lost.",
                                          .dimension = Dimension::time,
                                          .minimum = 0.05,
                                          .maximum = 1,
                                          .default_text = "90ms"}}});
    }

    Korad(const sdk::Settings& settings, sdk::DriverHost host)
        : Instrument(std::make_unique<KoradDialect>(settings, host), settings, host) {}
};

}  // namespace

CELLWRIGHT_DRIVER(Korad)
