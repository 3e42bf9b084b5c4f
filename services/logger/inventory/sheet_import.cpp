#include <set>

#include "battery/encoding.hpp"
#include "battery/formats/battery_sheet.hpp"
#include "battery/formats/native/decoders.hpp"
#include "battery/formats/native/file_kinds.hpp"
#include "battery/quantity.hpp"
#include "platform/os/files.hpp"
#include "services/logger/batteries.hpp"
#include "services/logger/inventory/sheets.hpp"
#include "services/logger/inventory/shelving.hpp"

namespace cellwright::logger {
namespace {

/// Of a workbook, the first sheet that has the headings.
BatterySheet open_sheet(const std::string& content, const std::string& name) {
    if (content.size() > most_program_bytes)
        throw Refusal("bad-file", name, " is larger than ", most_program_bytes / megabyte, " MB.");
    const TextSource file(content);
    if (native::kind_of(file, name) != native::FileKind::zip) return {decode_text(content, name), name};
    native::Allowance allowance(name, content.size());
    const native::ZipArchive archive(file, name, allowance);
    if (archive.find("xl/workbook.xml") == nullptr)
        throw Refusal("bad-file", name, " is an archive, and no workbook. Unpack it first.");
    std::vector<Refusal> refusals;
    for (const native::Table& sheet : native::decode_xlsx(archive)) {
        try {
            const std::string text = native::StreamSource(sheet.open).head(most_program_bytes + 1);
            if (text.size() <= most_program_bytes) return {text, name};
        } catch (const Refusal& refusal) {
            refusals.push_back(refusal);
        }
    }
    throw refusals.empty() ? Refusal("bad-file", name, " has no sheet, or none that is small enough.")
                           : Refusal(refusals.front());
}

/// What one row changes. Making it throws a Refusal if the row has an error.
class RowChange {
public:
    /// `old` is null for a new battery.
    RowChange(const BatterySheet& sheet, const BatterySheet::Row& row, const v1::Battery* old,
              const std::string& usual_spec)
        : battery_(old != nullptr ? *old : v1::Battery()) {
        sheet.check_width(row);
        battery_.set_name(sheet.text(row, SheetRole::name));
        check_battery_name(battery_.name());
        const std::optional<BatterySpec> given = sheet.spec(row);
        if (!given && old == nullptr && usual_spec.empty())
            throw Refusal("bad-battery",
                          "A new battery needs a spec, such as \"liion 1s 2500mAh\". Add a column Spec, or give one "
                          "spec for all.");
        const BatterySpec spec = given ? *given : parse_counted_spec(old != nullptr ? old->spec() : usual_spec);
        if (old == nullptr || to_string(parse_battery_spec(old->spec())) != to_string(spec)) {
            battery_.set_spec(to_string(spec));
            changes.push_back(battery_.spec());
        }
        const std::string notes = sheet.text(row, SheetRole::notes);
        if (notes.size() > most_notes_bytes) throw Refusal("bad-battery", "The notes are longer than 100,000 bytes.");
        if (!notes.empty() && notes != trim(battery_.notes())) {
            battery_.set_notes(notes);
            changes.emplace_back("notes");
        }
        is_saved_ = !changes.empty();
        read_shelving(sheet, row);
        read_figures(sheet.capacity_ah(row, spec), sheet.resistance_ohm(row, spec));
    }

    void store(Database& database) const {
        if (is_saved_) save_battery(database, battery_);
        update_batteries(database, shelving_);
        if (!is_known(capacity_ah_) && !is_known(resistance_ohm_)) return;
        database.run(R"sql(INSERT INTO typed_figures VALUES ($1, $2, $3) ON CONFLICT (battery) DO UPDATE SET
            capacity_ah = coalesce(excluded.capacity_ah, typed_figures.capacity_ah),
            resistance_ohm = coalesce(excluded.resistance_ohm, typed_figures.resistance_ohm))sql",
                     {battery_.name(), capacity_ah_, resistance_ohm_});
    }

    std::vector<std::string> changes;
    std::string remark;

private:
    void read_shelving(const BatterySheet& sheet, const BatterySheet::Row& row) {
        shelving_.add_names(battery_.name());
        const std::string status = sheet.text(row, SheetRole::status);
        if (!status.empty() && parse_status(status) != battery_.status()) {
            if (!battery_.pack().empty())
                throw Refusal("in-pack", "It is in the pack ", quote(battery_.pack()),
                              ", so its status stays until that is taken apart.");
            shelving_.set_status(changes.emplace_back(parse_status(status)));
        }
        if (const std::string location = sheet.text(row, SheetRole::location);
            !location.empty() && location != battery_.location()) {
            shelving_.set_location(location);
            changes.push_back("location " + location);
        }
        std::string tags = sheet.text(row, SheetRole::tags);
        std::ranges::replace(tags, ';', ',');
        for (const std::string_view part : split(tags, ',')) {
            const std::string tag(trim(part));
            if (tag.empty() || std::ranges::count(battery_.tags(), lower(tag), lower) > 0) continue;
            shelving_.add_add_tags(tag);
            changes.push_back("tag " + tag);
        }
        check_shelving(shelving_);
    }

    void read_figures(double capacity_ah, double resistance_ohm) {
        const v1::Life& life = battery_.life();
        const auto take = [&](double value, Dimension dimension, bool is_there, double shown, bool is_typed) {
            // Our own sheet rounds to a hundredth of a thousandth.
            if (!is_known(value) || (is_there && std::abs(value - shown) <= 1e-5 * std::max(shown, 1.0)))
                return unknown;
            if (is_there && !is_typed) {
                remark += concat(" It keeps its own ", format_quantity(shown, dimension), ".");
                return unknown;
            }
            changes.push_back(format_quantity(value, dimension));
            return value;
        };
        capacity_ah_ =
            take(capacity_ah, Dimension::charge, life.has_capacity_ah(), life.capacity_ah(), life.capacity_typed());
        resistance_ohm_ = take(resistance_ohm, Dimension::resistance, life.has_resistance_ohm(), life.resistance_ohm(),
                               life.resistance_typed());
    }

    v1::Battery battery_;
    bool is_saved_ = false;
    v1::UpdateBatteriesRequest shelving_;
    double capacity_ah_ = unknown;
    double resistance_ohm_ = unknown;
};

/// Adds the verdict on each row to `response`.
std::vector<RowChange> plan_changes(const BatterySheet& sheet, const v1::ListBatteriesResponse& list,
                                    const std::string& usual_spec, v1::ImportBatteriesResponse& response) {
    std::map<std::string, const v1::Battery*> known;
    for (const v1::Battery& battery : list.batteries()) known[battery.name()] = &battery;
    std::map<std::string, size_t> first_lines;
    std::vector<RowChange> changes;
    for (const BatterySheet::Row& row : sheet.rows()) {
        const std::string name = sheet.text(row, SheetRole::name);
        v1::SheetRow& verdict = *response.add_rows();
        verdict.set_line(static_cast<uint32_t>(row.line));
        verdict.set_name(printable(name.substr(0, 400)));
        try {
            if (name.empty()) throw Refusal("bad-battery", "It has no name.");
            if (const auto [first, is_first] = first_lines.emplace(name, row.line); !is_first)
                throw Refusal("name-taken", "Line ", first->second, " has that name already.");
            const v1::Battery* const old = known[name];
            RowChange change(sheet, row, old, usual_spec);
            verdict.set_outcome(old == nullptr ? "added" : "changed");
            verdict.set_message(
                std::string(trim(concat(join(change.changes), change.changes.empty() ? "" : ".", change.remark))));
            if (change.changes.empty()) verdict.set_outcome("same");
            if (!change.changes.empty()) changes.push_back(std::move(change));
        } catch (const Refusal& refusal) {
            verdict.set_outcome("error");
            verdict.set_message(printable(refusal.what()));
        }
    }
    return changes;
}

}  // namespace

v1::ImportBatteriesResponse import_batteries(Archive& archive, const v1::ImportBatteriesRequest& request,
                                             double now_unix_s) {
    if (!request.spec().empty()) parse_counted_spec(request.spec());
    const BatterySheet sheet =
        open_sheet(request.content(), printable(request.file_name().empty() ? "The file" : request.file_name()));
    v1::ImportBatteriesResponse response;
    for (size_t index = 0; index < sheet.headings().size(); ++index) {
        v1::SheetColumn& column = *response.add_columns();
        column.set_heading(printable(sheet.headings()[index]));
        column.set_role(std::string(name_of(sheet.roles()[index])));
    }
    const auto work = [&](Database& database) {
        BatteryQuery everything;
        everything.filter.set_status("all");
        response.clear_rows();
        const std::vector<RowChange> changes =
            plan_changes(sheet, list_batteries(database, everything, now_unix_s), request.spec(), response);
        if (request.preview()) return;
        for (const RowChange& change : changes) change.store(database);
    };
    request.preview() ? archive.read(work) : archive.write(work);
    return response;
}

}  // namespace cellwright::logger
