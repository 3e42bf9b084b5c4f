#include "sim/boards/direct_devices.hpp"

namespace cellwright::sim {

VirtualSingleCell::VirtualSingleCell(const DeviceSetup& setup) : DirectDevice(setup, firmware::single_cell::baud) {}

VirtualStation::VirtualStation(const DeviceSetup& setup) : DirectDevice(setup, firmware::storage_station::baud) {}

}  // namespace cellwright::sim
