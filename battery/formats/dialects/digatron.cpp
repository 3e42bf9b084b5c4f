#include "battery/formats/dialects/all.hpp"

namespace cellwright::dialects {

/// Digatron's CSV.
LogFormat digatron() {
    return {.name = "digatron", .columns = "progtime|ahaccu"};
}

}  // namespace cellwright::dialects
