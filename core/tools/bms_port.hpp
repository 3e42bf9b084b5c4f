#pragma once

#include <functional>

#include "core/links/serial_link.hpp"
#include "plugins/lib/bms/configuration.hpp"
#include "plugins/lib/bms/frames.hpp"

namespace cellwright::tools {

/// The BMS's configuration port, one request at a time. A call throws if the BMS refuses it or does not answer.
class BmsPort {
public:
    explicit BmsPort(const std::string& port);

    /// With the parameter in front, if there is one.
    bms::Payload ask(bms::Id id, const bms::Payload& parameter = {});
    bool answers(bms::Id id, const bms::Payload& parameter) { return exchange({id, true, parameter}).id == id; }
    /// Gives the result.
    uint16_t tell(bms::Id id, const bms::Payload& data);
    /// `what` ends "The BMS refuses".
    void insist(bms::Id id, const bms::Payload& data, const std::string& what);

    /// Runs `work` in the configuration mode, which opens the contactors, and returns once all is in the EEPROM.
    void configure(uint32_t passcode, const std::function<void()>& work);
    void await_saving();

    bms_port::Configuration read_configuration();
    /// Within `configure`. If a part is refused, the old configuration is put back.
    void write_configuration(const bms_port::Configuration& wanted);

private:
    bms::Frame exchange(const bms::Frame& request);
    void write_rows(bms_port::Configuration wanted, bms_port::Configuration& present);

    links::SerialLink link_;
    bms_port::FrameScanner scanner_;
};

}  // namespace cellwright::tools
