#include "models.hpp"
#include "plugins/lib/instruments/instrument.hpp"
#include "plugins/lib/modbus/modbus.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::instruments;
using namespace cellwright::riden;

using Registers = std::vector<uint16_t>;

class RidenDialect final : public Dialect {
public:
    RidenDialect(const sdk::Settings& settings, sdk::DriverHost host)
        : Dialect(host),
          unit_(static_cast<uint8_t>(settings.number("unit"))),
          pinned_serial_(trim(settings.text("identity"))) {
        if (settings.given("baud")) bauds_ = {static_cast<uint32_t>(std::stoi(settings.text("baud")))};
        // Stock firmware answers fewer than ten requests a second.
        line.pace = {.gap_s = 0.12, .timeout_s = 0.5, .replies_are_marked = true};
    }

    void identify() override { try_baud(5); }

    void protect(const Plan& plan) override {
        read(layout_.wakes_on, 2, [this](const Registers& options) { wakes_on_ = options != Registers{0, 0}; });
        line.then([this] {
            if (wakes_on_) write(layout_.wakes_on, {0, 0});
        });
        // Before the settings, which stale protections would interfere with.
        write(layout_.protections, steps_of(plan.over_v, plan.over_a));
        check_protections(plan);
        starting_ = true;
    }

    void set(const Plan& plan, const Plan* before) override {
        // One that has not changed is left, so that a hand's change to it is seen.
        const Registers values = steps_of(plan.voltage_v, plan.current_a);
        if (before != nullptr && before->voltage_v == plan.voltage_v) return write(layout_.settings + 1, {values[1]});
        if (before != nullptr && before->current_a == plan.current_a) return write(layout_.settings, {values[0]});
        write(layout_.settings, values);
    }
    void switch_on(const Plan& /*plan*/) override { write(layout_.output, {1}); }
    void switch_off() override { write(layout_.output, {0}); }

    /// To an RD, the DPS's "off" is a current of 0.
    void switch_any_off() override {
        for (const uint32_t baud : bauds_) {
            line.wait_until([until_s = line.now_s() + (baud == bauds_.front() ? 0 : 0.5)] { return until_s; });
            line.then([this, baud] { host_.set_line(baud); });
            for (const Layout& layout : {rd_layout, dps_layout}) write(layout.output, {0});
        }
    }

    void read_settings(const Plan& plan) override {
        if (std::exchange(starting_, false)) return read_status();
        if (++turn_ % 2 == 0 || !is_rd()) return check_protections(plan);
        read_battery();
    }

    void read_output(const Plan& plan) override {
        if (plan.direction == CW_OFF && is_rd()) read_battery();
        read_status();
        line.then([this] {
            if (seen.on || !std::exchange(has_new_ratings_, false)) return;
            throw Refusal("panel-change",
                          "The current range was changed at the front panel, so the model is read anew.");
        });
    }

private:
    [[nodiscard]] bool is_rd() const { return model_.first_id != dps5005.first_id; }

    /// The highest protection of a model with fine steps is more than a register holds.
    [[nodiscard]] Registers steps_of(double voltage_v, double current_a) const {
        const auto steps = [](double count) {
            return static_cast<uint16_t>(std::clamp(std::round(count), 0.0, 65535.0));
        };
        return {steps(voltage_v / model_.voltage_step_v), steps(current_a / model_.current_step_a)};
    }

    /// Not every model and firmware has the options, or a battery mode.
    [[nodiscard]] bool may_be_lacking(std::string_view read_request) const {
        const uint16_t address = modbus::word_at(read_request, 2);
        return address == layout_.wakes_on || address == battery_registers;
    }

    void exchange(const std::string& request, std::function<void(const Registers&)> take,
                  std::function<void()> unanswered = {}) {
        const auto reader = [this, request, take = std::move(take)](std::string_view received, bool /*paused*/) {
            const std::optional<modbus::Reply> reply = modbus::reply_to(request, received);
            if (reply && reply->exception != 0 && request[1] == modbus::read_registers) return may_be_lacking(request);
            if (reply && reply->exception != 0)
                seen.altered = concat("it refuses register ", modbus::word_at(request, 2), " (Modbus exception ",
                                      reply->exception, ")");
            if (reply && take) take(reply->values);
            return reply.has_value();
        };
        line.ask(request, reader, std::move(unanswered));
    }
    void read(uint16_t address, size_t count, std::function<void(const Registers&)> take) {
        exchange(modbus::read_request(unit_, address, count), std::move(take));
    }
    void write(uint16_t address, const Registers& values) {
        exchange(modbus::write_request(unit_, address, values), {});
    }

    /// The rates take turns, from the last that worked.
    void try_baud(int others) {
        // Both families have these.
        constexpr size_t identity_count = 13;
        line.then([this] { host_.set_line(bauds_.front()); });
        const auto next = [this, others] {
            std::ranges::rotate(bauds_, bauds_.begin() + 1);
            try_baud(others - 1);
        };
        const auto first = std::make_shared<Registers>();
        exchange(
            modbus::read_request(unit_, 0, identity_count), [first](const Registers& values) { *first = values; },
            others > 0 && bauds_.size() > 1 ? std::function(next) : nullptr);
        line.then([this, first] {
            if (!first->empty()) recognise(*first);
        });
    }

    void recognise(const Registers& first) {
        const uint16_t id = first[0];
        const auto* found = std::ranges::find_if(
            rd_models, [id](const Model& model) { return id >= model.first_id && id <= model.last_id; });
        const bool is_dps = id <= 5200 && first[11] == dps5005.first_id;
        if (found == rd_models.end() && !is_dps) {
            throw Refusal("unknown-model", "This supply's model id is ", id > 5200 ? id : first[11],
                          ", which the driver does not know. A guess could set ten times the current.");
        }
        model_ = is_dps ? dps5005 : *found;
        layout_ = is_dps ? dps_layout : rd_layout;
        const std::string serial = is_dps ? "" : concat(first[1] * 65536U + first[2]);
        check_is_pinned(serial);
        host_.detail(0, "identity", serial);
        if (is_dps) return introduce(concat("firmware ", first[12]), first[5], first[layout_.output] != 0);
        const std::string version = concat("serial ", serial, ", firmware ", fixed_text(first[3] / 100.0, 2));
        const auto status = std::make_shared<Registers>();
        read(layout_.settings, layout_.status_count, [status](const Registers& values) { *status = values; });
        line.then([this, status, version] {
            const auto at = [&](uint16_t address) { return status->at(address - layout_.settings); };
            range_ = at(range_register);
            if (has_ranges() && range_ > 1) throw Refusal("unknown-model", "This RD6012P is in an unknown range.");
            if (has_ranges() && range_ == 1) model_ = rd6012p_high_range;
            introduce(version, at(input_register), at(layout_.output) != 0);
        });
    }

    /// Refuses a supply with another serial number. They are compared as numbers, since its panel shows leading zeros.
    void check_is_pinned(const std::string& serial) const {
        if (pinned_serial_.empty() || (!serial.empty() && parse_number(serial) == parse_number(pinned_serial_))) return;
        throw Refusal("other-device", "The supply on this port has ",
                      serial.empty() ? "no serial number" : "the serial number " + serial,
                      ", and the configuration names ", pinned_serial_,
                      ". Were two ports swapped? If it is the right one, change its identity.");
    }

    [[nodiscard]] bool has_ranges() const { return model_.first_id == rd6012p_high_range.first_id; }

    void introduce(const std::string& version, uint16_t input_steps, bool on) {
        // It only steps down, and needs some room.
        const double reach_v = input_steps > 0 ? 0.01 * input_steps / 1.1 : infinite;
        const Ratings ratings{
            .capabilities = CW_CAN_CHARGE | CW_CAN_REGULATE_CHARGE | (is_rd() ? uint32_t{CW_CAN_READ_TEMPERATURE} : 0),
            .max_voltage_v = std::min(is_rd() ? 60.0 : 50.0, reach_v),
            .max_charge_a = model_.max_a,
            .voltage_step_v = model_.voltage_step_v,
            .current_step_a = model_.current_step_a,
            .voltage_digit_v = model_.voltage_step_v,
            .current_digit_a = model_.current_step_a,
            .own_cutoff_a = model_.own_cutoff_a,
            .may_be_blind = model_.own_cutoff_a == 0};
        identity.model = concat("Riden ", model_.name);
        identity.detail = version;
        host_.detail(0, "baud", concat(bauds_.front()));
        identity.outputs = {ratings};
        identity.found_on = {on};
        identity.settle_s = 0.35;
        identity.request_s = 0.2;
        identity.may_be_back_fed = ratings.may_be_blind;
    }

    void check_protections(const Plan& plan) {
        read(layout_.protections, 2, [this, plan](const Registers& values) {
            if (values == steps_of(plan.over_v, plan.over_a)) return;
            seen.altered = concat("its protections are at ", volts(values[0] * model_.voltage_step_v), " and ",
                                  amperes(values[1] * model_.current_step_a), ", not ", volts(plan.over_v), " and ",
                                  amperes(plan.over_a));
        });
    }

    void read_battery() {
        read(battery_registers, 4, [this](const Registers& values) {
            // An unplugged probe has no flag, only an implausible cold.
            constexpr double coldest_c = -30;
            constexpr double battery_step_v = 0.01;  // On every model, also those whose other voltages count in 1 mV.
            battery_v_ = values[1] * battery_step_v;
            temperature_c_ = values[2] != 0 ? -values[3] : values[3];
            if (temperature_c_ < coldest_c) temperature_c_ = unknown;
        });
    }

    void read_status() {
        read(layout_.settings, layout_.status_count, [this](const Registers& values) {
            constexpr std::array trips{"", "over-voltage", "over-current", "over-power", "own"};
            const auto at = [&](uint16_t address) { return values.at(address - layout_.settings); };
            if (has_ranges()) follow_range(at(range_register));
            seen.set_v = values[0] * model_.voltage_step_v;
            seen.set_a = values[1] * model_.current_step_a;
            seen.voltage_v = values[2] * model_.voltage_step_v;
            seen.current_a = values[3] * model_.current_step_a;
            seen.on = at(layout_.output) != 0;
            seen.trip = trips.at(std::min<size_t>(at(layout_.trip), trips.size() - 1));
            seen.temperature_c = temperature_c_;
            // Off, the battery's own terminal is parted from the output, and has a meter of its own.
            if (!seen.on && is_rd() && battery_v_ > 0) seen.voltage_v = battery_v_;
        });
    }

    /// In the other range, every current's number means ten times more or less.
    void follow_range(uint16_t range) {
        if (std::exchange(range_, range) == range) return;
        seen.altered = "its current range is another";
        model_.current_step_a = range == 0 ? 0.0001 : rd6012p_high_range.current_step_a;
        has_new_ratings_ = true;
    }

    uint8_t unit_;
    std::string pinned_serial_;
    std::vector<uint32_t> bauds_{115200, 9600};
    Model model_ = rd_models.front();
    Layout layout_ = rd_layout;
    uint16_t range_ = 0;
    bool wakes_on_ = false;
    bool starting_ = false;
    bool has_new_ratings_ = false;
    unsigned turn_ = 0;
    double battery_v_ = 0;
    double temperature_c_ = unknown;
};

class Riden final : public Instrument {
public:
    static sdk::DriverDescription describe() {
        return completed({.name = "riden",
                          .version = "1.0",
                          .summary = "Riden's RD60xx and RK6006 supplies, and the DPS5005.",
                          .parameters = {baud_parameter("As set on its panel. By default 115200 and 9600 are tried."),
                                         {.name = "unit",
                                          .help = "Its Modbus address.",
                                          .type = CW_TYPE_INTEGER,
                                          .minimum = 1,
                                          .maximum = 255,
                                          .default_text = "1"},
                                         {.name = "identity",
                                          .help = "Its serial number. Any other supply on its port is refused.",
                                          .type = CW_TYPE_TEXT}}});
    }

    Riden(const sdk::Settings& settings, sdk::DriverHost host)
        : Instrument(std::make_unique<RidenDialect>(settings, host), settings, host) {}
};

}  // namespace

CELLWRIGHT_DRIVER(Riden)
