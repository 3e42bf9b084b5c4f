#include "battery/formats/svg_plot.hpp"

#include <algorithm>
#include <array>
#include <iomanip>

#include "battery/encoding.hpp"
#include "battery/numeric.hpp"
#include "battery/text.hpp"

namespace cellwright {
namespace {

constexpr double plot_left = 80;
constexpr double plot_right = 880;
constexpr double panel_pitch = 210;
constexpr double panel_height = 165;

class Axis {
public:
    void include(double value) { std::tie(low_, high_) = std::pair(std::min(low_, value), std::max(high_, value)); }

    /// Widens the range to round numbers, and gives them.
    std::vector<double> ticks(double wanted) {
        const double span = std::max({high_ - low_, 1e-4 * std::abs(high_), 1e-12});
        const double power = std::pow(10, std::floor(std::log10(span / wanted)));
        double step = power;
        for (const double factor : {2, 5, 10}) step = span / step > wanted ? factor * power : step;
        const double first = std::floor(low_ / step);
        std::vector<double> values{first * step};
        while (values.size() < 2 || values.back() < high_)
            values.push_back((first + static_cast<double>(values.size())) * step);
        std::tie(low_, high_) = std::pair(values.front(), values.back());
        return values;
    }

    [[nodiscard]] double place(double value, double from, double to) const {
        return std::lerp(from, to, (value - low_) / (high_ - low_));
    }

private:
    double low_ = infinite;
    double high_ = -infinite;
};

void write_text(std::ostream& output, double x, double y, const char* anchor, std::string_view text,
                const char* colour = "#222") {
    output << "<text x=\"" << x << "\" y=\"" << y << "\" text-anchor=\"" << anchor << "\" fill=\"" << colour << "\">"
           << xml_escaped(text) << "</text>\n";
}

bool is_break(const Point& point) {
    return !std::isfinite(point.x + point.y);
}

void write_line(std::ostream& output, std::span<const Point> points, const char* colour, const Axis& across,
                const Axis& up, double top) {
    output << R"(<polyline fill="none" stroke-linecap="round" stroke-linejoin="round" stroke-width=")"
           << (points.size() == 1 ? 6 : 1.5) << "\" stroke=\"" << colour << "\" points=\"";
    // The first point twice, so that a single one shows.
    for (size_t at = 0; at <= points.size(); ++at) {
        const Point& point = points[std::max<size_t>(at, 1) - 1];
        output << across.place(point.x, plot_left, plot_right) << ',' << up.place(point.y, top + panel_height, top)
               << ' ';
    }
    output << "\"/>\n";
}

void write_panel(std::ostream& output, const Plot::Panel& panel, double top, const Axis& across,
                 const std::vector<double>& x_ticks) {
    constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                 "#e69f00", "#56b4e9", "#555555", "#882255"};
    const double bottom = top + panel_height;
    Axis up;
    for (const Plot::Series& series : panel.series) {
        for (const Point& point : series.points) {
            if (!is_break(point)) up.include(point.y);
        }
    }
    for (const double tick : up.ticks(5)) {
        output << "<path d=\"M" << plot_left << ' ' << up.place(tick, bottom, top) << 'H' << plot_right
               << "\" stroke=\"#ddd\"/>";
        write_text(output, plot_left - 6, up.place(tick, bottom, top) + 4, "end", concat(tick + 0.0));
    }
    for (const double tick : x_ticks) {
        output << "<path d=\"M" << across.place(tick, plot_left, plot_right) << ' ' << top << 'V' << bottom
               << "\" stroke=\"#ddd\"/>";
        write_text(output, across.place(tick, plot_left, plot_right), bottom + 15, "middle", concat(tick + 0.0));
    }
    write_text(output, plot_left, top - 7, "start", panel.label);
    for (size_t index = 0; index < panel.series.size(); ++index) {
        const Plot::Series& series = panel.series[index];
        const char* colour = colours.at(index % colours.size());
        for (auto first = series.points.begin(); first != series.points.end();) {
            const auto end = std::find_if(first, series.points.end(), is_break);
            if (end != first) write_line(output, {first, end}, colour, across, up, top);
            first = end == series.points.end() ? end : end + 1;
        }
        if (panel.series.size() > 1 && index < 12)
            write_text(output, plot_right + 8, top + 10 + 14 * static_cast<double>(index), "start", series.name,
                       colour);
    }
}

}  // namespace

std::string xml_escaped(std::string_view text) {
    std::string result;
    for (const char letter : printable(text)) {
        const bool special = letter == '<' || letter == '>' || letter == '&' || letter == '"';
        result += special ? concat("&#", static_cast<int>(letter), ";") : std::string(1, letter);
    }
    return result;
}

void write_svg(std::ostream& output, Plot plot) {
    Axis across;
    for (Plot::Panel& panel : plot.panels) {
        for (Plot::Series& series : panel.series) {
            for (const Point& point : series.points) {
                if (!is_break(point)) across.include(point.x);
            }
        }
        std::erase_if(panel.series,
                      [](const Plot::Series& series) { return std::ranges::all_of(series.points, is_break); });
    }
    std::erase_if(plot.panels, [](const Plot::Panel& panel) { return panel.series.empty(); });
    const double height = 65 + panel_pitch * static_cast<double>(plot.panels.size());
    output << std::fixed << std::setprecision(1)
           << R"(<svg xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" font-size="12" viewBox="0 0 980 )"
           << height << "\">\n<title>" << xml_escaped(plot.title)
           << "</title>\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n";
    write_text(output, 490, 22, "middle", plot.title);
    const std::vector<double> x_ticks = plot.panels.empty() ? std::vector<double>() : across.ticks(12);
    for (size_t index = 0; index < plot.panels.size(); ++index)
        write_panel(output, plot.panels[index], 55 + panel_pitch * static_cast<double>(index), across, x_ticks);
    write_text(output, (plot_left + plot_right) / 2, height - 18, "middle",
               plot.panels.empty() ? "There is nothing to plot." : plot.x_label);
    output << "</svg>\n";
}

}  // namespace cellwright
