#include "cellwright/phases/nickel.hpp"

namespace {

using namespace cellwright::sdk;

class DeltaV : public NickelProgram {
public:
    using NickelProgram::NickelProgram;

    static Description describe() {
        return {.name = "delta-v",
                .version = "1.0",
                .summary = "Fast charge of nickel cells, ended by the voltage peak or by heat.",
                .chemistries = nickel_chemistries,
                .needs = CW_CAN_CHARGE,
                .parameters = parameters()};
    }
};

}  // namespace

CELLWRIGHT_ALGORITHM(DeltaV)
