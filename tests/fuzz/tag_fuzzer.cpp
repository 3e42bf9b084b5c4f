// The first byte chooses what the rest is: a tag's memory, a card's text, or a PN532's answers, bare or with frames.

#include <numeric>

#include "battery/encoding.hpp"
#include "battery/spec.hpp"
#include "services/token/card.hpp"
#include "services/token/readers/pn532.hpp"
#include "sim/nfc/ntag.hpp"
#include "tests/fuzz/fuzzer.hpp"

namespace cellwright::fuzz {
namespace {

using token::Bytes;
using token::ByteView;

enum TagInput : uint8_t { tag_memory, card_text, bare_answers, framed_answers, tag_input_count };

struct MemoryTag : token::Tag {
    Bytes read(uint8_t page) override { return tell({0x30, page}); }
    void write(uint8_t page, ByteView bytes) override { tell({0xA2, page, bytes[0], bytes[1], bytes[2], bytes[3]}); }
    Bytes tell(const Bytes& command) {
        const std::optional<Bytes> answer = chip.answer(command);
        if (!answer) token::refuse_lost_tag();
        return *answer;
    }

    sim::Ntag chip{sim::Ntag::Model::ntag215, {4, 1, 2, 3, 4, 5, 6}};
};

std::string pn532_frame_of(std::string_view body) {
    const auto check = static_cast<char>(-std::accumulate(body.begin(), body.end(), 0));
    return concat('\0', '\xFF', static_cast<char>(body.size()), static_cast<char>(-body.size()), body, check);
}

/// Each read gives the next part.
struct ScriptedWire : token::Wire {
    ScriptedWire(std::string_view input, bool are_bare) : parts(parts_of(input)), adds_frames(are_bare) {}
    void write(ByteView /*bytes*/) override {}
    Bytes read() override {
        if (next == parts.size()) return {};
        const std::string answer = adds_frames ? pn532_frame_of(parts[next]) : std::string(parts[next]);
        ++next;
        return {answer.begin(), answer.end()};
    }

    std::vector<std::string_view> parts;
    bool adds_frames;
    size_t next = 0;
};

void feed_card(std::string_view text) {
    accepts([&] { token::token_of_code(text); });
    const std::optional<v1::Claim> claim = token::claim_of(text);
    if (!claim) return;
    require(printable(claim->name()) == claim->name(), "A card's name is printable.");
    require(is_battery_spec(claim->spec()), "A card's spec is one.");
}

/// Gives what it has written, if the tag took it.
std::optional<std::string> read_and_write(token::Tag& tag) {
    if (const std::optional<std::string> text = token::read_text(tag)) feed_card(*text);
    std::optional<std::string> written;
    accepts([&] { written = token::write_card(tag, "Drone 7", "lipo 3s 2200mAh", true); });
    return written;
}

void feed_tag(std::string_view input) {
    const int choice = take_choice(input) % tag_input_count;
    if (choice == card_text) return feed_card(input);
    if (choice == tag_memory) {
        // Alone too, since within a tag's memory a read beyond the message would go unnoticed.
        token::first_text(token::find_ndef(as_bytes(input)).message);
        MemoryTag tag;
        std::ranges::copy(input.substr(0, tag.chip.memory.size()), tag.chip.memory.begin());
        const std::optional<std::string> written = read_and_write(tag);
        return require(!written || token::read_text(tag) == written, "A card that was written reads back.");
    }
    accepts([&] {
        const auto reader = token::open_pn532(std::make_unique<ScriptedWire>(input, choice == bare_answers));
        for (const auto& [name, tag] : reader->look()) {
            if (tag != nullptr) read_and_write(*tag);
        }
    });
}

Seeds tag_seeds() {
    using namespace std::string_literals;
    MemoryTag tag;
    const auto memory = [&] { return std::string(tag.chip.memory.begin(), tag.chip.memory.begin() + 160); };
    const std::string head = memory().substr(0, 16);
    token::write_card(tag, "Drone 7", "lipo 3s 2200mAh", true);

    std::vector<std::string> answers{"\xD5\x15", "\xD5\x03\x32\x01\x06\x07", "\xD5\x33",
                                     "\xD5\x4B\x01\x01\x00\x44\x00\x07\x04serial"s};
    for (size_t place = 0; place < 160; place += 16) answers.push_back("\xD5\x41\x00"s + memory().substr(place, 16));
    Seeds seeds{with_choice(tag_memory, memory()),
                // A lock control, a long record with an id, and a text in UTF-16.
                with_choice(tag_memory, head + "\x01\x03\xA0\x0C\x34\x03\xFF\x00\x16\x89\x01\x00\x00\x00\x01\x01Uix"
                                               "\x51\x01\x08T\x81x\xFF\xFEh\0i\0\xFE"s),
                with_choice(card_text, "Drone 7 | lipo 3s 2200mAh charge=5C full=4.1V protected | cw1 0123abcd"),
                with_choice(bare_answers, join(answers, part_mark))};
    for (std::string& answer : answers) answer = "\0\0\xFF\0\xFF\0\0"s + pn532_frame_of(answer);
    seeds.push_back(with_choice(framed_answers, join(answers, part_mark)));
    return seeds;
}

const Fuzzer tag_fuzzer(feed_tag, tag_seeds);

}  // namespace
}  // namespace cellwright::fuzz
