#include "battery/formats/native/stream_source.hpp"

#include "battery/formats/native/limits.hpp"

namespace cellwright::native {
namespace {

constexpr size_t block_bytes = 1 << 15;

}  // namespace

size_t StreamSource::read(uint64_t offset, std::span<char> buffer) const {
    constexpr size_t most_kept_bytes = 8 * megabyte_bytes;
    if (!stream_ || offset < held_from_) {
        stream_ = open_(origin_);
        held_.clear();
        held_from_ = 0;
        ended_ = false;
    }
    while (!ended_ && held_from_ + held_.size() < offset + buffer.size()) {
        if (held_.size() > most_kept_bytes) {
            const auto passed = static_cast<size_t>(std::min<uint64_t>(offset - held_from_, held_.size()));
            held_.erase(0, passed);
            held_from_ += passed;
        }
        try {
            ended_ = !stream_->append_to(held_);
        } catch (const Refusal&) {
            // So that it is refused again, and not taken to end here.
            stream_.reset();
            throw;
        }
    }
    return TextSource(held_).read(offset - held_from_, buffer);
}

std::string_view Window::at(uint64_t offset, size_t count) {
    if (offset < block_from_ || offset + count > block_from_ + block_.size()) {
        block_.resize(std::max(count, block_bytes));
        block_.resize(source_.read(offset, block_));
        block_from_ = offset;
    }
    return std::string_view(block_).substr(static_cast<size_t>(offset - block_from_), count);
}

HeldSource::HeldSource(const ByteSource& source, const std::string& name) {
    std::string block(block_bytes, 0);
    while (const size_t count = source.read(bytes_.size(), block)) {
        if (bytes_.size() + count > most_held_bytes) {
            throw Refusal("bad-file", name, " is larger than ", most_held_bytes / megabyte_bytes,
                          " MB, the limit for a binary file within an archive. Unpack it first.");
        }
        bytes_.append(block, 0, count);
    }
}

void read_through(const ByteSource& source) {
    std::string block(block_bytes, 0);
    for (uint64_t offset = 0; source.read(offset, block) == block.size();) offset += block.size();
}

}  // namespace cellwright::native
