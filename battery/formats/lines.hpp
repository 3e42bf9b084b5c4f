#pragma once

#include <iconv.h>

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "battery/refusal.hpp"

namespace cellwright {

/// Bytes that can be read more than once.
class ByteSource {
public:
    virtual ~ByteSource() = default;
    /// Fills `buffer` from `offset` on, as far as there are bytes. Throws a Refusal.
    [[nodiscard]] virtual size_t read(uint64_t offset, std::span<char> buffer) const = 0;
};

class TextSource : public ByteSource {
public:
    /// `text` outlives this.
    explicit TextSource(std::string_view text) : text_(text) {}
    [[nodiscard]] size_t read(uint64_t offset, std::span<char> buffer) const override {
        return text_.copy(buffer.data(), buffer.size(), offset);
    }

private:
    std::string_view text_;
};

/// The lines of a text of any size, encoding and line end, in memory that does not grow with it.
class LineReader {
public:
    static constexpr size_t longest_line = 1'000'000;

    LineReader(const ByteSource& source, std::string name);
    ~LineReader();
    LineReader(const LineReader&) = delete;
    LineReader& operator=(const LineReader&) = delete;

    /// Valid until the next call. A line of 8-bit text is not decoded: `decode_text` does that.
    std::optional<std::string_view> next();

    [[nodiscard]] size_t number() const { return number_; }
    /// The text ended within the latest line.
    [[nodiscard]] bool unterminated() const { return unterminated_; }
    [[nodiscard]] const std::string& name() const { return name_; }

    template <typename... Parts>
    [[noreturn]] void refuse(const Parts&... cause) const {
        throw Refusal("bad-file", name_, ":", number_, ": ", cause...);
    }

private:
    bool fill();

    const ByteSource& source_;
    std::string name_;
    std::optional<iconv_t> converter_;
    uint64_t offset_ = 0;
    std::string block_;
    std::string text_;
    size_t start_ = 0;
    char last_byte_ = 0;
    size_t number_ = 0;
    bool unterminated_ = false;
};

}  // namespace cellwright
