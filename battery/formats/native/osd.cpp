// DataExplorer's .osd, versions 1 to 4.

#include <map>

#include "battery/encoding.hpp"
#include "battery/formats/clock_text.hpp"
#include "battery/formats/headings.hpp"
#include "battery/formats/native/binary.hpp"
#include "battery/formats/native/decoders.hpp"
#include "battery/quantity.hpp"

namespace cellwright::native {
namespace {

using Properties = std::map<std::string, std::string, std::less<>>;

struct OsdColumn {
    std::string name;
    std::string unit;
    double factor = 1;
    double offset = 0;
    double reduction = 0;
    size_t place = 0;  // In a row.
};

struct OsdSet {
    std::string name;
    std::string channel;
    std::vector<OsdColumn> columns;  // Those that are stored.
    size_t width = 0;
    double step_s = 0;  // Negative if the times are stored.
    double started_unix_s = unknown;
    uint64_t rows = 0;
    uint64_t start = 0;

    [[nodiscard]] uint64_t rows_start() const { return start + (step_s < 0 ? 4 * rows : 0); }
    [[nodiscard]] uint64_t end() const { return rows_start() + 4 * rows * width; }
};

std::vector<std::string_view> split_at(std::string_view text, std::string_view mark) {
    std::vector<std::string_view> parts;
    for (size_t end = 0; (end = text.find(mark)) != std::string_view::npos; text.remove_prefix(end + mark.size()))
        parts.push_back(text.substr(0, end));
    parts.push_back(text);
    return parts;
}

/// What follows the colon of "Label : value".
std::string_view labelled_value(std::string_view part) {
    return trim(part.substr(std::min(part.find(':'), part.size() - 1) + 1));
}

Properties properties_of(std::string_view part) {
    Properties properties;
    for (const std::string_view pair : split_at(labelled_value(part), "|-|")) {
        if (const size_t equals = pair.find('='); equals != std::string_view::npos)
            properties.emplace(pair.substr(0, equals), pair.substr(equals + 1));
    }
    return properties;
}

uint64_t count_of(std::string_view part) {
    return static_cast<uint64_t>(std::clamp(parse_number(labelled_value(part)).value_or(0), 0.0, 4e9));
}

/// Of such as "recorded: 2014-06-25, 18:31:35".
double date_within(std::string_view comment) {
    for (size_t at = comment.find('-', 4); at != std::string_view::npos; at = comment.find('-', at + 1)) {
        const std::string_view rest = comment.substr(at - 4, 21);
        const double unix_s = log_date_unix_s(trim(rest.substr(0, rest.find_first_not_of("0123456789-:, "))));
        if (is_known(unix_s)) return unix_s;
    }
    return unknown;
}

void add_columns(std::string_view part, OsdSet& set) {
    for (const std::string_view text : split_at(part, "|:-:|")) {
        Properties column = properties_of(text);
        if (column["_isActive"] != "true") continue;
        const auto number = [&](const char* key, double usual) { return parse_number(column[key]).value_or(usual); };
        set.columns.push_back({printable(column["_name"].substr(0, 100)), printable(column["_unit"].substr(0, 20)),
                               number("factor_DOUBLE", 1), number("offset_DOUBLE", 0), number("reduction_DOUBLE", 0),
                               set.width++});
    }
}

OsdSet parse_set(std::string_view descriptor) {
    OsdSet set;
    for (const std::string_view part : split_at(descriptor, "||::||")) {
        if (part.starts_with("RecordSetName")) set.name = printable(labelled_value(part).substr(0, 100));
        if (part.starts_with("Channel/Configuration Name")) set.channel = labelled_value(part);
        if (part.starts_with("RecordSetComment")) set.started_unix_s = known_or(set.started_unix_s, date_within(part));
        if (part.starts_with("RecordProperties")) add_columns(part, set);
        if (part.starts_with("RecordDataSize")) set.rows = count_of(part);
        if (part.starts_with("RecordSetDataPointer")) set.start = count_of(part);
        if (!part.starts_with("RecordSetProperties")) continue;
        Properties properties = properties_of(part);
        set.step_s = parse_number(properties["timeStep_ms"]).value_or(0) / 1e3;
        set.started_unix_s =
            known_or(unix_s_of_count(parse_number(properties["startTimeStamp"]).value_or(0)), set.started_unix_s);
    }
    return set;
}

std::vector<OsdSet> sets_of(const SizedSource& file, const std::string& name) {
    constexpr size_t most_header_lines = 20;
    constexpr size_t longest_descriptor = 1'000'000;
    Window window(file);
    uint64_t at = 0;
    const auto next_line = [&](bool is_long) {
        const std::string_view head = window.at(at, 4);
        const size_t length =
            is_long ? number_at<uint32_t, std::endian::big>(head, 0) : number_at<uint16_t, std::endian::big>(head, 0);
        at += is_long ? 4 : 2;
        if (length == 0 || length > longest_descriptor || at + length > file.size())
            throw Refusal("bad-file", name, " is a DataExplorer file that is cut off or damaged before its first row.");
        return window.at(std::exchange(at, at + length), length);
    };
    const uint64_t version = count_of(next_line(false));
    if (version < 1 || version > 4)
        throw Refusal("bad-file", name, " is a DataExplorer file of version ", version,
                      ", which is not known. Versions 1 to 4 are.");
    std::string_view line;
    for (size_t lines = 0; lines < most_header_lines && !line.starts_with("NumberRecordSets"); ++lines)
        line = next_line(false);
    const uint64_t count = line.starts_with("NumberRecordSets") ? count_of(line) : 0;
    if (count == 0 || count > most_logs_in_file)
        throw Refusal("bad-file", name, " is a DataExplorer file with ", count, " record sets. From 1 to ",
                      most_logs_in_file, " are read.");
    std::vector<OsdSet> sets;
    while (sets.size() < count) sets.push_back(parse_set(next_line(version == 4)));
    return sets;
}

/// The set's name tells the way of a current that has no sign, unless it names both.
std::string_view state_of(const OsdSet& set) {
    std::string key = key_of(set.name);
    for (const std::string_view word : {"charger", "ladeger"}) {
        if (const size_t at = key.find(word); at != std::string::npos) key.erase(at, word.size());
    }
    size_t discharges = 0;
    for (const std::string_view word : {"entlad", "discharg", "dcharg"}) {
        for (size_t at = 0; (at = key.find(word)) != std::string::npos; ++discharges) key.erase(at, word.size());
    }
    const bool charges = key.find("laden") != std::string::npos || key.find("charg") != std::string::npos;
    if (charges == (discharges > 0)) return "";
    return charges ? "charge" : "discharge";
}

/// A set that has "Spannung 1", "Spannung 2" and so on in place of one voltage, as one set for each number.
std::vector<OsdSet> slots_of(const OsdSet& set) {
    const auto has = [&](const std::string& ending, Role role) {
        return std::ranges::any_of(set.columns, [&](const OsdColumn& column) {
            return std::ranges::any_of(
                names_of(role), [&](std::string_view each) { return key_of(column.name) == concat(each, ending); });
        });
    };
    std::vector<OsdSet> slots;
    const bool has_one_battery = has("", Role::voltage);
    for (char digit = '1';
         !has_one_battery && digit <= '9' && has({digit}, Role::voltage) && has({digit}, Role::current); ++digit) {
        OsdSet& slot = slots.emplace_back(set);
        slot.name += concat(", slot ", digit);
        slot.channel += digit;
        std::erase_if(slot.columns, [&](const OsdColumn& column) { return !column.name.ends_with(digit); });
        for (OsdColumn& column : slot.columns)
            column.name = std::string(trim(column.name.substr(0, column.name.size() - 1)));
    }
    return slots.empty() ? std::vector{set} : slots;
}

class OsdStream : public Stream {
public:
    OsdStream(const SizedSource& file, OsdSet set, Origin& origin)
        : origin_(origin), times_(file), rows_(file), neighbours_(file), set_(std::move(set)), state_(state_of(set_)) {}

    bool append_to(std::string& table) override {
        if (given_ == 0) {
            table += "Test Time (s)\tState\t";
            for (const OsdColumn& column : set_.columns)
                add_field(table, column.unit.empty() ? column.name : concat(column.name, " (", column.unit, ")"));
            end_row(table);
        }
        const std::string_view row = rows_.at(set_.rows_start() + 4 * given_ * set_.width, 4 * set_.width);
        if (given_ == set_.rows || row.size() < 4 * set_.width) return false;
        // Damage that wipes a row has mostly reached into those beside it.
        if (is_wiped(given_) || (given_ > 0 && is_wiped(given_ - 1)) || is_wiped(given_ + 1)) {
            origin_.note("Left out rows that hold nothing but zeros, and those beside them.");
            ++given_;
            return true;
        }
        add_field(table, set_.step_s < 0
                             ? number_at<int32_t, std::endian::big>(times_.at(set_.start + 4 * given_, 4), 0) / 1e4
                             : static_cast<double>(given_) * set_.step_s);
        add_field(table, state_);
        for (const OsdColumn& column : set_.columns) {
            const double raw = number_at<int32_t, std::endian::big>(row, 4 * column.place);
            add_field(table, (raw - 1e3 * column.reduction) * column.factor / 1e3 + column.offset);
        }
        end_row(table);
        ++given_;
        return true;
    }

private:
    bool is_wiped(uint64_t number) {
        const std::string_view row = neighbours_.at(set_.rows_start() + 4 * number * set_.width, 4 * set_.width);
        return number < set_.rows && !row.empty() && row.find_first_not_of('\0') == std::string_view::npos;
    }

    Origin& origin_;
    Window times_;
    Window rows_;
    Window neighbours_;
    OsdSet set_;
    std::string_view state_;
    uint64_t given_ = 0;
};

/// Of one channel. Sets that DataExplorer imported together are all dated by that moment, and are made to follow on.
class Calendar {
public:
    /// Gives the set's start.
    double place(const OsdSet& set) {
        const double length_s = std::max(set.step_s, 0.0) * static_cast<double>(set.rows);
        const bool overlaps = set.started_unix_s < stated_end_s_ && set.started_unix_s + length_s > stated_start_s_;
        const double start_s = overlaps ? end_s_ : set.started_unix_s;
        stated_start_s_ = set.started_unix_s;
        stated_end_s_ = set.started_unix_s + length_s;
        end_s_ = start_s + length_s;
        return start_s;
    }

private:
    // Of the set before.
    double stated_start_s_ = unknown;
    double stated_end_s_ = unknown;
    double end_s_ = unknown;
};

/// Empty if the set's rows lie where its descriptor says, and `next_start` follows them.
std::string misfit_of(const OsdSet& set, std::optional<uint64_t> next_start, uint64_t file_bytes) {
    if (set.width == 0 || set.step_s == 0 || set.start == 0) return "is damaged: its description is not whole";
    if (set.rows_start() + 4 * set.width > file_bytes && set.rows > 0) return "is missing, because the file is cut off";
    const bool fits = next_start ? set.end() == *next_start : set.end() + 4 * set.rows > file_bytes || set.rows == 0;
    return fits ? "" : "is damaged, or stores other columns than it names: its rows do not fill their space";
}

}  // namespace

std::vector<Table> decode_osd(const SizedSource& file, const std::string& name) {
    static const LogFormat format{.name = "dataexplorer",
                                  .current = LogFormat::Current::no_sign,
                                  .zero_is_no_probe = true,
                                  .may_have_wrong_pace = true,
                                  .counters = LogFormat::Counters::preferred};
    const std::vector<OsdSet> sets = sets_of(file, name);
    std::vector<Table> tables;
    std::map<std::string, Calendar> calendars;
    for (size_t index = 0; index < sets.size(); ++index) {
        const bool is_last = index + 1 == sets.size();
        const std::string misfit =
            misfit_of(sets[index], is_last ? std::nullopt : std::optional(sets[index + 1].start), file.size());
        for (const OsdSet& set : slots_of(sets[index])) {
            Origin origin{.format = &format, .zero_unix_s = calendars[set.channel].place(set)};
            if (set.end() > file.size()) origin.note("The file is cut off. Its whole rows were read.");
            const auto open = [&file, name, set, misfit](Origin& noted) {
                if (!misfit.empty())
                    throw Refusal("bad-file", name, ": the record set ", quote(set.name), " ", misfit, ".");
                return std::make_unique<OsdStream>(file, set, noted);
            };
            tables.push_back({set.name, open, origin});
        }
    }
    return tables;
}

}  // namespace cellwright::native
