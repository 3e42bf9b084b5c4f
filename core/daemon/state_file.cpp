#include "core/daemon/state_file.hpp"

#include <nlohmann/json.hpp>

#include "battery/formats/nesting.hpp"
#include "battery/refusal.hpp"
#include "platform/os/files.hpp"

namespace cellwright::daemon {
namespace {

using namespace engine;
using Json = nlohmann::json;

constexpr int state_version = 1;

// Each type lists its stored members once, for both directions. These keys are the file's format.
// clang-format off
void members(auto& field, Totals& of) {
    field("charge_in_ah", of.charge_in_ah)("charge_out_ah", of.charge_out_ah)
         ("energy_in_wh", of.energy_in_wh)("energy_out_wh", of.energy_out_wh);
}
void members(auto& field, Ending& of) { field("outcome", of.outcome)("reason", of.reason)("message", of.message); }
void members(auto& field, Usage& of) {
    field("in_ah", of.in_ah)("out_ah", of.out_ah)("one_way_s", of.one_way_s)("recovery_s", of.recovery_s);
}
void members(auto& field, JobRequest& of) {
    field("run", of.run)("battery", of.battery)("program", of.program.name)("file_name", of.program.file_name)
         ("file_text", of.program.file_text)("settings", of.settings)("start_at_unix_s", of.start_at_unix_s)
         ("ready_by_unix_s", of.ready_by_unix_s)("priority", of.priority)
         ("resume_after_restart", of.resume_after_restart);
    if (field.has("battery_name")) field("battery_name", of.battery_name);
}
void members(auto& field, JobStatus& of) {
    field("plugin_version", of.plugin_version)("parameters", of.parameters)("phase", of.phase)
         ("step_type", of.step_type)("step", of.step)("cycle", of.cycle)("started_unix_s", of.started_unix_s)
         ("elapsed_s", of.elapsed_s)("soc", of.soc)("totals", of.totals)("results", of.results)("ending", of.ending);
}
void members(auto& field, Job& of) {
    field("request", of.request)("status", of.status)("checkpoint", of.checkpoint)("program_s", of.program_s)
         ("usage", of.usage)("paused", of.paused);
    if (field.has("held")) field("held", of.held);
}
void members(auto& field, ConnectionRecord& of) {
    field("number", of.number)("battery", of.battery)("voltage_v", of.voltage_v)("taps", of.taps)
         ("recent_in_a", of.recent_in_a)("recent_out_a", of.recent_out_a)("was_unplugged", of.was_unplugged);
}
void members(auto& field, LatchedFault& of) {
    field("code", of.code)("message", of.message)("run", of.run)("unix_s", of.unix_s);
}
void members(auto& field, SavedChannel& of) {
    field("name", of.name)("fault", of.fault)("running", of.running)("last", of.last)("queue", of.queue);
    if (field.has("connection")) field("connection", of.connection)("dropped", of.dropped)("may_be_on", of.may_be_on);
}
void members(auto& field, AcceptedStart& of) {
    field("request_id", of.request_id)("fingerprint", of.fingerprint)("run", of.run);
}
void members(auto& field, SavedState& of) {
    field("channels", of.channels)("starts", of.starts);
    if (field.has("in_doubt")) field("in_doubt", of.in_doubt);
}
// clang-format on

template <typename Value>
concept Optional = requires(Value value) { value.has_value(); };
template <typename Value>
concept List = requires(Value value) { value.emplace_back(); };
using SharedText = std::shared_ptr<const std::string>;

struct StateWriter {
    Json json = Json::object();

    static bool has(const char* /*key*/) { return true; }

    template <typename Value>
    StateWriter& operator()(const char* key, Value& value) {
        json[key] = write(value);
        return *this;
    }

    template <typename Value>
    static Json write(Value& value) {
        if constexpr (Optional<Value> || std::is_same_v<Value, SharedText>) {
            return value ? write(*value) : Json();
        } else if constexpr (std::is_same_v<Value, Outcome>) {
            return name_of(value);
        } else if constexpr (List<Value>) {
            Json list = Json::array();
            for (auto& item : value) list.push_back(write(item));
            return list;
        } else if constexpr (requires(StateWriter writer) { members(writer, value); }) {
            StateWriter writer;
            members(writer, value);
            return writer.json;
        } else {
            return value;  // An unknown number becomes null.
        }
    }
};

struct StateReader {
    const Json& json;

    /// For a key that may be left out.
    bool has(const char* key) const { return json.contains(key); }

    template <typename Value>
    StateReader& operator()(const char* key, Value& value) {
        if (!json.at(key).is_null()) read(json.at(key), value);
        return *this;
    }

    template <typename Value>
    static void read(const Json& from, Value& value) {
        if constexpr (Optional<Value>) {
            read(from, value.emplace());
        } else if constexpr (std::is_same_v<Value, SharedText>) {
            value = std::make_shared<const std::string>(from.get<std::string>());
        } else if constexpr (std::is_same_v<Value, Outcome>) {
            // An unknown name runs past the last outcome, and name_of throws.
            for (value = Outcome::completed; from != name_of(value);)
                value = Outcome{static_cast<uint8_t>(static_cast<int>(value) + 1)};
        } else if constexpr (List<Value>) {
            for (const Json& item : from.get_ref<const Json::array_t&>()) read(item, value.emplace_back());
        } else if constexpr (requires(StateReader reader) { members(reader, value); }) {
            StateReader reader{from};
            members(reader, value);
        } else {
            from.get_to(value);
        }
    }
};

}  // namespace

SavedState parse_state(const std::string& text) {
    SavedState state;
    check_nesting(text, "bad-file", "its text");
    const Json json = Json::parse(text);
    if (json.at("version") != state_version) throw std::runtime_error("it is from a newer Cellwright");
    StateReader::read(json, state);
    for (SavedChannel& channel : state.channels) {
        if (channel.last) channel.last->status.state = JobState::ended;
        for (Job& job : channel.dropped) job.status.state = JobState::ended;
    }
    return state;
}

SavedState load_state(const std::filesystem::path& file) try {
    return std::filesystem::exists(file) ? parse_state(read_file(file, most_state_bytes)) : SavedState();
} catch (const std::exception& error) {
    throw Refusal("bad-file", "Cannot use ", file.string(), ": ", error.what(),
                  ". It holds the queues and the latched faults. To start without them, check every battery and "
                  "move it away.");
}

std::string state_text(SavedState state) {
    // A line for each item, since a tree of them all would take ten times the memory.
    std::string text = concat("{\"version\": ", state_version, ", \"in_doubt\": ", state.in_doubt ? "true" : "false");
    const auto append = [&](const char* key, auto& items) {
        text += concat(",\n\"", key, "\": [");
        for (const char* separator = "\n"; auto& item : items) {
            text += std::exchange(separator, ",\n");
            text += StateWriter::write(item).dump(-1, ' ', false, Json::error_handler_t::replace);
        }
        text += "]";
    };
    append("channels", state.channels);
    append("starts", state.starts);
    return text += "}\n";
}

}  // namespace cellwright::daemon
