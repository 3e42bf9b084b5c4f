#pragma once

#include <deque>
#include <functional>

#include "core/engine/devices/link.hpp"
#include "platform/os/aside.hpp"

namespace cellwright::links {

/// Opens, sets up and closes another link on a thread of its own, since a stuck adapter can block these for long.
/// What is written meanwhile waits, for a second at most.
class AsideLink final : public engine::Link {
public:
    /// `port` is only for messages.
    AsideLink(std::shared_ptr<engine::Link> inner, std::string port)
        : inner_(std::move(inner)), port_(std::move(port)) {}
    AsideLink(const AsideLink&) = delete;
    AsideLink& operator=(const AsideLink&) = delete;
    /// Unless the port is stuck, it is closed and free for the next link by the end of this.
    ~AsideLink() override;

    void open() override;
    void close() override;
    void read(double time_s, std::vector<uint8_t>& bytes) override;
    void write(std::span<const uint8_t> bytes) override;
    void set_line(const engine::Line& line) override;

private:
    /// Work that may block, or else bytes to write.
    struct Step {
        std::function<void(engine::Link&)> work;
        std::vector<uint8_t> bytes;
    };

    void begin(std::function<void(engine::Link&)> work);
    /// Carries out the steps that wait. False while one is under way.
    bool catch_up();
    [[noreturn]] void fail_as_stuck() const;

    std::shared_ptr<engine::Link> inner_;
    std::string port_;
    std::future<void> busy_;
    std::chrono::steady_clock::time_point busy_since_;
    bool is_opening_ = false;       // That is what `busy_` does.
    bool is_opening_late_ = false;  // And the attempt that began it has been given up.
    std::deque<Step> steps_;
};

}  // namespace cellwright::links
