#pragma once

#include "battery/formats/log_row.hpp"

namespace cellwright::logger {

/// Samples as columns of whole numbers. docs/reference/history.md gives their steps and their stored form.
class Chunk {
public:
    static constexpr size_t most_samples = 4096;
    static constexpr size_t outline_samples = 512;

    /// Throws a Refusal if it is damaged, or of a later format.
    static Chunk decode(std::string_view stored);
    [[nodiscard]] std::string encode() const;

    void add(const LogRow& row);
    void add(const Chunk& other, size_t index);
    void clear() {
        columns_.resize(first_cell);
        for (Column& column : columns_) column.clear();
        suspect_.clear();
        series_.clear();
    }
    /// Without its step type and date. The row gets those series that this chunk has.
    void read(size_t index, LogRow& row) const;

    [[nodiscard]] size_t size() const { return columns_[0].size(); }
    [[nodiscard]] size_t cell_count() const { return columns_.size() - first_cell; }
    [[nodiscard]] double time_s(size_t index) const;

    /// Adds those of its samples from `first` to before `end` that a plot needs: both ends, and each quantity's
    /// extremes.
    void add_extremes_to(Chunk& picked, size_t first, size_t end) const;
    /// The extremes of each `outline_samples`.
    [[nodiscard]] Chunk outline() const;

private:
    using Column = std::vector<int64_t>;
    static constexpr size_t first_cell = 10;

    struct Series {
        std::string name;
        std::string unit;
        Column values;
    };

    void widen(size_t columns);
    /// These two fill the columns that few runs have, for the sample whose other columns are added next.
    void add_suspect_and_series(bool suspect);
    void set_series(const std::string& name, const std::string& unit, int64_t code);

    std::vector<Column> columns_{first_cell};
    Column suspect_;  // Empty while no sample is.
    std::vector<Series> series_;
};

}  // namespace cellwright::logger
