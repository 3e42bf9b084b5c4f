#include "battery/formats/dialects/all.hpp"

namespace cellwright::dialects {

/// The CSV of Neware's BTS.
LogFormat neware() {
    return {.name = "neware",
            .columns = "datapoint cumulativetime|datapoint totaltime|recordid|steptype chgcapah|steptype capacitymah",
            .may_nest_rows = true};
}

}  // namespace cellwright::dialects
