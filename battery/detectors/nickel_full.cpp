#include "battery/detectors/nickel_full.hpp"

#include <algorithm>

#include "battery/quantity.hpp"
#include "battery/text.hpp"

namespace cellwright {

std::optional<NickelFullDetector::Verdict> NickelFullDetector::update(const Settings& settings, double time_s,
                                                                      double cell_v, double current_a,
                                                                      double temperature_c) {
    // A slow charge warms a full cell slowly, and a brief warming then has another cause.
    const double window_s = std::clamp(0.007 * hour_s / std::max(peak_.rate_c(), 1e-3), minute_s, 10 * minute_s);
    trend_.update(time_s, temperature_c, peak_.rate_c() > 0 ? window_s : minute_s);
    // Resistance heats with the square of the current; the rest allows for a charger that warms its own bay.
    const double ohmic_k_per_min = 0.3 + 0.25 * peak_.rate_c() * peak_.rate_c();
    const bool heating = trend_.rate_k_per_s() * minute_s > ohmic_k_per_min;

    const std::optional<PeakSign> sign = peak_.update(settings.voltage, time_s, cell_v, current_a, heating);
    if (sign == PeakSign::drop) {
        return Verdict{"delta-v", concat("Full: the voltage fell ", volts(peak_.drop_v()), " a cell from its peak.")};
    }
    if (sign == PeakSign::plateau) {
        return Verdict{"plateau",
                       concat("Full: the voltage has been on a plateau for ", duration(peak_.flat_s()), ".")};
    }
    if (sign == PeakSign::inflection) return Verdict{"inflection", "Full: the voltage has passed its steepest rise."};
    return by_temperature(settings);
}

std::optional<NickelFullDetector::Verdict> NickelFullDetector::by_temperature(const Settings& settings) const {
    if (settings.temperature_c > 0 && trend_.temperature_c() >= settings.temperature_c) {
        // A pack that began hot gets here on its resistance alone.
        const bool full = trend_.rise_k() >= 10 || trend_.temperature_c() - trend_.rise_k() < 35;
        return Verdict{"temperature",
                       concat(full ? "Full: the" : "The", " temperature reached ", degrees(trend_.temperature_c()),
                              full ? "." : " before any sign of a full battery. Let it cool, and charge it again."),
                       full};
    }
    if (settings.rise_k > 0 && trend_.rise_k() >= settings.rise_k) {
        return Verdict{"temperature-rise", concat("Full: the temperature rose by ",
                                                  format_quantity(trend_.rise_k(), Dimension::temperature_rise), ".")};
    }
    // While the voltage climbs, the cell still takes charge, and the heat may be a cold pack's warming to the room.
    const double enough_k_per_s = settings.heating_k_per_s * (peak_.climbing() ? 1.5 : 1);
    if (enough_k_per_s > 0 && trend_.rate_k_per_s() >= enough_k_per_s) {
        return Verdict{"temperature-rate",
                       concat("Full: the temperature is rising at ",
                              format_quantity(trend_.rate_k_per_s(), Dimension::heating_rate), ".")};
    }
    return std::nullopt;
}

}  // namespace cellwright
