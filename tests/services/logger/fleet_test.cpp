// A year in the life of a small fleet, through the real engine, plugins and history.

#include "tests/services/logger/history.hpp"

namespace cellwright::test {
namespace {

enum class Flaw : uint8_t { none, weak, leaky, resistive };

struct RangeTally {
    int stated = 0;
    int held = 0;

    void add(const v1::Range& range, double truth) {
        ++stated;
        held += range.low() <= truth && truth <= range.high() ? 1 : 0;
    }
};

/// One battery and its owner's habits.
class OwnedBattery {
public:
    OwnedBattery(const Chemistry& chemistry, Flaw flaw, uint64_t seed)
        : chemistry_(chemistry),
          dice_(seed),
          series_(dice_.pick({1, 2, 3})),
          bench_(concat(chemistry.name, " ", series_, "s 2Ah"), {{"seed", concat(seed)}}, 0.5) {
        const auto model = std::make_shared<const CellModel>(sim::model_for(chemistry));
        for (int cell = 0; cell < series_; ++cell) {
            sim::CellTraits traits{2 * dice_.between(0.99, 1.01), dice_.between(0.9, 1.1),
                                   leak_factor_ * dice_.between(0.9, 1.1), 1, dice_.between(0.01, 0.02)};
            if (flaw == Flaw::weak && cell == 0) traits.capacity_ah *= 0.75;
            if (flaw == Flaw::resistive) traits.resistance_factor *= 2.5;
            if (flaw == Flaw::leaky)
                traits.self_discharge_factor = dice_.between(0.95, 1.05) *
                                               (0.5 + 5 * chemistry.self_discharge_per_month) /
                                               chemistry.self_discharge_per_month;
            true_leak_ = std::max(true_leak_, traits.self_discharge_factor * chemistry.self_discharge_per_month);
            bench_.device->pack(0).cell(cell) = sim::Cell(model, traits, 0.4, 25);
        }
    }

    /// Ten visits to the bench, with a capacity test in spring and in autumn.
    v1::Life live_a_year(RangeTally& ranges) {
        for (int visit = 0; visit < 10; ++visit) {
            const double began_unix_s = bench_.unix_s();
            charge();
            if (visit == 2 || visit == 7) {
                job({"capacity-test"}, {{"end", "full"}});
            } else if (dice_.one_in(3)) {
                use_elsewhere(dice_.pick({2 * hour_s, 2 * hour_s, 9 * day_s}));
                charge();
            } else if (dice_.one_in(2)) {
                stop_or_break_a_discharge();
                charge();
            }
            bench_.wait(dice_.between(12, 20) * day_s);
            charge();
            tally(ranges);
            // Nobody stores lithium full. A leaky battery is kept from running flat, which would end its year.
            if (chemistry_.voltage_tells_soc(0.5))
                job(file_program("a.steps", "Discharge at C/2 for 25 minutes\nRest for 15 minutes"));
            bench_.wait(std::min(began_unix_s + 36.5 * day_s - bench_.unix_s(), 0.6 * month_s / true_leak_));
        }
        return bench_.life();
    }

private:
    void job(const engine::Program& program, const Settings& settings = {}) {
        bench_.run(concat("run", ++runs_), program, settings);
    }
    void charge() {
        if (chemistry_.family == Family::lead) return job({"cccv"});
        job({std::string(chemistry_.usual_program)});
    }

    void use_elsewhere(double for_s) {
        bench_.wait(for_s / 2);
        const double used_ah = dice_.between(0.6, 0.9);
        for (int cell = 0; cell < series_; ++cell) {
            sim::Cell& each = bench_.device->pack(0).cell(cell);
            each.set_soc(std::max(each.soc() - used_ah / each.capacity_ah(), 0.1));
        }
        bench_.wait(for_s / 2);
    }

    void stop_or_break_a_discharge() {
        bench_.start(concat("run", ++runs_), {"discharge"});
        bench_.run_for(dice_.between(5, 25) * minute_s);
        if (dice_.one_in(2)) bench_.channel().stop();
        if (bench_.channel().run() != nullptr)
            bench_.device->inject(0, sim::parse_fault(series_ > 1 ? "tap-open:1" : "disconnect"));
        bench_.run_for(minute_s);
        bench_.device->repair(0);
        bench_.run_for(0);
        bench_.wait(minute_s);
        bench_.channel().acknowledge();
    }

    void tally(RangeTally& ranges) const {
        const v1::Life life = bench_.life();
        if (life.has_capacity_range_ah()) ranges.add(life.capacity_range_ah(), bench_.true_capacity_ah());
        if (life.has_self_discharge_range()) ranges.add(life.self_discharge_range(), true_leak_);
    }

    const Chemistry& chemistry_;
    Dice dice_;
    int series_;
    LoggedBench bench_;
    double leak_factor_ = dice_.between(0.7, 1.3);
    double true_leak_ = 0;
    int runs_ = 0;
};

class AYearOf : public testing::TestWithParam<std::string> {};

TEST_P(AYearOf, MixedUseNamesEveryPlantedBatteryAndNoHealthyOne) {
    const std::map<Flaw, std::string> signs{
        {Flaw::weak, "holds"}, {Flaw::leaky, "leaks"}, {Flaw::resistive, "resistance is"}};
    RangeTally ranges;
    uint64_t seed = 100 * static_cast<uint64_t>(find_chemistry(GetParam()) - chemistries().data());
    for (int fleet = 0; fleet < cases(1, 4); ++fleet) {
        for (const Flaw flaw : {Flaw::none, Flaw::none, Flaw::weak, Flaw::leaky, Flaw::resistive}) {
            SCOPED_TRACE(++seed);
            const v1::Life life = OwnedBattery(*find_chemistry(GetParam()), flaw, seed).live_a_year(ranges);
            std::vector<std::string> warnings(life.warnings().begin(), life.warnings().end());
            // That is advice on how it was kept, and true of each of them.
            std::erase_if(warnings,
                          [](const std::string& warning) { return warning.find("left full") != std::string::npos; });
            if (flaw == Flaw::none) {
                EXPECT_THAT(warnings, IsEmpty());
            } else {
                EXPECT_THAT(warnings, testing::Contains(HasSubstr(signs.at(flaw))));
            }
            if (flaw != Flaw::leaky) {
                EXPECT_THAT(warnings, testing::Not(testing::Contains(HasSubstr("leaks"))));
            }
        }
    }
    std::cout << GetParam() << ": " << ranges.held << " of " << ranges.stated << " ranges hold the truth.\n";
    EXPECT_GE(ranges.held, 0.9 * ranges.stated);
}

INSTANTIATE_TEST_SUITE_P(Every, AYearOf, testing::ValuesIn(chemistry_names()),
                         [](const auto& each) { return each.param; });

}  // namespace
}  // namespace cellwright::test
