#pragma once

// Write a class with `static DriverDescription describe()` and a constructor from `(const Settings&, DriverHost)`,
// derive it from Driver, and end the file with CELLWRIGHT_DRIVER(YourClass).

#include <deque>

#include "cellwright/parameters.hpp"

namespace cellwright::sdk {

struct Action {
    const char* name = nullptr;
    const char* summary = nullptr;
    std::vector<Parameter> parameters;
};

/// An action that a user has asked for.
struct Asked {
    double time_s;
    double unix_time_s;
    uint32_t channel;
    std::string name;
    Settings settings;
};

struct DriverDescription {
    const char* name = nullptr;
    const char* version = nullptr;
    const char* summary = nullptr;
    uint32_t baud = 115200;
    std::vector<Parameter> parameters;
    std::vector<Action> actions;
};

/// cw_driver_host describes the calls.
class DriverHost {
public:
    explicit DriverHost(const cw_driver_host* host) : host_(host) {}

    void log(uint32_t channel, uint32_t level, const std::string& message) const {
        host_->log(host_->context, channel, level, message.c_str());
    }
    void write(std::span<const uint8_t> bytes) const { host_->write(host_->context, bytes.data(), bytes.size()); }
    void describe(uint32_t channel, const cw_channel& about) const { host_->describe(host_->context, channel, &about); }
    void sample(uint32_t channel, const cw_sample& sample) const { host_->sample(host_->context, channel, &sample); }
    void event(uint32_t channel, const char* code, const std::string& detail) const {
        host_->event(host_->context, channel, code, detail.c_str());
    }
    void detail(uint32_t channel, const char* name, const std::string& text) const {
        host_->detail(host_->context, channel, name, text.c_str());
    }
    void done(uint32_t channel, const char* code, const std::string& message) const {
        host_->done(host_->context, channel, code, message.c_str());
    }

    /// cw_series has the rules.
    void set_series(uint32_t channel, const char* name, const char* unit, double value) const {
        set_host_series(*host_, channel, name, unit, value);
    }
    void set_line(uint32_t baud, uint32_t parity = CW_PARITY_NONE) const {
        const auto* serial = static_cast<const cw_serial*>(host_->extension(host_->context, CW_SERIAL_EXTENSION));
        if (serial != nullptr) serial->set_line(host_->context, baud, parity);
    }

private:
    const cw_driver_host* host_;
};

/// cw_driver describes the calls. Throw a Refusal to fail one.
class Driver {
public:
    virtual ~Driver() = default;
    virtual void connect(double time_s) = 0;
    virtual void poll(double time_s, std::span<const uint8_t> bytes) = 0;
    virtual void command(double time_s, uint32_t channel, const cw_command& command, const cw_battery* battery) = 0;
    virtual void check(uint32_t /*channel*/, const cw_battery& /*battery*/) const {}
    virtual void want_off() noexcept {}
    /// Only for a driver that describes actions.
    virtual void act(const Asked& asked) { throw std::logic_error("The driver lacks its action " + asked.name); }
};

/// Presents a Driver through the C ABI.
template <typename Concrete>
class DriverAdapter {
public:
    static const cw_plugin* plugin() {
        static const DriverDescription about = Concrete::describe();
        static const std::vector<cw_parameter> parameters = to_abi(about.parameters);
        static const ActionTable actions(about.actions);
        static const cw_driver calls{sizeof(cw_driver),
                                     about.baud,
                                     create,
                                     destroy,
                                     connect,
                                     poll,
                                     command,
                                     check,
                                     actions.rows.data(),
                                     static_cast<uint32_t>(actions.rows.size()),
                                     act,
                                     [](void* self) { of(self).want_off(); }};
        static const cw_plugin entry{sizeof(cw_plugin),
                                     CW_ABI_VERSION,
                                     about.name,
                                     about.version,
                                     about.summary,
                                     parameters.data(),
                                     static_cast<uint32_t>(parameters.size()),
                                     nullptr,
                                     &calls};
        return &entry;
    }

private:
    struct ActionTable {
        explicit ActionTable(const std::vector<Action>& actions) {
            for (const Action& action : actions) {
                const std::vector<cw_parameter>& own = parameters.emplace_back(to_abi(action.parameters));
                rows.push_back(
                    {sizeof(cw_action), static_cast<uint32_t>(own.size()), own.data(), action.name, action.summary});
            }
        }
        std::deque<std::vector<cw_parameter>> parameters;
        std::vector<cw_action> rows;
    };

    static Driver& of(void* self) { return *static_cast<Driver*>(self); }

    static void* create(const cw_value* values, uint32_t count, const cw_driver_host* host, cw_error* error) {
        Driver* self = nullptr;
        guarded(error, [&] { self = new Concrete(Settings(values, count), DriverHost(host)); });
        return self;
    }
    static void destroy(void* self) { delete &of(self); }
    static int connect(void* self, double time_s, cw_error* error) {
        return guarded(error, [&] { of(self).connect(time_s); });
    }
    static int poll(void* self, double time_s, const uint8_t* bytes, size_t count, cw_error* error) {
        return guarded(error, [&] { of(self).poll(time_s, {bytes, count}); });
    }
    static int command(void* self, double time_s, uint32_t channel, const cw_command* wanted, const cw_battery* battery,
                       cw_error* error) {
        return guarded(error, [&] { of(self).command(time_s, channel, *wanted, battery); });
    }
    static int check(void* self, uint32_t channel, const cw_battery* battery, cw_error* error) {
        return guarded(error, [&] { of(self).check(channel, *battery); });
    }
    static int act(void* self, double time_s, double unix_time_s, uint32_t channel, const char* name,
                   const cw_value* values, uint32_t count, cw_error* error) {
        return guarded(error, [&] {
            Asked asked{time_s, unix_time_s, channel, name};
            asked.settings = Settings(values, count);
            of(self).act(asked);
        });
    }
};

}  // namespace cellwright::sdk

#define CELLWRIGHT_DRIVER(Class)                                \
    extern "C" const cw_plugin* cellwright_plugin(void) {       \
        return cellwright::sdk::DriverAdapter<Class>::plugin(); \
    }
