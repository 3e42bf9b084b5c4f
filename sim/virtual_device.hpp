#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <random>
#include <span>
#include <vector>

#include "sim/pack.hpp"

namespace cellwright::sim {

/// A device with batteries on it, seen through its cable.
class VirtualDevice {
public:
    explicit VirtualDevice(uint64_t seed) : random_(seed) {}
    virtual ~VirtualDevice() = default;

    /// Runs the device up to `time_s`, and adds what it has sent to `bytes`.
    void run_until(double time_s, std::vector<uint8_t>& bytes);
    void send(std::span<const uint8_t> bytes);
    /// The host's, where it chooses one.
    virtual void set_baud(uint32_t /*baud*/) {}

    /// The fault begins now. Throws a Refusal if it does not fit.
    void inject(size_t channel, const Fault& fault);
    /// Ends every fault that has not damaged a cell.
    void repair(size_t channel);

    /// Puts a new battery in the old one's place, with sound leads. Either text may be empty. Throws a Refusal.
    void plug(size_t channel, const std::string& battery, const std::string& soc);
    /// Of the faults that it can have.
    [[nodiscard]] std::vector<std::string> fault_names() const;
    [[nodiscard]] virtual bool can_have(FaultKind kind) const {
        return kind != FaultKind::stuck_on && kind != FaultKind::failed_closed;
    }

    /// Presses and releases a key. Throws a Refusal for one that the device lacks.
    void press(size_t channel, std::string_view key);

    [[nodiscard]] virtual std::vector<std::string> key_names() const { return {}; }
    /// The lines of its display, parted by a bar.
    [[nodiscard]] virtual std::string display(size_t /*channel*/) const { return ""; }
    /// How often to run it in real time.
    [[nodiscard]] virtual double step_s() const = 0;
    [[nodiscard]] virtual size_t channel_count() const = 0;
    [[nodiscard]] virtual Pack& pack(size_t channel) = 0;

private:
    virtual void advance_to(double time_s, std::vector<uint8_t>& sent) = 0;
    virtual void receive(std::span<const uint8_t> bytes) = 0;
    virtual void break_electronics(size_t channel, const Fault& fault) = 0;
    virtual void repair_electronics(size_t channel) = 0;
    /// `key` is an index into `key_names`.
    virtual void press_key(size_t /*channel*/, size_t /*key*/) {}
    void garble(std::span<uint8_t> bytes);

    bool cable_cut_ = false;
    bool cable_noisy_ = false;
    std::mt19937_64 random_;
};

/// The drivers that have a virtual device, and the instruments' models.
std::vector<std::string> virtual_device_names();

/// `period_s` is how often the host reads. Throws a Refusal.
std::unique_ptr<VirtualDevice> make_virtual_device(const std::string& name, const DeviceSetup& setup, double period_s);

struct VirtualPart {
    std::string driver;
    std::string role;  ///< In a composed channel. Empty for a device that is alone.
    std::shared_ptr<VirtualDevice> device;
};

struct VirtualParts {
    std::vector<VirtualPart> parts;
    std::shared_ptr<VirtualDevice> whole;  ///< For faults, keys and the battery.
};

/// One device, or several on one battery, like "riden+sdl1000x+probe". Throws a Refusal.
VirtualParts make_virtual_parts(const std::string& names, DeviceSetup setup, double period_s);

}  // namespace cellwright::sim
