#include "battery/analysis/differential_capacity.hpp"
#include "battery/analysis/matching.hpp"
#include "battery/formats/svg_plot.hpp"
#include "battery/quantity.hpp"
#include "tests/support/measured.hpp"

namespace cellwright::test {
namespace {

TEST(Matching, FindsTheBestOfAllWaysToGroupSixCells) {
    for (int seed = 0; seed < cases(10, 500); ++seed) {
        Dice dice(seed);
        std::vector<double> sizes_ah(6);
        std::vector<TestedCell> cells{{"poor", 1}};
        for (double& size_ah : sizes_ah) cells.push_back({"cell", size_ah = dice.between(2, 3)});
        const auto squares = [](double first, double second, double third) {
            return first * first + second * second + third * third;
        };
        double best = infinite;
        std::ranges::sort(sizes_ah);
        do {
            best = std::min(best,
                            squares(sizes_ah[0] + sizes_ah[1], sizes_ah[2] + sizes_ah[3], sizes_ah[4] + sizes_ah[5]));
        } while (std::ranges::next_permutation(sizes_ah).found);
        const Matching found = match_cells(cells, 3, 2);
        EXPECT_NEAR(
            squares(found.groups[0].capacity_ah(), found.groups[1].capacity_ah(), found.groups[2].capacity_ah()), best,
            1e-9);
        EXPECT_THAT(found.spare, ElementsAre(testing::Field(&TestedCell::name, "poor")));
    }
}

TEST(Matching, EvensOutALargePackInCapacityAndResistance) {
    Dice dice(1);
    std::vector<TestedCell> cells(80);
    for (TestedCell& cell : cells) cell = {"cell", dice.between(1.8, 2.6), dice.between(0.04, 0.09)};
    const Matching found = match_cells(cells, 13, 6);
    for (const CellGroup& group : found.groups) {
        EXPECT_NEAR(group.capacity_ah() / found.groups[0].capacity_ah(), 1, 0.002);
        EXPECT_NEAR(group.resistance_ohm() / found.groups[0].resistance_ohm(), 1, 0.04);
    }
    EXPECT_THAT(refusal_of([&] { match_cells(cells, 14, 6); }), HasSubstr("needs 84"));
}

TEST(DifferentialCapacity, IsTheSlopeOfChargeOverVoltage) {
    DifferentialCapacity bands(0.01);
    for (int row = 0; row <= 27; ++row)
        bands.add({.voltage_v = 3.5 + 0.037 * row, .totals = {.charge_in_ah = 2 * 0.037 * row}});
    EXPECT_NEAR(bands.curve(true).at(40).y, 2, 1e-9);
    EXPECT_THAT(bands.curve(false), IsEmpty());
}

TEST(SvgPlot, KeepsTextAsText) {
    std::ostringstream svg;
    write_svg(svg, {"<script>&", "x", {{"y", {{"", {{0, 1}, {1, unknown}}}}}}});
    EXPECT_THAT(svg.str(), AllOf(HasSubstr("&#60;script&#62;&#38;"), testing::Not(HasSubstr("nan"))));
}

TEST(Forecast, FollowsAnEvenFadeAndSaysNothingOfNone) {
    Dice dice(1);
    std::vector<Point> fading;
    std::vector<Point> steady;
    for (int cycle = 1; cycle <= 200; ++cycle) {
        fading.push_back({1.0 * cycle, 1 - cycle * 0.0004 + dice.noise(0.0005)});
        steady.push_back({1.0 * cycle, 1 + (cycle % 2) * 0.0005});
    }
    const LifeForecast end = std::get<LifeForecast>(forecast_life(fading, 0.8));
    EXPECT_NEAR(end.likely, 500, 15);
    EXPECT_TRUE(end.earliest < 500 && end.latest > 500);
    EXPECT_EQ(std::get<NoForecast>(forecast_life(steady, 0.8)), NoForecast::too_little_fade);
    EXPECT_EQ(std::get<NoForecast>(forecast_life(std::span(fading).first(100), 0.8)), NoForecast::too_little_fade);
    EXPECT_EQ(std::get<NoForecast>(forecast_life(fading, 0.95)), NoForecast::already_there);
}

TEST(Forecast, NineInTenRangesHoldTheEndOfFadesThatSlowOrQuicken) {
    int given = 0;
    int held = 0;
    for (int seed = 0; seed < 500; ++seed) {
        Dice dice(seed);
        const double life = dice.between(200, 2000);
        const double power = dice.between(0.5, 2.5);
        const double noise = dice.between(0.0005, 0.004);
        const double seen = dice.between(0.1, 0.9) * life;
        const int tests = dice.pick({6, 12, 40, 150});
        std::vector<Point> capacities;
        for (int test = 0; test < tests; ++test) {
            const double cycle = seen * test / (tests - 1);
            capacities.push_back({cycle, 1 - 0.2 * std::pow(cycle / life, power) + dice.noise(noise)});
        }
        const auto result = forecast_life(capacities, 0.8);
        if (const auto* end = std::get_if<LifeForecast>(&result)) {
            ++given;
            held += end->earliest <= life && life <= end->latest ? 1 : 0;
        }
    }
    std::cout << held << " of " << given << " ranges hold the end.\n";
    EXPECT_GT(given, 200);
    EXPECT_GE(held, 0.9 * given);
}

TEST_F(Measured, TheForecastBracketsAKneesEndOfLife) {
    constexpr double true_end = 485;
    std::vector<Point> series;
    const std::string text = read_text_file(folder / "cells/ageing_severson2019_b2c30.csv", megabyte);
    for (const std::string_view line : split(text, '\n')) {
        const std::vector<std::string_view> fields = split(line, ',');
        if (fields.size() > 2 && parse_number(fields[1]))
            series.push_back({parse_number(fields[1]).value_or(0), parse_number(fields[2]).value_or(0)});
    }
    for (int tenth = 1; tenth <= 10; ++tenth) {
        const auto result = forecast_life(std::span(series).first(static_cast<size_t>(true_end * tenth / 10)), 80);
        const auto* end = std::get_if<LifeForecast>(&result);
        EXPECT_TRUE(end != nullptr || tenth < 6 || tenth == 10) << tenth;
        if (end == nullptr) continue;
        std::cout << "From " << tenth << " tenths: " << end->likely << " (" << end->earliest << " to " << end->latest
                  << ")\n";
        EXPECT_TRUE(end->earliest <= true_end && true_end <= end->latest) << tenth;
        EXPECT_NEAR(end->likely / true_end, 1, tenth >= 8 ? 0.1 : 0.65) << tenth;
    }
}

}  // namespace
}  // namespace cellwright::test
