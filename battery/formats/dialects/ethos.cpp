#include "battery/formats/dialects/all.hpp"

namespace cellwright::dialects {

/// The log of a FrSky radio that runs Ethos.
LogFormat ethos() {
    return {.name = "ethos",
            .columns = "date time txbatv consumptionmah|date time txbatv rxbattv|date time txbatv lipo1v",
            .zero_is_no_probe = true,
            .is_flight = true,
            .counters = LogFormat::Counters::preferred,
            .voltage_names = "vfas escvoltage lipo",
            .current_names = "current esccurrent",
            .counter_names = "consumption escconsumption"};
}

}  // namespace cellwright::dialects
