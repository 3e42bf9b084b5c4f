#include "battery/formats/dialects/all.hpp"

namespace cellwright::dialects {

/// The CSV and the workbooks of Neware's BTS.
LogFormat neware() {
    return {.name = "neware",
            .columns =
                "datapoint cumulativetime|datapoint totaltime|recordid|steptype chgcapah|steptype capacitymah|"
                "steptype capacityah|recordindex|recordnumber",
            .may_nest_rows = true,
            .times_each_step = true};
}

}  // namespace cellwright::dialects
