#include "battery/formats/native/ardupilot_messages.hpp"

#include "battery/formats/native/binary.hpp"
#include "battery/formats/written_number.hpp"

namespace cellwright::native {
namespace {

constexpr std::string_view message_mark = "\xA3\x95";
constexpr uint8_t form_type = 128;
constexpr size_t form_length = 89;

size_t width_of(char type) {
    for (const auto& [types, width] : {std::pair<std::string_view, size_t>("bBM", 1),
                                       {"hHgcC", 2},
                                       {"iIfneEL", 4},
                                       {"qQd", 8},
                                       {"N", 16},
                                       {"Za", 64}}) {
        if (types.find(type) != std::string_view::npos) return width;
    }
    return 0;
}

double field_value(std::string_view bytes, char type, size_t offset) {
    switch (type) {
        case 'b':
            return value_at<int8_t>(bytes, offset);
        case 'B':
        case 'M':
            return value_at<uint8_t>(bytes, offset);
        case 'h':
            return value_at<int16_t>(bytes, offset);
        case 'H':
            return value_at<uint16_t>(bytes, offset);
        case 'i':
            return value_at<int32_t>(bytes, offset);
        case 'I':
            return value_at<uint32_t>(bytes, offset);
        case 'q':
            return value_at<int64_t>(bytes, offset);
        case 'Q':
            return value_at<uint64_t>(bytes, offset);
        case 'f':
            return value_at<float>(bytes, offset);
        case 'd':
            return value_at<double>(bytes, offset);
        case 'c':
            return value_at<int16_t>(bytes, offset) / 100;
        case 'C':
            return value_at<uint16_t>(bytes, offset) / 100;
        case 'e':
            return value_at<int32_t>(bytes, offset) / 100;
        case 'E':
            return value_at<uint32_t>(bytes, offset) / 100;
        default:
            return unknown;
    }
}

std::string_view padded_text(std::string_view bytes, size_t offset, size_t length) {
    const std::string_view text = bytes.substr(offset, length);
    return text.substr(0, text.find('\0'));
}

}  // namespace

ArduPilotMessages::ArduPilotMessages(const ByteSource& file, const std::string& name) : window_(file) {
    if (window_.at(0, 2) != message_mark) lines_.emplace(file, name);
}

ArduPilotMessages::Form ArduPilotMessages::form_of(std::string_view name, size_t length, std::string_view types,
                                                   std::span<const std::string_view> labels) {
    Form form{std::string(name), length, {}};
    size_t offset = 3;
    // After a type that is not known, no field can be found.
    for (size_t index = 0; index < std::min(types.size(), labels.size()) && width_of(types[index]) > 0; ++index) {
        form.fields.push_back({std::string(trim(labels[index])), types[index], offset});
        offset += width_of(types[index]);
    }
    return form;
}

bool ArduPilotMessages::next() {
    return lines_ ? next_line(*lines_) : next_binary();
}

bool ArduPilotMessages::is_at_padding() {
    const std::string_view rest = window_.at(offset_, 1 << 14);
    return (rest.starts_with("\xFF\xFF") || rest.starts_with(std::string_view("\0\0", 2))) &&
           rest.find(message_mark) == std::string_view::npos;
}

bool ArduPilotMessages::next_binary() {
    for (bool is_lost = false;; ++offset_) {
        const std::string_view ahead = window_.at(offset_, UINT8_MAX + message_mark.size());
        if (ahead.empty()) return false;
        const auto type = number_at<uint8_t>(ahead, 2);
        const auto form = ahead.starts_with(message_mark) ? by_type_.find(type) : by_type_.end();
        size_t length = form == by_type_.end() ? 0 : form->second.length;
        if (type == form_type && ahead.starts_with(message_mark)) length = form_length;
        if (!is_lost && (length > ahead.size() || ahead.size() < 3)) {
            was_cut_off = true;
            return false;
        }
        // A message is sound if another follows it. Erased flash memory may follow the last.
        const std::string_view after = ahead.substr(std::min(length, ahead.size()), 2);
        if (length < 3 || length > ahead.size() || (!message_mark.starts_with(after) && after != "\xFF\xFF")) {
            if (!std::exchange(is_lost, true) && !is_at_padding()) ++damaged_places;
            continue;
        }
        is_lost = false;
        bytes_ = ahead.substr(0, length);
        offset_ += length;
        if (type != form_type) {
            form_ = &form->second;
            return true;
        }
        by_type_[number_at<uint8_t>(bytes_, 3)] =
            form_of(padded_text(bytes_, 5, 4), number_at<uint8_t>(bytes_, 4), padded_text(bytes_, 9, 16),
                    split(padded_text(bytes_, 25, 64), ','));
        --offset_;
    }
}

bool ArduPilotMessages::next_line(LineReader& lines) {
    constexpr size_t most_forms = 1000;

    while (const std::optional<std::string_view> line = lines.next()) {
        words_ = split(*line, ',');
        const std::string_view name = trim(words_[0]);
        if (name == "FMT" && words_.size() > 5 && by_name_.size() < most_forms)
            by_name_[std::string(trim(words_[3]))] =
                form_of(trim(words_[3]), 0, trim(words_[4]), std::span(words_).subspan(5));
        const auto form = by_name_.find(name);
        if (name == "FMT" || form == by_name_.end()) continue;
        if (words_.size() <= form->second.fields.size()) {
            was_cut_off = lines.unterminated();
            damaged_places += was_cut_off ? 0 : 1;
            continue;
        }
        form_ = &form->second;
        return true;
    }
    return false;
}

double ArduPilotMessages::operator[](std::string_view label) const {
    const auto field = std::ranges::find(form_->fields, label, &Form::Field::label);
    if (field == form_->fields.end()) return unknown;
    if (lines_) return parse_written_number(words_[static_cast<size_t>(field - form_->fields.begin()) + 1]).value;
    return field->offset + width_of(field->type) <= bytes_.size() ? field_value(bytes_, field->type, field->offset)
                                                                  : unknown;
}

bool ArduPilotMessages::is_whole(std::string_view label) const {
    const auto field = std::ranges::find(form_->fields, label, &Form::Field::label);
    return field != form_->fields.end() && std::string_view("hHiI").find(field->type) != std::string_view::npos;
}

}  // namespace cellwright::native
