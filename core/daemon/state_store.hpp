#pragma once

#include "core/engine/saved_state.hpp"
#include "platform/os/files.hpp"

namespace cellwright::daemon {

/// Keeps the state in a folder, such that a start can tell whether the last core managed to store it.
///
/// Beside state.json lies state.spare, which is open and has its room from the start. It holds blanks while state.json
/// is up to date. If that cannot be replaced, the state is written over the blanks, or else the file is emptied. If the
/// disk takes not even that, a mark in shared memory says so until the machine restarts.
class StateStore {
public:
    enum class Kept : uint8_t {
        whole,
        in_spare,
        as_doubt,  ///< The next start will know that the state on disk is old.
        nowhere,   ///< The same, but only if the machine does not restart.
    };
    struct Result {
        Kept kept = Kept::whole;
        std::string trouble;  ///< Why state.json could not be written.
    };
    struct Loaded {
        engine::SavedState state;
        bool is_old = false;  ///< Changes may be missing from it.
    };

    explicit StateStore(const std::filesystem::path& folder);

    /// Throws a Refusal if state.json is damaged or newer: it may hold a latched fault.
    [[nodiscard]] Loaded load() const;
    Result store(engine::SavedState state);

private:
    [[nodiscard]] bool has_memory_mark() const;
    [[nodiscard]] bool overwrite_spare(std::string text) const;
    void clear_doubt();

    std::filesystem::path file_;
    std::filesystem::path spare_file_;
    std::string memory_name_;
    Descriptor spare_;
    bool spare_is_blank_ = false;
};

}  // namespace cellwright::daemon
