#include "battery/formats/dialects/all.hpp"

namespace cellwright::dialects {

/// The log of a radio that runs EdgeTX or OpenTX. RxBt is the pack on Crossfire and ELRS, but the receiver's supply on
/// FrSky, so it comes last.
LogFormat edgetx() {
    return {.name = "edgetx",
            .columns = "date time txbatv|date time rxbtv|date time vfasv",
            .zero_is_no_probe = true,
            .is_flight = true,
            .counters = LogFormat::Counters::preferred,
            .voltage_names = "vfas cels vbat escv rxbt",
            .current_names = "curr esca",
            .counter_names = "capa cnsp escc fuel"};
}

}  // namespace cellwright::dialects
