#include "core/links/serial_link.hpp"

#include <glob.h>

#include <algorithm>

#include "battery/refusal.hpp"
#include "cellwright/plugin.h"

namespace cellwright::links {
namespace {

std::vector<std::string> matches_of(const std::string& pattern) {
    glob_t found{};
    // NOLINTNEXTLINE(concurrency-mt-unsafe): it is safe without GLOB_TILDE.
    glob(pattern.c_str(), GLOB_NOSORT, nullptr, &found);
    std::vector<std::string> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
    globfree(&found);
    std::ranges::sort(paths);
    return paths;
}

}  // namespace

SerialLink::SerialLink(std::string path, uint32_t baud, Lock lock)
    : pattern_(std::move(path)), path_(pattern_), baud_(baud), lock_(lock) {
    SerialPort::check_baud(baud);
}

void SerialLink::open() {
    std::vector<std::string> paths =
        pattern_.find('*') == std::string::npos ? std::vector{pattern_} : matches_of(pattern_);
    std::ranges::rotate(paths, std::ranges::upper_bound(paths, path_));
    std::string cause = concat("No port matches ", pattern_, ".");
    for (const std::string& path : paths) {
        try {
            port_.emplace(path_ = path, baud_, "link-loss", lock_);
            return;
        } catch (const Refusal& refusal) {
            cause = refusal.what();
        }
    }
    throw Refusal("link-loss", cause);
}

SerialPort& SerialLink::port() {
    if (!port_) throw Refusal("link-loss", path_, " is not open.");
    return *port_;
}

void SerialLink::set_line(const engine::Line& line) {
    using Parity = SerialPort::Parity;
    const Parity unless_none = line.parity == CW_PARITY_ODD ? Parity::odd : Parity::even;
    port().set_line(line.baud, line.parity == CW_PARITY_NONE ? Parity::none : unless_none);
}

}  // namespace cellwright::links
