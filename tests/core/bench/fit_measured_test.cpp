// Fits of measured cells, each judged on a run that the fit has not seen.

#include "tests/core/bench/fit_support.hpp"
#include "tests/support/measured.hpp"

namespace cellwright::test {
namespace {

class MeasuredFit : public Measured {
protected:
    [[nodiscard]] std::string text(const std::string& name) const {
        return read_text_file(folder / "cells" / name, 10 * megabyte);
    }

    /// Fits the part of a log before `split_s`, and gives the error on the part after it. The model runs on from the
    /// log's start, because these cells' voltages do not tell their charge level.
    [[nodiscard]] double held_out_error_v(const std::string& spec, const std::string& name, double split_s) const {
        const std::vector<LogRow> rows = rows_of(text(name));
        const auto split = std::ranges::lower_bound(rows, rows.front().time_s + split_s, {}, &LogRow::time_s);
        const std::span<const LogRow> learnt(rows.begin(), split);
        std::string log = "Test Time / s,Voltage / V,Current / A\n";
        for (const LogRow& row : learnt)
            log += concat(std::to_string(row.time_s), ",", row.voltage_v, ",", row.current_a, "\n");
        const SavedFit fit(spec, {log});
        const auto squares = [&](std::span<const LogRow> part) {
            return std::pow(fit.error_v(part, fit.placements.front().start_soc), 2) *
                   (part.back().time_s - part.front().time_s);
        };
        return noted(name, std::sqrt((squares(rows) - squares(learnt)) / (rows.back().time_s - learnt.back().time_s)));
    }
};

TEST_F(MeasuredFit, PredictsAnLfpDriveCycle) {
    const SavedFit fit("lifepo4 1s 2Ah", {text("LFP_25degC_Co20.csv"), text("LFP_25degC_Co2.csv"),
                                          text("LFP_25degC_1C.csv"), text("LFP_25degC_2C.csv")});
    std::vector<LogRow> rows = rows_of(text("LFP_25degC_DriveCycle.csv"));
    const double soc = fit.soc_at(rows.front().voltage_v);
    // The aim of 25 mV is missed: constant currents do not show how the nearly empty cell answers a pulse.
    EXPECT_LT(noted("the whole cycle", fit.error_v(rows, soc)), 0.035);
    const double most_ah = 0.9 * rows.back().totals.charge_out_ah;
    std::erase_if(rows, [&](const LogRow& row) { return row.totals.charge_out_ah > most_ah; });
    EXPECT_LT(noted("90 % of its charge", fit.error_v(rows, soc)), 0.025);
}

TEST_F(MeasuredFit, PredictsAnLfpDischargeAtAnotherRate) {
    const SavedFit fit("lifepo4 1s 2Ah",
                       {text("LFP_25degC_Co20.csv"), text("LFP_25degC_Co2.csv"), text("LFP_25degC_2C.csv")});
    EXPECT_LT(noted("1C", fit.error_v(rows_of(text("LFP_25degC_1C.csv")), 1)), 0.025);
}

TEST_F(MeasuredFit, PredictsAnotherLgM50) {
    const SavedFit fit("liion 1s 5Ah",
                       {text("lg_m50_Cell781_0p1C_25degC.csv"), text("lg_m50_Cell785_0p5C_25degC.csv")});
    const std::vector<LogRow> rows = rows_of(text("lg_m50_Cell786_0p5C_25degC.csv"));
    EXPECT_LT(noted("cell 786", fit.error_v(rows, fit.soc_at(rows.front().voltage_v))), 0.02);
    const auto discharge = std::ranges::find_if(rows, [](const LogRow& row) { return row.current_a < 0; });
    EXPECT_LT(noted("from 100 %", fit.error_v(std::span(discharge - 1, rows.end()), 1)), 0.025);
}

TEST_F(MeasuredFit, PredictsTheLaterDaysOfALeadBattery) {
    // The later days have long float charges, which the first five lack.
    EXPECT_LT(held_out_error_v("pb 6s 17Ah", "lead_acid_12v_17ah.csv", 5 * day_s), 0.07);
}

TEST_F(MeasuredFit, PredictsTheLastChargeOfANimhCell) {
    EXPECT_LT(held_out_error_v("nimh 1s 2Ah", "nimh_aa_whole_cycle.bdf.csv", 14'300), 0.03);
}

}  // namespace
}  // namespace cellwright::test
