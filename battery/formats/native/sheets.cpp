#include "battery/formats/native/sheets.hpp"

#include "battery/formats/delimited.hpp"
#include "battery/formats/raw_rows.hpp"

namespace cellwright::native {
namespace {

/// The names under which Arbin's and Neware's programs put the rows. Their summaries have the same columns.
bool is_named_as_rows(const Table& sheet) {
    const std::string name = lower(sheet.label);
    return (name.starts_with("channel") && !name.ends_with("chart")) || name.starts_with("detail_") ||
           name.starts_with("record");
}

bool is_named_as_summary(const Table& sheet) {
    const std::string name = key_of(sheet.label);
    return name.starts_with("statistic") || name.ends_with("chart") || name.starts_with("detailtemp") ||
           name.starts_with("detailvol") || name.starts_with("cycle") || name.starts_with("statis") || name == "step";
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

class SheetJoiner {
public:
    explicit SheetJoiner(const std::function<LogOptions(const ByteSource&)>& options_for) : options_for_(options_for) {}

    void add(const Table& sheet) {
        const StreamSource text(sheet.open);
        std::optional<Layout> layout;
        try {
            if (last_layout_ && starts_with_row(text, *last_layout_)) {
                layout = last_layout_;
                layout->header_line = 0;
            } else {
                layout = find_layout(text, sheet.label, options_for_(text));
            }
            if (continues(sheet, *layout)) return extend(sheet, *layout);
        } catch (const Refusal&) {
            // It is refused again, with its name, when it is read.
            if (!layout) return logs.push_back(sheet);
        }
        pieces_ = {{sheet.open, 0}};
        open_log_ = logs.size();
        logs.push_back(sheet);
        last_ = sheet;
        last_layout_ = layout;
    }

    std::vector<Table> logs;

private:
    [[nodiscard]] bool continues(const Table& sheet, const Layout& layout) const {
        if (!last_layout_ || layout.header != last_layout_->header) return false;
        // Neware's time may start again with each step, so only the names tell: Detail_UNIT_CHANNEL, then _1, _2.
        const std::string& first = logs[open_log_].label;
        const bool is_named_on = is_named_as_rows(sheet) && sheet.label.starts_with(first + "_");
        const Span next = span_of(sheet, layout, 1);
        if (layout.header_line == 0 || (layout.format->times_each_step && (is_named_on || numbers_on(sheet, layout))))
            return true;
        const Span before = span_of(last_, *last_layout_, SIZE_MAX);
        const double wait_s = next.first_s - before.last_s;
        return next.first_s > before.first_s && wait_s >= 0 &&
               (is_named_on || wait_s <= 10 * before.longest_step_s + minute_s);
    }

    /// Whether its first column, which numbers the records, starts above 1.
    static bool numbers_on(const Table& sheet, const Layout& layout) {
        Layout by_number = layout;
        by_number[Role::time] = {0, 1, true};
        const std::string key = key_of(Heading(layout.header[0]).label);
        return (key.starts_with("record") || key == "datapoint") && span_of(sheet, by_number, 1).first_s > 1;
    }

    void extend(const Table& sheet, const Layout& layout) {
        pieces_.push_back({sheet.open, layout.header_line});
        logs[open_log_].open = [pieces = pieces_](Origin& origin) {
            return std::make_unique<JoinedStream>(pieces, origin);
        };
        last_ = sheet;
        last_layout_ = layout;
    }

    const std::function<LogOptions(const ByteSource&)>& options_for_;
    std::vector<SheetPiece> pieces_;  // Of the log that a further sheet may continue.
    size_t open_log_ = 0;
    Table last_;
    std::optional<Layout> last_layout_;
};

}  // namespace

std::vector<Table> join_sheets(std::vector<Table> sheets,
                               const std::function<LogOptions(const ByteSource&)>& options_for) {
    if (std::ranges::any_of(sheets, is_named_as_rows)) std::erase_if(sheets, is_named_as_summary);
    SheetJoiner joiner(options_for);
    for (const Table& sheet : sheets) joiner.add(sheet);
    return std::move(joiner.logs);
}

}  // namespace cellwright::native
