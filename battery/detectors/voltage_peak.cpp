#include "battery/detectors/voltage_peak.hpp"

#include <algorithm>
#include <utility>

namespace cellwright {
namespace {

constexpr double noticeable_gain_v = 0.0005;
constexpr double least_drop_v = 0.0012;
// Over the last tenth of the charge a full cell climbs 20 mV or more, one in mid-charge about 6 mV.
constexpr double approach_share = 0.1;
constexpr double least_approach_v = 0.012;
constexpr double least_mid_charge_rise_v = 0.04;  // Over the whole capacity.
constexpr double most_level_rise_v = 0.2;         // Over the whole capacity, at a slope that counts as level.
// From the steepest point to the peak takes about this share of the capacity.
constexpr double rounding_share = 0.06;
constexpr double lowest_full_v = 1.40;
constexpr double surely_high_v = 1.46;
constexpr double deepest_false_dip_v = 0.025;
constexpr double shortest_tread_s = 45;

constexpr size_t remembered_risers = 12;

}  // namespace

std::optional<PeakSign> VoltagePeakDetector::update(const Settings& settings, double time_s, double cell_v,
                                                    double current_a, bool heating) {
    const std::optional<Point> point = steady_.update(time_s, cell_v, current_a);
    if (!point) return std::nullopt;
    wander_v_ *= 1 - lag_share(point->time_s - now_s_, span_s(0.3));
    now_s_ = point->time_s;
    level_v_ = point->level_v;
    history_.push_back(*point);
    while (now_s_ - history_.front().time_s > span_s(1)) history_.pop_front();

    track_peak(*point);
    track_treads();
    if (now_s_ < settings.hold_off_s) return std::nullopt;
    track_slope(settings.hold_off_s);

    past_early_peak_ = past_early_peak_ || peak_.time_s >= settings.hold_off_s;
    return past_early_peak_ ? judge(settings, heating) : judge_early_peak(settings, heating);
}

void VoltagePeakDetector::track_peak(const Point& point) {
    if (point.level_v > gained_.level_v + noticeable_gain_v) gained_ = point;
    trough_v_ = std::min(trough_v_, point.level_v);
    if (point.level_v > peak_.level_v) {
        if (past_early_peak_) wander_v_ = std::max(wander_v_, peak_.level_v - trough_v_);
        peak_ = point;
        trough_v_ = point.level_v;
    }
}

void VoltagePeakDetector::track_treads() {
    const bool was_on_tread = std::exchange(on_tread_, flat_s() >= shortest_tread_s);
    if (!on_tread_) return;
    if (!was_on_tread && gained_.time_s <= tread_.time_s) {
        risers_v_.push_back(gained_.level_v - tread_.level_v);
        if (risers_v_.size() > remembered_risers) risers_v_.pop_front();
    }
    tread_ = {now_s_ + 1.5 * flat_s(), gained_.level_v};
}

void VoltagePeakDetector::track_slope(double hold_off_s) {
    const double over_s = std::max(span_s(0.05), 2 * steady_.window_s());
    const double from_s = std::max(now_s_ - over_s, 0.8 * hold_off_s);
    if (from_s >= now_s_) return;
    slope_v_per_s_ = (level_v_ - level_at(from_s)) / (now_s_ - from_s);
    const bool forgotten = gained_.time_s - steepest_.time_s > span_s(2.5 * approach_share);
    if (slope_v_per_s_ > steepest_.level_v || forgotten) steepest_ = {now_s_, slope_v_per_s_};
    climbing_ = slope_v_per_s_ > steepest_.level_v / 2 && slope_v_per_s_ * span_s(approach_share) > least_approach_v;

    // A knee is a slope that grows again. The start of a charge is steep too, but only ever flattens.
    const double long_s = span_s(approach_share);
    if (now_s_ - long_s < hold_off_s) return;
    const double long_slope = (level_v_ - level_at(now_s_ - long_s)) / long_s;
    least_slope_v_per_s_ = std::min(least_slope_v_per_s_, long_slope);
    const double doubt_v = 1.5 * step_v() + noise_v() + 0.005;
    knee_seen_ = knee_seen_ || long_slope > 1.3 * std::max(least_slope_v_per_s_, 0.0) + doubt_v / long_s;
}

/// A long-stored cell peaks in its first minutes, dips and recovers. A full one peaks as early and keeps falling.
std::optional<PeakSign> VoltagePeakDetector::judge_early_peak(const Settings& settings, bool heating) {
    const bool waited = now_s_ > 3 * settings.hold_off_s;
    const bool falling = level_at(now_s_ - 2 * minute_s) - level_v_ > std::max(0.001, noise_v());
    const bool dropped = drop_v() >= std::max(settings.drop_v, noise_v());
    const bool too_deep = drop_v() > std::max(deepest_false_dip_v, 1.5 * step_v());
    if (settings.drop_v > 0 && dropped && (too_deep || (falling && (heating || waited)))) return PeakSign::drop;
    if (waited || level_v_ > trough_v_ + std::max(0.002, noise_v())) restart_peak();
    return std::nullopt;
}

void VoltagePeakDetector::restart_peak() {
    early_peak_v_ = peak_.level_v;
    peak_ = gained_ = {now_s_, level_v_};
    trough_v_ = level_v_;
    past_early_peak_ = true;
}

std::optional<PeakSign> VoltagePeakDetector::judge(const Settings& settings, bool heating) {
    const double step = step_v();
    const double noise = noise_v();
    // After a knee the top may be broad, as in a pack whose cells fill one after another.
    const double breadth = knee_seen_ ? 2 : 1;
    const double before_s = std::max(gained_.time_s - span_s(breadth * approach_share), settings.hold_off_s);
    const double approach_v = peak_.level_v - std::max(level_at(before_s), early_peak_v_);
    const double real_peak_v = peak_.level_v - steady_.offset_v();
    const bool high = real_peak_v >= lowest_full_v;
    const bool unmistakable = real_peak_v >= surely_high_v && approach_v >= std::max({0.015, 6 * step, 6 * noise});
    // On a coarse meter the flattening after the start looks like a top. A knee, heat or many steps tell them apart.
    const bool near_top = high && approach_v >= std::max(breadth * least_approach_v, 2 * step + noise) &&
                          (knee_seen_ || heating || unmistakable);

    if (settings.drop_v > 0) {
        const double enough_v = near_top || (high && heating) ? std::max(least_drop_v, settings.drop_v / 4)
                                                              : std::max(settings.drop_v, 1.5 * step);
        // One step of a coarse meter may be a wobble across its threshold, unless heat bears it out.
        const double least_v = near_top ? std::max(noise, heating ? 0 : 1.1 * steady_.resolution_v()) : 2 * noise;
        if (drop_v() >= std::max(enough_v, least_v)) return PeakSign::drop;
    }
    if (settings.inflection && near_top && knee_seen_ &&
        slope_v_per_s_ + step / span_s(0.05) < 0.6 * steepest_.level_v) {
        return PeakSign::inflection;
    }
    if (!settings.plateau) return std::nullopt;

    if (near_top && knee_seen_ && has_levelled_off()) return PeakSign::plateau;
    double enough_s = std::max(10 * minute_s, span_s(std::max(0.15, 2 * step / least_mid_charge_rise_v)));
    if (!high) enough_s *= 2.5;
    if (near_top && steepest_.level_v > 0) {
        // The longest that a parabola's last step below its top can take.
        const double blind_v = std::max({step, noise, 0.001});
        const double tread_s = std::sqrt(2 * blind_v * span_s(rounding_share) / steepest_.level_v);
        enough_s = std::min(enough_s, std::max({1.3 * tread_s, 75.0, 1.5 * steady_.window_s()}));
    }
    return flat_s() >= enough_s ? std::optional(PeakSign::plateau) : std::nullopt;
}

/// Whether the slope is surely a small part of the steepest, whatever the meter's step and noise hide.
bool VoltagePeakDetector::has_levelled_off() const {
    const double hidden_v = step_v() + 0.6 * noise_v();
    const double slope_v_per_s = std::min(steepest_.level_v / 5, most_level_rise_v / span_s(1));
    if (slope_v_per_s <= 0) return false;
    const double over_s = std::max({1.3 * hidden_v / slope_v_per_s, span_s(0.015), minute_s});
    return level_v_ - level_at(now_s_ - over_s) + hidden_v < slope_v_per_s * over_s;
}

double VoltagePeakDetector::level_at(double time_s) const {
    const auto found = std::ranges::lower_bound(history_, time_s, {}, &Point::time_s);
    return found == history_.end() ? level_v_ : found->level_v;
}

/// The voltage that the meter can hide. A charger that smooths a coarse converter shows it only as flat treads.
double VoltagePeakDetector::step_v() const {
    const double riser_v = risers_v_.empty() ? 0 : trimmed_mean({risers_v_.begin(), risers_v_.end()}, 0.8, 0.8);
    return std::max(steady_.resolution_v(), std::min(riser_v, 0.015));
}

/// A fall that noise alone is unlikely to produce.
double VoltagePeakDetector::noise_v() const {
    return std::max(6 * steady_.noise_v(), 1.5 * wander_v_);
}

}  // namespace cellwright
