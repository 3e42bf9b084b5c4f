#include "cellwright/phases/common_parameters.hpp"
#include "keep.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::sdk;

/// Where the charge is counted, it starts from full; and if the pack runs empty on the way down, it is refilled.
enum class Part : uint8_t { fill, level, refill, keep, ready };

// What is kept in Sequence::memory_. Each is 0 until it is known.
constexpr size_t measured_ah = 0;
constexpr size_t counted_soc = 1;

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
                switch_parameter("measure", false, "LiFePO4: empty the pack once, to count against its real capacity."),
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

    [[nodiscard]] double capacity_ah() const {
        return memory_[measured_ah] > 0 ? memory_[measured_ah] : job_.battery.capacity_ah;
    }

    [[nodiscard]] std::unique_ptr<Phase> count_phase(double from_soc, double to_soc) const {
        return counted_phase(job_, std::copysign(job_.settings.number("current"), to_soc - from_soc),
                             std::abs(to_soc - from_soc) * capacity_ah());
    }

    [[nodiscard]] double full_soc() const { return chemistry().ocv.soc(job_.battery.full_v); }

    [[nodiscard]] std::unique_ptr<Phase> level_phase() const {
        if (!counted()) return std::make_unique<Level>(job_, level_plan(target_v()));
        if (!job_.settings.is_on("measure")) return count_phase(full_soc(), target_soc());
        return std::make_unique<Drive>(job_, discharge_plan(job_.settings.number("current"), job_.battery.empty_v));
    }

    /// From a level that is known, counting needs no second visit to full.
    [[nodiscard]] std::unique_ptr<Phase> ready_phase(double from_soc) const {
        const double ready_soc = job_.settings.number("ready_level");
        if (counted() && ready_soc <= 0.97) return count_phase(from_soc, ready_soc);
        return std::make_unique<Level>(job_, level_plan(rested_v(ready_soc)));
    }

    [[nodiscard]] std::unique_ptr<Phase> phase_at(size_t index) const override {
        const Settings& settings = job_.settings;
        const double soc = memory_[counted_soc] > 0 ? memory_[counted_soc] : target_soc();
        switch (static_cast<Part>(std::min<size_t>(index, UINT8_MAX))) {
            case Part::fill:
                return counted() ? std::make_unique<Level>(job_, level_plan(job_.battery.full_v)) : rest_phase(job_, 0);
            case Part::level:
                return std::make_unique<storage::IfThereIsTime>(
                    level_phase(), ready_phase(target_soc())->forecast(target_soc(), {}).duration_s,
                    settings.number("ready_by"));
            case Part::refill:
                return memory_[measured_ah] > 0 ? count_phase(left_by_discharge_soc, target_soc())
                                                : rest_phase(job_, 0);
            case Part::keep:
                return std::make_unique<storage::Keep>(
                    job_,
                    storage::KeepPlan{level_plan(target_v()), target_soc(), settings.number("window"),
                                      counted() ? soc : unknown, settings.number("hold"), settings.number("ready_by")},
                    ready_phase(soc));
            case Part::ready:
                return settings.given("ready_by") ? ready_phase(soc) : nullptr;
        }
        return nullptr;
    }

    void phase_completed(size_t index, const End& end, const Progress& progress, const Input& input) override {
        const auto part = static_cast<Part>(index);
        if (part == Part::level && counted()) {
            memory_[counted_soc] = full_soc() - progress.totals.charge_out_ah / capacity_ah();
            // The pack was empty before the count was over, so now its real capacity is known.
            if (end.reason == "voltage") {
                memory_[measured_ah] = progress.totals.charge_out_ah / (full_soc() - left_by_discharge_soc);
                memory_[counted_soc] = target_soc();
                job_.report("capacity_ah", memory_[measured_ah]);
            }
        }
        const double wanted_soc = part == Part::ready ? job_.settings.number("ready_level") : target_soc();
        const double late_s = input.unix_time_s - job_.settings.number("ready_by");
        outcome_ = part == Part::ready
                       ? completed(late_s > 0 ? "late" : "ready", "Ready at ", percent(wanted_soc),
                                   late_s > 0 ? concat(", ", duration(late_s), " late.") : ".")
                       : completed("stored", "At storage level, ", percent(wanted_soc),
                                   counted() ? concat(" of ", ampere_hours(capacity_ah()), ", by count.") : ".");
        const double low_soc = chemistry().ocv.soc(input.lowest_v);
        const double high_soc = chemistry().ocv.soc(input.highest_v);
        if (chemistry().voltage_tells_soc(0.5) && high_soc - low_soc > 2 * job_.settings.number("window")) {
            outcome_ = {CW_LIMIT, "uneven",
                        concat("The cells lie from ", percent(low_soc), " to ", percent(high_soc),
                               ", so they cannot all be at ", percent(wanted_soc), " without balancing.")};
        }
    }
};

}  // namespace

CELLWRIGHT_ALGORITHM(Storage)
