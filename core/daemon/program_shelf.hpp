#pragma once

#include <filesystem>
#include <mutex>

#include "cellwright/v1/control.pb.h"
#include "core/engine/plugins/catalog.hpp"

namespace cellwright::daemon {

/// The users' programs, as plain files in one folder. Every call throws a Refusal.
class ProgramShelf {
public:
    ProgramShelf(std::filesystem::path folder, const engine::Catalog& catalog)
        : folder_(std::move(folder)), catalog_(catalog) {}

    /// The names of all, or the whole of one.
    [[nodiscard]] v1::ListProgramsResponse list(const std::string& file_name) const;
    /// Whether it keeps just this text under this name, once did, or has approved it. It does not throw.
    [[nodiscard]] bool holds(const std::string& file_name, const std::string& content) const;
    v1::ProgramFile save(const v1::SaveProgramRequest& request);
    /// Gives the text with what it includes.
    std::string approve(const std::string& file_name, const std::string& text);
    void remove(const std::string& file_name);

private:
    [[nodiscard]] std::filesystem::path path_of(const std::string& file_name) const;
    [[nodiscard]] std::filesystem::path existing(const std::string& file_name) const;
    [[nodiscard]] v1::ProgramFile read(const std::string& file_name) const;
    [[nodiscard]] std::filesystem::path mark_of(const std::string& file_name, const std::string& text) const;
    void mark_approved(const std::string& file_name, const std::string& text) const;

    std::filesystem::path folder_;
    const engine::Catalog& catalog_;
    std::mutex mutex_;
};

}  // namespace cellwright::daemon
