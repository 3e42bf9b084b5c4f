#include "battery/formats/bdf_reader.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <optional>

#include "battery/formats/delimited.hpp"
#include "battery/quantity.hpp"
#include "battery/refusal.hpp"

namespace cellwright {
namespace {

enum class Column : uint8_t { time, voltage, current, temperature, unix_time, cycle, step, step_type };

struct ColumnName {
    Column column;
    std::string_view label;
    std::string_view machine_name;
};

constexpr auto column_names = std::to_array<ColumnName>({
    {Column::time, "Test Time / s", "test_time_second"},
    {Column::voltage, "Voltage / V", "voltage_volt"},
    {Column::current, "Current / A", "current_ampere"},
    {Column::temperature, "Surface Temperature / degC", "surface_temperature_celsius"},
    {Column::unix_time, "Unix Time / s", "unix_time_second"},
    {Column::cycle, "Cycle Count / 1", "cycle_count"},
    {Column::step, "Step Count / 1", "step_count"},
    {Column::step_type, "Step Type", "step_type"},
});

constexpr size_t most_title_lines = 200;
constexpr size_t longest_line = 65536;

std::string letters_and_digits(std::string_view name) {
    std::string key = lower(name);
    std::erase_if(key, [](unsigned char letter) { return std::isalnum(letter) == 0; });
    return key;
}

class BdfReader {
public:
    BdfReader(std::string_view source, VoltageColumn voltage) : source_(source), voltage_(voltage) {}

    BatteryLog read(std::string_view text) {
        const std::vector<std::string_view> lines = split(text, '\n');
        for (const std::string_view line : lines) {
            ++line_number_;
            if (line.size() > longest_line) refuse("the line is longer than ", longest_line, " bytes.");
            if (!columns_.empty()) {
                read_row(line, line_number_ == lines.size());
            } else if (line_number_ <= most_title_lines) {
                find_header(line);
            }
        }
        if (columns_.empty()) {
            throw Refusal("bad-file", source_, " is not a BDF file: no row names the columns \"Test Time / s\"",
                          voltage_ == VoltageColumn::required ? ", \"Voltage / V\"" : "",
                          " and \"Current / A\", in just those units.");
        }
        if (log_.rows.empty()) throw Refusal("bad-file", source_, " has no rows of data.");
        for (const auto& [cause, lines_hit] : dropped_) {
            log_.warnings.push_back(concat("Dropped ", lines_hit.size(), " row(s) ", cause, ", the first on line ",
                                           lines_hit.front(), "."));
        }
        return std::move(log_);
    }

private:
    template <typename... Parts>
    [[noreturn]] void refuse(const Parts&... cause) const {
        throw Refusal("bad-file", source_, ":", line_number_, ": ", cause...);
    }

    void find_header(std::string_view line) {
        for (const char delimiter : {',', ';', '\t', '|'}) {
            header_ = split_fields(line, delimiter);
            std::vector<std::string> keys;
            std::ranges::transform(header_, std::back_inserter(keys), letters_and_digits);
            map_columns(keys);
            if (columns_.size() >= 2) {
                delimiter_ = delimiter;
                return require_columns();
            }
            columns_.clear();
        }
    }

    void map_columns(const std::vector<std::string>& keys) {
        for (size_t index = 0; index < keys.size(); ++index) {
            for (const ColumnName& name : column_names) {
                if (keys[index] != letters_and_digits(name.label) &&
                    keys[index] != letters_and_digits(name.machine_name)) {
                    continue;
                }
                if (!columns_.emplace(name.column, index).second)
                    refuse("the column ", quote(name.label), " is there twice.");
            }
        }
        cell_columns_.clear();
        for (;;) {
            const auto found = std::ranges::find(keys, concat("cell", cell_columns_.size() + 1, "voltagev"));
            if (found == keys.end()) break;
            cell_columns_.push_back(static_cast<size_t>(found - keys.begin()));
        }
    }

    void require_columns() const {
        for (const ColumnName& name : column_names) {
            const bool needed = name.column == Column::time || name.column == Column::current ||
                                (name.column == Column::voltage && voltage_ == VoltageColumn::required);
            if (needed && !columns_.contains(name.column)) {
                refuse("the column ", quote(name.label), " is missing. BDF fixes both its name and its unit.");
            }
        }
    }

    double number_at(size_t index) {
        if (index >= fields_.size()) return unknown;
        std::string field = lower(fields_[index]);
        for (const std::string_view absent : {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}) {
            if (field == absent) return unknown;
        }
        const size_t mark = field.find_first_of(".,");
        const char decimal_mark = mark == std::string::npos ? decimal_mark_ : field[mark];
        if (mark != std::string::npos) field[mark] = '.';
        const std::optional<double> value = parse_number(field);
        if (!value) refuse(quote(fields_[index]), " under ", quote(header_[index]), " is not a number.");
        if (decimal_mark_ != 0 && decimal_mark != decimal_mark_) {
            refuse(quote(fields_[index]), " under ", quote(header_[index]), " is ambiguous: the file has numbers with ",
                   "points and with commas. Save it without thousands separators.");
        }
        decimal_mark_ = decimal_mark;
        return *value;
    }

    double number(Column column) {
        const auto found = columns_.find(column);
        return found == columns_.end() ? unknown : number_at(found->second);
    }

    uint32_t count(Column column) { return static_cast<uint32_t>(std::clamp(known_or(number(column), 0), 0.0, 4e9)); }

    /// A row of other units than BDF's is not skipped, but refused like any other that is not numbers.
    [[nodiscard]] bool repeats_the_units() const {
        const auto says = [this](Column column, std::string_view unit) {
            const auto found = columns_.find(column);
            return found == columns_.end() ||
                   (found->second < fields_.size() && letters_and_digits(fields_[found->second]) == unit);
        };
        return says(Column::time, "s") && says(Column::voltage, "v") && says(Column::current, "a");
    }

    void read_row(std::string_view line, bool unterminated) {
        fields_ = split_fields(line, delimiter_);
        while (!fields_.empty() && fields_.back().empty() && fields_.size() > header_.size()) fields_.pop_back();
        if (std::ranges::all_of(fields_, &std::string::empty) || fields_ == header_) return;
        if (fields_.front().starts_with('#') || (log_.rows.empty() && repeats_the_units())) return;
        if (fields_.size() > header_.size()) {
            refuse("the row has ", fields_.size(), " fields under ", header_.size(), " column names. If the numbers ",
                   "have decimal commas, save the file with semicolons.");
        }
        if (unterminated && fields_.size() < header_.size()) return drop("cut short");

        LogRow row{.time_s = number(Column::time),
                   .voltage_v = number(Column::voltage),
                   .current_a = number(Column::current),
                   .temperature_c = number(Column::temperature),
                   .unix_time_s = number(Column::unix_time),
                   .cycle = count(Column::cycle),
                   .step = count(Column::step)};
        if (const auto type = columns_.find(Column::step_type);
            type != columns_.end() && type->second < fields_.size()) {
            row.step_type = fields_[type->second];
        }
        for (const size_t index : cell_columns_) row.cell_v.push_back(number_at(index));

        if (!is_known(row.time_s + row.current_a + (voltage_ == VoltageColumn::required ? row.voltage_v : 0))) {
            return drop("without time, voltage or current");
        }
        if (!log_.rows.empty() && row.time_s < log_.rows.back().time_s) return drop("whose time runs backwards");
        if (line == previous_line_) return drop("that repeat the row before");
        previous_line_ = line;
        log_.rows.push_back(std::move(row));
    }

    void drop(const char* cause) { dropped_[cause].push_back(line_number_); }

    std::string_view source_;
    VoltageColumn voltage_;
    size_t line_number_ = 0;
    char delimiter_ = ',';
    char decimal_mark_ = 0;
    std::vector<std::string> header_;
    std::vector<std::string> fields_;
    std::string_view previous_line_;
    std::map<Column, size_t> columns_;
    std::vector<size_t> cell_columns_;
    std::map<std::string, std::vector<size_t>> dropped_;
    BatteryLog log_;
};

}  // namespace

BatteryLog read_bdf(std::string_view text, std::string_view source, VoltageColumn voltage) {
    return BdfReader(source, voltage).read(text);
}

}  // namespace cellwright
