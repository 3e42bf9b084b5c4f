#include <boost/crc.hpp>
#include <map>

#include "sim/instruments/makers.hpp"
#include "sim/instruments/virtual_instrument.hpp"

namespace cellwright::sim {
namespace {

struct RidenModel {
    uint16_t id;
    double step_v;
    double step_a;
    double max_a;
    double cutoff_a;  // Of its battery mode, or 0.
};

class VirtualRiden final : public VirtualInstrument {
public:
    VirtualRiden(const DeviceSetup& setup, const RidenModel& model)
        : VirtualInstrument(setup, {.baud = model.id == dps_id ? 9600U : 115200U,
                                    .reply_s = model.id == dps_id ? 0.07 : 0.03,
                                    .digit_v = model.step_v,
                                    .digit_a = model.step_a,
                                    .offset_v = -0.3 * model.step_v,
                                    .blind_when_off = model.cutoff_a == 0}),
          model_(model),
          serial_(static_cast<uint16_t>(4710 + setup.pack.seed)),
          has_probe_(setup.probe),
          input_v_(known_or(setup.input_v, is_dps() ? 55 : 67.88)),
          at_(is_dps() ? Places{0, 7, 9, 0x52} : Places{8, 16, 18, 82}) {
        VirtualRiden::power_up();
    }

private:
    static constexpr uint16_t dps_id = 5005;
    struct Places {
        size_t settings;
        size_t trip;
        size_t output;
        size_t protections;
    };

    [[nodiscard]] bool is_dps() const { return model_.id == dps_id; }
    static uint16_t steps(double value, double step) {
        return static_cast<uint16_t>(std::clamp(std::round(value / step), 0.0, 65535.0));
    }

    void power_up() override {
        registers_ = {};
        registers_[at_.settings] = steps(5, model_.step_v);
        registers_[at_.settings + 1] = steps(1, model_.step_a);
        registers_[at_.protections] = steps(is_dps() ? 52 : 62, model_.step_v);
        registers_[at_.protections + 1] = steps(model_.max_a + 0.2, model_.step_a);
        registers_[is_dps() ? 5 : 14] = steps(input_v_, 0.01);
        registers_[is_dps() ? 11 : 0] = model_.id;
        registers_[is_dps() ? 12 : 3] = is_dps() ? 14 : 138;
        if (!is_dps()) registers_[2] = serial_;
        if (model_.id == 60125) registers_[20] = 1;
        drive();
    }

    void toggle(size_t /*output*/) override { store(at_.output, registers_[at_.output] ^ 1); }
    void turn_knobs(size_t /*output*/, double by_v, double by_a) override {
        registers_[at_.settings] += steps(by_v, model_.step_v);
        registers_[at_.settings + 1] += steps(by_a, model_.step_a);
    }

    void store(size_t address, uint16_t value) {
        registers_.at(address) = value;
        if (address != at_.output || value == 0) return;
        registers_[at_.trip] = 0;
        tapered_s_ = 0;
    }

    void drive() {
        Stage& stage = *outputs_[0].stage;
        stage.on = registers_[at_.output] != 0;
        stage.voltage_v = std::min(registers_[at_.settings] * model_.step_v, input_v_ / 1.1);
        stage.most_in_a = std::min(registers_[at_.settings + 1] * model_.step_a, model_.max_a);
    }

    void protect(double step_s) {
        if (!stage().on) return;
        if (terminals_v() > registers_[at_.protections] * model_.step_v) registers_[at_.trip] = 1;
        if (stage().current_a > registers_[at_.protections + 1] * model_.step_a) registers_[at_.trip] = 2;
        const bool tapered = bench().conducts() && stage().current_a < model_.cutoff_a;
        tapered_s_ = tapered ? tapered_s_ + step_s : 0;
        if (registers_[at_.trip] != 0 || tapered_s_ > 3) registers_[at_.output] = 0;
    }

    void show_readings() {
        const Output& output = outputs_[0];
        const bool parted = model_.cutoff_a > 0 && !stage().on;
        registers_[at_.settings + 2] = parted ? 0 : steps(output.shown_v, model_.step_v);
        registers_[at_.settings + 3] = steps(output.shown_a, model_.step_a);
        registers_[at_.trip + 1] = stage().on && stage().current_a >= stage().most_in_a ? 1 : 0;
        if (is_dps()) return;
        registers_[5] = 31;
        registers_[13] = steps(output.shown_v * output.shown_a, 0.01);
        registers_[32] = model_.cutoff_a > 0 && bench().conducts() ? 1 : 0;
        registers_[33] = registers_[32] != 0 ? steps(output.shown_v, 0.01) : 0;
        // With no probe, it wanders far below zero.
        const double probe_c =
            has_probe_ && !bench().pack.probe_is_open() ? bench().pack.probe_c() : -140 + 51 * std::sin(now_s());
        registers_[34] = probe_c < 0 ? 1 : 0;
        registers_[35] = steps(std::abs(probe_c), 1);
    }

    static std::string checked(std::string frame) {
        const auto check = boost::crc<16, 0x8005, 0xFFFF, 0, true, true>(frame.data(), frame.size());
        return frame += {static_cast<char>(check & 0xFF), static_cast<char>(check >> 8)};
    }

    /// Without its checksum. Empty for silence.
    std::string answer(const std::string& request) {
        const auto word = [&](size_t place) -> uint16_t {
            return static_cast<uint8_t>(request[place]) * 256 + static_cast<uint8_t>(request[place + 1]);
        };
        const auto exception = [&](char code) {
            return std::string{request[0], static_cast<char>(request[1] | 0x80), code};
        };
        const char function = request[1];
        if (function != 0x03 && function != 0x06 && function != 0x10) return exception(1);
        const size_t count = function == 0x06 ? 1 : word(4);
        if (function == 0x03 && count > 84) return "";
        if (count == 0 || (function == 0x10 && request.size() != 9 + 2 * count)) return exception(3);
        if (word(2) + count > registers_.size()) return exception(2);
        if (function != 0x03) {
            for (size_t index = 0; index < count; ++index)
                store(word(2) + index, word(function == 0x06 ? 4 : 7 + 2 * index));
            return request.substr(0, 6);
        }
        show_readings();
        std::string values{request[0], function, static_cast<char>(2 * count)};
        for (const uint16_t value : std::span(registers_).subspan(word(2), count))
            values += {static_cast<char>(value >> 8), static_cast<char>(value & 0xFF)};
        return values;
    }

    void work(double step_s) override {
        protect(step_s);
        // A silence ends a frame.
        if (!inbox_.empty() && now_s() - heard_at_s() > 0.002) {
            const std::string request = std::exchange(inbox_, {});
            if (request.size() >= 8 && request[0] == 1 && checked(request.substr(0, request.size() - 2)) == request) {
                understood(request);
                const std::string text = answer(request);
                answered_at_s_ = std::max(heard_at_s(), answered_at_s_ + 0.11);
                if (!text.empty()) reply(checked(text), answered_at_s_);
            }
        }
        drive();
    }

    RidenModel model_;
    uint16_t serial_;
    bool has_probe_;
    double input_v_;
    Places at_;
    std::array<uint16_t, 257> registers_{};
    double tapered_s_ = 0;
    double answered_at_s_ = -infinite;
};

}  // namespace

std::unique_ptr<VirtualDevice> make_riden(const DeviceSetup& setup, const std::string& model) {
    static const std::map<std::string, RidenModel> models{
        {"rd6006", {60062, 0.01, 0.001, 6, 0.01}},   {"rd6006p", {60065, 0.001, 0.0001, 6, 0.01}},
        {"rk6006", {60066, 0.01, 0.001, 6, 0}},      {"rd6012", {60121, 0.01, 0.01, 12, 0.1}},
        {"rd6012p", {60125, 0.001, 0.001, 12, 0.1}}, {"rd6018", {60181, 0.01, 0.01, 18, 0.1}},
        {"rd6024", {60241, 0.01, 0.01, 24, 0.1}},    {"rd6030", {60301, 0.01, 0.01, 30, 0.1}},
        {"dps5005", {5005, 0.01, 0.001, 5, 0}}};
    return std::make_unique<VirtualRiden>(setup, models.at(model));
}

}  // namespace cellwright::sim
