#pragma once

#include "firmware/chips/ds18b20.hpp"
#include "firmware/common/link.hpp"

namespace firmware {

/// Tells the host when a DS18B20 comes or goes.
class TokenWatch {
public:
    /// Has a token that is present announced again, to a host that has just connected.
    void repeat() { repeat_ = told_.present != 0; }

    template <typename AnyLink>
    void update(const Ds18b20& chip, AnyLink& link) {
        wire::Token now = told_;
        now.present = chip.has_rom() ? 1 : 0;
        now.temperature_centi_c = chip.centi_c();
        if (chip.has_rom()) memcpy(now.rom, chip.rom(), sizeof now.rom);
        const bool same = now.present == told_.present && memcmp(now.rom, told_.rom, sizeof now.rom) == 0;
        if ((same && !repeat_) || !link.send(wire::frame_of(now))) return;
        told_ = now;
        repeat_ = false;
    }

private:
    wire::Token told_{};
    bool repeat_ = false;
};

}  // namespace firmware
