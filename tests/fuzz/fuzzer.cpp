// libFuzzer's entry points. With the one argument --seeds=FOLDER, a fuzzer only writes its seeds there.

#include "tests/fuzz/fuzzer.hpp"

#include <fstream>
#include <iostream>

namespace cellwright::fuzz {
namespace {

void (*feed_input)(std::string_view) = nullptr;
Seeds (*make_all_seeds)() = nullptr;
void (*prepare_once)() = nullptr;

void write_seeds(std::string_view folder) {
    for (size_t number = 0; const std::string& seed : make_all_seeds()) {
        std::ofstream file(concat(folder, "/seed-", ++number), std::ios::binary);
        require(static_cast<bool>(file << seed << std::flush), "The folder for the seeds can be written.");
    }
}

}  // namespace

Fuzzer::Fuzzer(void (*feed)(std::string_view), Seeds (*make_seeds)(), void (*prepare)()) {
    feed_input = feed;
    make_all_seeds = make_seeds;
    prepare_once = prepare;
}

void require(bool holds, std::string_view rule) {
    if (holds) return;
    std::cerr << "Broken rule: " << rule << '\n';
    std::abort();
}

uint8_t take_choice(std::string_view& input) {
    if (input.empty()) return 0;
    const auto choice = static_cast<uint8_t>(input.front());
    input.remove_prefix(1);
    return choice;
}

std::vector<std::string_view> parts_of(std::string_view input) {
    std::vector<std::string_view> parts;
    for (size_t end = input.find(part_mark); end != std::string_view::npos; end = input.find(part_mark)) {
        parts.push_back(input.substr(0, end));
        input.remove_prefix(end + part_mark.size());
    }
    parts.push_back(input);
    return parts;
}

extern "C" int LLVMFuzzerInitialize(const int* count, char*** arguments) {
    constexpr std::string_view option = "--seeds=";
    if (prepare_once != nullptr) prepare_once();
    const std::string_view argument = *count == 2 ? (*arguments)[1] : "";
    if (!argument.starts_with(option)) return 0;
    write_seeds(argument.substr(option.size()));
    std::quick_exit(0);
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t count) {
    feed_input({reinterpret_cast<const char*>(bytes), count});
    return 0;
}

}  // namespace cellwright::fuzz
