#pragma once

#include <array>
#include <cstdint>
#include <stdexcept>

namespace cellwright::sim {

/// A processor's EEPROM. A write takes time, and one that is cut short leaves rubbish.
class Eeprom {
public:
    Eeprom() { bytes.fill(0xFF); }

    [[nodiscard]] uint8_t eeprom_read(uint16_t address) const { return bytes.at(address); }
    [[nodiscard]] bool eeprom_ready() const { return busy_s_ <= 0; }
    void eeprom_write(uint16_t address, uint8_t byte) {
        constexpr double write_s = 0.0034;
        if (!eeprom_ready()) throw std::logic_error("The EEPROM was written while it was busy.");
        bytes.at(address) = byte;
        written_ = address;
        busy_s_ = write_s;
    }

    void let_eeprom_work(double step_s) { busy_s_ -= step_s; }
    void cut_eeprom_power(uint8_t rubbish) {
        if (!eeprom_ready()) bytes.at(written_) = rubbish;
        busy_s_ = 0;
    }

    std::array<uint8_t, 1024> bytes{};

private:
    uint16_t written_ = 0;
    double busy_s_ = 0;
};

}  // namespace cellwright::sim
