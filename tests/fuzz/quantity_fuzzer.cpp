// What people type as a quantity or a moment. The first byte chooses the dimension.

#include "battery/moment.hpp"
#include "battery/quantity.hpp"
#include "tests/fuzz/fuzzer.hpp"

namespace cellwright::fuzz {
namespace {

constexpr size_t moment_choice = static_cast<size_t>(Dimension::fraction) + 1;

void feed_moment(std::string_view text) {
    constexpr double now_unix_s = 1.8e9;
    double unix_s = 0;
    if (!accepts([&] { unix_s = parse_moment(text, now_unix_s); })) return;
    // A job stores its moments as text. Earlier ones are refused as past.
    if (unix_s >= now_unix_s)
        require(std::abs(parse_moment(format_moment(unix_s), 0) - unix_s) <= 0.5, "A moment reads back.");
}

void feed_quantity(std::string_view input) {
    const size_t choice = take_choice(input) % (moment_choice + 1);
    if (choice == moment_choice) return feed_moment(input);
    const auto dimension = static_cast<Dimension>(choice);
    for (const double capacity_ah : {unknown, 2.2}) {
        double value = 0;
        if (!accepts([&] { value = parse_quantity(input, dimension, capacity_ah); })) continue;
        require(std::isfinite(value), "A quantity is finite.");
        require(!format_quantity(value, dimension).empty(), "A quantity can be shown.");
    }
    accepts([&] { parse_switch(input); });
}

Seeds quantity_seeds() {
    Seeds seeds;
    for (size_t choice = 0; const char* text : {"-1.5e3", "4,2 V", "C/20", "2200mAh", "20\u00A0Wh", "1,500 kW", "20mΩ",
                                                "1h30min", "\u22125 °F", "15K", "1C/min", "20 %"})
        seeds.push_back(with_choice(choice++, text));
    seeds.push_back(with_choice(static_cast<size_t>(Dimension::current), "C/1e-300"));
    for (const char* text : {"2027-03-01", "2027-03-01T08:00Z", "9999-12-31 08:00:00.5-01:00", "08:00", "in 30 days"})
        seeds.push_back(with_choice(moment_choice, text));
    return seeds;
}

const Fuzzer quantity_fuzzer(feed_quantity, quantity_seeds);

}  // namespace
}  // namespace cellwright::fuzz
