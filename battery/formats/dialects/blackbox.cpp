#include "battery/formats/dialects/all.hpp"

namespace cellwright::dialects {

/// What blackbox_decode makes of a Betaflight or INAV log.
LogFormat blackbox() {
    return {.name = "blackbox",
            .columns = "loopiteration",
            .zero_is_no_probe = true,
            .is_flight = true,
            .counters = LogFormat::Counters::preferred,
            .voltage_names = "vbatlatest vbat",
            .current_names = "amperagelatest amperage",
            .counter_names = "energycumulative",
            .may_be_unscaled = true};
}

}  // namespace cellwright::dialects
