#include "cellwright/phases/common_parameters.hpp"
#include "cellwright/phases/levels.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::sdk;

/// A list of phases. To answer each sample yourself, derive from Algorithm instead.
class MyPlugin : public Sequence {
public:
    using Sequence::Sequence;

    static Description describe() {
        return {
            .name = "my-plugin",
            .version = "1.0",
            .summary = "Charge to full, and then rest.",
            .chemistries = all_chemistries,
            .needs = CW_CAN_CHARGE,
            .parameters = {
                charge_current_parameter(),
                {.name = "rest", .help = "After the charge.", .dimension = Dimension::time, .default_text = "10min"}}};
    }

private:
    [[nodiscard]] std::unique_ptr<Phase> phase_at(size_t index) const override {
        if (index == 0) return full_charge_phase(job_, job_.settings.number("current"));
        if (index == 1) return rest_phase(job_, job_.settings.number("rest"));
        return nullptr;
    }
};

}  // namespace

CELLWRIGHT_ALGORITHM(MyPlugin)
