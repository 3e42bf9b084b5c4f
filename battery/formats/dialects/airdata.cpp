#include "battery/formats/dialects/all.hpp"

namespace cellwright::dialects {

/// Airdata's CSV of a drone's flight.
LogFormat airdata() {
    return {.name = "airdata", .columns = "timemillisecond datetimeutc", .zero_is_no_probe = true, .is_flight = true};
}

}  // namespace cellwright::dialects
