#pragma once

#include <filesystem>

#include "core/engine/devices/link.hpp"
#include "platform/os/aside.hpp"

namespace cellwright::links {

/// A file that is read anew for each write, as cw_driver.baud describes. A 1-Wire file takes 750 ms to read.
class FileLink final : public engine::Link {
public:
    explicit FileLink(std::filesystem::path path) : path_(std::move(path)) {}

    void open() override {}
    void close() override {}
    void read(double time_s, std::vector<uint8_t>& bytes) override;
    void write(std::span<const uint8_t> bytes) override;

private:
    std::filesystem::path path_;
    std::future<std::string> content_;  // Kept across a failure, so that a file that hangs gets one thread only.
};

}  // namespace cellwright::links
