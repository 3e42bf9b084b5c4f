#include "cellwright/phases/common_parameters.hpp"
#include "cellwright/phases/nickel.hpp"

namespace {

using namespace cellwright::sdk;

class Pulse : public NickelProgram {
public:
    using NickelProgram::NickelProgram;

    static Description describe() {
        return {.name = "pulse",
                .version = "1.0",
                .summary = "Pulsed charge of nickel cells, judged on the voltage at the end of each rest.",
                .chemistries = nickel_chemistries,
                .needs = CW_CAN_CHARGE | CW_CAN_PULSE,
                .parameters = parameters({pulse_time_parameter("pulse", "900ms", "The length of each pulse."),
                                          pulse_time_parameter("rest", "100ms", "The rest after it.")})};
    }

private:
    [[nodiscard]] Waveform waveform() const override {
        return {.pulse_s = pulse_time_s(job_, "pulse"), .rest_s = pulse_time_s(job_, "rest")};
    }
};

}  // namespace

CELLWRIGHT_ALGORITHM(Pulse)
