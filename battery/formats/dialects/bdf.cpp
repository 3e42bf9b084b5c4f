#include "battery/formats/dialects/all.hpp"

namespace cellwright::dialects {

/// The Battery Data Format, which is also what Cellwright writes.
LogFormat bdf() {
    return {.name = "bdf",
            .columns = "testtimes voltagev currenta|testtimesecond|testtimes currenta",
            .has_bdf_step_types = true,
            .counts_seconds = true};
}

}  // namespace cellwright::dialects
