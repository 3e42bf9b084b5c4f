#include <functional>
#include <numeric>

#include "sim/instruments/makers.hpp"
#include "sim/instruments/virtual_instrument.hpp"

namespace cellwright::sim {
namespace {

class VirtualEbc final : public VirtualInstrument {
public:
    explicit VirtualEbc(const DeviceSetup& setup)
        : VirtualInstrument(setup, {.baud = 9600, .refresh_s = 0, .digit_v = 0.001, .digit_a = 0.01}) {}

private:
    enum Mode : uint8_t { current_mode, power_mode, charge_mode };
    enum State : uint8_t { idle, running, finished };

    void power_up() override {
        state_ = idle;
        connected_at_s_ = unknown;
        outputs_[0].stage->on = false;
    }
    void toggle(size_t /*output*/) override { state_ = state_ == running ? idle : running; }
    void turn_knobs(size_t /*output*/, double by_v, double by_a) override {
        values_[0] += static_cast<int>(std::lround(100 * by_a));
        values_[1] += static_cast<int>(std::lround(100 * by_v));
    }

    static int xor_of(std::string_view bytes) {
        return static_cast<uint8_t>(std::accumulate(bytes.begin(), bytes.end(), 0, std::bit_xor()));
    }

    void obey(int command, std::array<int, 3> values) {
        constexpr int least_centiamperes = 10;
        if (command != 0x11) values[0] = std::max(values[0], least_centiamperes);
        if (command == 0x21) values[2] = std::max(values[2], least_centiamperes);
        if (command == 0x05 || command == 0x06) connected_at_s_ = command == 0x05 ? now_s() : unknown;
        if (!is_known(connected_at_s_)) return;
        if (command == 0x02) state_ = idle;
        if (command == 0x07 && state_ == running && mode_ == current_mode) values_ = values;
        // A running step takes no other start.
        if ((command != 0x01 && command != 0x11 && command != 0x21) || state_ == running) return;
        mode_ = static_cast<Mode>(command / 16);
        values_ = values;
        state_ = running;
        ran_s_ = moved_ah_ = 0;
    }

    void take_commands() {
        constexpr size_t size = 10;
        for (; inbox_.size() >= size; inbox_.erase(0, 1)) {
            const auto at = [this](size_t place) -> int { return static_cast<uint8_t>(inbox_[place]); };
            const int check = xor_of(inbox_.substr(1, 7));
            if (at(0) != 0xFA || at(9) != 0xF8 || at(8) != (check >= 0xF0 ? check - 0xF0 : check)) continue;
            understood(inbox_.substr(0, size));
            obey(at(1), {at(2) * 240 + at(3), at(4) * 240 + at(5), at(6) * 240 + at(7)});
        }
    }

    void run(double step_s) {
        Stage& stage = *outputs_[0].stage;
        if (state_ == running && stage.on) {
            ran_s_ += step_s;
            moved_ah_ += std::abs(stage.current_a) * step_s / hour_s;
            const bool is_full = ran_s_ > 3 && stage.current_a < 0.01 * values_[2];
            const bool is_empty =
                terminals_v() < 0.01 * values_[1] || (values_[2] > 0 && ran_s_ > values_[2] * minute_s);
            if (mode_ == charge_mode ? is_full : is_empty) state_ = finished;
        }
        const double set_a = mode_ == power_mode ? values_[0] / std::max(terminals_v(), 0.1) : 0.01 * values_[0];
        stage.on = state_ == running;
        stage.voltage_v = mode_ == charge_mode ? std::min(0.01 * values_[1], 18.0) : 0;
        stage.most_in_a = mode_ == charge_mode ? std::min(set_a, 5.0) : 0;
        stage.most_out_a = mode_ == charge_mode ? 0 : std::min(set_a, 20.0);
    }

    void report() {
        const bool tells_firmware = now_s() - connected_at_s_ < 15;
        std::string body{static_cast<char>((tells_firmware ? 100 : 0) + 10 * state_ + mode_)};
        const auto put = [&body](double value, int range = 0) {
            const auto number = static_cast<int>(std::lround(value));
            body += {static_cast<char>(number / 240 | range), static_cast<char>(number % 240)};
        };
        put(100 * std::abs(outputs_[0].shown_a));
        put(1000 * std::min(outputs_[0].shown_v, 30.0));
        moved_ah_ < 10 ? put(1000 * moved_ah_) : put(100 * std::min(moved_ah_, 200.0) + 2048, 0x80);
        put(0);
        for (const int value : tells_firmware ? std::array{302, 2988, 2087} : values_) put(value);
        body += '\x09';
        reply('\xFA' + body + static_cast<char>(xor_of(body) % 0xF0) + '\xF8');
    }

    void work(double step_s) override {
        take_commands();
        run(step_s);
        if (!is_known(connected_at_s_) || now_s() - reported_at_s_ < 1 - 1e-6) return;
        reported_at_s_ = now_s();
        report();
    }

    Mode mode_ = current_mode;
    State state_ = idle;
    std::array<int, 3> values_{10, 300, 0};
    double connected_at_s_ = unknown;
    double reported_at_s_ = -infinite;
    double ran_s_ = 0;
    double moved_ah_ = 0;
};

}  // namespace

std::unique_ptr<VirtualDevice> make_ebc(const DeviceSetup& setup, const std::string& /*model*/) {
    return std::make_unique<VirtualEbc>(setup);
}

}  // namespace cellwright::sim
