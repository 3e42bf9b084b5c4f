#include "services/logger/life_keeper.hpp"

#include <spdlog/spdlog.h>

#include <condition_variable>

#include "services/logger/copies.hpp"
#include "services/logger/lives.hpp"

namespace cellwright::logger {

void keep_lives(const std::stop_token& stop, Archive& archive) {
    std::mutex mutex;
    std::condition_variable_any never;
    std::unique_lock lock(mutex);
    bool has_unmarked_imports = true;
    while (!stop.stop_requested()) {
        bool has_more = false;
        try {
            has_unmarked_imports = has_unmarked_imports && mark_an_old_import(archive);
            has_more = renew_lives(archive) > 0 || has_unmarked_imports;
        } catch (const std::exception& error) {
            // Nothing is lost: a life with no summary is worked out for each caller. The followers report the disk.
            spdlog::debug("Cannot store the batteries' summaries: {}", error.what());
        }
        never.wait_for(lock, stop, std::chrono::milliseconds(has_more ? 20 : 2000), [] { return false; });
    }
}

}  // namespace cellwright::logger
