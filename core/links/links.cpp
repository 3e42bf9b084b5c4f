#include "core/links/links.hpp"

#include "core/links/aside_link.hpp"
#include "core/links/file_link.hpp"
#include "core/links/tcp_link.hpp"
#include "platform/os/address.hpp"

namespace cellwright::links {

std::unique_ptr<engine::Link> link_to(const std::string& port, const engine::Plugin& driver, SerialLink::Lock lock) {
    const std::optional<TcpAddress> address = parse_tcp_address(port);
    if (driver.driver.baud == 0) {
        if (address) throw Refusal("bad-config", driver.name, " reads a file, and ", quote(port), " is an address.");
        return std::make_unique<FileLink>(port);
    }
    if (address) return std::make_unique<TcpLink>(*address);
    return std::make_unique<AsideLink>(std::make_shared<SerialLink>(port, driver.driver.baud, lock), port);
}

engine::Settings with_whole_paths(engine::Settings settings, const engine::Plugin& driver,
                                  const std::filesystem::path& folder) {
    for (const cw_parameter& parameter : driver.parameters) {
        const auto found = settings.find(parameter.name);
        if ((parameter.flags & CW_PARAMETER_PATH) != 0 && found != settings.end())
            found->second = folder / found->second;
    }
    return settings;
}

}  // namespace cellwright::links
