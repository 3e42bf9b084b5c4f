#include "core/tools/bms_port.hpp"

#include <set>
#include <thread>

#include "battery/refusal.hpp"

namespace cellwright::tools {
namespace {

constexpr std::chrono::milliseconds port_poll(5);

/// `parameter` names the row, where a block has several.
void each_row(const std::function<void(bms::Id block, uint8_t row, const bms::Payload& parameter)>& visit) {
    std::set<bms::Id> blocks;
    for (const bms_port::Field& field : bms_port::fields()) blocks.insert(field.block);
    for (const bms::Id block : blocks) {
        const uint8_t rows = bms::block_of(block).rows;
        for (uint8_t row = 0; row < rows; ++row)
            visit(block, row, rows > 1 ? bms::Payload().put8(row) : bms::Payload());
    }
}

/// With a table out of order, the master keeps its contactors open.
bms_port::Configuration unusable(bms_port::Configuration configuration) {
    configuration.set(bms_port::field_named("current", "table_a"), 0);
    return configuration;
}

}  // namespace

BmsPort::BmsPort(const std::string& port) : link_(port, bms::port_baud) {
    try {
        link_.open();
    } catch (const Refusal& refusal) {
        throw std::runtime_error(refusal.what());
    }
}

bms::Frame BmsPort::exchange(const bms::Frame& request) {
    // A change is not sent twice: a passcode's attempts are counted, and an address moves.
    for (int attempts = request.asks ? 3 : 1; attempts > 0; --attempts) {
        link_.write(bms_port::bytes_of(request));
        for (int waits = 0; waits < 300; ++waits) {
            std::this_thread::sleep_for(port_poll);
            std::vector<uint8_t> bytes;
            link_.read(0, bytes);
            for (const bms::Frame& frame : scanner_.feed(bytes)) {
                const bool is_about_it = request.data.length == 0 || frame.data.bytes[0] == request.data.bytes[0];
                if (frame.id == bms::Id::result || (frame.id == request.id && !frame.asks && is_about_it)) return frame;
            }
        }
    }
    throw std::runtime_error("No BMS answers. Check its cable and power.");
}

bms::Payload BmsPort::ask(bms::Id id, const bms::Payload& parameter) {
    const bms::Frame reply = exchange({id, true, parameter});
    if (reply.id == id) return reply.data;
    throw std::runtime_error("The BMS cannot answer: " + bms_port::result_text(bms::get16(reply.data.bytes)) + ".");
}

uint16_t BmsPort::tell(bms::Id id, const bms::Payload& data) {
    return bms::get16(exchange({id, false, data}).data.bytes);
}

void BmsPort::insist(bms::Id id, const bms::Payload& data, const std::string& what) {
    if (const uint16_t result = tell(id, data); result != 0)
        throw std::runtime_error(concat("The BMS refuses ", what, ": ", bms_port::result_text(result), "."));
}

void BmsPort::await_saving() {
    for (int waits = 0; ask(bms::Id::saving).bytes[0] != 0; ++waits) {
        if (waits == 1000) throw std::runtime_error("The BMS does not finish saving.");
        std::this_thread::sleep_for(port_poll);
    }
}

void BmsPort::configure(uint32_t passcode, const std::function<void()>& work) {
    insist(bms::Id::set_config_mode, bms::Payload().put8(1).put32(passcode), "the passcode");
    const auto leave = [this] {
        await_saving();
        tell(bms::Id::set_config_mode, bms::Payload().put8(0).put32(0));
    };
    try {
        work();
    } catch (const std::exception&) {
        leave();
        throw;
    }
    leave();
}

bms_port::Configuration BmsPort::read_configuration() {
    bms_port::Configuration found;
    each_row([&](bms::Id block, uint8_t row, const bms::Payload& parameter) {
        const std::span<uint8_t> place = found.row_of(block, row);
        std::copy_n(ask(block, parameter).bytes + parameter.length, place.size(), place.begin());
    });
    return found;
}

void BmsPort::write_rows(bms_port::Configuration wanted, bms_port::Configuration& present) {
    each_row([&](bms::Id block, uint8_t row, bms::Payload data) {
        const std::span<uint8_t> bytes = wanted.row_of(block, row);
        if (std::ranges::equal(bytes, present.row_of(block, row))) return;
        data.put(bytes.data(), static_cast<uint8_t>(bytes.size()));
        insist(static_cast<bms::Id>(static_cast<int>(block) + 1), data, bms_port::keys_of(block));
        std::ranges::copy(bytes, present.row_of(block, row).begin());
    });
}

void BmsPort::write_configuration(const bms_port::Configuration& wanted) {
    const bms_port::Configuration old = read_configuration();
    bms_port::Configuration present = old;
    // One row is spoilt first and mended last, so that a mixture which an interruption leaves never connects.
    const auto change_to = [&](const bms_port::Configuration& whole) {
        write_rows(unusable(present), present);
        write_rows(unusable(whole), present);
        write_rows(whole, present);
    };
    try {
        change_to(wanted);
    } catch (const std::runtime_error&) {
        // A blank one cannot be put back.
        if (old.get(bms_port::field_named("pack", "series")) > 0) change_to(old);
        throw;
    }
    if (read_configuration().bytes != wanted.bytes)
        throw std::runtime_error("The configuration does not read back as it was set.");
}

}  // namespace cellwright::tools
