#include "sim/instruments/scpi_instrument.hpp"

#include <charconv>

#include "battery/quantity.hpp"

namespace cellwright::sim {
namespace {

std::string in_capitals(std::string_view text) {
    std::string capitals(trim(text));
    for (char& letter : capitals) letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
    return capitals;
}

/// Four letters, or three if the fourth is a vowel.
std::string short_form(std::string_view node) {
    if (node == "POWE") return "POW";
    if (node.size() <= 4) return std::string(node);
    return std::string(node.substr(0, std::string_view("AEIOU").find(node[3]) == std::string_view::npos ? 4 : 3));
}

std::optional<size_t> output_named(std::string_view word, size_t outputs) {
    const bool fits =
        word.size() == 3 && word.starts_with("CH") && word[2] >= '1' && std::cmp_less(word[2] - '1', outputs);
    return fits ? std::optional<size_t>(word[2] - '1') : std::nullopt;
}

}  // namespace

ScpiInstrument::ScpiInstrument(const DeviceSetup& setup, const Traits& traits, std::string identity, Table defaults)
    : VirtualInstrument(setup, traits),
      settings_(traits.outputs, defaults),
      identity_(std::move(identity)),
      defaults_(std::move(defaults)) {}

std::string ScpiInstrument::decimal(double value, int decimals) {
    std::array<char, 400> letters{};
    return {letters.data(),
            std::to_chars(letters.begin(), letters.end(), value + 0.0, std::chars_format::fixed, decimals).ptr};
}

double ScpiInstrument::number(size_t output, const char* header) const {
    return parse_number(settings_[output].find(header)->second).value_or(0);
}

bool ScpiInstrument::is_on(size_t output, const char* header) const {
    return settings_[output].find(header)->second == "ON";
}

void ScpiInstrument::complain(const char* error) {
    if (errors_.size() < 20) errors_.emplace_back(error);
}

void ScpiInstrument::power_up() {
    std::ranges::fill(settings_, defaults_);
    selected_ = 0;
    for (size_t output = 0; output < settings_.size(); ++output) drive(output, 0);
}

void ScpiInstrument::toggle(size_t output) {
    settings_[output][switch_header_] = is_on(output, switch_header_) ? "OFF" : "ON";
}

void ScpiInstrument::turn_knobs(size_t output, double by_v, double by_a) {
    settings_[output][voltage_header_] = decimal(number(output, voltage_header_) + by_v, 4);
    settings_[output][current_header_] = decimal(number(output, current_header_) + by_a, 4);
}

ScpiInstrument::Request ScpiInstrument::parse(std::string_view line) const {
    const std::string text = in_capitals(line);
    const size_t space = std::min(text.find(' '), text.size());
    std::string_view path = std::string_view(text).substr(0, space);
    Request request{.asks = path.ends_with('?'), .output = selected_};
    if (request.asks) path.remove_suffix(1);
    for (const std::string_view node : split(path, ':')) {
        const std::string name = short_form(node);
        const bool after_quantity = request.header == "VOLT" || request.header == "CURR";
        const bool after_switch = request.header == "OUTP" || request.header == "INP" || request.header == "DEL";
        if (const auto output = output_named(name, settings_.size())) {
            request.output = *output;
        } else if (!name.empty() && (name != "SOUR" || !request.header.empty()) && (name != "STAT" || !after_switch) &&
                   (!after_quantity || (name != "LEV" && name != "IMM" && name != "AMPL"))) {
            request.header += (request.header.empty() ? "" : ":") + name;
        }
    }
    for (const std::string_view argument : split(std::string_view(text).substr(space), ',')) {
        const auto output = output_named(trim(argument), settings_.size());
        request.output = output.value_or(request.output);
        if (!output && !trim(argument).empty()) request.arguments.emplace_back(trim(argument));
    }
    return request;
}

void ScpiInstrument::execute(const Request& request) {
    if (handle(request)) return;
    if (request.header == "*IDN" && request.asks) return answer(identity_);
    if (request.header == "*RST") return power_up();
    if (request.header == "*CLS") return errors_.clear();
    if (request.header == "*OPC" && request.asks) return answer("1");
    if (request.header == "SYST:REM" || request.header == "SYST:LOC") return;
    if (request.header == "SYST:ERR" && request.asks && no_error_ != nullptr) {
        answer(errors_.empty() ? no_error_ : errors_.front());
        if (!errors_.empty()) errors_.pop_front();
        return;
    }
    access_setting(request);
}

void ScpiInstrument::access_setting(const Request& request) {
    const auto setting = settings_[request.output].find(request.header);
    if (setting == settings_[request.output].end()) return complain("-113,\"Undefined header\"");
    std::string& value = setting->second;
    const bool is_switch = value == "ON" || value == "OFF";
    if (request.asks && is_switch && !switches_as_words_) return answer(value == "ON" ? "1" : "0");
    if (request.asks) return answer(value);
    std::string given = join(request.arguments, ",");
    if (is_switch && (given == "1" || given == "0")) given = given == "1" ? "ON" : "OFF";
    const bool is_number = parse_number(value).has_value();
    if (given.empty() || (is_switch && given != "ON" && given != "OFF") || (is_number && !parse_number(given)))
        return complain("-224,\"Illegal parameter value\"");
    // A number is kept to as many decimals as its default has.
    const auto decimals = static_cast<int>(value.size() - std::min(value.find('.'), value.size() - 1) - 1);
    value = is_number ? decimal(parse_number(given).value_or(0), decimals) : given;
}

void ScpiInstrument::work(double step_s) {
    for (size_t end = 0; (end = inbox_.find('\n')) != std::string::npos; inbox_.erase(0, end + 1)) {
        if (wants_cr_lf_ && (end == 0 || inbox_[end - 1] != '\r')) continue;
        for (const std::string_view line : split(std::string_view(inbox_).substr(0, end), ';')) {
            if (trim(line).empty()) continue;
            understood(line);
            execute(parse(line));
        }
    }
    for (size_t output = 0; output < settings_.size(); ++output) drive(output, step_s);
}

}  // namespace cellwright::sim
