#include "services/logger/batteries.hpp"

#include "battery/encoding.hpp"
#include "battery/formats/script_bundle.hpp"
#include "battery/lookalikes.hpp"
#include "battery/refusal.hpp"
#include "platform/access/users.hpp"
#include "services/logger/inventory/listing.hpp"
#include "services/logger/inventory/packs.hpp"
#include "services/logger/inventory/shelving.hpp"
#include "services/logger/lives.hpp"
#include "services/logger/store/queries.hpp"

namespace cellwright::logger {
namespace {

bool keeps_old_copy(const v1::Battery& battery, const std::string& file_name, const std::string& text) {
    const ScriptBundle copy = unbundle(battery.file_text());
    const auto differs = [&](std::string_view kept) { return trim(kept) != trim(unbundle(text).script); };
    if (battery.file_name() == file_name) return differs(copy.script);
    return copy.files.contains(file_name) && differs(copy.files.at(file_name));
}

}  // namespace

void save_battery(Database& database, const v1::Battery& battery, bool only_new) {
    const std::string& name = battery.name();
    check_battery_name(name);
    const BatterySpec spec = parse_counted_spec(battery.spec());
    if (battery.notes().size() > most_notes_bytes)
        throw Refusal("bad-battery", "The notes are longer than 100,000 bytes.");
    if (battery.auto_start() && battery.program().empty() && battery.file_name().empty())
        throw Refusal("bad-battery", "To start with no touch, a battery needs a preferred program.");
    if (only_new && database.run("SELECT 1 FROM batteries WHERE name = $1", {name}) > 0)
        throw Refusal("name-taken", "There is a battery ", quote(name), " already. Choose another name.");
    database.run(
        R"sql(INSERT INTO batteries (name, spec, program, file_name, file_text, notes, auto_start)
        VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (name) DO UPDATE SET spec = $2, program = $3,
        file_name = $4, file_text = $5, notes = $6, auto_start = $7)sql",
        {name, to_string(spec), battery.program(), battery.file_name(), battery.file_text(), battery.notes(),
         battery.auto_start()});
    outdate_life(database, name);
    database.run("DELETE FROM battery_parameters WHERE battery = $1", {name});
    for (const auto& [key, value] : battery.parameters())
        database.run("INSERT INTO battery_parameters VALUES ($1, $2, $3)", {name, key, value});
}

void delete_battery(Database& database, const std::string& name) {
    check_battery_exists(database, name);
    check_is_in_no_pack(database, name);
    free_cells(database, name);
    database.run("UPDATE runs SET confirmed = 0, misfit = NULL WHERE battery = $1", {name});
    database.run("DELETE FROM batteries WHERE name = $1", {name});
}

void check_battery_exists(Database& database, const std::string& name) {
    if (database.run("SELECT 1 FROM batteries WHERE name = $1", {name}) > 0) return;
    std::vector<std::string> names;
    database.run("SELECT name FROM batteries ORDER BY name", {},
                 [&](const SqlRow& row) { names.push_back(row.text(0)); });
    throw Refusal("unknown-battery", "No battery has the name ", quote(name), ". ",
                  names.empty() ? "" : suggest(name, names).substr(0, 300) + " ",
                  "\"cellwright battery NAME --spec SPEC\" adds one.");
}

void assign_token(Database& database, const std::string& token, const std::string& battery) {
    if (!battery.empty() && access::holds_access_token(token))
        throw Refusal("bad-token",
                      "That is an access token, which is secret and no battery's code. It was not kept. Sign in with "
                      "it under Settings.");
    if (token.empty() || token.size() > 300 || printable(token) != token)
        throw Refusal("bad-token", "A token is 1 to 300 bytes of printable text, not ", quote(token), ".");
    if (battery.empty()) {
        database.run("DELETE FROM tokens WHERE token = $1", {token});
        return;
    }
    check_battery_exists(database, battery);
    database.run("SELECT battery FROM tokens WHERE token = $1 AND battery <> $2", {token, battery},
                 [](const SqlRow& row) {
                     throw Refusal("token-taken", "This token stands for ", quote(row.text(0)),
                                   ". Forget it first, there or with \"cellwright token --forget\".");
                 });
    database.run("INSERT INTO tokens VALUES ($1, $2) ON CONFLICT DO NOTHING", {token, battery});
}

v1::ListBatteriesResponse list_batteries(Database& database, const BatteryQuery& query, double now_unix_s) {
    const std::string& name = query.name;
    if (!name.empty()) check_battery_exists(database, name);
    v1::ListBatteriesResponse list;
    database.run(
        R"sql(SELECT * FROM batteries
        WHERE $1 IN (name, '') AND ($2 = '' OR name = (SELECT battery FROM tokens WHERE token = $2)) ORDER BY name)sql",
        {name, query.token}, appending_to(list.mutable_batteries()));
    auto& batteries = *list.mutable_batteries();
    const auto is_unwanted = [&](const v1::Battery& battery) {
        return !query.old_copy_of.empty() && !keeps_old_copy(battery, query.old_copy_of, query.program_text);
    };
    batteries.erase(std::ranges::remove_if(batteries, is_unwanted).begin(), batteries.end());
    fill_shelving(database, batteries);
    const bool is_one = !name.empty() || !query.token.empty();
    if (!is_one) filter_batteries(batteries, query.filter);
    for (v1::Battery& battery : batteries) {
        if (battery.auto_start())
            battery.set_auto_start_note(mix_up_note(parse_battery_spec(battery.spec()), battery.program()));
        database.run("SELECT name, value FROM battery_parameters WHERE battery = $1", {battery.name()},
                     inserting_into(battery.mutable_parameters()));
        database.run("SELECT token FROM tokens WHERE battery = $1 ORDER BY token", {battery.name()},
                     [&](const SqlRow& row) { battery.add_tokens(row.text(0)); });
        const LifeDetail detail = name.empty() ? LifeDetail::summary : LifeDetail::whole;
        fill_life(database, battery, query.brief ? LifeDetail::none : detail, now_unix_s);
    }
    if (!query.brief) fill_typed_figures(database, batteries);
    if (!query.brief && is_one && !batteries.empty()) fill_groups(database, batteries[0], now_unix_s);
    sort_batteries(batteries, query.filter.sort());
    return list;
}

}  // namespace cellwright::logger
