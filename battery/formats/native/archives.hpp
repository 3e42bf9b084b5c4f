#pragma once

#include <exception>
#include <optional>

#include "battery/formats/native/limits.hpp"
#include "battery/formats/native/stream_source.hpp"

struct zip;

namespace cellwright::native {

/// What a gzip file holds. One that is cut off gives what it has, with a flaw. `packed` outlives it.
std::unique_ptr<ByteSource> open_gzip(const ByteSource& packed, const std::string& name, Allowance& allowance);

class ZipArchive {
public:
    struct Member {
        std::string name;
        uint64_t index = 0;
        uint64_t size = 0;
    };

    /// `packed` and `allowance` outlive it. Throws a Refusal.
    ZipArchive(const SizedSource& packed, std::string name, Allowance& allowance);
    ZipArchive(const ZipArchive&) = delete;
    ZipArchive& operator=(const ZipArchive&) = delete;
    ~ZipArchive();

    /// In the archive's order, without its folders.
    [[nodiscard]] const std::vector<Member>& members() const { return members_; }
    /// In any letter case. Null if there is none.
    [[nodiscard]] const Member* find(std::string_view name) const;
    /// This outlives it. Reading it throws a Refusal if it is damaged, at its end at the latest.
    [[nodiscard]] std::unique_ptr<ByteSource> open(const Member& member) const;
    [[nodiscard]] const std::string& name() const { return name_; }

private:
    struct Reader;
    class MemberStream;

    std::string name_;
    std::unique_ptr<Reader> reader_;
    std::unique_ptr<zip, void (*)(zip*)> archive_;
    std::vector<Member> members_;
};

}  // namespace cellwright::native
