#pragma once

// Modbus RTU frames as a master. libmodbus owns its port and blocks, and a driver may do neither.

#include <boost/crc.hpp>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace cellwright::modbus {

enum Function : uint8_t { read_registers = 0x03, write_register = 0x06, write_registers = 0x10 };

inline void put_word(std::string& frame, size_t word) {
    frame += {static_cast<char>(word >> 8), static_cast<char>(word)};
}

inline uint16_t word_at(std::string_view frame, size_t place) {
    return static_cast<uint16_t>(static_cast<uint8_t>(frame[place]) << 8 | static_cast<uint8_t>(frame[place + 1]));
}

inline std::string with_check(std::string frame) {
    const uint16_t check = boost::crc<16, 0x8005, 0xFFFF, 0, true, true>(frame.data(), frame.size());
    return frame += {static_cast<char>(check), static_cast<char>(check >> 8)};
}

inline std::string header(uint8_t unit, Function function, size_t first, size_t second) {
    std::string frame{static_cast<char>(unit), static_cast<char>(function)};
    put_word(frame, first);
    put_word(frame, second);
    return frame;
}

inline std::string read_request(uint8_t unit, uint16_t address, size_t count) {
    return with_check(header(unit, read_registers, address, count));
}

inline std::string write_request(uint8_t unit, uint16_t address, const std::vector<uint16_t>& values) {
    if (values.size() == 1) return with_check(header(unit, write_register, address, values.front()));
    std::string frame = header(unit, write_registers, address, values.size()) + static_cast<char>(2 * values.size());
    for (const uint16_t value : values) put_word(frame, value);
    return with_check(frame);
}

struct Reply {
    std::vector<uint16_t> values;
    int exception = 0;
};

/// Finds the intact reply to this request, among whatever else has come.
inline std::optional<Reply> reply_to(std::string_view request, std::string_view received) {
    const bool reads = request[1] == read_registers;
    const size_t count = reads ? word_at(request, 4) : 0;
    const std::string start =
        reads ? std::string{request[0], request[1], static_cast<char>(2 * count)} : std::string(request.substr(0, 6));
    const std::string refusal{request[0], static_cast<char>(request[1] | 0x80)};
    const auto is_frame = [&](std::string_view opening, size_t size) {
        return received.starts_with(opening) && received.starts_with(with_check(std::string(received.substr(0, size))));
    };
    for (; !received.empty(); received.remove_prefix(1)) {
        // Modbus has no exception 0, and it would pass for a good reply without its values.
        if (is_frame(refusal, 3) && received[2] != 0) return Reply{.exception = static_cast<uint8_t>(received[2])};
        if (!is_frame(start, start.size() + 2 * count)) continue;
        Reply reply;
        for (size_t index = 0; index < count; ++index) reply.values.push_back(word_at(received, 3 + 2 * index));
        return reply;
    }
    return std::nullopt;
}

}  // namespace cellwright::modbus
