#include "cellwright/driver.hpp"
#include "plugins/lib/bms/frames.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::bms_port;
using bms::Id;

class Bms final : public sdk::Driver {
public:
    static sdk::DriverDescription describe() {
        return {.name = "bms",
                .version = "1.0",
                .summary = "The distributed BMS: a composed channel's cell monitor, balancer and contactor.",
                .baud = bms::port_baud,
                .parameters = {sdk::switch_parameter("watch", false,
                                                     "Never touch its contactors or bleeders: for a pack in use."),
                               {.name = "bleed_current",
                                .help = "Of a slave's resistor.",
                                .dimension = Dimension::current,
                                .minimum = 0.001,
                                .maximum = 2,
                                .default_text = "100mA"}},
                .actions = {{"acknowledge", "Let it connect again after a shutdown whose cause has gone."}}};
    }

    Bms(const sdk::Settings& settings, sdk::DriverHost host)
        : host_(host), only_watches_(settings.is_on("watch")), bleed_a_(settings.number("bleed_current")) {}

    void connect(double time_s) override {
        scanner_ = {};
        asked_at_s_ = -infinite;
        reported_at_s_ = time_s;
        forget_report();
    }

    void poll(double time_s, std::span<const uint8_t> bytes) override {
        // A simulation strides through a rest, and no report comes unasked for so long.
        if (time_s - std::exchange(time_s_, time_s) > 1) reported_at_s_ = time_s;
        for (const bms::Frame& frame : scanner_.feed(bytes)) take(frame);
        if (time_s - asked_at_s_ < 0.25) return;
        asked_at_s_ = time_s;
        send({Id::subscribe});
        if (time_s - reported_at_s_ > 4) send({Id::status, true});
    }

    void command(double /*time_s*/, uint32_t /*channel*/, const cw_command& command,
                 const cw_battery* battery) override {
        direction_ = battery != nullptr ? command.direction : uint32_t{CW_OFF};
        connects_ = battery != nullptr && (connects_ || direction_ != CW_OFF);
        was_connected_ = was_connected_ && direction_ != CW_OFF;
        const bool bleeds = battery != nullptr && sdk::bleeds_any(command);
        // Until a job needs them, the contactors are the BMS's own affair.
        rules_ = !only_watches_ && (rules_ || connects_ || bleeds);
        if (!rules_) return;
        send({Id::control, false, bms::Payload().put8(connects_ ? 1 : 0)});
        // With every lease, so that one lost frame leaves no bleeder on.
        constexpr size_t bytes_a_frame = 7;
        for (size_t first = 0; 8 * first < cell_v_.size(); first += bytes_a_frame) {
            bms::Payload data;
            data.put8(static_cast<uint8_t>(8 * first + 1));
            for (size_t index = first; index < first + bytes_a_frame && 8 * index < cell_v_.size(); ++index)
                data.put8(bleeds ? command.bleed[index] : 0);
            send({Id::bleed, false, data});
        }
    }

    void act(const sdk::Asked& /*asked*/) override {
        acknowledging_ = true;
        send({Id::acknowledge, false, bms::Payload().put8(1)});
    }

private:
    enum Part : uint8_t { status_part = 1, outputs_part = 2, temperatures_part = 4, all_parts = 7 };

    void send(const bms::Frame& frame) const { host_.write(bytes_of(frame)); }
    [[nodiscard]] bool has_output(bms::Output output) const { return (outputs_ & bms::mask_of(output)) != 0; }

    void forget_report() {
        reported_mv_.clear();
        parts_ = 0;
    }

    void take(const bms::Frame& frame) {
        const uint8_t* bytes = frame.data.bytes;
        const uint8_t length = frame.data.length;
        if (frame.id == Id::cell_block && length >= 3) {
            take_cells(frame.data);
        } else if (frame.id == Id::status && length == 8) {
            take_status(frame.data);
        } else if (frame.id == Id::digital_outputs && length == 2) {
            outputs_ = bms::get16(bytes);
            parts_ |= outputs_part;
        } else if (frame.id == Id::cell_temperatures && length == 8) {
            hottest_c_ = celsius_of(bms::get16(bytes + 3));
            coldest_c_ = celsius_of(bms::get16(bytes));
            parts_ |= temperatures_part;
        } else if (frame.id == Id::pack_status && length == 8) {
            for (const auto& [name, share] :
                 {std::pair("soc", bms::get16(bytes)), std::pair("soh", bms::get16(bytes + 2))})
                host_.detail(0, name, share == bms::invalid ? "" : percent(share / 25600.0));
        } else if (frame.id == Id::cycle_report && length == 7) {
            reported_at_s_ = time_s_;
            if (parts_ == all_parts && reported_mv_.size() == bytes[0])
                publish(bms::get16(bytes + 1) / 1e3, static_cast<int32_t>(bms::get32(bytes + 3)));
            forget_report();
        } else if (frame.id == Id::result && length == 2 && std::exchange(acknowledging_, false)) {
            finish_acknowledging(bms::get16(bytes) == 0);
        }
    }

    void take_cells(const bms::Payload& block) {
        const uint8_t first_cell = block.bytes[0];
        if (first_cell == 1) forget_report();
        if (first_cell != reported_mv_.size() + 1) return;
        for (uint8_t place = 1; place + 1 < block.length; place += 2)
            reported_mv_.push_back(bms::get16(block.bytes + place));
    }

    void finish_acknowledging(bool is_accepted) {
        if (is_accepted) return host_.done(0, nullptr, "Acknowledged.");
        host_.done(0, "bms-shutdown", concat("The cause is still there: ", causes_text(status_.errors), "."));
    }

    void take_status(const bms::Payload& data) {
        status_ = status_in(data);
        parts_ |= status_part;
        if (time_s_ - reported_at_s_ <= 4 || !reported_mv_.empty()) return;
        const bool is_off =
            status_.state == bms::State::powerdown_active || status_.state == bms::State::powerdown_error;
        throw Refusal("link-loss",
                      is_off ? "The BMS is switched off." : "The BMS polls no cells. Run \"cellwright bms setup\".");
    }

    [[nodiscard]] std::pair<const char*, std::string> fault() const {
        const bool is_connected = status_.connection == bms::Connection::connected;
        if (status_.shutdown != 0) {
            return {"bms-shutdown", concat("The BMS has shut the pack down: ", causes_text(status_.shutdown),
                                           ". Mend that, and run its action acknowledge.")};
        }
        if (was_connected_ && !is_connected)
            return {"module-reset", "The BMS has restarted, or missed its lease, and opened its contactors."};
        if (!is_connected || direction_ == CW_OFF) return {};
        if (has_output(direction_ == CW_CHARGE ? bms::charge_possible : bms::discharge_possible)) return {};
        constexpr double mild_c = 25;
        const bool has_warning =
            (status_.warnings & (bms::mask_of(bms::voltage_high) | bms::mask_of(bms::temperature_high))) != 0;
        if (direction_ != CW_CHARGE || has_warning)
            return {"bms-warning", concat("The BMS does not allow this current: ", causes_text(status_.warnings), ".")};
        const bool is_hot = coldest_c_ > mild_c;
        const std::string cause =
            concat("The BMS allows no charge while a cell is at ", degrees(is_hot ? hottest_c_ : coldest_c_), ".");
        if (is_hot) return {"bms-warning", cause};
        return {"too-cold", concat(cause, has_output(bms::heating) ? " Wait for its heater." : " Let it warm up.")};
    }

    void publish(double cycle_s, int32_t out_ma) {
        cell_v_.resize(reported_mv_.size());
        cw_sample sample = sdk::empty_sample;
        sample.voltage_v = 0;
        for (size_t cell = 0; cell < cell_v_.size(); ++cell) {
            if (reported_mv_[cell] == bms::invalid && status_.shutdown == 0) return;
            sample.voltage_v += cell_v_[cell] = reported_mv_[cell] == bms::invalid ? 0 : reported_mv_[cell] / 1e3;
        }
        const uint32_t control = only_watches_ ? 0 : CW_CAN_BLEED | CW_CAN_SWITCH;
        host_.describe(0, {.size = sizeof(cw_channel),
                           .capabilities = CW_CAN_READ_CELLS | CW_CAN_READ_TEMPERATURE | CW_CAN_EXPIRE | control,
                           .max_cells = bms::most_cells,
                           .period_s = cycle_s,
                           .max_voltage_v = 4.5 * bms::most_cells,
                           .bleed_a = only_watches_ ? 0 : bleed_a_,
                           .voltage_resolution_v = 0.001,
                           .current_error_a = 0.01,
                           .pause_s = 1,
                           .flags = CW_CHANNEL_TWO_METERS});
        const bool is_connected = status_.connection == bms::Connection::connected;
        const auto [code, message] = fault();
        was_connected_ = was_connected_ || (direction_ != CW_OFF && is_connected);
        sample.cell_v = cell_v_.data();
        sample.cell_count = static_cast<uint32_t>(cell_v_.size());
        sample.current_a = (0.0 - out_ma) / 1e3;
        sample.temperature_c = hottest_c_;
        sample.flags = is_connected ? 0 : CW_SAMPLE_OFF;
        sample.fault_code = code;
        sample.fault_message = message.c_str();
        host_.detail(0, "model", "Cellwright BMS");
        host_.detail(0, "contactors", name_of(status_.connection));
        host_.detail(0, "warnings", join(cause_names(status_.warnings)));
        host_.sample(0, sample);
    }

    sdk::DriverHost host_;
    bool only_watches_;
    double bleed_a_;
    FrameScanner scanner_;
    double time_s_ = 0;
    double asked_at_s_ = -infinite;
    double reported_at_s_ = 0;

    std::vector<uint16_t> reported_mv_;
    std::vector<double> cell_v_;
    uint8_t parts_ = 0;
    Status status_;
    uint16_t outputs_ = 0;
    double hottest_c_ = unknown;
    double coldest_c_ = unknown;

    uint32_t direction_ = CW_OFF;
    bool rules_ = false;
    bool connects_ = false;
    bool was_connected_ = false;  // Since current was last asked for.
    bool acknowledging_ = false;
};

}  // namespace

CELLWRIGHT_DRIVER(Bms)
