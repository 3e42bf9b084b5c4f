#pragma once

#include <exception>

#include "battery/formats/native/archives.hpp"

struct XML_ParserStruct;

namespace cellwright::native {

/// Reads a member of an archive as XML, a block at a time. Names come without their prefix.
class XmlReader {
public:
    class Attributes {
    public:
        explicit Attributes(const char** pairs) : pairs_(pairs) {}
        /// Empty if it is not there.
        std::string_view operator[](std::string_view name) const;

    private:
        const char** pairs_;
    };

    /// Any of them may be empty, or throw a Refusal.
    std::function<void(std::string_view name, const Attributes&)> on_start;
    std::function<void(std::string_view name)> on_end;
    std::function<void(std::string_view text)> on_text;

    XmlReader(const ZipArchive& archive, const ZipArchive::Member& member);
    XmlReader(const XmlReader&) = delete;
    XmlReader& operator=(const XmlReader&) = delete;
    ~XmlReader();

    /// False at the end. Throws a Refusal.
    bool read_block();
    void read_all() {
        while (read_block()) {
        }
    }

private:
    template <typename Work>
    static void guarded(void* self, const Work& work);

    std::string name_;
    std::unique_ptr<ByteSource> member_;
    XML_ParserStruct* parser_;
    std::string block_;
    uint64_t offset_ = 0;
    uint64_t quiet_bytes_ = 0;  // Since anything was found.
    size_t depth_ = 0;
    std::exception_ptr failure_;
};

}  // namespace cellwright::native
