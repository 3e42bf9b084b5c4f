#include "battery/formats/dialects/all.hpp"

namespace cellwright::dialects {

/// The text export of BioLogic's EC-Lab and BT-Lab.
LogFormat biologic() {
    return {.name = "biologic", .columns = "times ewev|times ecellv", .title = "labasciifile"};
}

}  // namespace cellwright::dialects
