#include "profile.hpp"

#include <toml++/toml.h>

#include <filesystem>
#include <fstream>

#include "battery/encoding.hpp"
#include "battery/formats/nesting.hpp"
#include "replies.hpp"

namespace cellwright::scpi {
namespace {

using instruments::Ratings;
using Names = std::vector<std::string>;

class ProfileReader {
public:
    ProfileReader(std::string file, const std::string& text) : file_(std::move(file)) {
        try {
            root_ = parsed(text);
        } catch (const toml::parse_error& first) {
            try {
                root_ = parsed(plain_typography(text));
            } catch (const toml::parse_error&) {
                throw Refusal("bad-profile", file_, ":", first.source().begin.line, ": ", first.description(), ".");
            }
        }
    }

    Profile read() {
        allow_keys(root_, {"format", "kind", "gap", "settle", "voltage_step", "current_step", "voltage_digit",
                           "current_digit", "least_current", "own_timer", "own_cutoff", "model", "commands"});
        if (need(root_, "format").value_or(0) != 1) refuse(need(root_, "format"), "this Cellwright reads format 1.");
        kind_ = text_of(need(root_, "kind"));
        if (kind_ != "supply" && kind_ != "load" && kind_ != "source-meter")
            refuse(need(root_, "kind"), "the kind is supply, load or source-meter.");
        Profile profile;
        profile.gap_s = quantity(root_, "gap", Dimension::time, 0.04, 1);
        profile.settle_s = quantity(root_, "settle", Dimension::time, 0.5, 2);
        profile.counts_sinking_up = kind_ == "load";
        profile.measures_while_off = kind_ != "source-meter";
        read_commands(table_of(need(root_, "commands")), profile);
        for (const toml::node* model : items_of(need(root_, "model")))
            profile.models.push_back(read_model(table_of(*model)));
        return profile;
    }

private:
    [[nodiscard]] toml::table parsed(const std::string& text) const {
        check_nesting(text, "bad-profile", file_);
        return toml::parse(text);
    }

    template <typename... Parts>
    [[noreturn]] void refuse(const toml::node& node, const Parts&... cause) const {
        throw Refusal("bad-profile", file_, ":", std::max(node.source().begin.line, 1U), ": ", cause...);
    }

    void allow_keys(const toml::table& table, const Names& keys) const {
        for (const auto& [key, node] : table) {
            if (std::ranges::find(keys, key.str()) == keys.end())
                refuse(node, "there is no key ", quote(key.str()), ". ", suggest(key.str(), keys));
        }
    }

    [[nodiscard]] const toml::node& need(const toml::table& table, const char* key) const {
        if (!table.contains(key)) refuse(table, "the key ", key, " is missing.");
        return *table.get(key);
    }

    [[nodiscard]] const toml::table& table_of(const toml::node& node) const {
        if (!node.is_table()) refuse(node, "this must be a table.");
        return *node.as_table();
    }

    [[nodiscard]] std::string text_of(const toml::node& node) const {
        const std::string text = node.value_or("");
        if (text.empty() || std::ranges::any_of(text, [](char letter) { return letter < ' ' || letter > '~'; }))
            refuse(node, "this must be one line of plain ASCII text, in quotes.");
        return text;
    }

    [[nodiscard]] bool is_true(const toml::table& table, const char* key) const {
        if (table.contains(key) && !table[key].is_boolean()) refuse(*table.get(key), key, " must be true or false.");
        return table[key].value_or(false);
    }

    /// One item may stand without its brackets.
    [[nodiscard]] std::vector<const toml::node*> items_of(const toml::node& node) const {
        if (!node.is_array()) return {&node};
        std::vector<const toml::node*> items;
        for (const toml::node& item : *node.as_array()) items.push_back(&item);
        if (items.empty()) refuse(node, "this list is empty.");
        return items;
    }

    [[nodiscard]] double quantity(const toml::table& table, const char* key, Dimension dimension, double usual,
                                  double most) const {
        const toml::node* node = table.contains(key) ? table.get(key) : root_.get(key);
        if (node == nullptr) return usual;
        double value = node->value_or(0.0);
        try {
            if (!node->is_number()) value = parse_quantity(node->value_or(""), dimension);
        } catch (const Refusal& refusal) {
            refuse(*node, key, ": ", refusal.what());
        }
        if (!(value > 0) || value > most)
            refuse(*node, key, " must be above 0 and at most ", format_quantity(most, dimension), ".");
        return value;
    }

    [[nodiscard]] Entry entry_of(const toml::node& node) const {
        Entry entry;
        if (const toml::table* table = node.as_table()) {
            allow_keys(*table, {"set", "ask", "expect", "name", "bit", "within", "optional", "drain"});
            for (const auto& [key, text] : {std::pair("set", &entry.set), std::pair("ask", &entry.ask),
                                            std::pair("expect", &entry.expect), std::pair("name", &entry.name)}) {
                if (table->contains(key)) *text = text_of(*table->get(key));
            }
            entry.bit = std::clamp((*table)["bit"].value_or(-1), -1, 24);
            entry.within = is_true(*table, "within");
            entry.optional = is_true(*table, "optional");
            entry.drain = is_true(*table, "drain");
        } else {
            entry.set = text_of(node);
            if (entry.set.find('?') != std::string::npos) std::swap(entry.set, entry.ask);
        }
        if (entry.expect.empty())
            entry.expect = entry.set.substr(std::min(entry.set.find_last_of(" ,") + 1, entry.set.size()));
        for (const std::string& text : {entry.set, entry.ask, entry.expect}) {
            if (filled(text, {}, 1).find_first_of("{}") != std::string::npos)
                refuse(node, quote(text), " has an unknown placeholder. There are: ", join(placeholder_names()), ".");
        }
        return entry;
    }

    void read_commands(const toml::table& commands, Profile& profile) const {
        allow_keys(commands,
                   {"select", "keep", "protect", "voltage", "current", "on", "off", "measure", "is_on", "trips"});
        const auto list = [&](const char* key, bool needed) {
            Entries entries;
            if (!needed && !commands.contains(key)) return entries;
            for (const toml::node* item : items_of(need(commands, key))) entries.push_back(entry_of(*item));
            return entries;
        };
        const auto insist = [&](bool condition, const char* key, const char* cause) {
            if (!condition) refuse(need(commands, key), key, cause);
        };
        const auto sets = [](const Entries& entries, const char* part) {
            return std::ranges::any_of(
                entries, [part](const Entry& of) { return !of.set.empty() && of.set.find(part) != std::string::npos; });
        };
        const auto asks = [](const Entry& entry) { return !entry.ask.empty() && !entry.optional; };
        profile.select = list("select", false);
        profile.keep = list("keep", false);
        profile.protect = list("protect", false);
        profile.trips = list("trips", false);
        profile.on = list("on", true);
        profile.off = list("off", true);
        profile.measure = list("measure", true);
        profile.is_on = entry_of(need(commands, "is_on"));
        profile.current = entry_of(need(commands, "current"));
        const bool bounds_voltage = kind_ != "load" || is_true(root_, "own_cutoff");
        if (bounds_voltage || commands.contains("voltage")) profile.voltage = entry_of(need(commands, "voltage"));

        insist(sets(profile.on, ""), "on", " needs a command.");
        insist(sets(profile.off, ""), "off", " needs a command.");
        insist(asks(profile.is_on), "is_on", " needs a question.");
        insist(std::ranges::all_of(profile.measure, asks), "measure", " must be questions.");
        insist(sets({profile.current}, "{current}") && asks(profile.current), "current",
               " needs a `set` with {current}, and an `ask` that reads it back.");
        insist(!bounds_voltage || (sets({profile.voltage}, "{voltage}") && asks(profile.voltage)), "voltage",
               " needs a `set` with {voltage}, and an `ask` that reads it back.");
        if (root_.contains("own_timer") && !sets(profile.protect, "{timer}"))
            refuse(need(root_, "own_timer"), "own_timer needs a command in `protect` with {timer}.");
    }

    [[nodiscard]] Ratings read_output(const toml::table& model, const toml::table& output) const {
        allow_keys(output, {"voltage", "current", "power"});
        for (const char* key : {"voltage", "current"}) std::ignore = need(output, key);
        Ratings ratings;
        const double most_a = quantity(output, "current", Dimension::current, 0, 1000);
        ratings.max_voltage_v = quantity(output, "voltage", Dimension::voltage, 0, 1500);
        ratings.max_power_w = quantity(output, "power", Dimension::power, most_a * ratings.max_voltage_v, 1e6);
        ratings.voltage_step_v = quantity(model, "voltage_step", Dimension::voltage, 0.01, 0.1);
        ratings.current_step_a = quantity(model, "current_step", Dimension::current, 0.001, 0.1);
        ratings.voltage_digit_v = quantity(model, "voltage_digit", Dimension::voltage, ratings.voltage_step_v, 0.1);
        ratings.current_digit_a = quantity(model, "current_digit", Dimension::current, ratings.current_step_a, 0.1);
        ratings.least_a = quantity(model, "least_current", Dimension::current, 0, 0.01);
        ratings.longest_timer_s = quantity(model, "own_timer", Dimension::time, 0, 365 * day_s);
        ratings.may_be_blind = kind_ != "load";
        if (kind_ != "load") ratings.max_charge_a = most_a;
        if (kind_ != "supply") ratings.max_discharge_a = most_a;
        if (kind_ == "supply") {
            ratings.capabilities = CW_CAN_CHARGE | CW_CAN_REGULATE_CHARGE;
            if (ratings.longest_timer_s > 0) ratings.capabilities |= CW_CAN_END_CHARGE;
        } else if (kind_ == "load") {
            ratings.capabilities = CW_CAN_DISCHARGE | (is_true(root_, "own_cutoff") ? CW_CAN_END_DISCHARGE : 0);
        } else {
            ratings.capabilities = CW_CAN_CHARGE | CW_CAN_DISCHARGE | CW_CAN_REGULATE_VOLTAGE | CW_CAN_END_DISCHARGE;
        }
        return ratings;
    }

    [[nodiscard]] Model read_model(const toml::table& table) const {
        allow_keys(table,
                   {"name", "identity", "outputs", "voltage_step", "current_step", "voltage_digit", "current_digit"});
        Model model;
        model.name = printable(need(table, "name").value_or(""));
        if (model.name.empty()) refuse(need(table, "name"), "the name must be a text, in quotes.");
        for (const toml::node* part : items_of(need(table, "identity")))
            model.identity.push_back(lower(text_of(*part)));
        for (const toml::node* output : items_of(need(table, "outputs")))
            model.outputs.push_back(read_output(table, table_of(*output)));
        return model;
    }

    std::string file_;
    toml::table root_;
    std::string kind_;
};

Profile read_profile(const std::filesystem::path& file) {
    constexpr size_t most_bytes = 1'000'000;
    const std::string name = printable(file.string());
    std::error_code error;
    const size_t size = std::filesystem::file_size(file, error);
    std::string bytes(error || size > most_bytes ? 0 : size, 0);
    if (bytes.empty() || !std::ifstream(file, std::ios::binary).read(bytes.data(), std::ssize(bytes)))
        throw Refusal("bad-profile", "Cannot read ", name, ": ",
                      error ? error.message() : "it is empty, too large or not allowed", ".");
    return ProfileReader(name, decode_text(bytes, name)).read();
}

}  // namespace

std::vector<Profile> load_profiles(const std::string& path) {
    static const std::vector<std::pair<const char*, const char*>> shipped{
#include "profiles.inc"
    };
    std::vector<std::filesystem::path> files;
    std::error_code no_folder;
    for (const auto& entry : std::filesystem::directory_iterator(path, no_folder)) {
        if (lower(entry.path().extension().string()) == ".toml") files.push_back(entry);
    }
    if (no_folder && !path.empty()) files = {path};
    std::ranges::sort(files);
    std::vector<Profile> profiles;
    std::ranges::transform(files, std::back_inserter(profiles), read_profile);
    for (const auto& [name, text] : shipped) profiles.push_back(ProfileReader(name, text).read());
    return profiles;
}

}  // namespace cellwright::scpi
