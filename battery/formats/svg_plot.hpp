#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "battery/analysis/forecast.hpp"

namespace cellwright {

/// Panels above each other, on one horizontal axis.
struct Plot {
    struct Series {
        std::string name;
        std::vector<Point> points;  ///< One with an unknown value breaks the line.
    };
    struct Panel {
        std::string label;
        std::vector<Series> series;
    };

    std::string title;
    std::string x_label;
    std::vector<Panel> panels;  ///< Those with no point are left out.
};

std::string xml_escaped(std::string_view text);

void write_svg(std::ostream& output, Plot plot);

}  // namespace cellwright
