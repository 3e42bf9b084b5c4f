#include "cellwright/phases/common_parameters.hpp"
#include "cellwright/phases/nickel.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::sdk;

class Reflex : public NickelProgram {
public:
    using NickelProgram::NickelProgram;

    static Description describe() {
        return {.name = "reflex",
                .version = "1.0",
                .summary = "Pulsed charge of nickel cells with a short discharge after each pulse.",
                .chemistries = nickel_chemistries,
                .needs = CW_CAN_CHARGE | CW_CAN_DISCHARGE | CW_CAN_PULSE,
                .parameters = parameters(
                    {pulse_time_parameter("pulse", "980ms", "The length of each charge pulse."),
                     pulse_time_parameter("discharge_pulse", "5ms", "The length of the discharge after it."),
                     pulse_time_parameter("rest", "15ms", "The rest after that, at whose end the voltage is judged."),
                     current_parameter("discharge_current", "Of the discharge pulse. By default 2.5 times current.",
                                       CW_PARAMETER_DISCHARGE_CURRENT, nullptr)})};
    }

private:
    [[nodiscard]] Waveform waveform() const override {
        const double current_a = job_.settings.number("current");
        const double usual_a = std::min(2.5 * current_a, most_discharge_a(job_.battery, job_.channel));
        // Not stretched for a slow channel like the other two: a long discharge would be a different method.
        return {.pulse_s = pulse_time_s(job_, "pulse"),
                .reverse_s = job_.settings.number("discharge_pulse"),
                .rest_s = pulse_time_s(job_, "rest"),
                .reverse_ratio = known_or(job_.settings.number("discharge_current"), usual_a) / current_a};
    }
};

}  // namespace

CELLWRIGHT_ALGORITHM(Reflex)
