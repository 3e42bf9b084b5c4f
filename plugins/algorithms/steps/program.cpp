#include "program.hpp"

#include "battery/encoding.hpp"
#include "step_parser.hpp"

namespace cellwright::steps {
namespace {

constexpr size_t most_steps = 1'000'000'000;
constexpr size_t most_lines = 20'000;
constexpr size_t most_depth = 16;
constexpr size_t longest_line = 1000;

/// A block holds the lines that are indented under its Repeat, or else those up to its End.
class ProgramParser {
public:
    explicit ProgramParser(const sdk::Job& job) : job_(job), text_(plain_typography(job.file_text)) {
        size_t number = 0;
        for (std::string_view line : split(text_, '\n')) {
            line = line.substr(0, std::min(line.find('#'), line.find("//")));
            LineReader reader(job.file_name, ++number, line);
            if (reader.at_end()) continue;
            if (line.size() > longest_line) reader.refuse_at(longest_line, "the line is too long.");
            if (lines_.size() == most_lines) reader.refuse_at(0, "a program has at most ", most_lines, " lines.");
            const std::string_view margin = line.substr(0, reader.position());
            lines_.push_back({reader, margin.size() + 3 * static_cast<size_t>(std::ranges::count(margin, '\t'))});
        }
    }

    Node parse() {
        if (lines_.empty()) throw Refusal("bad-program", job_.file_name, " has no steps.");
        Node program{.pass_length = 0};
        while (next_ < lines_.size()) {
            if (closes(lines_[next_])) refuse_next("there is no Repeat to end here.");
            add_next(program, 0);
        }
        return program;
    }

private:
    struct Line {
        LineReader reader;
        size_t indent;
    };

    static bool closes(Line line) { return line.reader.accept("end") || line.reader.accept("}"); }

    template <typename... Parts>
    [[noreturn]] void refuse_next(const Parts&... cause) {
        LineReader& reader = lines_[next_].reader;
        reader.refuse_at(reader.position(), cause...);
    }

    void add_next(Node& block, size_t depth) {
        Line& line = lines_[next_++];
        const size_t start = line.reader.position();
        if (line.reader.accept("repeat")) {
            if (depth == most_depth) line.reader.refuse_at(start, "blocks nest at most ", most_depth, " deep.");
            block.children.push_back(read_block(line, start, depth + 1));
        } else {
            block.children.push_back({.plan = parse_step(line.reader, job_)});
        }
        block.pass_length += block.children.back().length();
        if (block.pass_length > most_steps / block.repeats) {
            line.reader.refuse_at(start, "the program would run more than ", most_steps, " steps.");
        }
    }

    Node read_block(Line& head, size_t start, size_t depth) {
        LineReader& reader = head.reader;
        Node block{.repeats = reader.whole_number(most_steps, "a count"), .pass_length = 0};
        if (!reader.accept("time")) reader.expect("times");
        const bool braced = reader.accept("{");
        if (!braced) reader.accept(":");
        reader.expect_end();

        const bool indented = !braced && next_ < lines_.size() && lines_[next_].indent > head.indent;
        while (next_ < lines_.size() && !closes(lines_[next_]) && (!indented || lines_[next_].indent > head.indent)) {
            add_next(block, depth);
        }
        if (block.children.empty()) reader.refuse_at(start, "there is nothing to repeat.");
        if (next_ < lines_.size() && closes(lines_[next_]) && (!indented || lines_[next_].indent >= head.indent)) {
            LineReader& last = lines_[next_++].reader;
            if (last.accept("end"))
                last.accept("repeat");
            else
                last.expect("}");
            last.expect_end();
        } else if (!indented) {
            reader.refuse_at(start, R"(this block never ends: indent its steps, or close it with "End".)");
        }
        return block;
    }

    const sdk::Job& job_;
    std::string text_;
    std::vector<Line> lines_;
    size_t next_ = 0;
};

}  // namespace

const Node& Node::step_at(size_t index) const {
    index %= pass_length;
    for (const Node& child : children) {
        if (index < child.length()) return child.step_at(index);
        index -= child.length();
    }
    return *this;
}

uint32_t Node::cycle_at(size_t index) const {
    size_t cycles = 0;
    for (const Node& child : children) {
        const bool within = index < child.length();
        if (!child.children.empty()) cycles += within ? index / child.pass_length + 1 : child.repeats;
        if (within) break;
        index -= child.length();
    }
    return static_cast<uint32_t>(std::max<size_t>(cycles, 1));
}

Node parse_program(const sdk::Job& job) {
    return ProgramParser(job).parse();
}

}  // namespace cellwright::steps
