#include "battery/formats/dialects/all.hpp"

namespace cellwright::dialects {

/// Maccor's text export.
LogFormat maccor() {
    return {.name = "maccor", .columns = "rec cyc|rec amphr|cyc amphr|rec md", .writes_month_first = true};
}

}  // namespace cellwright::dialects
