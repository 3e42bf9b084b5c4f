#include "core/tools/port_checks.hpp"

#include <grp.h>
#include <sys/stat.h>
#include <unistd.h>

#include <fstream>

#include "battery/refusal.hpp"
#include "platform/os/address.hpp"
#include "platform/os/files.hpp"

namespace cellwright::tools {
namespace {

std::string name_of_process(const std::string& folder) {
    std::string name;
    std::getline(std::ifstream(folder + "/comm"), name);
    return name;
}

/// The other processes that have it open, as far as this user may see them.
std::vector<std::string> holders_of(const std::string& port) {
    std::error_code gone;
    const std::filesystem::path target = std::filesystem::canonical(port, gone);
    std::vector<std::string> holders;
    for (const std::string& process : paths_in("/proc", "")) {
        const std::string id = std::filesystem::path(process).filename();
        if (id.find_first_not_of("0123456789") != std::string::npos || id == std::to_string(getpid())) continue;
        std::vector<std::filesystem::path> open_files;
        for (const std::string& link : paths_in(process + "/fd", ""))
            open_files.push_back(std::filesystem::read_symlink(link, gone));
        // Whoever has made a pseudo-terminal is the device itself.
        const auto is_master = [](const std::filesystem::path& file) { return file.filename() == "ptmx"; };
        if (target.parent_path() == "/dev/pts" && std::ranges::any_of(open_files, is_master)) continue;
        if (std::ranges::find(open_files, target) != open_files.end())
            holders.push_back(concat(name_of_process(process), " (process ", id, ")"));
    }
    return holders;
}

std::string permission_advice(const struct stat& about) {
    group entry{};
    group* found = nullptr;
    std::array<char, 16384> room{};
    getgrgid_r(about.st_gid, &entry, room.data(), room.size(), &found);
    if (found == nullptr || about.st_gid == 0 || (about.st_mode & S_IWGRP) == 0)
        return "Only its owner may use it. Give it to the group dialout with a udev rule.";
    return concat("It belongs to the group ", found->gr_name, ". Run \"sudo adduser $USER ", found->gr_name,
                  "\", and log in again.");
}

/// Whether another adapter of the same kind would have the same name.
bool is_shared_name(const std::string& port) {
    // These adapters have no serial number, or all have the same.
    constexpr std::array marks{"usb-1a86_USB_Serial-", "usb-1a86_USB2.0-Ser", "USB-Serial_Controller-",
                               "USB-Serial_Controller_D-", "UART_Bridge_Controller_0001-"};
    return port.starts_with("/dev/serial/by-id/") &&
           std::ranges::any_of(marks, [&](const char* mark) { return port.find(mark) != std::string::npos; });
}

/// With its links followed, as far as it exists.
std::string resolved(const std::string& port) {
    std::error_code unreadable;
    return std::filesystem::weakly_canonical(port, unreadable);
}

}  // namespace

std::vector<std::string> paths_in(const std::string& folder, std::string_view beginning) {
    std::vector<std::string> paths;
    std::error_code error;
    for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
         entry.increment(error)) {
        if (entry->path().filename().string().starts_with(beginning))
            paths.push_back(std::filesystem::absolute(entry->path()));
    }
    std::ranges::sort(paths);
    return paths;
}

bool is_running(std::string_view name) {
    return std::ranges::any_of(paths_in("/proc", ""),
                               [name](const std::string& folder) { return name_of_process(folder) == name; });
}

std::string steady_name(const std::string& port) {
    if (port.starts_with("/dev/serial/by-path/")) return port;
    std::error_code absent;
    for (const char* folder : {"/dev/serial/by-id", "/dev/serial/by-path"}) {
        for (const std::string& name : paths_in(folder, "")) {
            const bool is_same = std::filesystem::canonical(name, absent) == std::filesystem::canonical(port, absent);
            if (is_same && !absent && !is_shared_name(name)) return name;
        }
    }
    return port;
}

void check_is_port(const std::string& port) {
    if (parse_tcp_address(port)) return;
    const std::string path = resolved(port);
    const std::string written = std::filesystem::path(port).lexically_normal();
    const bool is_probe = written.starts_with("/sys/bus/w1/devices") && path.starts_with("/sys/");
    const bool is_serial = std::ranges::any_of(std::array{"/dev/tty", "/dev/pts/", "/dev/rfcomm", "/dev/serial"},
                                               [&](const char* start) { return path.starts_with(start); });
    if (!is_probe && !is_serial)
        throw Refusal("bad-arguments", quote(port),
                      " is no serial port, tcp://HOST:PORT or path under /sys/bus/w1/devices.");
}

void check_is_spare_port(const std::string& port, const Config& config) {
    check_is_port(port);
    for (const DeviceConfig& device : config.devices) {
        const std::optional<TcpAddress> ours = parse_tcp_address(device.port);
        const std::optional<TcpAddress> asked = parse_tcp_address(port);
        const bool is_same = ours ? asked && lower(asked->host) == lower(ours->host) && asked->port == ours->port
                                  : !asked && !device.port.empty() && resolved(device.port) == resolved(port);
        if (is_same)
            throw Refusal("port-taken", quote(port), " is the port of the device ", device.name,
                          ", which the core is using.");
    }
}

std::string port_trouble(const std::string& port) {
    if (parse_tcp_address(port) || port.find('*') != std::string::npos) return "";
    struct stat about{};
    if (stat(port.c_str(), &about) != 0) {
        const std::string cause = system_cause();
        if (port.find("/w1/") != std::string::npos)
            return concat(
                cause, ". Check the probe's wires and its 4.7 kOhm pull-up. A Raspberry Pi needs dtoverlay=w1-gpio.");
        const std::vector<std::string> present = paths_in("/dev/serial/by-id", "");
        return concat(
            cause, ". Is it plugged in and switched on? ",
            present.empty() ? "This machine has no USB serial port now." : "This machine has: " + join(present) + ".",
            is_running("brltty")
                ? " brltty runs, and takes CH340 adapters for itself: remove it unless you use braille."
                : "");
    }
    const bool is_port = S_ISCHR(about.st_mode);
    if (::access(port.c_str(), is_port ? R_OK | W_OK : R_OK) != 0)
        return "This user may not open it. " + permission_advice(about);
    const std::vector<std::string> holders = is_port ? holders_of(port) : std::vector<std::string>();
    return holders.empty() ? "" : concat("It is in use by ", join(holders), ". End that first.");
}

}  // namespace cellwright::tools
