#include "cli/emulate_reader.hpp"

#include <map>

#include "battery/quantity.hpp"
#include "cli/console.hpp"
#include "cli/pty.hpp"
#include "platform/os/signals.hpp"
#include "sim/nfc/pn532.hpp"

namespace cellwright::cli {

int emulate_pn532(const std::filesystem::path& link) {
    constexpr const char* commands = "tap N (1 to 99 are NTAG213, 100 to 199 NTAG215), lift";
    sim::Pn532 reader;
    std::map<uint8_t, sim::Ntag> tags;
    Console console([&](const std::string& verb, std::string_view rest) {
        const double number = parse_number(rest).value_or(0);
        if (verb != "lift" && (verb != "tap" || number < 1 || number > 199))
            throw Refusal("bad-arguments", "The commands are: ", commands, ".");
        const auto serial = static_cast<uint8_t>(number);
        const auto model = serial < 100 ? sim::Ntag::Model::ntag213 : sim::Ntag::Model::ntag215;
        const sim::Ntag blank(model, {4, 0xCE, 0x11, 0, 0, 0, serial});
        reader.lay(verb == "tap" ? &tags.try_emplace(serial, blank).first->second : nullptr);
        return "Done.";
    });
    const sigset_t ending = block_ending_signals({SIGPIPE});
    Pty port(link);
    std::cout << "A virtual pn532 is on " << link.string() << ". Ctrl-C ends it. Commands: " << commands << ".\n"
              << std::flush;
    for (const timespec step{.tv_nsec = 2'000'000}; sigtimedwait(&ending, nullptr, &step) < 0;) {
        port.write(reader.exchange(port.read()));
        console.read_commands();
    }
    return 0;
}

}  // namespace cellwright::cli
