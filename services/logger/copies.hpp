#pragma once

// Finds runs that hold the same readings, such as a log and a shorter copy of it, or a job and its export.

#include "services/logger/store/archive.hpp"

namespace cellwright::logger {

/// `other` has the same readings wherever the two overlap. Its own time is `offset_s` later.
struct Copy {
    std::string other;
    double offset_s = 0;
    bool holds_all = false;  ///< It has every reading of the run.
};

/// Compares a stored import with the other runs, and stores what it finds. Jobs are found by `stated_unix_s`, the
/// log's own date, if it has one. Throws a Refusal.
std::vector<Copy> find_copies(Archive& archive, const std::string& run, double stated_unix_s);

/// Does that for one import from before copies were looked for. False if there is none left.
bool mark_an_old_import(Archive& archive);

}  // namespace cellwright::logger
