#include <algorithm>

#include "battery/formats/dialects/all.hpp"
#include "battery/quantity.hpp"
#include "battery/text.hpp"

namespace cellwright::dialects {
namespace {

/// Its steps are listed above the table: number, mode, charge and energy.
void add_listed_step(const std::vector<std::string>& fields, std::optional<Totals>& stated) {
    if (fields.size() < 4 || !fields[0].starts_with('*') || fields[1].size() < 2 || fields[1][1] != '-') return;
    std::string charge = fields[2];
    std::ranges::replace(charge, ',', '.');
    Totals& totals = stated ? *stated : stated.emplace();
    (lower(fields[1]).starts_with('d') ? totals.charge_out_ah : totals.charge_in_ah) +=
        parse_number(charge).value_or(0);
}

}  // namespace

/// The CSV of ZKETECH's EB Tester.
LogFormat zketech() {
    return {.name = "zketech",
            .columns = "times cura volv",
            .title = "ebtester",
            .current = LogFormat::Current::no_sign,
            .read_stated_totals = add_listed_step};
}

}  // namespace cellwright::dialects
