#include "sim/virtual_device.hpp"

#include "battery/refusal.hpp"

namespace cellwright::sim {

void VirtualDevice::run_until(double time_s, std::vector<uint8_t>& bytes) {
    const size_t before = bytes.size();
    advance_to(time_s, bytes);
    if (cable_cut_) bytes.resize(before);
    if (cable_noisy_) garble(std::span(bytes).subspan(before));
}

void VirtualDevice::send(std::span<const uint8_t> bytes) {
    if (cable_cut_) return;
    if (!cable_noisy_) {
        receive(bytes);
        return;
    }
    std::vector<uint8_t> garbled(bytes.begin(), bytes.end());
    garble(garbled);
    receive(garbled);
}

void VirtualDevice::garble(std::span<uint8_t> bytes) {
    constexpr uint64_t one_burst_in = 20;
    if (bytes.empty() || random_() % one_burst_in != 0) return;
    const size_t first = random_() % bytes.size();
    for (uint8_t& byte : bytes.subspan(first, std::min<size_t>(1 + random_() % 4, bytes.size() - first))) {
        byte = static_cast<uint8_t>(random_());
    }
}

void VirtualDevice::inject(size_t channel, const Fault& fault) {
    if (!can_have(fault.kind))
        throw Refusal("bad-fault", "This device cannot have that fault. It can have: ", join(fault_names()), ".");
    pack(channel).inject(fault);
    break_electronics(channel, fault);
    cable_cut_ = cable_cut_ || fault.kind == FaultKind::link_loss;
    cable_noisy_ = cable_noisy_ || fault.kind == FaultKind::link_noise;
}

void VirtualDevice::repair(size_t channel) {
    pack(channel).repair();
    repair_electronics(channel);
    cable_cut_ = cable_noisy_ = false;
}

std::vector<std::string> VirtualDevice::fault_names() const {
    std::vector<std::string> names;
    for (const std::string& name : sim::fault_names()) {
        if (can_have(parse_fault(name).kind)) names.push_back(name);
    }
    return names;
}

void VirtualDevice::plug(size_t channel, const std::string& battery, const std::string& soc) {
    DeviceSetup setup{.pack = {.battery = pack(channel).battery(), .seed = random_()}};
    if (!battery.empty()) set_option(setup, "battery", battery);
    if (!soc.empty()) set_option(setup, "soc", soc);
    check_setup(setup);
    pack(channel).replace_cells(setup.pack);
}

void VirtualDevice::press(size_t channel, std::string_view key) {
    const std::vector<std::string> names = key_names();
    const auto found = std::ranges::find(names, lower(key), lower);
    if (found == names.end()) {
        throw Refusal("bad-key", "This device has no key ", quote(key), ". ",
                      names.empty() ? "It has none at all." : "It has: " + join(names) + ".");
    }
    press_key(channel, static_cast<size_t>(found - names.begin()));
}

}  // namespace cellwright::sim
