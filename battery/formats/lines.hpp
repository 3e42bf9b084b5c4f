#pragma once

#include <iconv.h>

#include <cstdint>
#include <optional>
#include <string>

#include "battery/formats/byte_source.hpp"

namespace cellwright {

/// Whether a file that starts with these bytes is text, in any encoding.
bool starts_as_text(std::string_view head);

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
