#pragma once

// A spreadsheet with a row for each battery, as people keep it.

#include <array>
#include <optional>

#include "battery/numeric.hpp"
#include "battery/refusal.hpp"
#include "battery/spec.hpp"

namespace cellwright {

enum class SheetRole : uint8_t {
    name,
    spec,
    chemistry,
    cells,
    rating,
    capacity,
    resistance,
    status,
    location,
    tags,
    notes,
    none
};

std::string_view name_of(SheetRole role);

class BatterySheet {
public:
    struct Row {
        size_t line = 0;
        std::vector<std::string> fields;
    };

    /// `text` is UTF-8. Throws a Refusal that names `name` if no row is a header.
    BatterySheet(std::string_view text, const std::string& name);

    [[nodiscard]] const std::vector<std::string>& headings() const { return headings_; }
    [[nodiscard]] const std::vector<SheetRole>& roles() const { return roles_; }
    /// Without blank ones.
    [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }

    /// Empty if the sheet has no such column, or the field says that nothing is known.
    [[nodiscard]] std::string text(const Row& row, SheetRole role) const;
    /// These throw a Refusal for the row.
    void check_width(const Row& row) const;
    /// From its spec, or its chemistry, cells and rating. Absent if it has none.
    [[nodiscard]] std::optional<BatterySpec> spec(const Row& row) const;
    /// Unknown if the field is empty. A unit that is not given is the one that makes the figure plausible.
    [[nodiscard]] double capacity_ah(const Row& row, const BatterySpec& spec) const;
    [[nodiscard]] double resistance_ohm(const Row& row, const BatterySpec& spec) const;

private:
    bool take_header(const std::vector<std::string>& fields);
    /// Whether it is a row of units below the header, or one of sums.
    bool take_other_row(const std::vector<std::string>& fields);
    [[nodiscard]] size_t column_of(SheetRole role) const;
    /// Each value in base units that the field may mean.
    [[nodiscard]] std::vector<double> readings(const Row& row, SheetRole role) const;

    std::vector<std::string> headings_;
    std::vector<SheetRole> roles_;
    std::vector<Row> rows_;
};

}  // namespace cellwright
