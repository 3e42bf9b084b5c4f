#pragma once

#include <deque>

#include "sim/virtual_device.hpp"

namespace cellwright::sim {

/// Boards that tick, behind a serial line that carries no more than its baud rate allows.
class SerialDevice : public VirtualDevice {
public:
    SerialDevice(uint64_t seed, double tick_s, uint32_t baud)
        : VirtualDevice(seed), tick_s_(tick_s), bytes_a_tick_(baud / 10.0 * tick_s) {}

    [[nodiscard]] double step_s() const override { return 0.005; }

protected:
    /// Moves one tick's bytes each way.
    template <typename Link>
    void carry(Link& link, std::vector<uint8_t>& sent) {
        credit_bytes_ += bytes_a_tick_;
        const auto count = static_cast<int>(credit_bytes_);
        credit_bytes_ -= count;
        for (int left = count; left > 0 && !arriving_.empty(); --left, arriving_.pop_front())
            link.in.push(arriving_.front());
        for (int left = count; left > 0 && !link.out.empty(); --left) sent.push_back(link.out.pop());
    }

    void receive(std::span<const uint8_t> bytes) override {
        arriving_.insert(arriving_.end(), bytes.begin(), bytes.end());
    }

    /// In a long stride with every output off, only the beginning and the end are run.
    void advance_to(double time_s, std::vector<uint8_t>& sent) override {
        const int64_t end = std::llround(time_s / tick_s_);
        const int64_t skip_from = ticks_ + std::llround(0.2 / tick_s_);
        const int64_t skip_to = end - std::llround(0.3 / tick_s_);
        settle();
        for (; ticks_ < end; ++ticks_) {
            if (ticks_ >= skip_from && ticks_ < skip_to && arriving_.empty() && dormant()) {
                skip(static_cast<double>(skip_to - ticks_) * tick_s_);
                ticks_ = skip_to;
                settle();
            }
            tick(sent);
        }
        settle();
    }

private:
    virtual void tick(std::vector<uint8_t>& sent) = 0;
    [[nodiscard]] virtual bool dormant() const = 0;
    virtual void skip(double span_s) = 0;
    virtual void settle() = 0;

    double tick_s_;
    double bytes_a_tick_;
    double credit_bytes_ = 0;
    int64_t ticks_ = 0;
    std::deque<uint8_t> arriving_;
};

}  // namespace cellwright::sim
