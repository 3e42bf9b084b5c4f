#pragma once

#include <future>
#include <thread>

namespace cellwright {

/// Does what may block on a thread of its own. Unlike that of std::async, the future can be dropped without a wait.
template <typename Work>
auto run_aside(Work work) {
    std::packaged_task<decltype(work())()> task(std::move(work));
    auto result = task.get_future();
    std::thread(std::move(task)).detach();
    return result;
}

template <typename Result>
bool is_ready(const std::future<Result>& result) {
    return result.valid() && result.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
}

}  // namespace cellwright
