#include "cellwright/phases/balancer.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::sdk;

class Balance : public Sequence {
public:
    using Sequence::Sequence;

    static Description describe() {
        return {.name = "balance",
                .version = "1.0",
                .summary = "Bleed every cell down to the lowest, with no current through the pack.",
                .chemistries = chemistries_in<Family::lithium, Family::zinc>(),
                .needs = CW_CAN_READ_CELLS | CW_CAN_BLEED};
    }

private:
    [[nodiscard]] std::unique_ptr<Phase> phase_at(size_t index) const override {
        return index == 0 ? std::make_unique<BalancePhase>(job_) : nullptr;
    }
};

}  // namespace

CELLWRIGHT_ALGORITHM(Balance)
