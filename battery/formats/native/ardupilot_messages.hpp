#pragma once

#include <map>
#include <optional>

#include "battery/formats/lines.hpp"
#include "battery/formats/native/stream_source.hpp"

namespace cellwright::native {

/// The messages of an ArduPilot log, binary or text, which describes them itself.
class ArduPilotMessages {
public:
    ArduPilotMessages(const ByteSource& file, const std::string& name);

    /// False at the end.
    bool next();

    [[nodiscard]] const std::string& name() const { return form_->name; }
    /// Unknown if the message has no such number.
    [[nodiscard]] double operator[](std::string_view label) const;
    /// Whether that field is a whole number, with no scale of its own.
    [[nodiscard]] bool is_whole(std::string_view label) const;

    size_t damaged_places = 0;
    bool was_cut_off = false;

private:
    struct Form {
        struct Field {
            std::string label;
            char type = 0;
            size_t offset = 0;
        };

        std::string name;
        size_t length = 0;
        std::vector<Field> fields;
    };

    static Form form_of(std::string_view name, size_t length, std::string_view types,
                        std::span<const std::string_view> labels);
    bool is_at_padding();
    bool next_binary();
    bool next_line(LineReader& lines);

    Window window_;
    uint64_t offset_ = 0;
    std::optional<LineReader> lines_;
    std::map<uint8_t, Form> by_type_;
    std::map<std::string, Form, std::less<>> by_name_;
    const Form* form_ = nullptr;
    std::string_view bytes_;
    std::vector<std::string_view> words_;
};

}  // namespace cellwright::native
