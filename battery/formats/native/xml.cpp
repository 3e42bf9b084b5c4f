#include "battery/formats/native/xml.hpp"

#include <expat.h>

namespace cellwright::native {
namespace {

std::string_view local_name(std::string_view name) {
    return name.substr(name.rfind(':') + 1);
}

}  // namespace

std::string_view XmlReader::Attributes::operator[](std::string_view name) const {
    for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
        if (local_name(pair[0]) == name) return pair[1];
    }
    return {};
}

/// No exception may pass through C.
template <typename Work>
void XmlReader::guarded(void* self, const Work& work) {
    XmlReader& reader = *static_cast<XmlReader*>(self);
    if (reader.failure_) return;
    reader.quiet_bytes_ = 0;
    try {
        work(reader);
    } catch (...) {
        reader.failure_ = std::current_exception();
        XML_StopParser(reader.parser_, XML_FALSE);
    }
}

XmlReader::XmlReader(const ZipArchive& archive, const ZipArchive::Member& member)
    : name_(concat(archive.name(), ": its member ", quote(member.name))),
      member_(archive.open(member)),
      parser_(XML_ParserCreate(nullptr)),
      block_(1 << 16, 0) {
    static constexpr size_t most_depth = 100;
    if (parser_ == nullptr) throw std::bad_alloc();
    XML_SetUserData(parser_, this);
    XML_SetStartElementHandler(parser_, [](void* self, const char* name, const char** pairs) {
        guarded(self, [&](XmlReader& reader) {
            if (++reader.depth_ > most_depth)
                throw Refusal("bad-file", reader.name_, " is nested more than ", most_depth, " deep.");
            if (reader.on_start) reader.on_start(local_name(name), Attributes(pairs));
        });
    });
    XML_SetEndElementHandler(parser_, [](void* self, const char* name) {
        guarded(self, [&](XmlReader& reader) {
            --reader.depth_;
            if (reader.on_end) reader.on_end(local_name(name));
        });
    });
    XML_SetCharacterDataHandler(parser_, [](void* self, const char* text, int length) {
        guarded(self, [&](XmlReader& reader) {
            if (reader.on_text) reader.on_text({text, static_cast<size_t>(length)});
        });
    });
    // Its entities could expand without bound, or name other files.
    XML_SetStartDoctypeDeclHandler(parser_, [](void* self, const char*, const char*, const char*, int) {
        guarded(self, [](XmlReader& reader) {
            throw Refusal("bad-file", reader.name_, " has a DOCTYPE, which no workbook has.");
        });
    });
}

XmlReader::~XmlReader() {
    XML_ParserFree(parser_);
}

bool XmlReader::read_block() {
    constexpr uint64_t longest_tag_bytes = megabyte_bytes;
    const size_t count = member_->read(offset_, block_);
    offset_ += count;
    quiet_bytes_ += count;
    if (quiet_bytes_ > longest_tag_bytes) throw Refusal("bad-file", name_, " has a tag of more than 1 MB.");
    if (XML_Parse(parser_, block_.data(), static_cast<int>(count), count == 0 ? 1 : 0) == XML_STATUS_OK)
        return count > 0;
    if (failure_) std::rethrow_exception(failure_);
    throw Refusal("bad-file", name_, " is cut off or damaged: ", XML_ErrorString(XML_GetErrorCode(parser_)), ".");
}

}  // namespace cellwright::native
