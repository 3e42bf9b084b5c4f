#include "line_reader.hpp"

#include "battery/encoding.hpp"

namespace cellwright::steps {
namespace {

bool is_letter(char character) {
    return (character >= 'a' && character <= 'z') || (character >= 'A' && character <= 'Z');
}

/// What follows a quantity's number.
std::string_view unit_of(std::string_view quantity) {
    const size_t last_digit = quantity.find_last_of("0123456789.");
    return trim(last_digit == std::string_view::npos ? quantity : quantity.substr(last_digit + 1));
}

}  // namespace

size_t LineReader::position() {
    position_ = std::min(text_.find_first_not_of(" \t", position_), text_.size());
    return position_;
}

size_t LineReader::column(size_t position) const {
    return 1 + static_cast<size_t>(std::ranges::count_if(text_.substr(0, position), starts_character));
}

std::string_view LineReader::word_at(size_t position) const {
    size_t end = position;
    while (end < text_.size() && is_letter(text_[end])) ++end;
    return text_.substr(position, std::max<size_t>(end - position, 1));
}

std::string LineReader::found() {
    if (at_end()) return "the end of the line";
    return quote(text_.substr(position_, text_.find_first_of(" \t", position_) - position_));
}

bool LineReader::accept(std::string_view wanted) {
    if (lower(word_at(position())) != wanted) return false;
    position_ += wanted.size();
    return true;
}

void LineReader::expect(std::string_view wanted) {
    if (!accept(wanted)) refuse_at(position_, "expected ", quote(wanted), ", found ", found(), ".");
}

size_t LineReader::choose(const std::vector<std::string>& words) {
    for (size_t index = 0; index < words.size(); ++index) {
        if (accept(lower(words[index]))) return index;
    }
    if (accept("\"") || accept("'"))
        refuse_at(position_ - 1, "write a step without quotes, and with no comma after it.");
    refuse_at(position_, "a step cannot start with ", found(), ". ", suggest(word_at(position_), words));
}

void LineReader::expect_end() {
    if (!at_end()) refuse_at(position_, "expected the end of the line, found ", found(), ".");
}

std::string_view LineReader::quantity_text() {
    static const std::vector<std::string> keywords{"for", "or", "until", "period", "times", "time", "and",
                                                   "(",   ")",  "{",     ":",      "<",     ">"};
    size_t end = position();
    while (end < text_.size() && std::ranges::find(keywords, lower(word_at(end))) == keywords.end()) {
        end += word_at(end).size();
    }
    return trim(text_.substr(position_, end - position_));
}

Dimension LineReader::dimension_among(const std::vector<Dimension>& dimensions, std::string_view expected) {
    const std::string_view text = quantity_text();
    const std::string unit = lower(unit_of(text));
    const bool c_rate = unit == "c" || unit == "mc" || lower(text).starts_with('c');
    for (const Dimension dimension : dimensions) {
        if (c_rate ? dimension == Dimension::current : !unit.empty() && is_unit_of(unit_of(text), dimension))
            return dimension;
        if (unit == "%" && dimension == Dimension::charge) return dimension;
    }
    for (const std::string_view word : split(text, ' ')) {
        const std::string advice = suggest(word, {"until", "for"});
        if (word.size() < 3 || !advice.starts_with("Did")) continue;
        refuse_at(static_cast<size_t>(word.data() - text_.data()), "there is no word ", quote(word), ". ", advice);
    }
    refuse_at(position_, "expected ", expected, ", found ", text.empty() ? found() : quote(text), ".");
}

double LineReader::quantity(Dimension dimension, double capacity_ah) {
    const std::string_view text = quantity_text();
    if (text.empty()) refuse_at(position_, "expected a value, found ", found(), ".");
    if (dimension == Dimension::time && unit_of(text).empty()) {
        refuse_at(position_, quote(text), " needs a unit of time, such as seconds or minutes.");
    }
    try {
        const double value = parse_quantity(text, dimension, capacity_ah);
        position_ += text.size();
        return value;
    } catch (const Refusal& refusal) {
        refuse_at(position_, refusal.what());
    }
}

double LineReader::positive_quantity(Dimension dimension, double capacity_ah) {
    const size_t start = position();
    const std::string_view text = quantity_text();
    const double value = quantity(dimension, capacity_ah);
    if (value <= 0) refuse_at(start, quote(text), " must be above zero.");
    return value;
}

size_t LineReader::whole_number(size_t most, std::string_view what) {
    const size_t start = position();
    const size_t end = std::min(text_.find_first_not_of("0123456789.,-", start), text_.size());
    const double value = parse_number(text_.substr(start, end - start)).value_or(0);
    if (value < 1 || value > static_cast<double>(most) || value != std::floor(value)) {
        refuse_at(start, "expected ", what, " from 1 to ", most, ", found ", found(), ".");
    }
    position_ = end;
    return static_cast<size_t>(value);
}

}  // namespace cellwright::steps
