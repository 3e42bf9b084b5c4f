#include "battery/formats/dialects/all.hpp"

namespace cellwright::dialects {

/// BaSyTec's text export.
LogFormat basytec() {
    return {.name = "basytec", .columns = "dataset command|line command", .title = "basytec"};
}

}  // namespace cellwright::dialects
