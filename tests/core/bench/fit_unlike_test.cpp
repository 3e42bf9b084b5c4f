// Fits of cells that are unlike any built-in one, and that follow other equations than the simulator's.

#include <iomanip>

#include "tests/core/bench/fit_support.hpp"

namespace cellwright::test {
namespace {

struct OddCell {
    std::string spec;
    double capacity_ah;
    double ohm_ah;
    double rate_c;  // That suits its resistance.
    double (*curve_v)(double soc);
    int series = 1;
};

double sloping_v(double soc) {
    return 3.45 + 0.45 * soc + 0.3 * std::pow(soc, 3) - 0.45 * std::exp(-30 * soc);
}
double stepped_v(double soc) {
    return 3.7 + 0.2 * soc + 0.15 * std::tanh(12 * (soc - 0.55)) - 0.55 * std::exp(-15 * soc) +
           0.15 * std::exp(25 * (soc - 1));
}
double straight_v(double soc) {
    return 2.75 + 1.35 * soc;
}
double flat_v(double soc) {
    return 3.18 + 0.1 * soc - 0.68 * std::exp(-25 * soc) + 0.32 * std::exp(60 * (soc - 1));
}

const std::vector<OddCell>& odd_cells() {
    static const std::vector<OddCell> cells{{"liion 1s 60Ah empty=3.0V", 63, 0.06, 1, sloping_v},
                                            {"liion 1s 40mAh empty=3.0V", 0.024, 1.2, 0.2, stepped_v},
                                            {"liion 4s 3Ah full=4.1V empty=2.75V", 4.5, 0.012, 2, straight_v, 4},
                                            {"lifepo4 1s 280Ah", 290, 0.1, 0.5, flat_v},
                                            {"liion 1s 5Ah", 4.8, 0.15, 1, stepped_v}};
    return cells;
}

/// A cycler with an odd cell on it: two RC pairs, all resistances rising towards empty, and 1 mV of noise.
class Cycler {
public:
    enum class Record : uint8_t { all, pulses_and_counter, pulses };

    Cycler(OddCell cell, double soc, Record record = Record::all) : cell_(std::move(cell)), record_(record), soc_(soc) {
        text_ << std::setprecision(10) << "Test Time / s,Voltage / V,Current / A"
              << (record == Record::pulses_and_counter ? ",Charging Capacity / Ah,Discharging Capacity / Ah\n" : "\n");
        hold(0, 10, 5);
    }

    /// `rate` is a multiple of the cell's own. Ends early at either end of the curve.
    Cycler& hold(double rate, double span_s, double row_s, bool recorded = true) {
        constexpr double first_row_s = 0.01;
        const double current_a = rate * cell_.rate_c * cell_.capacity_ah;
        for (double done_s = 0; done_s < span_s;) {
            const double step_s = done_s == 0 ? first_row_s : std::min(row_s, span_s - done_s);
            const double moved_ah = current_a * step_s / hour_s;
            done_s += step_s;
            time_s_ += step_s;
            soc_ += moved_ah / cell_.capacity_ah;
            (rate > 0 ? in_ah_ : out_ah_) += std::abs(moved_ah);
            const double drop_v = current_a * cell_.ohm_ah / cell_.capacity_ah * (1 + 0.5 * std::exp(-6 * soc_));
            fast_v_ = std::lerp(0.4 * drop_v, fast_v_, std::exp(-step_s / 20));
            slow_v_ = std::lerp(0.6 * drop_v, slow_v_, std::exp(-step_s / 250));
            const double cell_v = cell_.curve_v(soc_) + drop_v + fast_v_ + slow_v_;
            if (recorded) write(cell_v, current_a);
            if (rate < 0 ? cell_v < cell_.curve_v(0) : rate > 0 && cell_v > cell_.curve_v(1)) break;
        }
        return *this;
    }

    Cycler& move(double share, double rate, double row_s, bool recorded = true) {
        return hold(rate, share * hour_s / std::abs(rate * cell_.rate_c), row_s, recorded);
    }

    /// Pulses each way at every tenth of the charge, with a discharge and a rest between them.
    Cycler& pulse_test() {
        const bool all = record_ == Record::all;
        for (int set = 0; set < 10; ++set) {
            hold(-2, 30, 1).hold(0, 600, 5).hold(set > 0 ? 1 : 0, 30, 1).hold(0, 600, 5);
            move(0.085, -1, 5, all).hold(0, 1800, 20, all).hold(0, 10, 1);
        }
        return *this;
    }

    /// Currents that change at random, until this level.
    Cycler& drive(double end_soc) {
        while (soc_ > end_soc) hold(dice_.between(-1.5, soc_ < 0.9 ? 0.5 : 0), dice_.between(10, 90), 2);
        return *this;
    }

    [[nodiscard]] std::string log() const { return text_.str(); }

private:
    void write(double cell_v, double current_a) {
        text_ << time_s_ << ',' << cell_.series * (cell_v + dice_.noise(0.001)) << ',' << current_a;
        if (record_ == Record::pulses_and_counter) text_ << ',' << in_ah_ << ',' << out_ah_;
        text_ << '\n';
    }

    OddCell cell_;
    Record record_;
    double soc_;
    double time_s_ = 0;
    double fast_v_ = 0;
    double slow_v_ = 0;
    double in_ah_ = 0;
    double out_ah_ = 0;
    Dice dice_{static_cast<uint64_t>(1000 * soc_)};
    std::ostringstream text_;
};

/// As a logger would have it that reads at a fixed period, whatever the current does.
std::string sparse(const std::string& log, double period_s) {
    std::string text = "Test Time / s,Voltage / V,Current / A\n";
    for (double next_s = 0; const LogRow& row : rows_of(log)) {
        if (row.time_s < next_s) continue;
        text += concat(row.time_s, ",", row.voltage_v, ",", row.current_a, "\n");
        next_s += period_s;
    }
    return text;
}

constexpr double goal_v = 0.025;

class UnlikeCellFit : public testing::TestWithParam<int> {
protected:
    /// On a drive from full down to a tenth.
    [[nodiscard]] double unseen_error_v(const SavedFit& fit) const {
        return noted(cell.spec, fit.error_v(rows_of(Cycler(cell, 1).drive(0.1).log()), 1));
    }

    const OddCell& cell = odd_cells().at(static_cast<size_t>(GetParam()));
};

TEST_P(UnlikeCellFit, FromConstantCurrents) {
    const SavedFit fit(cell.spec, {Cycler(cell, 1).move(1, -0.1, 60).hold(0, 1800, 60).log(),
                                   Cycler(cell, 1).move(1, -1, 10).hold(0, 1800, 10).log()});
    EXPECT_LT(unseen_error_v(fit), goal_v);
    // The last cell's logs end at 3 V, and its spec says that it is empty at 2.5 V.
    const bool reached_empty = fit.battery.empty_v > cell.curve_v(0) - 0.01;
    EXPECT_NEAR(fit.model.capacity_ah / cell.capacity_ah, 1, reached_empty ? 0.02 : 0.07);
}

TEST_P(UnlikeCellFit, FromARowAMinute) {
    Cycler cycler(cell, 1);
    cycler.move(0.4, -0.5, 5).hold(0, 1800, 5).move(1, -0.5, 5).hold(0, 1800, 5).move(1, 0.3, 5).hold(0, 1800, 5);
    EXPECT_LT(unseen_error_v(SavedFit(cell.spec, {sparse(cycler.log(), 60)})), goal_v);
}

TEST_P(UnlikeCellFit, FromAPulseTest) {
    EXPECT_LT(unseen_error_v(SavedFit(cell.spec, {Cycler(cell, 1).pulse_test().log()})), goal_v);
}

TEST_P(UnlikeCellFit, FromPulsesWithTheRestOnlyInTheCounters) {
    const SavedFit fit(cell.spec, {Cycler(cell, 1, Cycler::Record::pulses_and_counter).pulse_test().log()});
    EXPECT_LT(unseen_error_v(fit), goal_v);
    EXPECT_THAT(fit.report.warnings, testing::Contains(HasSubstr("counter")));
}

TEST_P(UnlikeCellFit, FromPulsesWithGapsBetweenThem) {
    // The first guess of each gap's charge comes from the rating, so this one is right.
    const std::string spec = concat(cell.spec.substr(0, cell.spec.find("s ")), "s ", cell.capacity_ah,
                                    cell.spec.substr(cell.spec.find("Ah")));
    const SavedFit fit(spec, {Cycler(cell, 1, Cycler::Record::pulses).pulse_test().log()});
    // Only the curve's slope within each set of pulses tells a gap's charge. With a step in the curve, that is too
    // little to reach the goal.
    EXPECT_LT(unseen_error_v(fit), cell.curve_v == stepped_v ? 4 * goal_v : goal_v);
    EXPECT_THAT(fit.report.warnings, testing::Contains(HasSubstr("unrecorded")));
}

TEST_P(UnlikeCellFit, FromOrdinaryRunsThatStartAnywhere) {
    const SavedFit fit(
        cell.spec, {Cycler(cell, 0.7).drive(0.06).log(), Cycler(cell, 0.35).move(0.6, 0.5, 30).hold(0, 600, 30).log()});
    const std::vector<LogRow> unseen = rows_of(Cycler(cell, 0.65).drive(0.1).log());
    EXPECT_LT(noted(cell.spec, fit.error_v(unseen, fit.soc_at(unseen.front().voltage_v))), goal_v);
}

// The long tests add the last three cells.
INSTANTIATE_TEST_SUITE_P(Cells, UnlikeCellFit, testing::Range(0, cases(2, 5)));

TEST(Fit, KeepsTheCapacityAndTheEndsOfACellThatIsEmptyAt3V) {
    const OddCell cell{"liion 1s 3Ah empty=3.0V", 2.95, 0.03, 1, sloping_v};
    Cycler cycler(cell, 0.01);
    for (const double rate : {0.33, 0.1, 0.02}) cycler.move(1, rate, 30);
    const std::string log = cycler.hold(0, 3600, 30).move(1, -0.33, 30).log();
    const SavedFit fit(cell.spec, {log});
    sim::Pack pack = fit.pack(1);
    EXPECT_NEAR(pack.terminal_v(0), 4.2, 0.01);
    const double current_a = -0.33 * cell.capacity_ah;
    while (pack.terminal_v(current_a) > 3) pack.advance(1, current_a, {});
    EXPECT_NEAR(-current_a * pack.time_s() / hour_s, rows_of(log).back().totals.charge_out_ah, 0.02);
    EXPECT_THAT(fit.report.warnings, IsEmpty());
}

TEST(Fit, ReportsTheSavedModelsErrorAndWhatTheLogsCover) {
    const OddCell& cell = odd_cells().front();
    const std::string log = Cycler(cell, 1).drive(0.5).log();
    const SavedFit fit(cell.spec, {log});
    EXPECT_NEAR(fit.report.rms_v.front(), fit.error_v(rows_of(log), fit.placements.front().start_soc), 0.0003);
    EXPECT_NEAR(fit.report.soc.least, 0.5, 0.06);
    EXPECT_NEAR(fit.report.soc.most, 1, 0.001);
    EXPECT_NEAR(fit.report.cell_v.most, 4.2, 0.005);
    EXPECT_NEAR(fit.report.current_a.least, -1.5 * cell.capacity_ah, 0.1 * cell.capacity_ah);
    EXPECT_TRUE(fit.report.temperature_c.empty());
    EXPECT_THAT(fit.report.warnings, ElementsAre(AllOf(HasSubstr("below"), HasSubstr("built-in liion curve"))));
}

}  // namespace
}  // namespace cellwright::test
