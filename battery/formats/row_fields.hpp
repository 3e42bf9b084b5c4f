#pragma once

#include "battery/formats/layout.hpp"
#include "battery/formats/oddities.hpp"

namespace cellwright {

/// Splits the lines of a table into fields, and passes over those that cannot be samples.
class RowFields {
public:
    static constexpr const char* failed_check = "Dropped {} row(s) that fail their own check";

    /// With `checked`, a record that ends in a check must pass it.
    RowFields(const ByteSource& source, const std::string& name, const Layout& layout, const LogOptions& options,
              bool checked, Oddities& oddities);

    /// False at the end.
    bool next();
    /// Of a row with numbers: whether its fields belong to the names above them. Throws a Refusal if that is in doubt.
    bool fits_header() {
        if (first_width_ == 0) first_width_ = fields_.size();
        return !has_surplus() || surplus_is_harmless();
    }
    /// Of a header among the rows. Throws a Refusal if a column that is read has moved, or has another unit.
    void check_header_is_the_same() const;

    [[nodiscard]] std::string_view operator[](const Column& column) const {
        return column.index < fields_.size() ? fields_[column.index] : std::string_view();
    }
    /// A card that lost its power leaves zeros in place of what it had not yet written.
    [[nodiscard]] bool has_hole() const { return line_.find('\0') != std::string_view::npos; }
    [[nodiscard]] bool is_blank() const { return key_of(line_).empty(); }
    [[nodiscard]] const LineReader& lines() const { return lines_; }

    /// Both give false.
    bool drop(const char* why);
    bool drop_as_cut_short() { return drop("Dropped {} row(s) cut short"); }

    /// Of a table with rows for its steps and cycles among the samples.
    double nested_steps = 0;
    double nested_cycle = unknown;

private:
    void split_line();
    /// One with quotes, lined-up columns, or more than ASCII.
    void split_decoded_line();
    [[nodiscard]] bool has_surplus() const { return fields_.size() > layout_.header.size(); }
    bool surplus_is_harmless();
    bool is_sample();
    bool is_sound_record();
    bool is_cut_short();

    const ByteSource& source_;
    LineReader lines_;
    const Layout& layout_;
    size_t last_line_;
    std::optional<std::string> wanted_channel_;
    bool checked_;
    Oddities& oddities_;
    std::string_view line_;
    std::vector<std::string_view> fields_;
    std::vector<std::string> decoded_fields_;
    std::string channel_;
    size_t first_width_ = 0;
    size_t samples_ = 0;
    size_t shortest_last_field_ = SIZE_MAX;
    char last_field_start_ = 0;
};

/// Of a table with the rows of several batteries, in the order of their first rows. Otherwise empty. Throws a Refusal.
std::vector<std::string> channels_of(const ByteSource& source, const std::string& name, const LogOptions& options);

}  // namespace cellwright
