#pragma once

#include "cellwright/algorithm.hpp"

namespace cellwright::steps {

/// Reads the words and quantities of one line, in any letter case, and says where an error lies.
class LineReader {
public:
    /// `text` has no comment. Lines count from 1.
    LineReader(std::string_view file, size_t line, std::string_view text) : file_(file), line_(line), text_(text) {}

    /// Takes the word or sign if it comes next.
    bool accept(std::string_view wanted);
    void expect(std::string_view wanted);
    /// Takes one of the words, and gives its index.
    size_t choose(const std::vector<std::string>& words);
    [[nodiscard]] bool at_end() { return position() == text_.size(); }
    void expect_end();

    /// The text of a quantity: everything up to the next keyword or bracket.
    std::string_view quantity_text();
    /// Which of these the next quantity's unit belongs to. It takes nothing.
    Dimension dimension_among(const std::vector<Dimension>& dimensions, std::string_view expected);
    double quantity(Dimension dimension, double capacity_ah = unknown);
    double positive_quantity(Dimension dimension, double capacity_ah = unknown);
    size_t whole_number(size_t most, std::string_view what);

    /// Of the next word.
    size_t position();

    template <typename... Parts>
    [[noreturn]] void refuse_at(size_t position, const Parts&... cause) const {
        throw Refusal("bad-program", file_, ", line ", line_, ", column ", column(position), ": ", cause...);
    }

private:
    [[nodiscard]] size_t column(size_t position) const;
    [[nodiscard]] std::string_view word_at(size_t position) const;
    std::string found();

    std::string_view file_;
    size_t line_;
    std::string_view text_;
    size_t position_ = 0;
};

}  // namespace cellwright::steps
