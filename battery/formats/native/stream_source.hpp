#pragma once

#include <functional>
#include <memory>

#include "battery/formats/byte_source.hpp"

namespace cellwright::native {

/// Makes bytes from the first to the last.
class Stream {
public:
    Stream() = default;
    Stream(const Stream&) = delete;
    Stream& operator=(const Stream&) = delete;
    virtual ~Stream() = default;
    /// Appends some. False at the end. Throws a Refusal.
    virtual bool append_to(std::string& bytes) = 0;
};

/// A stream that can be read again, by starting it again. A short one is kept in memory.
class StreamSource : public ByteSource {
public:
    /// The stream may add to the origin for as long as it lives.
    using Open = std::function<std::unique_ptr<Stream>(Origin&)>;

    explicit StreamSource(Open open, Origin origin = {}) : open_(std::move(open)), origin_(std::move(origin)) {}

    [[nodiscard]] size_t read(uint64_t offset, std::span<char> buffer) const override;
    [[nodiscard]] Origin origin() const override { return origin_; }

private:
    Open open_;
    mutable Origin origin_;
    mutable std::unique_ptr<Stream> stream_;
    mutable std::string held_;
    mutable uint64_t held_from_ = 0;
    mutable bool ended_ = false;
};

/// Gives the bytes of a source in small pieces, and reads them in large ones.
class Window {
public:
    explicit Window(const ByteSource& source) : source_(source) {}

    /// Shorter at the source's end. Valid until the next call.
    std::string_view at(uint64_t offset, size_t count);

private:
    const ByteSource& source_;
    std::string block_;
    uint64_t block_from_ = 0;
};

/// A packed file that must be read in any order, and so is unpacked into memory.
class HeldSource : public SizedSource {
public:
    /// Throws a Refusal that names `name`.
    HeldSource(const ByteSource& source, const std::string& name);

    [[nodiscard]] size_t read(uint64_t offset, std::span<char> buffer) const override {
        return TextSource(bytes_).read(offset, buffer);
    }
    [[nodiscard]] uint64_t size() const override { return bytes_.size(); }

private:
    std::string bytes_;
};

/// Reads to the end, where a packed file's check is. Throws a Refusal.
void read_through(const ByteSource& source);

}  // namespace cellwright::native
