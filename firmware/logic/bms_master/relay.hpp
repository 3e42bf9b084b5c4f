#pragma once

#include <string.h>

#include "firmware/logic/bms_master/bus.hpp"

namespace firmware {
namespace bms_master {

/// Takes a host's message for one slave onto the bus, and brings the answer back.
class Relay {
public:
    static bool serves(Id id) { return id >= Id::slave_info && id <= Id::set_slave_calibration_high; }
    static bool changes(Id id) {
        return id == Id::set_slave_address || id == Id::set_slave_calibration_low ||
               id == Id::set_slave_calibration_high;
    }

    bms::Result begin(Bus& bus, const bms::Frame& frame) {
        using bms::Command;
        const uint8_t length = frame.id == Id::set_slave_address ? 2 : 5;
        if (frame.asks == changes(frame.id) || frame.data.length != (frame.asks ? 1 : length))
            return bms::Result::wrong_length;
        const uint8_t address = frame.data.bytes[0];
        if (address == bms::master_address || address == bms::broadcast_address) return bms::Result::out_of_range;
        if (bus.action_result != Bus::ActionResult::none) return bms::Result::unknown_error;
        request_ = frame;
        readings_ = 0;
        // A slave has both points of its calibration in one message, so one point is set by reading both first.
        bms::Packet packet{address, Command::calibration, {}};
        if (frame.id == Id::slave_info) packet.command = Command::slave_info;
        if (frame.id == Id::slave_adc_min_max) packet.command = Command::adc_min_max;
        if (frame.id == Id::slave_adc_actual) packet.command = Command::adc_actual;
        if (frame.id == Id::set_slave_address) {
            packet.command = Command::set_address;
            packet.data.put8(frame.data.bytes[1]);
        }
        send(bus, packet);
        return bms::Result::ok;
    }

    /// True when `reply` is due.
    bool step(Bus& bus, bms::Frame& reply) {
        if (bus.action_result != Bus::ActionResult::answered && bus.action_result != Bus::ActionResult::unanswered)
            return false;
        const bms::Result result = judge(bus);
        bus.action_result = Bus::ActionResult::none;
        const bms::Packet answer = bus.action_result_packet;
        if (result != bms::Result::ok || request_.id == Id::set_slave_address) return conclude(reply, result);
        if (!request_.asks) return calibrate(bus, answer.data, reply);
        reply.id = request_.id;
        if (request_.id != Id::slave_info) reply.data.put8(request_.data.bytes[0]);
        reply.data.put(answer.data.bytes + point_offset(),
                       asked_ == bms::Command::calibration ? 4 : answer.data.length);
        return true;
    }

private:
    uint8_t point_offset() const { return request_.id >= Id::slave_calibration_high ? 4 : 0; }

    static bool conclude(bms::Frame& reply, bms::Result result) {
        reply.id = Id::result;
        reply.data.put16(static_cast<uint16_t>(result));
        return true;
    }

    /// The bus has no check. So the points are read twice before the change, and read back after it.
    bool calibrate(Bus& bus, const bms::Payload& heard, bms::Frame& reply) {
        constexpr uint8_t most_readings = 5;
        bms::Packet next{request_.data.bytes[0], bms::Command::calibration, {}};
        if (!awaits_result_ && ++readings_ == 1) {
            points_ = heard;
        } else if (!awaits_result_) {
            const bool agrees = memcmp(heard.bytes, points_.bytes, sizeof points_.bytes) == 0;
            if (agrees && readings_ > 2) return conclude(reply, bms::Result::ok);
            if (!agrees && (readings_ == 2 || readings_ == most_readings))
                return conclude(reply, bms::Result::slave_communication);
            memcpy(points_.bytes + point_offset(), request_.data.bytes + 1, 4);
            next.data = points_;
        }
        send(bus, next);
        return false;
    }

    void send(Bus& bus, const bms::Packet& packet) {
        asked_ = packet.command;
        awaits_result_ = packet.data.length > 0;
        bus.action_result_packet = packet;
        bus.action_result = Bus::ActionResult::waiting;
    }

    bms::Result judge(const Bus& bus) const {
        using bms::Command;
        const bms::Packet& answer = bus.action_result_packet;
        if (bus.action_result == Bus::ActionResult::unanswered) return bms::Result::slave_communication;
        if (answer.command == Command::result && answer.data.length == 1 && answer.data.bytes[0] != 0)
            return static_cast<bms::Result>(static_cast<uint16_t>(bms::Result::slave_communication) +
                                            answer.data.bytes[0]);
        if (answer.command != (awaits_result_ ? Command::result : asked_)) return bms::Result::unexpected_command;
        uint8_t length = asked_ == Command::calibration ? 8 : 5;
        if (asked_ == Command::adc_min_max) length = 4;
        if (asked_ == Command::adc_actual) length = 6;
        return answer.data.length == (awaits_result_ ? 1 : length) ? bms::Result::ok : bms::Result::unexpected_length;
    }

    bms::Frame request_;
    bms::Payload points_;
    uint8_t readings_ = 0;
    bms::Command asked_ = bms::Command::slave_info;
    bool awaits_result_ = false;
};

}  // namespace bms_master
}  // namespace firmware
