#include "battery/formats/dialects/all.hpp"

namespace cellwright::dialects {

/// Novonix's CSV.
LogFormat novonix() {
    return {.name = "novonix", .columns = "runtimeh potentialv", .title = "novonix"};
}

}  // namespace cellwright::dialects
