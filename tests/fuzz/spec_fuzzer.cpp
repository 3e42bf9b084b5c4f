// Battery specs and names.

#include "battery/spec.hpp"
#include "tests/fuzz/fuzzer.hpp"

namespace cellwright::fuzz {
namespace {

bool is_close(double one, double other) {
    return std::abs(one - other) <= 1e-8 * std::abs(one);
}

void feed_spec(std::string_view input) {
    BatterySpec spec;
    if (!accepts([&] { spec = parse_battery_spec(input); })) {
        accepts([&] { check_battery_name(input); });
        return;
    }
    const Envelope& limits = spec.envelope;
    require(limits.min_cell_v <= spec.empty_v && spec.empty_v < spec.full_v && spec.full_v <= limits.max_cell_v,
            "A cell's voltages are in order.");
    require(spec.capacity_ah > 0 && limits.max_charge_a > 0 && limits.max_discharge_a > 0, "Ratings are above zero.");

    const BatterySpec again = parse_battery_spec(to_string(spec));
    require(again.chemistry == spec.chemistry && again.series == spec.series && again.parallel == spec.parallel &&
                again.has_own_protection == spec.has_own_protection && is_close(spec.capacity_ah, again.capacity_ah),
            "A spec reads back as the same battery.");
    for (const auto limit : {&Envelope::min_cell_v, &Envelope::max_cell_v, &Envelope::max_charge_a,
                             &Envelope::max_discharge_a, &Envelope::max_temperature_c, &Envelope::max_drive_s})
        require(is_close(limits.*limit, again.envelope.*limit), "A spec reads back with the same limits.");
}

Seeds spec_seeds() {
    Seeds seeds{"LiPo 3S 2200 mAh 11.1V 30C",
                "pb 6s 7,2Ah; 12 V",
                "nimh 2p 2000mAh, time = 12h",
                "Drone 7",
                "nimh 1s 123.456789049Ah charge=20C empty=1.00000000001V",
                "liion 4s8p 24Ah charge=20C discharge=30A full=4.1V empty=3.3V temperature=45C time=12h protected"};
    for (const std::string& chemistry : chemistry_names()) seeds.push_back(chemistry + " 1s 1Ah charge=C/2");
    return seeds;
}

const Fuzzer spec_fuzzer(feed_spec, spec_seeds);

}  // namespace
}  // namespace cellwright::fuzz
