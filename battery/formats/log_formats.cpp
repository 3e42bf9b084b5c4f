#include "battery/formats/log_formats.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <vector>

#include "battery/formats/dialects/all.hpp"
#include "battery/numeric.hpp"
#include "battery/text.hpp"

namespace cellwright {

std::span<const LogFormat> log_formats() {
#define CELLWRIGHT_MAKE(format) dialects::format(),
    static const std::array formats{CELLWRIGHT_EACH_LOG_FORMAT(CELLWRIGHT_MAKE)};
    return formats;
}

std::span<const std::string_view> names_of(Role role) {
    static const auto table = [] {
        constexpr std::array<std::string_view, static_cast<size_t>(Role::count)> lists{
            "testtime totaltime cumulativetime runtime progtime programtime test testtimesec:s elapsedtime timeelapsed "
            "elapsed "
            "time zeit seconds:s secs:s sec:s minutes:min hours:h millis:ms t relativetime duration uhrzeit timeofday",
            "voltage volts:v volt:v vol ecell eweece ewe potential packvoltage batteryvoltage terminalvoltage "
            "voltagemeasured "
            "vbat vbatt ubat spannung busvoltage batt battery u v:v mv:mv millivolts:mv mvolts:mv cellvoltage",
            "current amps:a amp:a amperes:a cur curr i packcurrent batterycurrent currentmeasured ibat ibatt strom "
            "batt a:a "
            "ma:ma "
            "milliamps:ma mamps:ma",
            "unixtime datetime datetimeutc dateandtime timestamp dpttime realtime absolutetime date datum",
            "surfacetemperature temperature temperaturet1 celltemperature batterytemperature auxtemperature1 "
            "auxtemperature "
            "temp t1 temp1 logtemp001 temperatur batterietemperatur akkutemperatur temperaturextern "
            "temperatureextern temperatureexternal externaltemperature temperaturemeasured t",
            "cyclecount cycleindex cyclenumber cycle cyc cyclep cyccount cycleid",
            "stepcount stepnumber stepindex stepid step ns line",
            "steptime tstep step",
            "steptype state md status command stepname mode",
            "chargingcapacity chargecapacity chgcap qcharge capacitancechg ahin:ah",
            "dischargingcapacity dischargecapacity dchgcap qdischarge capacitancedchg ahout:ah",
            "qqo netcapacity ahaccu:ah amphr:ah mamphr:mah ah:ah cap capacity ladung kapazitt charge mah:mah",
        };
        std::array<std::vector<std::string_view>, lists.size()> names;
        std::ranges::transform(lists, names.begin(), [](std::string_view list) { return split(list, ' '); });
        return names;
    }();
    return table.at(static_cast<size_t>(role));
}

std::string key_of(std::string_view name) {
    std::string key = lower(name);
    std::erase_if(key, [](unsigned char letter) { return std::isalnum(letter) == 0; });
    return key;
}

double scale_of(Role role, std::string_view unit) {
    using Units = std::map<std::string_view, double>;
    static const Units times{{"s", 1},
                             {"sec", 1},
                             {"secs", 1},
                             {"second", 1},
                             {"seconds", 1},
                             {"ssxxx", 1},
                             {"hhmmss", 1},
                             {"hhmmssxxx", 1},
                             {"hminsms", 1},
                             {"hmins", 1},
                             {"ms", 1e-3},
                             {"millisecond", 1e-3},
                             {"us", 1e-6},
                             {"min", minute_s},
                             {"mins", minute_s},
                             {"minutes", minute_s},
                             {"h", hour_s},
                             {"hr", hour_s},
                             {"hrs", hour_s},
                             {"hour", hour_s},
                             {"hours", hour_s},
                             {"d", day_s},
                             {"days", day_s},
                             {"day", day_s},
                             {"milliseconds", 1e-3},
                             {"msec", 1e-3},
                             {"microseconds", 1e-6},
                             {"minute", minute_s},
                             {"hhmm", hour_s},
                             {"mmss", minute_s}};
    static const Units voltages{{"v", 1},     {"volt", 1},  {"volts", 1}, {"dv", 0.1},
                                {"cv", 0.01}, {"mv", 1e-3}, {"uv", 1e-6}};
    static const Units currents{{"a", 1},     {"amp", 1},   {"amps", 1},  {"ampere", 1},
                                {"ca", 1e-2}, {"ma", 1e-3}, {"ua", 1e-6}, {"na", 1e-9}};
    static const Units charges{{"ah", 1}, {"ahr", 1}, {"mah", 1e-3}, {"mahr", 1e-3}, {"uah", 1e-6}};
    // An instrument's program often loses the degree sign.
    static const Units temperatures{{"c", 1},
                                    {"degc", 1},
                                    {"celsius", 1},
                                    {"t1", 1},
                                    {"", 1},
                                    {"dc", 0.1},
                                    {"cc", 0.01},
                                    {"f", fahrenheit_scale},
                                    {"degf", fahrenheit_scale},
                                    {"k", kelvin_scale}};
    static const Units counts{{"1", 1}};
    static const std::array<const Units*, static_cast<size_t>(Role::count)> of_role{
        &times,  &voltages, &currents, &times,   &temperatures, &counts,
        &counts, &times,    &counts,   &charges, &charges,      &charges};
    const bool micro = trim(unit).starts_with("\u00B5") || trim(unit).starts_with("\u03BC");
    const Units& units = *of_role.at(static_cast<size_t>(role));
    const std::string key = (micro ? "u" : "") + key_of(unit);
    if (&units == &times && key.find("hhmmss") != std::string::npos) return 1;
    const auto found = units.find(key);
    return found == units.end() ? unknown : found->second;
}

std::string_view unit_name(Role role, double scale) {
    for (const std::string_view name : {"s", "ms", "us", "min", "h",  "d",  "V",   "dV",  "cV",   "mV",   "uV",
                                        "A", "cA", "mA", "uA",  "nA", "Ah", "mAh", "uAh", "degC", "degF", "K"}) {
        if (std::abs(scale_of(role, name) / scale - 1) < 1e-9) return name;
    }
    return "";
}

int direction_of_state(std::string_view state) {
    const std::string key = key_of(state);
    const auto has = [&](std::string_view part) { return key.find(part) != std::string::npos; };
    if (state.find("\u653E\u7535") != std::string_view::npos) return -1;  // Chinese for discharge.
    if (state.find("\u5145\u7535") != std::string_view::npos) return 1;
    if (key.starts_with("not")) return 0;
    if (key == "d" || key == "dis" || has("dch") || has("disch") || has("dsg") || has("entlad")) return -1;
    return key == "c" || key == "cha" || has("chg") || has("charg") || has("laden") ? 1 : 0;
}

}  // namespace cellwright
