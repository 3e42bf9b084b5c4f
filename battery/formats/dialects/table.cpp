#include "battery/formats/dialects/all.hpp"

namespace cellwright::dialects {

/// Any table whose columns can be told by their names.
LogFormat table() {
    return {.name = "table", .current = LogFormat::Current::any_sign};
}

}  // namespace cellwright::dialects
