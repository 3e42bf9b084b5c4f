#include <sys/ioctl.h>
#include <unistd.h>

#include <thread>

#include "cli/options.hpp"
#include "cli/overview.hpp"
#include "cli/table.hpp"

namespace cellwright::cli {
namespace {

struct WatchOptions : Connection {
    size_t count = 0;
};

std::string cut_to(const std::string& line, size_t columns) {
    size_t end = 0;
    for (size_t shown = 0; end < line.size(); ++end) {
        if (starts_character(line[end]) && shown++ == columns) break;
    }
    return line.substr(0, end);
}

void draw(const Overview& view) {
    winsize size{};
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0) {
        for (const auto* lines : {&view.table, &view.remarks}) {
            for (const std::string& line : *lines) std::cout << line << '\n';
        }
        std::cout << '\n' << std::flush;
        return;
    }
    // Rows are cut to the window, but remarks wrap: a fault must be read whole.
    const size_t columns = size.ws_col > 0 ? size.ws_col - 1U : 200;
    const size_t room = size.ws_row > 0
                            ? std::max<size_t>(size.ws_row * 2 / 3,
                                               size.ws_row - std::min<size_t>(size.ws_row, 2 * view.remarks.size() + 3))
                            : 1000;
    std::string screen = "\033[H";
    for (size_t row = 0; row < std::min(view.table.size(), room); ++row)
        screen += cut_to(view.table[row], columns) + "\033[K\n";
    if (view.table.size() > room)
        screen += concat("... and ", view.table.size() - room, " more. \"cellwright status\" lists all.");
    screen += "\033[K\n";
    for (const std::string& remark : view.remarks) screen += remark + "\033[K\n";
    std::cout << screen << "\033[J" << std::flush;
}

int watch(const WatchOptions& options) {
    client::Rack rack = options.rack();
    rack.set_timeout(std::chrono::seconds(2));
    v1::ListChannelsRequest request;
    request.set_brief(true);
    for (size_t shown = 0; std::cout;) {
        try {
            draw(overview(rack.look(request)));
        } catch (const client::CallError&) {
            if (shown == 0) throw;
            // Old readings must not pass for live ones.
            draw({{}, {"The core does not answer. Trying again."}});
        }
        if (++shown == options.count) break;
        std::this_thread::sleep_for(std::chrono::milliseconds(500));
    }
    return 0;
}

}  // namespace

void add_watch(Commands& commands) {
    auto [command, options] = commands.add("watch", "Show the channels live, with progress and time left", watch);
    options.add_to(command);
    command.add_option("--count", options.count, "End after this many views, two a second")->type_name("N");
}

}  // namespace cellwright::cli
