#include "cellwright/phases/common_parameters.hpp"
#include "cellwright/phases/levels.hpp"
#include "cellwright/phases/resistance.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::sdk;

enum class Part : uint8_t { charge, rest_full, resistance_full, discharge, rest_empty, resistance_empty };
constexpr size_t parts_a_cycle = 6;
constexpr double storage_soc = 0.5;

// What is kept in Sequence::memory_.
constexpr size_t latest_ah = 0;
constexpr size_t formed_after_cycles = 1;
constexpr size_t pulses_ah = 2;
constexpr size_t pulses_wh = 3;

class CapacityTest : public Sequence {
public:
    explicit CapacityTest(const Job& job) : Sequence(job) {
        if (job.settings.is_on("forming") && job.battery.family() != Family::nickel) {
            throw Refusal("bad-parameter", "forming is for nimh and nicd only.");
        }
    }

    static Description describe() {
        return {
            .name = "capacity-test",
            .version = "1.0",
            .summary = "Charge, rest, discharge and rest, any number of times, and report each discharge.",
            .chemistries = all_chemistries,
            .needs = CW_CAN_CHARGE | CW_CAN_DISCHARGE,
            .parameters = {
                charge_current_parameter(),
                current_parameter("discharge_current", "The discharge current.", CW_PARAMETER_DISCHARGE_CURRENT,
                                  usual_discharge_a),
                {.name = "cycles",
                 .help = "How many. By default 1, or up to 5 when forming.",
                 .type = CW_TYPE_INTEGER,
                 .minimum = 1,
                 .maximum = 100000},
                {.name = "rest",
                 .help = "After each charge and discharge.",
                 .dimension = Dimension::time,
                 .maximum = 365 * day_s,
                 .default_text = "30min",
                 .flags = CW_PARAMETER_LIVE},
                {.name = "end",
                 .help = "How the battery is left. For lead, storage means full.",
                 .type = CW_TYPE_CHOICE,
                 .default_text = "storage",
                 .choices = "storage full empty"},
                switch_parameter(
                    "forming", false,
                    "Nickel: charge at C/10 for 16 hours, and stop cycling once the capacity grows by less than 2 %."),
                recover_parameter()}};
    }

private:
    [[nodiscard]] bool forming() const { return job_.settings.is_on("forming"); }

    [[nodiscard]] size_t cycles() const {
        if (memory_[formed_after_cycles] > 0) return static_cast<size_t>(memory_[formed_after_cycles]);
        return static_cast<size_t>(known_or(job_.settings.number("cycles"), forming() ? 5 : 1));
    }

    [[nodiscard]] uint32_t cycle_at(size_t index) const override {
        return static_cast<uint32_t>(std::min(index / parts_a_cycle + 1, cycles()));
    }

    [[nodiscard]] std::unique_ptr<Phase> phase_at(size_t index) const override {
        if (index >= cycles() * parts_a_cycle) return index == cycles() * parts_a_cycle ? last_phase() : nullptr;
        const auto resistance = [&](const char* name) {
            const double current_a = std::min(job_.battery.capacity_ah, job_.battery.envelope.max_charge_a);
            return std::make_unique<ResistancePhase>(job_, ResistancePlan{current_a, name, cycle_at(index)});
        };
        switch (static_cast<Part>(index % parts_a_cycle)) {
            case Part::charge:
                return charge_phase();
            case Part::resistance_full:
                return resistance("resistance_full_ohm");
            case Part::discharge:
                return std::make_unique<Drive>(
                    job_, discharge_plan(job_.settings.number("discharge_current"), job_.battery.empty_v));
            case Part::resistance_empty:
                return resistance("resistance_empty_ohm");
            default:
                return rest_phase(job_, job_.settings.number("rest"));
        }
    }

    [[nodiscard]] std::unique_ptr<Phase> charge_phase() const {
        const double current_a = job_.settings.number("current");
        const double capacity_ah = job_.battery.capacity_ah;
        if (!forming()) return full_charge_phase(job_, current_a);
        return counted_phase(job_, std::min(current_a, 0.1 * capacity_ah), 1.6 * capacity_ah);
    }

    [[nodiscard]] std::unique_ptr<Phase> last_phase() const {
        const std::string& end = job_.settings.text("end");
        const BatterySpec& battery = job_.battery;
        const double current_a = job_.settings.number("current");
        if (end == "empty") return nullptr;
        if (end == "full" || battery.family() == Family::lead) return full_charge_phase(job_, current_a);
        if (battery.chemistry->voltage_tells_soc(storage_soc)) {
            return std::make_unique<Level>(job_, LevelPlan{battery.chemistry->ocv.voltage_v(storage_soc), current_a,
                                                           job_.settings.number("discharge_current")});
        }
        const double measured_ah = memory_[latest_ah] > 0 ? memory_[latest_ah] : battery.capacity_ah;
        return counted_phase(job_, current_a, (storage_soc - left_by_discharge_soc) * measured_ah);
    }

    void phase_completed(size_t index, const End& /*end*/, const Progress& progress, const Input& /*input*/) override {
        const uint32_t cycle = cycle_at(index);
        const auto is_part = [&](Part part) {
            return index < cycles() * parts_a_cycle && static_cast<Part>(index % parts_a_cycle) == part;
        };
        // The pulses between the charge and the discharge take some of the charge that is being measured.
        if (is_part(Part::resistance_full)) {
            memory_[pulses_ah] = -progress.totals.net_ah();
            memory_[pulses_wh] = progress.totals.energy_out_wh - progress.totals.energy_in_wh;
        }
        if (is_part(Part::discharge)) {
            const double capacity_ah = progress.totals.charge_out_ah + memory_[pulses_ah];
            const double energy_wh = progress.totals.energy_out_wh + memory_[pulses_wh];
            job_.report("cycle_capacity_ah", cycle, capacity_ah);
            job_.report("cycle_energy_wh", cycle, energy_wh);
            job_.report("capacity_ah", capacity_ah);
            job_.report("energy_wh", energy_wh);
            if (forming() && capacity_ah < 1.02 * memory_[latest_ah]) memory_[formed_after_cycles] = cycle;
            memory_[latest_ah] = capacity_ah;
        }
        outcome_ = completed("measured", "The battery gave ", ampere_hours(memory_[latest_ah]), ", ",
                             percent(memory_[latest_ah] / job_.battery.capacity_ah), " of its rating",
                             cycle > 1 ? concat(", in cycle ", cycle) : "", ".");
    }
};

}  // namespace

CELLWRIGHT_ALGORITHM(CapacityTest)
