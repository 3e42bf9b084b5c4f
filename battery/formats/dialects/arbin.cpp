#include "battery/formats/dialects/all.hpp"

namespace cellwright::dialects {

/// Arbin's CSV.
LogFormat arbin() {
    return {.name = "arbin",
            .columns = "datapoint testtime|datapoint testtimes|stepindex cycleindex",
            .writes_month_first = true};
}

}  // namespace cellwright::dialects
