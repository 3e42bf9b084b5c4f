#include "cellwright/phases/common_parameters.hpp"
#include "keep.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::sdk;

class Storage : public Sequence {
public:
    explicit Storage(const Job& job) : Sequence(job) {
        if (job.settings.given("voltage")) forbid(job, "target", "and voltage cannot both be set");
        if (job.settings.given("ready_by")) forbid(job, "hold", "and ready_by cannot both be set");
        if (!job.settings.given("ready_by")) forbid(job, "ready_level", "needs ready_by");
        const bool keeps = job.settings.given("ready_by") || job.settings.number("hold") > 0;
        if (keeps || counted()) require(job.channel, CW_CAN_CHARGE, "storage");
        if (counted()) require(job.channel, CW_CAN_DISCHARGE, "Storage by counted charge");
    }

    static Description describe() {
        constexpr uint32_t live = CW_PARAMETER_LIVE;
        Parameter voltage =
            cell_voltage_parameter("voltage", "A rested voltage for each cell, instead of target.", nullptr);
        voltage.flags = 0;
        return {
            .name = "storage",
            .version = "1.0",
            .summary = "Bring the cells to a storage level. Optionally keep them there, and have them ready by a date.",
            .chemistries = lithium_chemistries,
            .parameters = {
                current_parameter("current", "The current, in either direction.",
                                  CW_PARAMETER_CHARGE_CURRENT | CW_PARAMETER_DISCHARGE_CURRENT, usual_charge_a),
                {.name = "target",
                 .help = "The state of charge to reach.",
                 .dimension = Dimension::fraction,
                 .minimum = 0.1,
                 .maximum = 1,
                 .default_text = "50%"},
                voltage,
                {.name = "hold",
                 .help = "Keep the level for this long.",
                 .dimension = Dimension::time,
                 .maximum = 3650 * day_s,
                 .default_text = "0",
                 .flags = live},
                {.name = "window",
                 .help = "How far the level may drift while it is kept.",
                 .dimension = Dimension::fraction,
                 .minimum = 0.02,
                 .maximum = 0.3,
                 .default_text = "5%",
                 .flags = live},
                {.name = "ready_by",
                 .help = "Keep the level, and be at ready_level just before this date.",
                 .type = CW_TYPE_MOMENT,
                 .flags = live},
                {.name = "ready_level",
                 .help = "The state of charge to have by then.",
                 .dimension = Dimension::fraction,
                 .minimum = 0.1,
                 .maximum = 1,
                 .default_text = "100%",
                 .flags = live},
                balance_parameter(),
                recover_parameter()}};
    }

private:
    [[nodiscard]] const Chemistry& chemistry() const { return *job_.battery.chemistry; }

    /// On a flat curve, the only level that can be recognised is full. Any other is counted down from there.
    [[nodiscard]] bool counted() const {
        return !job_.settings.given("voltage") && !chemistry().voltage_tells_soc(0.5);
    }

    [[nodiscard]] double rested_v(double soc) const {
        return std::min(chemistry().ocv.voltage_v(soc), job_.battery.full_v);
    }

    [[nodiscard]] double target_v() const {
        if (!job_.settings.given("voltage")) return rested_v(job_.settings.number("target"));
        return cell_voltage(job_, "voltage", rested_v(0.05), job_.battery.full_v);
    }

    [[nodiscard]] double target_soc() const { return chemistry().ocv.soc(target_v()); }

    [[nodiscard]] LevelPlan level_plan(double cell_v) const {
        const double current_a = job_.settings.number("current");
        return {cell_v, can(job_.channel, CW_CAN_CHARGE) ? current_a : 0,
                can(job_.channel, CW_CAN_DISCHARGE) ? current_a : 0, job_.settings.is_on("balance")};
    }

    /// A level is reached in two phases, the first of which does something only if the charge is counted.
    [[nodiscard]] std::unique_ptr<Phase> fill_phase() const {
        return counted() ? std::make_unique<Level>(job_, level_plan(job_.battery.full_v)) : rest_phase(job_, 0);
    }

    [[nodiscard]] std::unique_ptr<Phase> level_phase(double cell_v) const {
        if (!counted()) return std::make_unique<Level>(job_, level_plan(cell_v));
        const double excess = chemistry().ocv.soc(job_.battery.full_v) - chemistry().ocv.soc(cell_v);
        return counted_phase(job_, -job_.settings.number("current"), excess * job_.battery.capacity_ah);
    }

    /// From a level that is known, counting needs no second visit to full.
    [[nodiscard]] std::unique_ptr<Phase> ready_phase() const {
        const double ready_soc = job_.settings.number("ready_level");
        if (!counted() || ready_soc > 0.97) return std::make_unique<Level>(job_, level_plan(rested_v(ready_soc)));
        const double change = ready_soc - target_soc();
        return counted_phase(job_, std::copysign(job_.settings.number("current"), change),
                             std::abs(change) * job_.battery.capacity_ah);
    }

    [[nodiscard]] std::unique_ptr<Phase> phase_at(size_t index) const override {
        const Settings& settings = job_.settings;
        if (index < 2) {
            // A level that is counted from the storage level needs that to be reached, late or not.
            const bool optional = !counted() || settings.number("ready_level") > 0.97;
            return std::make_unique<storage::IfThereIsTime>(index == 0 ? fill_phase() : level_phase(target_v()),
                                                            ready_phase()->forecast(target_soc(), {}).duration_s,
                                                            optional ? settings.number("ready_by") : unknown);
        }
        if (index == 2) {
            const storage::KeepPlan plan{level_plan(target_v()),    target_soc(),
                                         settings.number("window"), counted(),
                                         settings.number("hold"),   settings.number("ready_by")};
            return std::make_unique<storage::Keep>(job_, plan, ready_phase());
        }
        return index == 3 && settings.given("ready_by") ? ready_phase() : nullptr;
    }

    void phase_completed(size_t index, const End& /*end*/, const Progress& /*progress*/) override {
        outcome_ = index == 3 ? completed("ready", "Ready at ", percent(job_.settings.number("ready_level")), ".")
                              : completed("stored", "At storage level, ", percent(target_soc()), ".");
    }
};

}  // namespace

CELLWRIGHT_ALGORITHM(Storage)
