#include "sim/instruments/makers.hpp"

namespace cellwright::sim {
namespace {

class Group final : public VirtualDevice {
public:
    explicit Group(std::vector<std::shared_ptr<VirtualDevice>> members)
        : VirtualDevice(0), members_(std::move(members)) {}

    [[nodiscard]] std::vector<std::string> key_names() const override { return members_.front()->key_names(); }
    [[nodiscard]] std::string display(size_t channel) const override { return members_.front()->display(channel); }
    [[nodiscard]] double step_s() const override { return members_.front()->step_s(); }
    [[nodiscard]] bool can_have(FaultKind kind) const override { return members_.front()->can_have(kind); }
    [[nodiscard]] size_t channel_count() const override { return 1; }
    [[nodiscard]] Pack& pack(size_t channel) override { return members_.front()->pack(channel); }

private:
    void advance_to(double /*time_s*/, std::vector<uint8_t>& /*sent*/) override {}
    void receive(std::span<const uint8_t> /*bytes*/) override {}
    void break_electronics(size_t channel, const Fault& fault) override {
        // Only the first has a power stage that fails, so that the others can show what they do about it.
        if (fault.kind >= FaultKind::stuck_on) return members_.front()->inject(channel, fault);
        for (const auto& member : members_) member->inject(channel, fault);
    }
    void repair_electronics(size_t channel) override {
        for (const auto& member : members_) member->repair(channel);
    }
    void press_key(size_t channel, size_t key) override { members_.front()->press(channel, key_names().at(key)); }

    std::vector<std::shared_ptr<VirtualDevice>> members_;
};

}  // namespace

std::unique_ptr<VirtualDevice> make_group(std::vector<std::shared_ptr<VirtualDevice>> members) {
    return std::make_unique<Group>(std::move(members));
}

}  // namespace cellwright::sim
