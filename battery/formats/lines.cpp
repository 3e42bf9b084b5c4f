#include "battery/formats/lines.hpp"

#include <algorithm>
#include <utility>

#include "battery/encoding.hpp"

namespace cellwright {

namespace {

/// Not a zero, which iCharger writes into its logs.
bool is_binary(char byte) {
    return byte > 0 && byte < ' ' && byte != '\t' && byte != '\n' && byte != '\r';
}

}  // namespace

bool starts_as_text(std::string_view head) {
    return wide_encoding_of(head) != nullptr || std::ranges::count_if(head.substr(0, 512), is_binary) <= 8;
}

LineReader::LineReader(const ByteSource& source, std::string name)
    : source_(source), name_(std::move(name)), block_(1 << 16, 0) {
    const std::string head = source_.head(512);
    if (!starts_as_text(head)) {
        throw NotALog(NotALog::Likeness::none, name_, " is not a text file, nor in a binary format that is known. ",
                      "Export it from the instrument's program as text or CSV.");
    }
    if (const char* encoding = wide_encoding_of(head)) converter_ = iconv_open("UTF-8", encoding);
}

LineReader::~LineReader() {
    if (converter_) iconv_close(*converter_);
}

bool LineReader::fill() {
    text_.erase(0, std::exchange(start_, 0));
    const size_t before = text_.size();
    const size_t count = source_.read(offset_, block_);
    size_t left = 0;
    if (converter_) {
        char* input = block_.data();
        size_t room = 2 * count;
        text_.resize(before + room);
        char* output = text_.data() + before;
        left = count;
        if (iconv(*converter_, &input, &left, &output, &room) == static_cast<size_t>(-1) && errno == EILSEQ)
            throw Refusal("bad-file", name_, " is not a text file.");
        text_.resize(text_.size() - room);
    } else {
        text_.append(block_, 0, count);
    }
    offset_ += count - left;
    if (count == left) return false;
    // A lone CR ends a line. One before an LF becomes a zero, which `next` trims.
    const char before_block = std::exchange(last_byte_, text_.back());
    if (before_block == '\r' && text_[before] == '\n') text_[before] = 0;
    for (size_t at = text_.find('\r', before); at != std::string::npos; at = text_.find('\r', at + 1)) {
        const bool paired = text_[at + 1] == '\n' || (text_[at + 1] == '\r' && text_[at + 2] == '\n');
        text_[at] = paired ? '\0' : '\n';
    }
    return true;
}

std::optional<std::string_view> LineReader::next() {
    using namespace std::string_view_literals;
    size_t end = text_.find('\n', start_);
    while (end == std::string::npos && text_.size() - start_ <= longest_line && fill()) end = text_.find('\n', start_);
    if (start_ >= text_.size()) return std::nullopt;
    ++number_;
    unterminated_ = end == std::string::npos;
    std::string_view line = std::string_view(text_).substr(start_, end - start_);
    start_ = std::min(start_ + line.size() + 1, text_.size());
    if (line.size() > longest_line) refuse("the line is longer than ", longest_line, " bytes.");
    // A card that lost its power pads the file with zeros, and DOS programs end it with a mark.
    while (!line.empty() && (line.back() == 0 || line.back() == '\x1A')) line.remove_suffix(1);
    if (line.empty() || (line.front() != 0 && line.front() != '\xEF')) return line;
    while (!line.empty() && line.front() == 0) line.remove_prefix(1);
    while (line.starts_with("\xEF\xBB\xBF"sv)) line.remove_prefix(3);
    return line;
}

}  // namespace cellwright
