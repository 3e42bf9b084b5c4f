#pragma once

// Write a class with `static DriverDescription describe()` and a constructor from `(const Settings&, DriverHost)`,
// derive it from Driver, and end the file with CELLWRIGHT_DRIVER(YourClass).

#include "cellwright/parameters.hpp"

namespace cellwright::sdk {

struct DriverDescription {
    const char* name = nullptr;
    const char* version = nullptr;
    const char* summary = nullptr;
    uint32_t baud = 115200;
    std::vector<Parameter> parameters;
};

/// cw_driver_host describes the calls.
class DriverHost {
public:
    explicit DriverHost(const cw_driver_host* host) : host_(host) {}

    void log(uint32_t level, const std::string& message) const { host_->log(host_->context, level, message.c_str()); }
    void write(std::span<const uint8_t> bytes) const { host_->write(host_->context, bytes.data(), bytes.size()); }
    void describe(uint32_t channel, const cw_channel& about) const { host_->describe(host_->context, channel, &about); }
    void sample(uint32_t channel, const cw_sample& sample) const { host_->sample(host_->context, channel, &sample); }
    void event(uint32_t channel, const char* code, const std::string& detail) const {
        host_->event(host_->context, channel, code, detail.c_str());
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
};

/// Presents a Driver through the C ABI.
template <typename Concrete>
class DriverAdapter {
public:
    static const cw_plugin* plugin() {
        static const DriverDescription about = Concrete::describe();
        static const std::vector<cw_parameter> parameters = to_abi(about.parameters);
        static const cw_driver calls{sizeof(cw_driver), about.baud, create, destroy, connect, poll, command};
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
};

}  // namespace cellwright::sdk

#define CELLWRIGHT_DRIVER(Class)                                \
    extern "C" const cw_plugin* cellwright_plugin(void) {       \
        return cellwright::sdk::DriverAdapter<Class>::plugin(); \
    }
