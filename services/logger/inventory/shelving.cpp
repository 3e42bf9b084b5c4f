#include "services/logger/inventory/shelving.hpp"

#include "battery/encoding.hpp"
#include "battery/refusal.hpp"
#include "battery/spec.hpp"
#include "services/logger/batteries.hpp"
#include "services/logger/lives.hpp"

namespace cellwright::logger {
namespace {

bool is_plain_text(const std::string& text, ptrdiff_t longest) {
    return trim(text) == text && printable(text) == text && std::ranges::count_if(text, starts_character) <= longest;
}

void set_status(Database& database, const std::string& name, const std::string& status) {
    if (status != "in-pack") check_is_in_no_pack(database, name);
    database.run("UPDATE batteries SET status = $2 WHERE name = $1", {name, status});
}

void rename_battery(Database& database, const std::string& name, const std::string& new_name) {
    check_battery_name(new_name);
    // The tables that refer to a battery do not follow a change of its key, so it is copied, and they are moved.
    const size_t copied = database.run(
        R"sql(INSERT INTO batteries (name, spec, program, file_name, file_text, notes, auto_start, status, location)
        SELECT $2, spec, program, file_name, file_text, notes, auto_start, status, location FROM batteries WHERE name = $1
        ON CONFLICT DO NOTHING)sql",
        {name, new_name});
    if (copied == 0)
        throw Refusal("name-taken", "There is a battery ", quote(new_name), " already. Choose another name.");
    for (const char* table :
         {"runs", "tokens", "battery_parameters", "battery_tags", "typed_figures", "former_names", "pack_cells"})
        database.run(concat("UPDATE ", table, " SET battery = $2 WHERE battery = $1"), {name, new_name});
    database.run("UPDATE pack_cells SET pack = $2 WHERE pack = $1", {name, new_name});
    database.run("DELETE FROM batteries WHERE name = $1", {name});
    database.run("INSERT INTO former_names VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET battery = $2",
                 {name, new_name});
    outdate_life(database, new_name);
}

uint64_t highest_number(Database& database, const std::string& prefix) {
    constexpr size_t most_digits = 9;
    uint64_t highest = 0;
    // A renamed battery may still wear its old label.
    database.run("SELECT name FROM batteries UNION SELECT name FROM former_names", {}, [&](const SqlRow& row) {
        const std::string name = row.text(0);
        const std::string digits = name.starts_with(prefix) ? name.substr(prefix.size()) : "";
        if (!digits.empty() && digits.size() <= most_digits &&
            digits.find_first_not_of("0123456789") == std::string::npos)
            highest = std::max<uint64_t>(highest, std::stoull(digits));
    });
    return highest;
}

}  // namespace

std::string parse_status(std::string_view text) {
    static const std::vector<std::string> statuses{"in-use", "testing", "rejected", "in-pack", "retired"};
    std::string status = lower(trim(text));
    std::ranges::replace_if(status, [](char letter) { return letter == ' ' || letter == '_'; }, '-');
    if (std::ranges::count(statuses, status) == 0)
        throw Refusal("bad-battery", quote(text), " is no status. ", suggest(status, statuses));
    return status;
}

void check_shelving(const v1::UpdateBatteriesRequest& request) {
    if (request.has_status()) parse_status(request.status());
    if (!is_plain_text(request.location(), 100))
        throw Refusal("bad-battery", "A location is up to 100 printable characters with no space at either end, not ",
                      quote(request.location()), ".");
    if (request.add_tags_size() > 50) throw Refusal("bad-battery", "At most 50 tags can be added at once.");
    for (const std::string& tag : request.add_tags()) {
        if (tag.empty() || !is_plain_text(tag, 40) || tag.find_first_of(",;") != std::string::npos)
            throw Refusal("bad-battery", "A tag is 1 to 40 printable characters with no comma or semicolon, not ",
                          quote(tag), ".");
    }
}

void update_batteries(Database& database, const v1::UpdateBatteriesRequest& request) {
    if (request.names().empty() || (request.has_new_name() && request.names_size() > 1))
        throw Refusal("bad-arguments", "Name at least one battery, and only one to rename.");
    check_shelving(request);
    for (const std::string& name : request.names()) {
        check_battery_exists(database, name);
        if (request.has_status()) set_status(database, name, parse_status(request.status()));
        if (request.has_location())
            database.run("UPDATE batteries SET location = $2 WHERE name = $1", {name, request.location()});
        const auto remove = [&](const std::string& tag) {
            database.run("DELETE FROM battery_tags WHERE battery = $1 AND lower(tag) = lower($2)", {name, tag});
        };
        for (const std::string& tag : request.remove_tags()) remove(tag);
        for (const std::string& tag : request.add_tags()) {
            remove(tag);
            database.run("INSERT INTO battery_tags VALUES ($1, $2)", {name, tag});
        }
    }
    if (request.has_new_name() && request.new_name() != request.names(0))
        rename_battery(database, request.names(0), request.new_name());
}

v1::NumberBatteriesResponse number_batteries(Database& database, const v1::NumberBatteriesRequest& request) {
    constexpr uint32_t most_at_once = 5000;
    if (request.count() == 0 || request.count() > most_at_once)
        throw Refusal("bad-arguments", "From 1 to ", most_at_once, " batteries can be numbered at once.");
    v1::NumberBatteriesResponse response;
    const uint64_t highest = highest_number(database, request.prefix());
    for (uint32_t count = 1; count <= request.count(); ++count) {
        v1::Battery battery;
        battery.set_name(concat(request.prefix(), highest + count));
        battery.set_spec(request.spec());
        save_battery(database, battery, true);
        response.add_names(battery.name());
    }
    v1::UpdateBatteriesRequest shelving = request.shelving();
    shelving.clear_new_name();
    *shelving.mutable_names() = response.names();
    update_batteries(database, shelving);
    return response;
}

std::string present_name(Database& database, const std::string& name) {
    std::string present = name;
    database.run(
        "SELECT battery FROM former_names WHERE name = $1 AND NOT EXISTS (SELECT 1 FROM batteries WHERE name = $1)",
        {name}, [&](const SqlRow& row) { present = row.text(0); });
    return present;
}

void check_is_in_no_pack(Database& database, const std::string& cell) {
    database.run("SELECT pack FROM pack_cells WHERE battery = $1", {cell}, [&](const SqlRow& row) {
        throw Refusal("in-pack", quote(cell), " is in the pack ", quote(row.text(0)), ". Take that apart first.");
    });
}

std::vector<std::string> free_cells(Database& database, const std::string& pack) {
    std::vector<std::string> cells;
    database.run("SELECT battery FROM pack_cells WHERE pack = $1 ORDER BY series_place, battery", {pack},
                 [&](const SqlRow& row) { cells.push_back(row.text(0)); });
    database.run(R"sql(UPDATE batteries SET status = (SELECT former_status FROM pack_cells WHERE battery = name)
        WHERE name IN (SELECT battery FROM pack_cells WHERE pack = $1))sql",
                 {pack});
    database.run("DELETE FROM pack_cells WHERE pack = $1", {pack});
    return cells;
}

}  // namespace cellwright::logger
