#include "core/config/bms_file.hpp"

#include <toml++/toml.h>

#include <iomanip>

#include "battery/encoding.hpp"
#include "battery/formats/nesting.hpp"
#include "battery/refusal.hpp"
#include "firmware/logic/bms_master/records.hpp"
#include "platform/os/files.hpp"

namespace cellwright {
namespace {

using bms_port::Field;

void read_field(const Field& field, const toml::node& node, bms_port::Configuration& into) {
    const auto refuse = [&](const auto&... cause) {
        throw Refusal("bad-config", field.section, ".", field.key, cause...);
    };
    const toml::array* list = node.as_array();
    if (field.rows() > 1 && (list == nullptr || list->size() != field.rows()))
        refuse(" needs a list of ", int{field.rows()}, " numbers.");
    for (size_t row = 0; row < field.rows(); ++row) {
        const toml::node& value = field.rows() > 1 ? *list->get(row) : node;
        if (field.kind == Field::flag && !value.is_boolean()) refuse(" must be true or false.");
        if (field.kind != Field::flag && !value.is_number())
            refuse(" must be a number, in the unit that its name gives.");
        into.set(field, value.is_boolean() ? static_cast<double>(value.value_or(false)) : value.value_or(0.0), row);
    }
}

/// By the firmware's own rules, so that a mistake is found before anything is changed.
void check_rules(bms_port::Configuration& read, const std::string& name) {
    for (const Field& field : bms_port::fields()) {
        for (uint8_t row = 0; row < field.rows(); ++row) {
            const std::span<uint8_t> bytes = read.row_of(field.block, row);
            if (firmware::bms_master::is_in_range(
                    field.block, row, bms::Payload().put(bytes.data(), static_cast<uint8_t>(bytes.size())).bytes))
                continue;

            throw Refusal("bad-config", name, ": one of ", bms_port::keys_of(field.block),
                          " is out of range, or not in order with the others.");
        }
    }
    firmware::bms_master::Config whole;
    std::ranges::copy(read.bytes, whole.bytes);
    if (!whole.tables_are_in_order())
        throw Refusal("bad-config", name,
                      ": table_soc, table_v and table_codes must rise, and table_a must fall through 0.");
}

}  // namespace

std::string bms_file_text(const bms_port::Configuration& configuration) {
    std::string text = "version = 1\n";
    std::string_view section;
    for (const Field& field : bms_port::fields()) {
        if (std::exchange(section, field.section) != field.section) text += concat("\n[", section, "]\n");
        std::vector<std::string> values;
        for (size_t row = 0; row < field.rows(); ++row) {
            const double value = configuration.get(field, row);
            values.push_back(field.kind == Field::flag ? concat(std::boolalpha, value != 0)
                                                       : concat(std::setprecision(10), value));
        }
        text += concat(field.key, " = ", field.rows() > 1 ? "[" + join(values) + "]" : values.front(), '\n');
    }
    return text;
}

bms_port::Configuration parse_bms_file(const std::string& file_text, const std::string& name) {
    toml::table root;
    try {
        const std::string text = plain_typography(file_text);
        check_nesting(text, "bad-config", name);
        root = toml::parse(text);
    } catch (const toml::parse_error& error) {
        throw Refusal("bad-config", name, ":", error.source().begin.line, ": ", printable(error.description()), ".");
    }
    if (root["version"].value_or(0) != 1)
        throw Refusal("bad-config", name, ": it lacks version = 1, as \"bms save\" writes it.");
    root.erase("version");
    bms_port::Configuration read;
    for (const auto& [section, keys] : root) {
        if (!keys.is_table())
            throw Refusal("bad-config", name, ":", keys.source().begin.line, ": ", quote(section.str()),
                          " is no section.");
        for (const auto& [key, node] : *keys.as_table()) {
            try {
                read_field(bms_port::field_named(section.str(), key.str()), node, read);
            } catch (const Refusal& refusal) {
                throw Refusal("bad-config", name, ":", node.source().begin.line, ": ", refusal.what());
            }
        }
    }
    for (const Field& field : bms_port::fields()) {
        if (!root[field.section][field.key])
            throw Refusal("bad-config", name, ": ", field.section, ".", field.key, " is missing.");
    }
    check_rules(read, name);
    return read;
}

}  // namespace cellwright
