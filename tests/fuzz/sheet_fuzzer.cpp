// Spreadsheets of batteries.

#include "battery/encoding.hpp"
#include "battery/formats/battery_sheet.hpp"
#include "battery/formats/delimited.hpp"
#include "tests/fuzz/fuzzer.hpp"

namespace cellwright::fuzz {
namespace {

void check_sheet_row(const BatterySheet& sheet, const BatterySheet::Row& row) {
    sheet.check_width(row);
    const BatterySpec spec = sheet.spec(row).value_or(parse_counted_spec("liion 1s 2500mAh"));
    const double capacity_ah = known_or(sheet.capacity_ah(row, spec), 0);
    require(capacity_ah >= 0 && capacity_ah <= 1.5 * spec.capacity_ah, "A capacity is plausible.");
    const double resistance_ohm = known_or(sheet.resistance_ohm(row, spec), 1);
    require(resistance_ohm > 0 && std::isfinite(resistance_ohm), "A resistance is positive.");

    const std::string notes(trim(sheet.text(row, SheetRole::notes)));
    const std::string written = text_field(notes);
    std::string_view rest = written;
    require(without_formula_guard(take_record(rest, ',', true).fields.at(0)) == notes,
            "Text comes back as it was written.");
}

void feed_sheet(std::string_view input) {
    accepts([&] {
        const BatterySheet sheet(decode_text(input, "sheet"), "sheet");
        for (const BatterySheet::Row& row : sheet.rows()) accepts([&] { check_sheet_row(sheet, row); });
    });
}

Seeds sheet_seeds() {
    return {"Cells\nName;Spec;Capacity (mAh);IR;Notes\nA1;liion 1s 3Ah;2.450;45 mOhm;\"'=a\n\"\"b\"\n",
            "#,Chemistry,Cells,Rated capacity,Capacity,Resistance / Ohm\n1,LiPo,3,\"2,200\",1.9Ah,0.03\n"};
}

const Fuzzer sheet_fuzzer(feed_sheet, sheet_seeds);

}  // namespace
}  // namespace cellwright::fuzz
