#include "core/links/aside_link.hpp"

#include "battery/refusal.hpp"

namespace cellwright::links {

using namespace std::chrono_literals;

AsideLink::~AsideLink() {
    if (busy_.valid() && busy_.wait_until(busy_since_ + 1s) != std::future_status::ready) return;
    begin(std::mem_fn(&engine::Link::close));
    busy_.wait_for(1s);
}

void AsideLink::fail_as_stuck() const {
    throw Refusal("link-loss", port_, " does not respond. Unplug its adapter, and plug it in again.");
}

void AsideLink::begin(std::function<void(engine::Link&)> work) {
    busy_since_ = std::chrono::steady_clock::now();
    busy_ = run_aside([inner = inner_, work = std::move(work)] { work(*inner); });
    // A healthy port is often done by then, which saves its device a period.
    busy_.wait_for(1ms);
}

bool AsideLink::catch_up() {
    while (true) {
        if (is_ready(busy_)) {
            is_opening_ = false;
            busy_.get();
        }
        // Commands that piled up behind a stalled port must never reach the device late.
        if (busy_.valid() && std::chrono::steady_clock::now() - busy_since_ > 1s) fail_as_stuck();
        if (busy_.valid() || steps_.empty()) return !busy_.valid();
        Step step = std::move(steps_.front());
        steps_.pop_front();
        step.work ? begin(std::move(step.work)) : inner_->write(step.bytes);
    }
}

void AsideLink::open() {
    steps_.clear();
    if (busy_.valid() && !is_ready(busy_)) fail_as_stuck();
    // An opening that was too slow for the last attempt serves this one, or a slow adapter would never come up.
    if (!std::exchange(is_opening_late_, false)) begin(std::mem_fn(&engine::Link::open));
    is_opening_ = true;
    catch_up();
}

void AsideLink::close() {
    steps_.clear();
    if (busy_.valid() && !is_ready(busy_)) {
        is_opening_late_ = is_opening_;
        return;
    }
    is_opening_ = is_opening_late_ = false;
    begin(std::mem_fn(&engine::Link::close));
}

void AsideLink::read(double time_s, std::vector<uint8_t>& bytes) {
    if (catch_up()) inner_->read(time_s, bytes);
}

void AsideLink::write(std::span<const uint8_t> bytes) {
    if (catch_up()) return inner_->write(bytes);
    steps_.push_back({nullptr, {bytes.begin(), bytes.end()}});
}

void AsideLink::set_line(const engine::Line& line) {
    steps_.push_back({[line](engine::Link& link) { link.set_line(line); }, {}});
    catch_up();
}

}  // namespace cellwright::links
