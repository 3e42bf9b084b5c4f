#pragma once

#include <cstdint>
#include <deque>

#include "battery/numeric.hpp"
#include "cellwright/abi.hpp"

namespace cellwright::sim {

/// Turns a command's waveform and measurement into stretches of constant current.
class Sequencer {
public:
    /// What to read at the end of a stretch.
    enum class Role : uint8_t { none, pulse, no_load, impedance_first, impedance_second };
    struct Stretch {
        double left_s = infinite;
        double current_a = 0;
        Role role = Role::none;
    };

    /// A waveform with unchanged times carries on where it was.
    void set(const cw_command& command);
    [[nodiscard]] Stretch present() const;
    /// At most the present stretch's time. Returns true if that ends it.
    bool advance(double step_s);
    [[nodiscard]] bool measuring() const { return !measurement_.empty(); }

private:
    [[nodiscard]] Stretch waveform_part(size_t part) const;
    void begin_measurement();

    cw_command command_ = sdk::off_command;
    std::deque<Stretch> measurement_;
    size_t part_ = 0;
    double part_done_s_ = 0;
};

}  // namespace cellwright::sim
