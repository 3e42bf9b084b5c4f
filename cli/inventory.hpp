#pragma once

// What the commands on many batteries share.

#include "battery/quantity.hpp"
#include "cli/commands.hpp"

namespace cellwright::cli {

/// A status, a location and tags: to set, or to choose by.
struct ShelvingOptions {
    std::optional<std::string> status;
    std::optional<std::string> location;
    std::vector<std::string> tags;

    /// `verb` starts each option's help.
    void add_to(CLI::App& command, const std::string& verb);
    [[nodiscard]] bool is_given() const { return status || location || !tags.empty(); }
    [[nodiscard]] v1::UpdateBatteriesRequest as_change() const;
    [[nodiscard]] v1::BatteryFilter as_filter() const;
};

std::string text_if(bool known, double value, Dimension dimension);

/// These say if the figure is estimated or typed in.
std::string capacity_text(const v1::Life& life);
std::string resistance_text(const v1::Life& life);

std::string groups_table(const google::protobuf::RepeatedPtrField<v1::MatchedGroup>& groups);

}  // namespace cellwright::cli
