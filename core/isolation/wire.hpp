#pragma once

// What a host and its worker say to each other. Both are of one build. The host trusts nothing that it reads.

#include "core/engine/plugins/algorithm_instance.hpp"

namespace cellwright::isolation {

inline constexpr int socket_descriptor = 3;
/// The worker is killed once the other end of this pipe closes.
inline constexpr int lifeline_descriptor = 4;
inline constexpr int plugin_descriptor = 5;
inline constexpr size_t memory_cap_mb = 128;
/// From empty to full. Between them the host interpolates, so that planning never waits for a worker.
inline constexpr size_t estimate_count = 21;

/// A frame is its length and its fields. A request's first is this. A reply starts with a code and a message, both
/// empty for success, and the notes, results and series.
enum class Request : uint8_t { describe, defaults, create, step, configure, retire };

/// Fields that are copied as they are.
template <typename Value>
concept Flat = std::is_trivially_copyable_v<Value> && !std::is_convertible_v<Value, std::string_view>;

class Writer {
public:
    /// Begins a frame anew, and keeps the memory.
    Writer& begin() {
        bytes_.assign(sizeof(uint32_t), 0);
        return *this;
    }
    Writer& operator<<(const Flat auto& value) {
        bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
        return *this;
    }
    Writer& operator<<(std::string_view text) {
        *this << static_cast<uint32_t>(text.size());
        bytes_.append(text).push_back(0);
        return *this;
    }
    Writer& append(const Writer& other) {
        bytes_.append(other.bytes_, sizeof(uint32_t));
        return *this;
    }
    std::string_view frame() {
        const auto length = static_cast<uint32_t>(bytes_.size() - sizeof(uint32_t));
        std::memcpy(bytes_.data(), &length, sizeof length);
        return bytes_;
    }

private:
    std::string bytes_;
};

[[noreturn]] inline void refuse_garbled() {
    throw Refusal("worker-crashed", "The algorithm has damaged its own process, which now talks nonsense.");
}

class Reader {
public:
    explicit Reader(std::string_view fields) : rest_(fields) {}

    template <Flat Value>
    Value take() {
        Value value;
        const std::string_view bytes = next(sizeof value);
        std::memcpy(&value, bytes.data(), bytes.size());
        return value;
    }
    /// Lies in the frame.
    const char* text() {
        const std::string_view bytes = next(std::min<size_t>(take<uint32_t>(), rest_.size()) + 1);
        if (bytes.back() != 0) refuse_garbled();
        return bytes.data();  // NOLINT(bugprone-suspicious-stringview-data-usage): it is terminated.
    }
    const char* text_or_null() { return take<uint8_t>() != 0 ? text() : nullptr; }
    [[nodiscard]] std::string_view rest() const { return rest_; }

private:
    std::string_view next(size_t count) {
        if (count > rest_.size()) refuse_garbled();
        return std::exchange(rest_, rest_.substr(count)).substr(0, count);
    }

    std::string_view rest_;
};

inline void put_text_or_null(Writer& writer, const char* text, size_t longest = 2000) {
    writer << static_cast<uint8_t>(text != nullptr);
    if (text != nullptr) writer << std::string_view(text, strnlen(text, longest));
}

/// Gathers frames from a stream.
class Inbox {
public:
    explicit Inbox(size_t most_bytes) : most_bytes_(most_bytes) {}

    /// Where to receive into. It ends the life of the last frame.
    std::span<char> room() {
        filled_ -= taken_;
        if (filled_ > 0) std::memmove(bytes_.data(), bytes_.data() + taken_, filled_);
        taken_ = 0;
        if (bytes_.size() < filled_ + 4096) bytes_.resize(2 * filled_ + 4096);
        return std::span(bytes_).subspan(filled_);
    }
    void add(size_t count) { filled_ += count; }

    std::optional<std::string_view> next_frame() {
        Reader waiting(std::string_view(bytes_).substr(taken_, filled_ - taken_));
        if (waiting.rest().size() < sizeof(uint32_t)) return std::nullopt;
        const auto length = waiting.take<uint32_t>();
        if (length > most_bytes_) refuse_garbled();
        if (length > waiting.rest().size()) return std::nullopt;
        taken_ += sizeof length + length;
        return waiting.rest().substr(0, length);
    }

private:
    size_t most_bytes_;
    std::string bytes_;
    size_t filled_ = 0;
    size_t taken_ = 0;
};

}  // namespace cellwright::isolation
