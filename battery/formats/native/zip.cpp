#include <zip.h>

#include "battery/encoding.hpp"
#include "battery/formats/native/archives.hpp"

namespace cellwright::native {

/// Lets libzip read a SizedSource.
struct ZipArchive::Reader {
    explicit Reader(const SizedSource& source) : packed(source) { zip_error_init(&error); }
    Reader(const Reader&) = delete;
    Reader& operator=(const Reader&) = delete;
    ~Reader() { zip_error_fini(&error); }

    static zip_int64_t serve(void* self, void* data, zip_uint64_t length, zip_source_cmd_t command) {
        Reader& reader = *static_cast<Reader*>(self);
        try {
            return reader.answer(data, length, command);
        } catch (const Refusal&) {
            // No exception may pass through C.
            zip_error_set(&reader.error, ZIP_ER_READ, EIO);
            return -1;
        }
    }

    zip_int64_t answer(void* data, zip_uint64_t length, zip_source_cmd_t command) {
        switch (command) {
            case ZIP_SOURCE_READ: {
                const size_t count = packed.read(offset, {static_cast<char*>(data), static_cast<size_t>(length)});
                offset += count;
                return static_cast<zip_int64_t>(count);
            }
            case ZIP_SOURCE_STAT: {
                zip_stat_t& stat = *static_cast<zip_stat_t*>(data);
                stat.size = packed.size();
                stat.valid |= ZIP_STAT_SIZE;
                return sizeof(zip_stat_t);
            }
            case ZIP_SOURCE_SEEK: {
                const zip_int64_t target = zip_source_seek_compute_offset(offset, packed.size(), data, length, &error);
                if (target >= 0) offset = static_cast<uint64_t>(target);
                return std::min<zip_int64_t>(target, 0);
            }
            case ZIP_SOURCE_TELL:
                return static_cast<zip_int64_t>(offset);
            case ZIP_SOURCE_ERROR:
                return zip_error_to_data(&error, data, length);
            case ZIP_SOURCE_SUPPORTS:
                return ZIP_SOURCE_SUPPORTS_SEEKABLE;
            default:
                return 0;
        }
    }

    const SizedSource& packed;
    uint64_t offset = 0;
    zip_error_t error{};
};

class ZipArchive::MemberStream : public Stream {
public:
    MemberStream(const ZipArchive& archive, const Member& member)
        : name_(concat(archive.name_, ": its member ", quote(member.name))),
          left_(member.size),
          file_(zip_fopen_index(archive.archive_.get(), member.index, 0), zip_fclose) {
        if (file_) return;
        zip_error_t* const error = zip_get_error(archive.archive_.get());
        if (zip_error_code_zip(error) == ZIP_ER_NOPASSWD)
            throw Refusal("bad-file", name_, " is locked with a password. Unpack it first.");
        throw Refusal("bad-file", name_, " cannot be unpacked: ", zip_error_strerror(error), ".");
    }

    bool append_to(std::string& bytes) override {
        std::array<char, 1 << 16> output;
        const zip_int64_t count = zip_fread(file_.get(), output.data(), output.size());
        if (count < 0) throw Refusal("bad-file", name_, " is damaged: ", zip_file_strerror(file_.get()), ".");
        if (static_cast<uint64_t>(count) > left_)
            throw Refusal("bad-file", name_, " is damaged: it is longer than the archive says.");
        left_ -= static_cast<uint64_t>(count);
        bytes.append(output.data(), static_cast<size_t>(count));
        return count > 0;
    }

private:
    std::string name_;
    uint64_t left_;
    std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file_;
};

ZipArchive::ZipArchive(const SizedSource& packed, std::string name, Allowance& allowance)
    : name_(std::move(name)), reader_(std::make_unique<Reader>(packed)), archive_(nullptr, zip_discard) {
    zip_source_t* const source = zip_source_function_create(Reader::serve, reader_.get(), nullptr);
    if (source == nullptr) throw std::bad_alloc();
    archive_.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
    if (!archive_) {
        zip_source_free(source);
        throw Refusal("bad-file", name_,
                      " is cut off or damaged: it starts as a zip archive, but has no sound list of ",
                      "members at its end. Copy it again.");
    }
    const auto count = static_cast<uint64_t>(zip_get_num_entries(archive_.get(), 0));
    allowance.spend_members(count);
    for (uint64_t index = 0; index < count; ++index) {
        zip_stat_t stat;
        if (zip_stat_index(archive_.get(), index, 0, &stat) != 0 || stat.name == nullptr)
            throw Refusal("bad-file", name_, " is damaged: ", zip_strerror(archive_.get()), ".");
        allowance.spend_bytes(stat.size);
        if (!std::string_view(stat.name).ends_with('/')) members_.push_back({printable(stat.name), index, stat.size});
    }
}

ZipArchive::~ZipArchive() = default;

const ZipArchive::Member* ZipArchive::find(std::string_view name) const {
    const std::string wanted = lower(name);
    const auto found =
        std::ranges::find_if(members_, [&](const Member& member) { return lower(member.name) == wanted; });
    return found == members_.end() ? nullptr : &*found;
}

std::unique_ptr<ByteSource> ZipArchive::open(const Member& member) const {
    return std::make_unique<StreamSource>(
        [this, member](Origin&) { return std::make_unique<MemberStream>(*this, member); });
}

}  // namespace cellwright::native
