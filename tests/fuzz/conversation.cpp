#include "tests/fuzz/conversation.hpp"

#include "core/engine/devices/driven_device.hpp"
#include "firmware/bms_protocol.hpp"
#include "firmware/frames.hpp"

namespace cellwright::fuzz {
namespace {

constexpr double period_s = 0.1;
constexpr uint8_t keeps_checksums = 0x80;

// The byte that begins a period. Its low three bits are the command. With `acts`, the high three choose the action.
enum Order : uint8_t { no_job, rest, charge, discharge, pulse, no_load, impedance, bleed, order_count };
constexpr uint8_t comes_late = 0x08;
constexpr uint8_t acts = 0x10;
constexpr unsigned action_shift = 5;

struct Period {
    uint8_t happening;
    std::vector<uint8_t> bytes;
};

struct Conversation {
    const Model& model;
    std::vector<Period> periods;
};

Conversation conversation_of(Models models, std::string_view input, size_t most_periods) {
    const uint8_t choice = take_choice(input);
    Conversation conversation{models[choice % keeps_checksums % models.size()]};
    std::vector<uint8_t> stream;
    for (std::string_view part : parts_of(input)) {
        if (conversation.periods.size() == most_periods) break;
        const uint8_t happening = take_choice(part);
        conversation.periods.push_back({happening, std::vector<uint8_t>(part.size())});
        stream.insert(stream.end(), part.begin(), part.end());
    }
    // As a whole, since a frame may span periods.
    if (conversation.model.mend != nullptr && choice < keeps_checksums) conversation.model.mend(stream);
    auto next = stream.begin();
    for (Period& period : conversation.periods)
        next = std::ranges::copy_n(next, std::ssize(period.bytes), period.bytes.begin()).in;
    return conversation;
}

const engine::PluginPointer& driver_of(const Model& model) {
    static std::map<std::string, engine::PluginPointer> drivers;
    engine::PluginPointer& driver = drivers[model.driver];
    if (!driver) driver = engine::load_plugin(concat(PLUGIN_FOLDER "/", model.driver, ".so"));
    return driver;
}

const BatterySpec& battery_of(const Model& model) {
    static std::map<const Model*, BatterySpec> batteries;
    if (!batteries.contains(&model)) batteries[&model] = parse_battery_spec(model.battery);
    return batteries[&model];
}

std::unique_ptr<sim::VirtualDevice> virtual_device_of(const Model& model) {
    sim::DeviceSetup setup{.pack = {.battery = battery_of(model)}};
    if (model.outputs != nullptr) setup.channels = static_cast<int>(split(model.outputs, ',').size());
    return sim::make_virtual_device(model.name, setup, period_s);
}

cw_command command_for(uint8_t order, const cw_battery& battery) {
    cw_command command = sdk::off_command;
    if (order == no_job || order == rest) return command;
    command.direction = order == discharge ? CW_DISCHARGE : CW_CHARGE;
    command.current_a = 0.2 * battery.capacity_ah;
    command.voltage_v = battery.series * (order == discharge ? battery.empty_cell_v : battery.full_cell_v);
    if (order == pulse) command.pulse_s = command.rest_s = 0.05;
    if (order == bleed) sdk::set_bleed(command, 0);
    if (order == no_load || order == impedance) {
        command.measurement = order == no_load ? CW_MEASURE_NO_LOAD : CW_MEASURE_IMPEDANCE;
        command.measurement_id = order;
        command.repetitions = 1;
        command.first_s = command.second_s = command.recovery_s = 0.02;
        command.first_a = command.current_a;
    }
    return command;
}

/// The engine's side of a cable.
class Host {
public:
    explicit Host(const Model& model)
        : battery_(sdk::to_abi(battery_of(model))),
          device_("device", driver_of(model),
                  model.outputs != nullptr ? engine::Settings{{"outputs", model.outputs}} : engine::Settings{},
                  std::make_unique<Cable>(*this)) {}

    /// Gives what the driver has sent.
    std::vector<uint8_t> run(const Period& period) {
        arriving_ = period.bytes;
        time_s_ += (period.happening & comes_late) != 0 ? 15 * period_s : period_s;
        device_.poll(time_s_, period_s);
        check_failure();
        const uint8_t order = period.happening % order_count;
        // Like the engine, it commands the first channel even before the driver has described it.
        for (uint32_t channel = 0; channel < std::clamp<size_t>(device_.port_count(), 1, 8); ++channel) {
            device_.command(channel, command_for(order, battery_), order == no_job ? nullptr : &battery_);
            check_failure();
        }
        if ((period.happening & acts) != 0) act(period.happening >> action_shift);
        device_.notes.clear();
        return std::exchange(sent_, {});
    }

    [[nodiscard]] bool is_online() { return device_.port(0).online(); }
    [[nodiscard]] uint32_t baud() const { return baud_; }

private:
    struct Cable : engine::Link {
        explicit Cable(Host& of) : host(of) {}
        void open() override {}
        void close() override {}
        void read(double /*time_s*/, std::vector<uint8_t>& bytes) override { bytes = std::move(host.arriving_); }
        void write(std::span<const uint8_t> bytes) override {
            host.sent_.insert(host.sent_.end(), bytes.begin(), bytes.end());
        }
        void set_line(const engine::Line& line) override { host.baud_ = line.baud; }

        Host& host;
    };

    /// The SDK gives this code to any exception other than a Refusal.
    void check_failure() const { require(device_.failure_code() != "plugin-error", device_.failure()); }

    void act(size_t choice) try {
        const std::vector<engine::Plugin>& actions = device_.driver().actions;
        if (!actions.empty()) device_.act(0, actions[choice % actions.size()].name, {}, 1.8e9);
        if (is_online()) device_.check(0, battery_);
    } catch (const Refusal& refusal) {
        require(refusal.code() != "plugin-error", refusal.what());
    }

    cw_battery battery_;
    std::vector<uint8_t> arriving_;
    std::vector<uint8_t> sent_;
    uint32_t baud_ = 0;
    double time_s_ = 0;
    engine::DrivenDevice device_;
};

struct Recording {
    std::vector<std::string> from_device;
    std::vector<std::string> from_host;
};

/// `happening` is repeated from when the device is online until shortly before the end.
Recording record(const Model& model, uint8_t happening) {
    const std::unique_ptr<sim::VirtualDevice> device = virtual_device_of(model);
    Host host(model);
    Recording recording;
    bool was_online = false;
    for (int count = 1; count <= model.seed_periods; ++count) {
        Period period{was_online && count < 0.8 * model.seed_periods ? happening : uint8_t{no_job}};
        device->run_until(count * period_s, period.bytes);
        const std::vector<uint8_t> sent = host.run(period);
        if (host.baud() != 0) device->set_baud(host.baud());
        device->send(sent);
        recording.from_device.push_back(
            with_choice(period.happening, std::string(period.bytes.begin(), period.bytes.end())));
        recording.from_host.push_back(with_choice(0, std::string(sent.begin(), sent.end())));
        if (was_online && (happening & acts) != 0) happening = no_job;
        was_online = was_online || host.is_online();
    }
    require(was_online, concat("The seed of the ", model.name, " gets past its identification."));
    return recording;
}

Seeds seeds_of(Models models, std::vector<std::string> Recording::* side) {
    Seeds seeds;
    for (size_t choice = 0; choice < models.size(); ++choice) {
        std::vector<uint8_t> happenings{charge, discharge, pulse, no_load, impedance, bleed};
        for (size_t action = 0; action < driver_of(models[choice])->actions.size(); ++action)
            happenings.push_back(static_cast<uint8_t>(acts | action << action_shift));
        for (const uint8_t happening : happenings)
            seeds.push_back(with_choice(choice, join(record(models[choice], happening).*side, part_mark)));
    }
    return seeds;
}

}  // namespace

void mend_board_frames(std::span<uint8_t> stream) {
    while (stream.size() >= wire::header_bytes) {
        const size_t size = wire::header_bytes + stream[2];
        const bool is_frame = stream[0] == wire::start_byte && size <= stream.size();
        if (is_frame) {
            const wire::Frame frame{static_cast<wire::Instruction>(stream[1]), stream[2],
                                    stream.data() + wire::header_bytes};
            size_t place = 0;
            wire::write_frame([&](uint8_t byte) { stream[place++] = byte; }, frame);
        }
        stream = stream.subspan(is_frame ? size : 1);
    }
}

void mend_bms_frames(std::span<uint8_t> stream) {
    while (stream.size() >= 2) {
        const size_t size = bms::Frame::size_of(stream.data());
        const bool is_frame = size <= bms::Frame::most_bytes && size <= stream.size();
        if (is_frame) {
            bms::Frame frame;
            frame.read(stream.data());
            size_t place = 0;
            frame.write([&](uint8_t byte) { stream[place++] = byte; });
        }
        stream = stream.subspan(is_frame ? size : 1);
    }
}

void load_drivers(Models models) {
    for (const Model& model : models) driver_of(model);
}

void feed_driver(Models models, std::string_view input) {
    const Conversation conversation = conversation_of(models, input, 300);
    Host host(conversation.model);
    for (const Period& period : conversation.periods) host.run(period);
}

Seeds seeds_for_drivers(Models models) {
    return seeds_of(models, &Recording::from_device);
}

void feed_device(Models models, std::string_view input) {
    const Conversation conversation = conversation_of(models, input, 30);
    const std::unique_ptr<sim::VirtualDevice> device = virtual_device_of(conversation.model);
    // A circuit is slow to simulate, so a period is only as long as its bytes take, unless it comes late.
    constexpr double byte_s = 10.0 / 57600;
    double time_s = period_s;
    std::vector<uint8_t> sent;
    device->run_until(time_s, sent);
    for (const Period& period : conversation.periods) {
        device->send(period.bytes);
        time_s += (period.happening & comes_late) != 0 ? period_s : 0.005;
        time_s += byte_s * static_cast<double>(period.bytes.size());
        device->run_until(time_s, sent);
    }
    device->run_until(time_s + period_s, sent);
}

Seeds seeds_for_devices(Models models) {
    return seeds_of(models, &Recording::from_host);
}

}  // namespace cellwright::fuzz
