#include "plugins/lib/boards/calibration.hpp"

#include <iomanip>
#include <numeric>

namespace cellwright::boards {
namespace {

constexpr std::array<std::string_view, wire::quantity_count> quantity_names{"voltage", "cells", "charge-current",
                                                                            "discharge-current"};

double given_number(const sdk::Settings& settings, const char* name) {
    if (!settings.given(name))
        throw Refusal("missing-parameter", name, " is missing. \"cellwright calibrate\" takes all four readings.");
    return settings.number(name);
}

}  // namespace

sdk::Action TwoPoints::action(const char* quantities) {
    const auto point = [](const char* name, const char* help) {
        return sdk::Parameter{.name = name, .help = help, .maximum = 100};
    };
    return {"calibrate",
            "Store a two-point calibration. \"cellwright calibrate\" guides you through it.",
            {{.name = "quantity",
              .help = "What was measured.",
              .type = CW_TYPE_CHOICE,
              .default_text = "voltage",
              .choices = quantities},
             point("first_read", "The board's reading at one point, in V or A and without a sign."),
             point("first_true", "The multimeter's at that point."),
             point("second_read", "The board's reading at another point."),
             point("second_true", "The multimeter's at that point."),
             sdk::switch_parameter("force", false, "Replace a calibration that is far from the new one.")}};
}

TwoPoints::TwoPoints(const sdk::Settings& settings)
    : quantity_(static_cast<wire::Quantity>(std::ranges::find(quantity_names, settings.text("quantity")) -
                                            quantity_names.begin())) {
    constexpr double least_span = 0.1;
    const double first_read = given_number(settings, "first_read");
    const double first_true = given_number(settings, "first_true");
    const double second_read = given_number(settings, "second_read");
    const double second_true = given_number(settings, "second_true");
    if (std::abs(second_read - first_read) <= least_span * std::max(first_read, second_read)) {
        throw Refusal("bad-parameter", "The two points, ", first_read, " and ", second_read,
                      ", are too close to give a slope. They must differ by more than a tenth.");
    }
    scale_ = (second_true - first_true) / (second_read - first_read);
    mean_read_ = std::midpoint(first_read, second_read);
    mean_true_ = std::midpoint(first_true, second_true);
    highest_ = std::max(first_true, second_true);
    largest_change_ = std::max(std::abs(first_true - first_read), std::abs(second_true - second_read));
    forced_ = settings.is_on("force");
}

wire::Calibration TwoPoints::applied_to(wire::Calibration present) const {
    const wire::Line before = present.lines[quantity_];
    const double gain = std::round(before.gain * scale_);
    const double offset = std::round(1e6 * mean_true_ - (1e6 * mean_read_ - before.offset) * gain / before.gain);
    // A mistyped point tilts the line, which shows in its offset.
    const double most_offset = std::min<double>(wire::most_offset, 1e6 * (0.04 + 0.015 * highest_));
    const bool sound = gain >= wire::least_gain && gain <= wire::most_gain && std::abs(offset) <= most_offset;
    if (!sound) {
        throw Refusal("bad-parameter", "These readings give a gain of ", std::setprecision(3), gain / wire::unit_gain,
                      " and an offset of ", offset / 1e6, ". A sound board is within 0.15 of 1, and ",
                      most_offset / 1e6, " of 0. Check what you typed, and the wiring.");
    }
    const double usual_drift = quantity_ <= wire::cells ? 0.003 : 0.1;
    if ((present.measured >> quantity_ & 1U) != 0 && largest_change_ > usual_drift * highest_ && !forced_) {
        throw Refusal("bad-parameter", "The board was calibrated before, and this would move its readings by ",
                      percent(largest_change_ / highest_),
                      ". Check what you typed, and the meter. If they are right, force it.");
    }
    present.lines[quantity_] = {static_cast<uint16_t>(gain), static_cast<int32_t>(offset)};
    present.measured |= 1U << quantity_;
    return present;
}

std::string TwoPoints::summary(const wire::Calibration& result) const {
    const wire::Line line = result.lines[quantity_];
    const double offset = line.offset / 1e6;
    return concat("Stored in the board for ", quantity_names.at(quantity_), ": a gain of ", std::fixed,
                  std::setprecision(4), static_cast<double>(line.gain) / wire::unit_gain, " and an offset of ",
                  quantity_ <= wire::cells ? volts(offset) : amperes(offset), ".");
}

}  // namespace cellwright::boards
