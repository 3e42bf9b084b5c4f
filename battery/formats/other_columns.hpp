#pragma once

#include "battery/formats/layout.hpp"

namespace cellwright {

/// Adds the cells' voltages to a layout that has its roles, and then each further column as a named series.
void find_other_columns(Layout& layout, const std::vector<Heading>& headings);

}  // namespace cellwright
