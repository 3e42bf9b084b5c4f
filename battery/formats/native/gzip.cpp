#include <zlib.h>

#include "battery/formats/native/archives.hpp"

namespace cellwright::native {
namespace {

class GzipStream : public Stream {
public:
    /// `furthest` outlives the stream, so that bytes which are read again are not spent again.
    GzipStream(const ByteSource& packed, std::string name, Allowance& allowance, uint64_t& furthest, Origin& origin)
        : packed_(packed), name_(std::move(name)), allowance_(allowance), furthest_(furthest), origin_(origin) {
        constexpr int gzip_only = 16 + MAX_WBITS;
        if (inflateInit2(&state_, gzip_only) != Z_OK) throw std::bad_alloc();
    }
    ~GzipStream() override { inflateEnd(&state_); }

    bool append_to(std::string& bytes) override {
        const std::string_view input = packed_.at(offset_, 1 << 14);
        // Several gzip files may be joined into one, and a tape pads them with zeros.
        if (between_files_ && !input.starts_with("\x1F\x8B")) return false;
        if (between_files_) inflateReset(&state_);

        std::array<char, 1 << 16> output;
        // zlib only reads its input.
        state_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(input.data()));
        state_.avail_in = static_cast<uInt>(input.size());
        state_.next_out = reinterpret_cast<Bytef*>(output.data());
        state_.avail_out = output.size();
        const int result = inflate(&state_, Z_NO_FLUSH);
        if (result == Z_BUF_ERROR) {
            origin_.cut_off = true;
            origin_.note("The file is cut off. Its whole rows were read.");
            return false;
        }
        if (result != Z_OK && result != Z_STREAM_END)
            throw Refusal("bad-file", name_,
                          " is damaged: ", state_.msg != nullptr ? state_.msg : "it cannot be unpacked", ".");
        between_files_ = result == Z_STREAM_END;
        offset_ += input.size() - state_.avail_in;
        const size_t count = output.size() - state_.avail_out;
        given_ += count;
        if (given_ > furthest_) allowance_.spend_bytes(given_ - furthest_);
        furthest_ = std::max(furthest_, given_);
        bytes.append(output.data(), count);
        return true;
    }

private:
    Window packed_;
    std::string name_;
    Allowance& allowance_;
    uint64_t& furthest_;
    Origin& origin_;
    z_stream state_{};
    uint64_t offset_ = 0;
    uint64_t given_ = 0;
    bool between_files_ = false;
};

}  // namespace

std::unique_ptr<ByteSource> open_gzip(const ByteSource& packed, const std::string& name, Allowance& allowance) {
    return std::make_unique<StreamSource>([&packed, &allowance, name, furthest = uint64_t{0}](Origin& origin) mutable {
        return std::make_unique<GzipStream>(packed, name, allowance, furthest, origin);
    });
}

}  // namespace cellwright::native
