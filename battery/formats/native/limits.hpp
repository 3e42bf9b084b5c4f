#pragma once

#include <algorithm>
#include <cstdint>

#include "battery/refusal.hpp"

namespace cellwright::native {

inline constexpr uint64_t megabyte_bytes = 1'000'000;
inline constexpr uint64_t most_held_bytes = 200 * megabyte_bytes;
inline constexpr size_t most_nesting = 3;
inline constexpr size_t most_members = 10'000;
inline constexpr size_t most_logs_in_file = 1000;

/// Refuses the whole of a file, and not only one of its members.
class PastLimit : public Refusal {
public:
    template <typename... Parts>
    explicit PastLimit(const Parts&... message) : Refusal("bad-file", message...) {}
};

/// How much all the archives within one file may unpack to.
class Allowance {
public:
    Allowance(std::string name, uint64_t file_bytes)
        : name_(std::move(name)),
          most_bytes_(std::clamp(most_expansion * file_bytes, 100 * megabyte_bytes, 8000 * megabyte_bytes)) {}

    void spend_bytes(uint64_t bytes) {
        if (bytes > most_bytes_ - spent_bytes_) {
            throw PastLimit(name_, " unpacks to more than ", most_bytes_ / megabyte_bytes,
                            " MB, which is the limit for a file of its size. If it is a log, unpack it first.");
        }
        spent_bytes_ += bytes;
    }

    void spend_members(uint64_t members) {
        if (members > most_members - spent_members_)
            throw PastLimit(name_, " holds more than ", most_members, " files. Unpack it first.");
        spent_members_ += members;
    }

private:
    static constexpr uint64_t most_expansion = 200;

    std::string name_;
    uint64_t most_bytes_;
    uint64_t spent_bytes_ = 0;
    uint64_t spent_members_ = 0;
};

}  // namespace cellwright::native
