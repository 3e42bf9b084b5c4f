#pragma once

#include "core/engine/jobs/job.hpp"
#include "core/engine/safety/supervisor.hpp"

namespace cellwright::engine {

/// Decides whether current may flow a given way at all: by temperature, deep discharge, charge and time.
class Allowances {
public:
    /// `usage` is the job's, and outlives this.
    Allowances(const BatterySpec& battery, Usage& usage, bool recovery_asked)
        : battery_(battery), usage_(usage), recovery_asked_(recovery_asked) {}

    /// `gain` is what flowed in `step_s` under the command `applied`.
    void count(double step_s, const Totals& gain, const cw_command& applied);
    /// The end of a job that wants what it may not have.
    std::optional<Ending> check(const Reach& wanted, const Reading& reading);
    /// Low while a deeply discharged cell recovers.
    [[nodiscard]] double most_charge_a() const;

private:
    std::optional<Ending> check_charge(const Reading& reading);

    const BatterySpec& battery_;
    Usage& usage_;
    bool recovery_asked_;
    bool recovering_ = false;
    double sign_ = 0;
    double reversed_s_ = 0;
    double unbroken_out_ah_ = 0;
};

/// A charge is cut here, a little short of the envelope, because the probe lags behind the cell.
double charge_cut_off_c(const BatterySpec& battery);

}  // namespace cellwright::engine
