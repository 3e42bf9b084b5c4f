#include "battery/formats/row_fields.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "battery/encoding.hpp"
#include "battery/formats/delimited.hpp"
#include "battery/quantity.hpp"

namespace cellwright {
namespace {

constexpr uint64_t high_bits = 0x8080'8080'8080'8080;

/// The eight bytes from `at` on, the first lowest, with zeros beyond the text.
uint64_t word_at(std::string_view text, size_t at) {
    static_assert(std::endian::native == std::endian::little);
    uint64_t word = 0;
    if (text.size() < sizeof(word)) {
        std::memcpy(&word, text.data(), text.size());
        return word;
    }
    const size_t from = std::min(at, text.size() - sizeof(word));
    std::memcpy(&word, &text[from], sizeof(word));
    return word >> (8 * (at - from));
}

/// The high bit of each byte of `word` that is `letter`.
uint64_t bytes_equal_to(char letter, uint64_t word) {
    const uint64_t difference = word ^ (high_bits >> 7U) * static_cast<unsigned char>(letter);
    return ~(((difference & ~high_bits) + ~high_bits) | difference) & high_bits;
}

}  // namespace

RowFields::RowFields(const ByteSource& source, const std::string& name, const Layout& layout, const LogOptions& options,
                     bool checked, Oddities& oddities)
    : source_(source),
      lines_(source, name),
      layout_(layout),
      last_line_(options.last_line),
      wanted_channel_(options.channel),
      checked_(checked),
      oddities_(oddities) {
    while ((lines_.number() < layout.header_line || lines_.number() + 1 < options.first_line) && lines_.next()) {
    }
}

bool RowFields::next() {
    while (lines_.number() < last_line_) {
        const std::optional<std::string_view> line = lines_.next();
        if (!line) break;
        line_ = *line;
        split_line();
        if (is_sample()) return true;
    }
    return false;
}

void RowFields::split_line() {
    const char delimiter = layout_.delimiter;
    fields_.clear();
    // Eight bytes at a time, which is several times quicker.
    const size_t size = line_.size();
    const char* const text = line_.data();
    uint64_t fancy = delimiter == ' ' ? 1 : 0;
    size_t start = 0;
    for (size_t at = 0; at < size; at += 8) {
        const uint64_t word = word_at(line_, at);
        fancy |= (word & high_bits) | bytes_equal_to('"', word);
        for (uint64_t found = bytes_equal_to(delimiter, word); found != 0; found &= found - 1) {
            const size_t end = at + static_cast<size_t>(std::countr_zero(found)) / 8;
            fields_.emplace_back(text + start, end - start);
            start = end + 1;
        }
    }
    fields_.emplace_back(text + start, size - start);
    if (fancy != 0) split_decoded_line();
    while (has_surplus() && trim(fields_.back()).empty()) fields_.pop_back();
}

void RowFields::split_decoded_line() {
    const std::string text = decode_text(line_, lines_.name());
    decoded_fields_ = split_fields(layout_.lines_are_quoted ? unquoted_line(text) : text, layout_.delimiter);
    fields_.assign(decoded_fields_.begin(), decoded_fields_.end());
}

bool RowFields::drop(const char* why) {
    oddities_.note(why, lines_.number());
    return false;
}

bool RowFields::is_sample() {
    if (line_.empty() || fields_.empty() || fields_[0].starts_with('#')) return false;
    if (!layout_.format->header.empty()) return is_sound_record();
    if (layout_.nested && (!trim(fields_[0]).empty() || (fields_.size() > 1 && !trim(fields_[1]).empty()))) {
        nested_cycle = parse_number(trim(fields_[0])).value_or(nested_cycle);
        ++nested_steps;
        return false;
    }
    if (lines_.unterminated() && is_cut_short()) return !is_blank() && drop_as_cut_short();
    if (wanted_channel_ && trim((*this)[layout_.channel]) != *wanted_channel_) return false;
    ++samples_;
    if (const std::string_view last = fields_.back(); !last.empty()) {
        shortest_last_field_ = std::min(shortest_last_field_, last.size());
        last_field_start_ = last.front();
    }
    return true;
}

bool RowFields::is_cut_short() {
    if (fields_.size() + (layout_.header.back().empty() ? 1 : 0) < layout_.header.size() || source_.origin().cut_off ||
        (layout_.lines_are_quoted && std::ranges::count(line_, '"') % 2 != 0))
        return true;
    // The file may end within the last number. It then starts like the one above it, and is shorter than any.
    const std::string_view last = fields_.back();
    const bool is_used =
        std::ranges::find(layout_.columns, fields_.size() - 1, &Column::index) != layout_.columns.end();
    return is_used && samples_ > 2 && last.size() < shortest_last_field_ && last.starts_with(last_field_start_);
}

bool RowFields::surplus_is_harmless() {
    if (has_hole()) return drop_as_cut_short();
    const bool ends_in_text = !is_number_like(trim(fields_.back()));
    if (layout_.format->is_flight) {
        // Airdata's last column is free text. A radio adds sensors as it hears of them, mostly after the others.
        if (!ends_in_text)
            oddities_.note("Sensors were added after the header, so columns may have moved in {} row(s)",
                           lines_.number());
        return true;
    }
    const bool has_points = std::ranges::any_of(fields_, [](std::string_view field) {
        return field.find('.') != std::string_view::npos && is_number_like(trim(field));
    });
    const bool commas_may_be_marks = layout_.delimiter == ',' && !ends_in_text;
    if (commas_may_be_marks && !has_points && first_width_ > layout_.header.size()) {
        lines_.refuse("the row has ", fields_.size(), " fields under ", layout_.header.size(),
                      " column names. If the numbers have decimal commas, save the file with semicolons.");
    }
    if (commas_may_be_marks && fields_.size() != first_width_ && fields_.size() < first_width_ + 3) {
        lines_.refuse("the row has ", fields_.size(), " fields, and the first row ", first_width_,
                      ". If its numbers hold commas, save the file with semicolons and no thousands separators.");
    }
    // Two rows may have run together.
    if (fields_.size() != first_width_ && !ends_in_text &&
        (commas_may_be_marks || fields_.size() == 2 * first_width_ - 1))
        return drop("Dropped {} row(s) with more fields than the others");
    oddities_.note("Left out the last fields of {} row(s) that have more fields than there are names", lines_.number());
    return true;
}

void RowFields::check_header_is_the_same() const {
    for (const Column& column : layout_.columns) {
        if (column.exists() && header_key((*this)[column]) != header_key(layout_.header[column.index]))
            lines_.refuse("the columns change here, so these are two tables. Save each in a file of its own.");
    }
}

bool RowFields::is_sound_record() {
    // From 128 on, a record holds resistances.
    if (!fields_[0].starts_with('$') || fields_.size() < 2 || parse_number(trim(fields_[1])).value_or(0) >= 128)
        return false;
    if (channel_.empty()) channel_ = fields_[0];
    if (fields_[0] != channel_)
        return layout_.format->sample_mark.empty() && drop("Left out {} row(s) of another channel");
    if (fields_.size() != layout_.header.size()) return drop_as_cut_short();
    unsigned check = 0;
    for (const std::string_view text : std::span(fields_).first(fields_.size() - 1)) {
        for (const char letter : trim(text)) check ^= static_cast<unsigned char>(letter == ',' ? '.' : letter);
        check ^= ';';
    }
    return !checked_ || trim(fields_.back()) == std::to_string(check) || drop(failed_check);
}

std::vector<std::string> channels_of(const ByteSource& source, const std::string& name, const LogOptions& options) {
    constexpr size_t most_channels = 256;
    const Layout layout = find_layout(source, name, options);
    std::vector<std::string> channels;
    if (!layout.channel.exists()) return channels;
    Oddities oddities;
    for (RowFields fields(source, name, layout, options, false, oddities); fields.next();) {
        const std::string_view channel = trim(fields[layout.channel]);
        if (!is_number_like(trim(fields[layout[Role::voltage]])) || std::ranges::count(channels, channel) > 0) continue;
        // With more, the column holds something else.
        if (channels.size() == most_channels) return {};
        channels.emplace_back(channel);
    }
    return channels.size() > 1 ? channels : std::vector<std::string>{};
}

}  // namespace cellwright
