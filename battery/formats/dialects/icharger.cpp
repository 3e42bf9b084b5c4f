#include "battery/formats/dialects/all.hpp"

namespace cellwright::dialects {

/// The log of a Junsi iCharger. The number after each record's "$" is its channel.
LogFormat icharger() {
    return {
        .name = "icharger",
        .header =
            "channel;step;time (ms);mode;pass;current (cA);input;voltage (mV);capacity (mAh);inside;temperature (dC)",
        .after_cells = 1,
        .zero_is_no_probe = true};
}

}  // namespace cellwright::dialects
