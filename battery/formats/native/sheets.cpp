#include "battery/formats/native/sheets.hpp"

#include "battery/formats/delimited.hpp"
#include "battery/formats/raw_rows.hpp"

namespace cellwright::native {
namespace {

/// The names under which Arbin's and Neware's programs put the rows.
bool is_named_as_rows(const Table& sheet) {
    const std::string name = lower(sheet.label);
    const auto starts = [&](const char* start) { return name.starts_with(start); };
    return !name.ends_with("chart") &&
           std::ranges::any_of(std::array{"channel", "rawdata", "detail_", "record"}, starts);
}

/// Their summaries may have the same columns as the rows.
bool is_named_as_summary(const Table& sheet) {
    const std::string name = lower(sheet.label);
    const auto starts = [&](const char* start) { return name.starts_with(start); };
    return name.ends_with("chart") || name == "cycle" || name == "step" ||
           std::ranges::any_of(std::array{"statis", "detailtemp", "detailvol", "cycle_"}, starts);
}

/// The number in Arbin's "Channel_1-008_2" or "Channel_11_1". Empty for any other name.
std::string_view channel_of(const Table& sheet) {
    const std::vector<std::string_view> parts = split(sheet.label, '_');
    return parts.size() > 1 && lower(parts[0]) == "channel" ? parts[1] : "";
}

struct SheetPiece {
    StreamSource::Open open;
    size_t skipped_lines = 0;
};

class JoinedStream : public Stream {
public:
    JoinedStream(std::vector<SheetPiece> pieces, Origin& origin) : pieces_(std::move(pieces)), origin_(origin) {}

    bool append_to(std::string& table) override {
        if (!stream_) {
            if (next_ == pieces_.size()) return false;
            skipped_lines_ = pieces_[next_].skipped_lines;
            stream_ = pieces_[next_++].open(origin_);
        }
        std::string lines;
        if (!stream_->append_to(lines)) stream_.reset();
        size_t start = 0;
        // A sheet gives whole lines.
        for (; skipped_lines_ > 0 && start < lines.size(); --skipped_lines_) start = lines.find('\n', start) + 1;
        table.append(lines, start);
        return true;
    }

private:
    std::vector<SheetPiece> pieces_;
    Origin& origin_;
    size_t next_ = 0;
    size_t skipped_lines_ = 0;
    std::unique_ptr<Stream> stream_;
};

struct Span {
    double first_s = unknown;
    double last_s = unknown;
    double longest_step_s = 0;
};

Span span_of(const Table& sheet, const Layout& layout, size_t most_rows) {
    const StreamSource text(sheet.open);
    Oddities oddities;
    RowReader reader(text, sheet.label, layout, {}, {}, oddities);
    Span span;
    RawRow row;
    for (size_t rows = 0; rows < most_rows && reader.next(row); ++rows) {
        span.first_s = known_or(span.first_s, row.time_s);
        span.longest_step_s = std::fmax(span.longest_step_s, row.time_s - span.last_s);
        span.last_s = row.time_s;
    }
    return span;
}

/// Whether its first line is a row of `layout`'s table, with no header above it.
bool starts_with_row(const ByteSource& text, const Layout& layout) {
    LineReader lines(text, "");
    const std::vector<std::string> fields = split_fields(lines.next().value_or(""), layout.delimiter);
    const size_t voltage = layout[Role::voltage].index;
    return fields.size() <= layout.header.size() && voltage < fields.size() && is_number_like(fields[voltage]);
}

/// The sheets of one log.
struct SheetLog {
    Table first;
    Table last;
    Layout last_layout;
    std::vector<SheetPiece> pieces;

    [[nodiscard]] bool is_log() const { return last_layout.format != nullptr; }

    [[nodiscard]] bool goes_on_in(const Table& sheet, const Layout& layout) const {
        if (layout.header != last_layout.header || channel_of(sheet) != channel_of(first)) return false;
        // Neware's time may start again with each step. Its sheets are named Detail_UNIT_CHANNEL, then _1, _2.
        const bool is_named_on =
            is_named_as_rows(sheet) && (sheet.label.starts_with(first.label + "_") || !channel_of(sheet).empty());
        if (layout.header_line == 0 || (layout.format->times_each_step && (is_named_on || numbers_on(sheet, layout))))
            return true;
        const Span before = span_of(last, last_layout, SIZE_MAX);
        const double next_s = span_of(sheet, layout, 1).first_s;
        const double wait_s = next_s - before.last_s;
        return next_s > before.first_s && wait_s >= 0 &&
               (is_named_on || wait_s <= 10 * before.longest_step_s + minute_s);
    }

    /// Whether its first column, which numbers the records, starts above 1.
    static bool numbers_on(const Table& sheet, const Layout& layout) {
        Layout by_number = layout;
        by_number[Role::time] = {0, 1, true};
        const std::string key = key_of(Heading(layout.header[0]).label);
        return (key.starts_with("record") || key == "datapoint") && span_of(sheet, by_number, 1).first_s > 1;
    }
};

void add_sheet(std::vector<SheetLog>& logs, const Table& sheet,
               const std::function<LogOptions(const ByteSource&)>& options_for) {
    const StreamSource text(sheet.open);
    // It can continue only the latest log of its channel.
    SheetLog* open = nullptr;
    for (SheetLog& log : logs) {
        if (log.is_log() && channel_of(log.first) == channel_of(sheet)) open = &log;
    }
    Layout layout;
    try {
        const bool lacks_header = open != nullptr && starts_with_row(text, open->last_layout);
        layout = lacks_header ? open->last_layout : find_layout(text, sheet.label, options_for(text));
        if (lacks_header) layout.header_line = 0;
        if (open != nullptr && open->goes_on_in(sheet, layout)) {
            open->pieces.push_back({sheet.open, layout.header_line});
            open->last = sheet;
            open->last_layout = layout;
            return;
        }
    } catch (const Refusal&) {
        // It is refused again, with its name, when it is read.
        layout = {};
    }
    logs.push_back({sheet, sheet, layout, {{sheet.open, 0}}});
}

}  // namespace

std::vector<Table> join_sheets(std::vector<Table> sheets,
                               const std::function<LogOptions(const ByteSource&)>& options_for) {
    if (std::ranges::any_of(sheets, is_named_as_rows)) std::erase_if(sheets, is_named_as_summary);
    std::vector<SheetLog> logs;
    for (const Table& sheet : sheets) add_sheet(logs, sheet, options_for);
    std::vector<Table> tables;
    tables.reserve(logs.size());
    for (const SheetLog& log : logs) {
        tables.push_back(
            {log.first.label,
             [pieces = log.pieces](Origin& origin) { return std::make_unique<JoinedStream>(pieces, origin); },
             {}});
    }
    return tables;
}

}  // namespace cellwright::native
