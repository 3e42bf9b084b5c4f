#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "battery/numeric.hpp"
#include "battery/refusal.hpp"

namespace cellwright {

struct LogFormat;

/// What a decoder knows beside the text that it gives. It is complete once the text has been read to its end.
struct Origin {
    const LogFormat* format = nullptr;  ///< Of a binary file. Null if the text itself tells.
    double zero_unix_s = unknown;       ///< The date at which the table's time is 0.
    bool cut_off = false;               ///< So a last line without its end is not whole.
    std::vector<std::string> flaws;     ///< Warnings.

    void note(const std::string& flaw) {
        if (std::ranges::find(flaws, flaw) == flaws.end()) flaws.push_back(flaw);
    }
};

/// Bytes that can be read more than once, quickest from the first to the last.
class ByteSource {
public:
    virtual ~ByteSource() = default;
    /// Fills `buffer` from `offset` on, as far as there are bytes. Throws a Refusal.
    [[nodiscard]] virtual size_t read(uint64_t offset, std::span<char> buffer) const = 0;
    [[nodiscard]] virtual Origin origin() const { return {}; }

    [[nodiscard]] std::string head(size_t most_bytes) const {
        std::string bytes(most_bytes, 0);
        bytes.resize(read(0, bytes));
        return bytes;
    }
};

/// Bytes that can be read in any order.
class SizedSource : public ByteSource {
public:
    [[nodiscard]] virtual uint64_t size() const = 0;
};

class TextSource : public SizedSource {
public:
    /// `text` outlives this.
    explicit TextSource(std::string_view text) : text_(text) {}
    [[nodiscard]] size_t read(uint64_t offset, std::span<char> buffer) const override {
        return offset < text_.size() ? text_.copy(buffer.data(), buffer.size(), offset) : 0;
    }
    [[nodiscard]] uint64_t size() const override { return text_.size(); }

private:
    std::string_view text_;
};

/// Refuses a file that holds no series of readings. In an archive or a workbook, such a member is passed over.
class NotALog : public Refusal {
public:
    enum class Likeness : uint8_t { none, other_table, nearly };

    template <typename... Parts>
    explicit NotALog(Likeness likeness, const Parts&... message)
        : Refusal("bad-file", message...), likeness_(likeness) {}

    [[nodiscard]] Likeness likeness() const { return likeness_; }

private:
    Likeness likeness_;
};

}  // namespace cellwright
