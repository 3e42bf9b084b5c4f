// ArduPilot's logs, binary and text.

#include "tests/fuzz/native_files.hpp"

namespace cellwright::fuzz {
namespace {

std::string message_form(char type, char length, const char* name, const char* letters, const char* labels) {
    return concat("\xA3\x95\x80", type, length, padded(name, 4), padded(letters, 16), padded(labels, 64));
}

Seeds ardupilot_seeds() {
    std::string binary = message_form(1, 24, "BAT", "QBfff", "TimeUS,Inst,Volt,Curr,CurrTot") +
                         message_form(2, 15, "BCL", "QHH", "TimeUS,V1,V2");
    std::string text =
        "FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns\nFMT, 9, 15, CURR, Ihhf, TimeMS,Volt,Curr,CurrTot\n"
        "FMT, 8, 18, GPS, QBIH, TimeUS,Status,GMS,GWk\nGPS, 1000, 3, 5000, 2300\n";
    for (int row = 0; row < 8; ++row) {
        const int second = row < 4 ? row : 60 + row;
        binary += "\xA3\x95\x01";
        append(binary, int64_t{1'000'000} * second);
        append(binary, uint8_t{0});
        for (const float value : {8.4F, 3.6F, static_cast<float>(1 + row % 4)}) append(binary, value);
        binary += padded("\xA3\x95\x02", 11) + "h\x10h\x10";
        text += concat("CURR, ", 1000 * second, ", 840, 360, ", 1 + row % 4, "\n");
    }
    return {binary, text};
}

const Fuzzer ardupilot_fuzzer(feed_file, ardupilot_seeds);

}  // namespace
}  // namespace cellwright::fuzz
