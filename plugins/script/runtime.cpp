#include "plugins/script/runtime.hpp"

#include <iomanip>
#include <regex>

#include "cellwright/phases/common_parameters.hpp"

namespace cellwright::script {
namespace {

const std::map<std::string, std::string>& built_in_scripts() {
    static const std::map<std::string, std::string> all{
#include "scripts.inc"
    };
    return all;
}

/// Declared with const or let, they would hide the global ones, through which the job's values come in.
std::string with_global_form(const std::string& script) {
    static const std::regex declaration(R"(^(\s*)(const|let|var)\s+(Battery|Configuration|Chemistries)\s*=)");
    std::string text;
    for (const std::string_view view : split(script, '\n')) {
        std::string line(view);
        const std::string start = line.substr(0, 100);
        if (std::smatch match; std::regex_search(start, match, declaration))
            line.replace(match.position(2), match.length(2), match.length(2), ' ');
        text.append(line).push_back('\n');
    }
    return text;
}

}  // namespace

void warm_up() {
    std::array<double, 1> none{};
    Interpreter(none).run("", "new Date(0).toString() + new Date(0).toLocaleString() + (0.5).toLocaleString()");
}

Runtime::Runtime(const sdk::Job& job, Purpose purpose)
    : job_(job), purpose_(purpose), bundle_(unbundle(job.file_text)), interpreter_(numbers_), controls_(job) {
    numbers_[next_timer_s] = infinite;
    define_files();
    define_form();
    define_output();
    for (const char* name : {"errors", "clock", "form", "events", "sequential"})
        interpreter_.run_api(name, built_in_scripts().at(concat("api/", name, ".js")));
    if (purpose == Purpose::job) return;
    const std::vector<double> cell_v(job.battery.series, job.battery.chemistry->ocv.voltage_v(0.5));
    share({.soc = 0.5, .voltage_v = std::reduce(cell_v.begin(), cell_v.end()), .temperature_c = 25, .cell_v = cell_v});
    load();
}

void Runtime::define_files() {
    interpreter_.define("fileName", [this](const Arguments&) { return job_.file_name; });
    interpreter_.define("include", [this](const Arguments& given) {
        include(text_of(given.at(0)));
        return Value();
    });
    interpreter_.define("log", [this](const Arguments& given) {
        if (purpose_ == Purpose::job) job_.log(static_cast<uint32_t>(number_of(given.at(0))), text_of(given.at(1)));
        return Value();
    });
    interpreter_.define("report", [this](const Arguments& given) {
        const double value = quantity_of(given.at(1), Dimension::number, job_.battery);
        const auto item = static_cast<size_t>(std::clamp(known_or(number_of(given.at(2)), 0), 0.0, 1e9));
        if (purpose_ == Purpose::job) job_.report(text_of(given.at(0)).c_str(), item, value);
        return Value();
    });
    interpreter_.define("series", [this](const Arguments& given) {
        if (purpose_ == Purpose::job)
            job_.set_series(text_of(given.at(0)).c_str(), text_of(given.at(2)).c_str(), number_of(given.at(1)));
        return Value();
    });
}

void Runtime::define_form() {
    interpreter_.define("battery", [this](const Arguments&) {
        const BatterySpec& battery = job_.battery;
        return concat(std::setprecision(12), battery.chemistry->name, " ", battery.series, " ",
                      1e3 * battery.capacity_ah, " ", battery.full_v, " ", battery.empty_v, " ",
                      battery.envelope.max_charge_a, " ", battery.envelope.max_discharge_a);
    });
    interpreter_.define("quantity", [this](const Arguments& given) {
        const std::optional<Dimension> dimension = dimension_of_base_unit(text_of(given.at(1)));
        if (!dimension) throw Refusal("bad-parameter", "there is no unit ", quote(text_of(given.at(1))), ".");
        return quantity_of(given.at(0), *dimension, job_.battery);
    });
    interpreter_.define("declare", [this](const Arguments& given) {
        const auto text = [&](size_t index) { return text_of(given.at(index)); };
        declared.push_back({text(0), text(1), text(2), text(3), text(4), text(5), number_of(given.at(6)),
                            number_of(given.at(7)), number_of(given.at(8)) == 1});
        return Value();
    });
    interpreter_.define("setting", [this](const Arguments& given) -> Value {
        const std::string name = text_of(given.at(0));
        if (!job_.settings.has(name)) return {};
        if (is_known(job_.settings.number(name))) return job_.settings.number(name);
        return job_.settings.text(name);
    });
}

void Runtime::define_output() {
    const auto action = [this](const char* name, auto work) {
        interpreter_.define(name, [work](const Arguments& given) {
            work(given);
            return Value();
        });
    };
    const auto amount = [this](const Value& value, Dimension dimension) {
        const double size = quantity_of(value, dimension, job_.battery);
        if (size < 0) throw Refusal("bad-parameter", size, " is negative.");
        return size;
    };
    action("drive", [this, amount](const Arguments& given) {
        const double size_a = amount(given.at(1), Dimension::current);
        controls_.drive(number_of(given.at(0)) * size_a, amount(given.at(2), Dimension::voltage));
    });
    action("idle", [this](const Arguments&) { controls_.idle(); });
    action("bleed", [this](const Arguments& given) {
        std::vector<double> cells(given.size());
        std::ranges::transform(given, cells.begin(), number_of);
        controls_.bleed(cells);
    });
    action("measure", [this](const Arguments& given) {
        const auto at = [&](size_t index) { return number_of(given.at(index)); };
        controls_.measure({.measurement = static_cast<uint32_t>(at(0)),
                           .repetitions = static_cast<uint32_t>(std::clamp(known_or(at(1), 1), 1.0, 1000.0)),
                           .first_s = at(2),
                           .second_s = at(3),
                           .recovery_s = at(4),
                           .first_a = at(5),
                           .second_a = at(6)});
    });
    action("option", [this](const Arguments& given) { options_[text_of(given.at(0))] = given.at(1); });
    action("begin", [this](const Arguments& given) {
        controls_.begin(make_activity(controls_.job(), text_of(given.at(0)), std::exchange(options_, {}), cap_a()));
    });
    action("mark", [this](const Arguments& given) { controls_.mark(number_of(given.at(0)) == 1); });
    action("namePhase", [this](const Arguments& given) { phase_name_ = text_of(given.at(0)); });
    action("end", [this](const Arguments& given) {
        const auto status = static_cast<uint32_t>(number_of(given.at(0)));
        if (!end_) end_ = {status, status == CW_COMPLETED ? "finished" : "script", text_of(given.at(1))};
    });
}

/// `current` caps every current, unless the script has given that name a meaning of its own.
double Runtime::cap_a() const {
    const bool is_ours =
        std::ranges::none_of(declared, [](const Declared& each) { return lower(each.name) == "current"; });
    return is_ours && job_.settings.has("current") ? sdk::current_cap_a(job_) : infinite;
}

void Runtime::include(const std::string& name) {
    const std::string plain = name_within_folder(name).value_or("");
    const bool is_own = bundle_.files.contains(plain);
    if (!is_own && !built_in_scripts().contains("library/" + plain)) {
        throw Refusal("bad-program", "there is no ", quote(name),
                      " to include. It takes CCCV.js, Prereg.js, Sleep.js, ",
                      "sprintf.js, and a .js file in the script's own folder whose name is written out.");
    }
    if (std::ranges::find(included_, plain) != included_.end()) return;
    included_.push_back(plain);
    interpreter_.run(plain,
                     with_global_form(is_own ? bundle_.files.at(plain) : built_in_scripts().at("library/" + plain)));
}

void Runtime::load() {
    const std::string text = with_global_form(bundle_.script);
    // Only an async function may await. All of its opening is on the first line, so that the lines keep their numbers.
    const bool awaits = text.find("await") != std::string::npos && !interpreter_.parses(text);
    interpreter_.run(job_.file_name, awaits ? "(async () => {" + text + "})().then(() => Charger.finish())" : text);
    chemistries = text_of(interpreter_.call("settle"));
    static_cast<void>(cap_a());
}

void Runtime::share(const sdk::Input& input) {
    if (!started_) start_unix_s_ = known_or(input.unix_time_s, 0) - input.time_s;
    const Totals& totals = input.totals;
    std::ranges::copy(
        std::array{input.time_s, start_unix_s_ + input.time_s, input.voltage_v, input.current_a, input.temperature_c,
                   input.soc, totals.charge_in_ah, totals.charge_out_ah, totals.energy_in_wh, totals.energy_out_wh},
        numbers_.begin());
    numbers_[cell_count] = static_cast<double>(input.cell_v.size());
    std::ranges::copy(input.cell_v, numbers_.begin() + first_cell);
}

std::optional<sdk::End> Runtime::step(const sdk::Input& input, sdk::Output& output) {
    share(input);
    if (!std::exchange(started_, true)) {
        load();
        interpreter_.call("start");
    }
    if (const std::optional<double> measured = controls_.take_measurement(input))
        interpreter_.call("measured", {*measured});
    if (!end_ && (numbers_[listeners] > 0 || input.time_s >= numbers_[next_timer_s] - 1e-6)) interpreter_.call("tick");
    if (std::optional<sdk::End> end = follow_activities(input, output)) return end;
    if (end_) return end_;
    if (std::optional<sdk::End> end = controls_.complete(input, cap_a(), output)) return end;
    if (!phase_name_.empty()) output.phase = phase_name_.c_str();
    output.wake_at_s = numbers_[listeners] > 0 ? unknown : std::min(output.wake_at_s, numbers_[next_timer_s]);
    return idle_end(input);
}

std::optional<sdk::End> Runtime::follow_activities(const sdk::Input& input, sdk::Output& output) {
    // A long loop of activities that are over at once must not hold up the step.
    constexpr int most_a_sample = 16;
    for (int passed = 0; passed < most_a_sample && !end_; ++passed) {
        const std::optional<Controls::Ended> ended = controls_.step_activity(input, output);
        if (!ended) break;
        if (ended->end.status != CW_COMPLETED) return ended->end;
        const Totals& moved = ended->progress.totals;
        interpreter_.call("activityEnded",
                          {ended->end.reason, ended->end.message, ended->progress.elapsed_s, std::abs(moved.net_ah()),
                           std::abs(moved.energy_in_wh - moved.energy_out_wh), ended->resistance_ohm});
    }
    return std::nullopt;
}

std::optional<sdk::End> Runtime::idle_end(const sdk::Input& input) {
    if (controls_.is_busy() || (std::isfinite(numbers_[next_timer_s]) && numbers_[listeners] == 0))
        busy_at_s_ = input.time_s;
    if (input.time_s == busy_at_s_ && (controls_.is_busy() || std::isfinite(numbers_[next_timer_s])))
        return std::nullopt;
    if (numbers_[listeners] == 0) return sdk::completed("finished", "The script has nothing left to wait for.");
    if (input.time_s - busy_at_s_ < day_s) return std::nullopt;
    return sdk::End{CW_LIMIT, "time-limit", "The script has only watched for 24 hours. End it with Charger.finish()."};
}

void Runtime::refresh_settings() {
    static_cast<void>(cap_a());
    if (started_) interpreter_.call("refresh");
}

void Runtime::stop() {
    if (started_) interpreter_.call("stop");
}

}  // namespace cellwright::script
