// BioLogic's .mpr.

#include <optional>

#include "battery/formats/clock_text.hpp"
#include "battery/formats/native/binary.hpp"
#include "battery/formats/native/decoders.hpp"

namespace cellwright::native {
namespace {

struct MprModule {
    std::string name;
    std::string date;
    bool has_new_header = false;
    uint32_t version = 0;
    uint64_t start = 0;  // Of its body.
    uint64_t length = 0;
};

/// A column is known by its id modulo 256.
enum MprId : uint8_t {
    time_id = 4,
    ewe_id = 6,
    increment_id = 7,
    current_id = 8,
    ece_id = 9,
    mean_current_id = 11,
    net_charge_id = 13,
    other_increment_id = 23,
    cycle_id = 24,
    other_mean_current_id = 76,
    mean_ewe_id = 77,
    sequence_id = 131,
    other_mean_ewe_id = 174,
    net_coulombs_id = 178,
    increment_coulombs_id = 179,
    temperature_id = 206,
    half_cycle_id = 212,
};

struct MprColumn {
    enum class Type : uint8_t { flags, u8, u16, u32, f32, f64 };

    uint16_t id = 0;
    Type type = Type::f32;
    size_t offset = 0;

    [[nodiscard]] double value(std::string_view row) const {
        switch (type) {
            case Type::u16:
                return value_at<uint16_t>(row, offset);
            case Type::u32:
                return value_at<uint32_t>(row, offset);
            case Type::f32:
                return value_at<float>(row, offset);
            case Type::f64:
                return value_at<double>(row, offset);
            default:
                return value_at<uint8_t>(row, offset);
        }
    }
};

struct MprRows {
    std::vector<MprColumn> columns;
    size_t width = 0;
    uint64_t start = 0;
    uint64_t count = 0;

    /// The first of these that is there.
    [[nodiscard]] std::optional<MprColumn> find(std::initializer_list<MprId> ids) const {
        for (const MprId id : ids) {
            const auto found =
                std::ranges::find_if(columns, [id](const MprColumn& each) { return each.id % 256 == id; });
            if (found != columns.end()) return *found;
        }
        return std::nullopt;
    }
};

MprColumn::Type type_of(uint16_t id, bool disputed_are_wide) {
    using enum MprColumn::Type;
    const auto is_among = [id](std::initializer_list<int> ids) { return std::ranges::count(ids, id % 256) > 0; };
    if (is_among({1, 2, 3, 21, 31, 65})) return flags;
    if (is_among({4, 7, 11, 13, 23, 24, 74, 110, 112, 115, 116, 123, 124, 125, 126, 182, 211})) return f64;
    if (is_among({39, 131})) return u16;
    if (is_among({212, 213})) return u32;
    if (is_among({253})) return u8;
    return disputed_are_wide && id >= 498 && id <= 502 ? f64 : f32;
}

MprRows lay_out(const std::vector<uint16_t>& ids, bool disputed_are_wide) {
    constexpr std::array<size_t, 6> widths{1, 1, 2, 4, 4, 8};
    MprRows rows;
    bool has_flags = false;
    for (const uint16_t id : ids) {
        const MprColumn::Type type = type_of(id, disputed_are_wide);
        // All the flags share one byte.
        if (type == MprColumn::Type::flags && std::exchange(has_flags, true)) continue;
        rows.columns.push_back({id, type, rows.width});
        rows.width += widths.at(static_cast<size_t>(type));
    }
    return rows;
}

std::vector<MprModule> modules_of(const SizedSource& file) {
    constexpr size_t most_modules = 100;
    std::vector<MprModule> modules;
    Window window(file);
    for (uint64_t at = 52; at < file.size() && modules.size() < most_modules;
         at = modules.back().start + modules.back().length) {
        const std::string_view header = window.at(at, 65);
        const bool is_new = number_at<uint32_t>(header, 41) == UINT32_MAX;
        const size_t size = is_new ? 65 : 57;
        if (!header.starts_with("MODULE") || header.size() < size) break;
        modules.push_back({std::string(trim(header.substr(6, 10))), std::string(header.substr(size - 8, 8)), is_new,
                           number_at<uint32_t>(header, 45), at + size, number_at<uint32_t>(header, is_new ? 45 : 41)});
    }
    return modules;
}

MprRows rows_of(const SizedSource& file, const MprModule& data, const std::string& name) {
    if (!data.has_new_header && data.version != 0 && data.version != 2 && data.version != 3) {
        throw Refusal("bad-file", name, " is a BioLogic .mpr with data of version ", data.version,
                      ", which is not known. ", "Export it from EC-Lab as text.");
    }
    const bool has_short_ids = !data.has_new_header && data.version == 0;
    const size_t old_rows_at = has_short_ids ? 100 : 403 + data.version;
    const size_t rows_at = data.has_new_header ? 1007 : old_rows_at;
    Window window(file);
    const std::string_view body = window.at(data.start, rows_at);
    if (body.size() < rows_at || data.length < rows_at)
        throw Refusal("bad-file", name, " is a BioLogic .mpr that is cut off before its first row.");
    std::vector<uint16_t> ids(number_at<uint8_t>(body, 4));
    for (size_t index = 0; index < ids.size(); ++index) {
        ids[index] = has_short_ids ? number_at<uint8_t>(body, 5 + index)
                                   : number_at<uint16_t>(body, (data.has_new_header ? 6 : 5) + 2 * index);
    }
    const uint64_t count = number_at<uint32_t>(body, 0);
    for (const bool disputed_are_wide : {false, true}) {
        MprRows rows = lay_out(ids, disputed_are_wide);
        if (rows.width == 0 || count * rows.width != data.length - rows_at) continue;
        rows.start = data.start + rows_at;
        rows.count = count;
        return rows;
    }
    throw Refusal("bad-file", name, " is a BioLogic .mpr whose ", count,
                  " rows do not fill its data. It is damaged, or ",
                  "has a column that is not known. Export it from EC-Lab as text.");
}

double zero_unix_s_of(const SizedSource& file, const std::vector<MprModule>& modules) {
    Window window(file);
    for (const MprModule& module : modules) {
        if (module.name != "VMP LOG") continue;
        const std::string_view body = window.at(module.start, 600);
        for (const size_t offset : {585U, 465U, 469U, 473U}) {
            const auto days = number_at<double>(body, offset);
            if (days > 36000 && days < 60000) return unix_s_of_local(date_s_of_serial(days));
        }
    }
    return unknown;
}

class MprStream : public Stream {
public:
    MprStream(const SizedSource& file, MprRows rows, Origin& origin)
        : origin_(origin),
          window_(file),
          rows_(std::move(rows)),
          time_(rows_.find({time_id}).value_or(MprColumn{})),
          ewe_(rows_.find({ewe_id, mean_ewe_id, other_mean_ewe_id})),
          ece_(rows_.find({ece_id})),
          current_(rows_.find({current_id, mean_current_id, other_mean_current_id})),
          net_(rows_.find({net_charge_id, net_coulombs_id})),
          increment_(rows_.find({increment_id, other_increment_id, increment_coulombs_id})),
          sequence_(rows_.find({sequence_id})),
          cycle_(rows_.find({cycle_id})),
          temperature_(rows_.find({temperature_id})) {
        for (const MprColumn& column : rows_.columns) {
            const auto is_this = [&](const std::optional<MprColumn>& used) { return used && used->id == column.id; };
            const bool is_used =
                std::ranges::any_of(std::array{ewe_, ece_, current_, net_, increment_, temperature_}, is_this);
            // The wider ones are times, charges and energies.
            if (column.type == MprColumn::Type::f32 && !is_used) others_.push_back(column);
        }
    }

    bool append_to(std::string& table) override {
        if (!std::exchange(started_, true)) write_header(table);
        const std::string_view rows =
            given_ < rows_.count ? window_.at(rows_.start + given_ * rows_.width, 2 * rows_.width) : "";
        if (rows.size() < rows_.width) return false;
        const std::string_view row = rows.substr(0, rows_.width);
        const bool has_next = ++given_ < rows_.count && rows.size() == 2 * rows_.width;
        if (is_damaged(row, has_next ? rows.substr(rows_.width) : row)) {
            origin_.note("Some of its rows are damaged, since their time runs backwards. The others were read.");
        } else {
            write_row(row, table);
        }
        return true;
    }

private:
    void write_row(std::string_view row, std::string& table) {
        const auto value = [&](const std::optional<MprColumn>& column) {
            return column ? column->value(row) : unknown;
        };
        const double time_s = time_.value(row);
        const double net_ah = value(net_) * charge_scale(net_);
        const double increment_ah = value(increment_) * charge_scale(increment_);
        // The increments miss what passes during an impedance sweep.
        const double moved_ah = !is_known(last_time_s_) ? 0 : known_or(net_ ? net_ah - last_net_ah_ : increment_ah, 0);
        (moved_ah > 0 ? in_ah_ : out_ah_) += std::abs(moved_ah);
        // The usual battery technique records no current. Its mean since the row before stands for it.
        const double step_s = time_s - std::exchange(last_time_s_, time_s);
        if (step_s > 0) mean_current_a_ = known_or(increment_ah, moved_ah) * hour_s / step_s;
        last_net_ah_ = known_or(net_ah, last_net_ah_);

        const bool counts = net_ || increment_;
        for (const double field :
             {time_s, value(ewe_) - (ece_ ? value(ece_) : 0), current_ ? value(current_) / 1e3 : mean_current_a_,
              value(sequence_), value(cycle_), counts ? in_ah_ : unknown, counts ? out_ah_ : unknown,
              value(temperature_), ece_ ? value(ewe_) : unknown, value(ece_)})
            add_field(table, field);
        for (const MprColumn& column : others_) add_field(table, column.value(row));
        end_row(table);
    }

    /// Damage that spoils a row's time has mostly begun within the row before it.
    [[nodiscard]] bool is_damaged(std::string_view row, std::string_view next) const {
        const double time_s = time_.value(row);
        return time_s < last_time_s_ || !(time_.value(next) >= time_s);
    }

    static double charge_scale(const std::optional<MprColumn>& column) {
        const bool in_coulombs =
            column && (column->id % 256 == net_coulombs_id || column->id % 256 == increment_coulombs_id);
        return in_coulombs ? 1 / hour_s : 1e-3;
    }

    void write_header(std::string& table) const {
        table +=
            "Test Time (s)\tVoltage (V)\tCurrent (A)\tNs\tCycle\tCharge Capacity (Ah)\tDischarge Capacity (Ah)\t"
            "Temperature (degC)\tWorking electrode (V)\tCounter electrode (V)\t";
        for (const MprColumn& column : others_) {
            const bool is_set_value = column.id == 5 || column.id == 19 || column.id == 20;
            add_field(table, is_set_value ? "Control" : concat("BioLogic ", column.id));
        }
        end_row(table);
    }

    Origin& origin_;
    Window window_;
    MprRows rows_;
    MprColumn time_;
    std::optional<MprColumn> ewe_, ece_, current_, net_, increment_, sequence_, cycle_, temperature_;
    std::vector<MprColumn> others_;
    bool started_ = false;
    uint64_t given_ = 0;
    double last_time_s_ = unknown;
    double last_net_ah_ = unknown;
    double mean_current_a_ = 0;
    double in_ah_ = 0;
    double out_ah_ = 0;
};

}  // namespace

Table decode_mpr(const SizedSource& file, const std::string& name) {
    static const LogFormat format{.name = "biologic-mpr",
                                  .zero_is_no_probe = true,
                                  .may_have_gaps = false,
                                  .counters = LogFormat::Counters::summed};
    const std::vector<MprModule> modules = modules_of(file);
    const auto data = std::ranges::find(modules, "VMP data", &MprModule::name);
    if (data == modules.end())
        throw Refusal("bad-file", name,
                      " is a BioLogic .mpr without data. It is cut off or damaged, or holds only settings.");
    const MprRows rows = rows_of(file, *data, name);
    const std::optional<MprColumn> time = rows.find({time_id});
    if (!time || !rows.find({ewe_id, mean_ewe_id, other_mean_ewe_id}))
        throw Refusal("bad-file", name, " is a BioLogic .mpr of a technique that records no time or no voltage.");

    Origin origin{.format = &format, .zero_unix_s = zero_unix_s_of(file, modules)};
    if (!is_known(origin.zero_unix_s)) {
        // Only the day is known then, which is that of the first row.
        Window window(file);
        const double first_s = time->value(window.at(std::min(rows.start, file.size()), rows.width));
        origin.zero_unix_s = log_date_unix_s(modules.front().date) - first_s;
    }
    if (data->start + data->length > file.size()) origin.note("The file is cut off. Its whole rows were read.");
    return {"", [&file, rows](Origin& noted) { return std::make_unique<MprStream>(file, rows, noted); }, origin};
}

}  // namespace cellwright::native
