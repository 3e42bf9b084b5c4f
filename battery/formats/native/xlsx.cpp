// The worksheets of an .xlsx workbook.

#include <ctime>
#include <map>

#include "battery/encoding.hpp"
#include "battery/formats/clock_text.hpp"
#include "battery/formats/native/binary.hpp"
#include "battery/formats/native/decoders.hpp"
#include "battery/formats/native/xml.hpp"
#include "battery/formats/written_number.hpp"

namespace cellwright::native {
namespace {

constexpr size_t longest_cell = 1000;
constexpr size_t most_sheet_columns = 2000;

/// How a number is shown. Only that tells a date or a duration from any other.
enum class Shown : uint8_t { number, day, moment, duration };

struct Workbook {
    std::string texts;  // The shared ones, joined.
    std::vector<uint32_t> text_ends;
    std::vector<Shown> styles;
    double days_from_1900 = 0;  // To its own first day.

    [[nodiscard]] std::string_view text(size_t index) const {
        if (index >= text_ends.size()) return {};
        const size_t start = index == 0 ? 0 : text_ends[index - 1];
        return std::string_view(texts).substr(start, text_ends[index] - start);
    }
};

size_t whole_number(std::string_view text) {
    size_t number = 0;
    std::from_chars(text.data(), text.data() + text.size(), number);
    return number;
}

/// Whole characters only, so that it stays UTF-8.
void append_within_limit(std::string& cell, std::string_view text) {
    size_t count = std::min(text.size(), longest_cell - std::min(cell.size(), longest_cell));
    while (count > 0 && count < text.size() && !starts_character(text[count])) --count;
    cell += text.substr(0, count);
}

Shown shown_by_code(std::string_view code) {
    std::string letters;
    for (size_t at = 0; at < code.size() && code[at] != ';'; ++at) {
        const bool is_elapsed = code[at] == '[' && code.find_first_not_of("hHmMsS", at + 1) == code.find(']', at);
        if (code[at] == '"' || (code[at] == '[' && !is_elapsed)) {
            at = std::min(code.find(code[at] == '"' ? '"' : ']', at + 1), code.size());
        } else if (code[at] == '\\' || code[at] == '_' || code[at] == '*') {
            ++at;
        } else {
            letters += code[at];
        }
    }
    letters = lower(letters);
    const bool has_clock = letters.find_first_of("hs") != std::string::npos;
    const bool has_year = letters.find('y') != std::string::npos;
    if (has_year || (letters.find('d') != std::string::npos && letters.find('m') < letters.find('h')))
        return has_clock ? Shown::moment : Shown::day;
    return has_clock ? Shown::duration : Shown::number;
}

Shown shown_by_id(size_t id) {
    if ((id >= 14 && id <= 17) || (id >= 27 && id <= 31)) return Shown::day;
    if ((id >= 18 && id <= 21) || (id >= 45 && id <= 47) || (id >= 32 && id <= 35)) return Shown::duration;
    return id == 22 ? Shown::moment : Shown::number;
}

void read_styles(const ZipArchive& archive, const ZipArchive::Member& member, Workbook& workbook) {
    constexpr size_t most_styles = 100'000;
    std::map<size_t, Shown> own;
    bool in_cell_styles = false;
    XmlReader reader(archive, member);
    reader.on_start = [&](std::string_view name, const XmlReader::Attributes& attributes) {
        const size_t id = whole_number(attributes["numFmtId"]);
        if (name == "numFmt" && own.size() < most_styles)
            own.emplace(id, shown_by_code(attributes["formatCode"].substr(0, 200)));
        if (name == "cellXfs") in_cell_styles = true;
        if (name == "xf" && in_cell_styles && workbook.styles.size() < most_styles)
            workbook.styles.push_back(own.contains(id) ? own[id] : shown_by_id(id));
    };
    reader.on_end = [&](std::string_view name) { in_cell_styles = in_cell_styles && name != "cellXfs"; };
    reader.read_all();
}

void read_shared_texts(const ZipArchive& archive, const ZipArchive::Member& member, Workbook& workbook) {
    std::string item;
    bool in_text = false;
    bool in_phonetics = false;
    XmlReader reader(archive, member);
    reader.on_start = [&](std::string_view name, const XmlReader::Attributes&) {
        in_phonetics = in_phonetics || name == "rPh";
        in_text = name == "t" && !in_phonetics;
    };
    reader.on_text = [&](std::string_view text) {
        if (in_text) append_within_limit(item, text);
    };
    reader.on_end = [&](std::string_view name) {
        in_text = false;
        in_phonetics = in_phonetics && name != "rPh";
        if (name != "si") return;
        workbook.texts += std::exchange(item, {});
        workbook.text_ends.push_back(static_cast<uint32_t>(workbook.texts.size()));
        if (workbook.texts.size() + 4 * workbook.text_ends.size() > most_held_bytes)
            throw Refusal("bad-file", archive.name(), " holds more than ", most_held_bytes / megabyte_bytes,
                          " MB of text. Export it as CSV.");
    };
    reader.read_all();
}

/// As the reader of text takes it: "2024-09-20 20:32:34.500", or "26:03:04.500".
std::string clock_text_of(double days, Shown shown) {
    const int64_t all_ms = std::llround(1e3 * (shown == Shown::duration ? days * day_s : date_s_of_serial(days)));
    const int64_t whole_s = all_ms / 1000;
    std::array<char, 64> text{};
    size_t length = 0;
    if (shown != Shown::duration) {
        const auto unix_s = static_cast<time_t>(whole_s);
        tm date{};
        length = strftime(text.data(), text.size(), "%F ", gmtime_r(&unix_s, &date));
        if (shown == Shown::day && all_ms % 86'400'000 == 0) return {text.data(), length - 1};
    }
    const auto two_digits = [](int64_t number) { return (number < 10 ? "0" : "") + std::to_string(number); };
    const int64_t hours = whole_s / 3600;
    return std::string(text.data(), length) + two_digits(shown == Shown::duration ? hours : hours % 24) + ':' +
           two_digits(whole_s / 60 % 60) + ':' + two_digits(whole_s % 60) + '.' +
           std::to_string(1000 + all_ms % 1000).substr(1);
}

class SheetStream : public Stream {
public:
    SheetStream(const ZipArchive& archive, const ZipArchive::Member& member, std::shared_ptr<const Workbook> workbook)
        : reader_(archive, member), workbook_(std::move(workbook)) {
        reader_.on_start = [this](std::string_view name, const XmlReader::Attributes& attributes) {
            start(name, attributes);
        };
        reader_.on_text = [this](std::string_view text) {
            if (in_value_) append_within_limit(value_, text);
        };
        reader_.on_end = [this](std::string_view name) {
            in_value_ = false;
            if (name == "c") end_cell();
            if (name == "row") end_sheet_row();
        };
    }

    bool append_to(std::string& table) override {
        const bool has_more = reader_.read_block();
        table += std::exchange(rows_, {});
        return has_more;
    }

private:
    void start(std::string_view name, const XmlReader::Attributes& attributes) {
        constexpr size_t most_blank_rows = 20;
        in_value_ = name == "v" || name == "t";
        if (name == "row") {
            // So that a line's number is its row's.
            const size_t number = std::max(whole_number(attributes["r"]), row_number_ + 1);
            rows_.append(std::min(number - row_number_ - 1, most_blank_rows), '\n');
            row_number_ = number;
        }
        if (name != "c") return;
        value_.clear();
        type_ = attributes["t"].substr(0, 10);
        style_ = whole_number(attributes["s"]);
        size_t column = 0;
        for (const char letter : attributes["r"].substr(0, 3)) {
            if (letter >= 'A' && letter <= 'Z') column = 26 * column + static_cast<size_t>(letter - 'A' + 1);
        }
        column_ = std::max(column, column_ + 1);
    }

    void end_cell() {
        if (value_.empty() || type_ == "e" || column_ > most_sheet_columns) return;
        row_.append(column_ - 1 - std::exchange(written_, column_), '\t');
        if (type_ == "s") return add_field(row_, workbook_->text(whole_number(value_)));
        const bool is_number = type_.empty() || type_ == "n";
        Shown shown = is_number && style_ < workbook_->styles.size() ? workbook_->styles[style_] : Shown::number;
        double days = shown == Shown::number ? unknown : parse_written_number(value_).value;
        if (!is_known(days) || days < 0 || days >= 1e5) return add_field(row_, value_);
        // A date may be shown as its time alone, and a duration as a date in 1900.
        const bool is_date = days + workbook_->days_from_1900 > 25569;
        if (is_date) days += workbook_->days_from_1900;
        if (is_date && shown == Shown::duration) shown = Shown::moment;
        add_field(row_, clock_text_of(days, is_date ? shown : Shown::duration));
    }

    void end_sheet_row() {
        if (row_.empty()) row_ = "\t";
        end_row(row_);
        rows_ += row_;
        row_.clear();
        column_ = written_ = 0;
    }

    XmlReader reader_;
    std::shared_ptr<const Workbook> workbook_;
    std::string rows_;
    std::string row_;
    size_t row_number_ = 0;
    size_t column_ = 0;   // From 1.
    size_t written_ = 0;  // Columns in `row_`.
    std::string type_;
    size_t style_ = 0;
    std::string value_;
    bool in_value_ = false;
};

struct Relation {
    std::string type;
    const ZipArchive::Member* member;
};

std::map<std::string, Relation, std::less<>> relations_of(const ZipArchive& archive) {
    const ZipArchive::Member* list = archive.find("xl/_rels/workbook.xml.rels");
    if (list == nullptr)
        throw Refusal("bad-file", archive.name(), " is a damaged workbook: it does not list its parts.");
    std::map<std::string, Relation, std::less<>> relations;
    XmlReader reader(archive, *list);
    size_t count = 0;
    reader.on_start = [&](std::string_view name, const XmlReader::Attributes& attributes) {
        if (name != "Relationship" || ++count > 2 * most_logs_in_file) return;
        const std::string_view target = attributes["Target"];
        const std::string_view type = attributes["Type"];
        relations[std::string(attributes["Id"])] = {
            std::string(type.substr(type.rfind('/') + 1)),
            archive.find(target.starts_with('/') ? std::string(target.substr(1)) : concat("xl/", target))};
    };
    reader.read_all();
    return relations;
}

}  // namespace

std::vector<Table> decode_xlsx(const ZipArchive& archive) {
    const auto relations = relations_of(archive);
    const auto workbook = std::make_shared<Workbook>();
    const auto part = [&](std::string_view type) {
        const auto found = std::ranges::find_if(relations, [&](const auto& each) { return each.second.type == type; });
        return found != relations.end() ? found->second.member : archive.find(concat("xl/", type, ".xml"));
    };
    if (const ZipArchive::Member* styles = part("styles")) read_styles(archive, *styles, *workbook);
    if (const ZipArchive::Member* texts = part("sharedStrings")) read_shared_texts(archive, *texts, *workbook);

    std::vector<Table> sheets;
    std::vector<const ZipArchive::Member*> members;
    XmlReader reader(archive, *archive.find("xl/workbook.xml"));
    reader.on_start = [&](std::string_view name, const XmlReader::Attributes& attributes) {
        if (name == "workbookPr" && (attributes["date1904"] == "1" || attributes["date1904"] == "true"))
            workbook->days_from_1900 = 1462;
        const auto relation = name == "sheet" ? relations.find(attributes["id"]) : relations.end();
        if (relation == relations.end() || relation->second.type == "chartsheet") return;
        const std::string label = printable(attributes["name"].substr(0, 100));
        const ZipArchive::Member* member = relation->second.member;
        if (member == nullptr || std::ranges::count(members, member) > 0)
            throw Refusal("bad-file", archive.name(), " is a damaged workbook: it lacks its sheet ", quote(label), ".");
        members.push_back(member);
        sheets.push_back({label,
                          [&archive, member, workbook](Origin&) {
                              return std::make_unique<SheetStream>(archive, *member, workbook);
                          },
                          {}});
    };
    reader.read_all();
    return sheets;
}

}  // namespace cellwright::native
