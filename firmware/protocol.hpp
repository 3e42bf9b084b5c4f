#pragma once

// What the host and the boards say to each other. docs/protocol.md describes it.
// It is C++14 with no standard library, and both ends are little-endian.

#include <stdint.h>
#include <string.h>

#define WIRE_PACKED __attribute__((packed))

namespace wire {

constexpr uint8_t version = 1;

// ---- Messages. Later firmware of the same version may append members, except to a setpoint or a report. ----

enum class Instruction : uint8_t {
    reserved = 0,
    identify = 1,
    identity = 2,
    setpoint = 10,
    report = 11,
    read_calibration = 20,
    calibration = 21,
    write_calibration = 22,
    plan = 30,
    stop = 31,
    input = 40,
    token = 41,
    beep = 50,
    display = 51,
    lamp = 52,
    log = 60,
    relay = 70,
    chain = 71,
    done = 252,
    pong = 253,
    ping = 254,
    error = 255,
};

enum class Kind : uint8_t { controller = 1, pack_module = 2, single_cell = 3, storage_station = 4 };

namespace can {
enum : uint16_t {
    charge = 1,
    discharge = 2,
    read_cells = 4,
    bleed = 8,
    read_temperature = 16,
    regulate_voltage = 32,
    pulse = 64,
    measure_no_load = 128,
    measure_impedance = 256,
    expire = 512,
};
}  // namespace can

/// In every version of the protocol this is the answer to `identify`, and starts with the version.
struct WIRE_PACKED Identity {
    static constexpr Instruction instruction = Instruction::identity;
    uint8_t version;
    Kind kind;
    uint32_t identity;
    uint16_t capabilities;
    uint8_t max_cells;
    uint16_t max_voltage_mv;
    uint16_t max_charge_ma;
    uint16_t max_discharge_ma;
    uint16_t max_discharge_w;
    uint16_t bleed_ma;
    uint16_t min_pulse_ms;
    uint16_t settle_ms;  ///< From a setpoint to the first report that shows it.
    uint16_t noise_uv;
    uint16_t current_error_ma;
};

enum class Mode : uint8_t { disarmed, rest, charge, discharge };
enum Section : uint8_t { with_waveform = 1, with_measurement = 2 };

constexpr uint16_t longest_lease_ms = 800;

/// The whole state of an output, so a repeat changes nothing but the lease. Its sections follow it, in this order.
struct WIRE_PACKED Setpoint {
    uint32_t identity;
    Mode mode;  ///< Only `disarmed` clears a trip.
    uint8_t sections;
    uint16_t lease_ms;
    int32_t current_ua;  ///< A magnitude.
    uint16_t bound_mv;   ///< At the terminals: a ceiling on charge, a floor on discharge.
    uint16_t bleed;      ///< Bit 0 is cell 1.
    // The battery's limits, which the board enforces by itself.
    uint8_t series;
    int8_t max_temperature_c;
    uint16_t min_cell_mv;
    uint16_t max_cell_mv;
    uint16_t max_charge_ma;
    uint16_t runaway_margin_ma;
};

struct WIRE_PACKED Waveform {
    uint32_t pulse_ms;
    uint32_t gap_ms;
    uint32_t reverse_ms;
    uint32_t rest_ms;
    int32_t reverse_ua;  ///< A magnitude.
};

enum class Measure : uint8_t { nothing, no_load, impedance };

/// Runs once for each new `number`, which is never 0.
struct WIRE_PACKED Measurement {
    Measure kind;
    uint8_t number;
    uint16_t repetitions;
    uint32_t first_ms;
    uint32_t second_ms;
    uint32_t recovery_ms;
    int32_t first_ua;
    int32_t second_ua;
};

/// Why a board keeps its output off.
enum class Trip : uint8_t {
    none,
    reset,
    overvoltage,
    undervoltage,
    overheat,
    runaway,
    reversed,
    disconnected,
    probe_lost,
    board_hot,
    supply,
    sensor,
    overrun,
    bad_setpoint,
    uncalibrated,
    busy,
    shorted,
    too_long,
};

namespace flag {
enum : uint8_t {
    starting = 1,  ///< Not every sensor has been read yet.
    uncalibrated = 2,
    reversed = 4,  ///< On a board that cannot read below 0 V.
    alone = 8,     ///< It is charging by itself, and takes no setpoint.
};
}  // namespace flag

/// A board's inner values. Each report carries one of them, in turn.
enum class Gauge : uint8_t {
    overruns,
    bad_frames,
    supply_mv,
    preregulator_mv,
    heat_sink_centi_c,
    fan_percent,
    thermistor_centi_c,
    ds18b20_centi_c,
    infrared_centi_c,
    capacitor_mv,
    pwm_steps,
    station_state,  ///< With the Trip of a fault in its second byte.
    clock_s,
    due_s,
};

constexpr int16_t no_temperature = -32767 - 1;
constexpr uint8_t most_cells = 12;
constexpr uint8_t report_period_ms = 100;
constexpr int32_t cell_step_uv = 100;

/// A uint16_t for each cell follows it, in steps of `cell_step_uv`. Clock, counters and counts wrap around.
struct WIRE_PACKED Report {
    uint32_t identity;
    uint16_t clock_ms;
    Trip trip;
    uint8_t flags;
    int32_t voltage_uv;
    int32_t current_ua;
    int16_t temperature_centi_c;
    uint32_t charge_in_uas;
    uint32_t charge_out_uas;
    uint8_t no_load_count;
    int32_t no_load_uv;
    uint8_t impedance_count;
    int32_t impedance_step_uv;
    int32_t impedance_step_ua;
    Gauge gauge;
    int32_t gauge_value;
};

enum Quantity : uint8_t { voltage, cells, charge_current, discharge_current, quantity_count };

constexpr uint16_t unit_gain = 32768;
constexpr uint16_t least_gain = 27853;  // 0.85
constexpr uint16_t most_gain = 37683;   // 1.15
constexpr int32_t most_offset = 500000;

/// true = nominal * gain / unit_gain + offset, in microvolts or microamperes.
struct WIRE_PACKED Line {
    uint16_t gain;
    int32_t offset;
};

struct WIRE_PACKED Calibration {
    static constexpr Instruction instruction = Instruction::calibration;
    uint8_t measured;  ///< A bit for each Quantity.
    Line lines[quantity_count];
};

/// Answered with a Calibration, once that is in the EEPROM.
struct WIRE_PACKED WriteCalibration {
    static constexpr Instruction instruction = Instruction::write_calibration;
    uint32_t identity;
    Calibration calibration;
};

enum class StationState : uint8_t {
    settings,
    date,
    set_clock,
    check,
    no_battery,
    deeply_discharged,
    keep,
    charge,
    saturate,
    cooling,
    ready,
    fault,
    trim,
};

/// Times are seconds since the start of 2000 on the station's own clock.
struct WIRE_PACKED StoragePlan {
    uint16_t capacity_mah;
    uint16_t low_mv;
    uint16_t high_mv;
    uint16_t final_mv;
    uint32_t due_s;
};

/// Sets the station's clock and hands it a plan. Answered with Done, once that is in the EEPROM.
struct WIRE_PACKED Plan {
    static constexpr Instruction instruction = Instruction::plan;
    uint32_t identity;
    uint32_t clock_s;
    StoragePlan plan;
};

enum class Control : uint8_t { button, key, encoder };

struct WIRE_PACKED Input {
    static constexpr Instruction instruction = Instruction::input;
    Control control;
    int8_t value;  ///< A key's character, or the encoder's steps clockwise.
};

/// A DS18B20's serial number.
struct WIRE_PACKED Token {
    static constexpr Instruction instruction = Instruction::token;
    uint8_t present;
    uint8_t rom[8];
    int16_t temperature_centi_c;
};

struct WIRE_PACKED Beep {
    static constexpr Instruction instruction = Instruction::beep;
    uint16_t duration_ms;
};

/// Two lines of 16. Nothing but spaces gives the display back to the board.
struct WIRE_PACKED Display {
    static constexpr Instruction instruction = Instruction::display;
    char text[32];
};

struct WIRE_PACKED Lamp {
    static constexpr Instruction instruction = Instruction::lamp;
    uint8_t lit;
};

enum class LogType : uint8_t { debug, info, warning, error };

struct WIRE_PACKED LogRecord {
    static constexpr Instruction instruction = Instruction::log;
    uint16_t type_and_id;  ///< 4 bits of LogType, above 12 of id.
    int32_t value;
};

constexpr uint8_t most_modules = 8;

/// Between host and controller: a module's frame, whose payload follows.
struct WIRE_PACKED Relay {
    uint8_t position;  ///< From 0, the nearest to the controller.
    Instruction inner;
};

struct WIRE_PACKED Chain {
    static constexpr Instruction instruction = Instruction::chain;
    uint8_t modules;
};

struct WIRE_PACKED Done {
    static constexpr Instruction instruction = Instruction::done;
    Instruction asked;
};

enum class Cause : uint8_t {
    none,
    unknown_instruction,
    bad_length,
    wrong_identity,
    bad_value,
    busy,
    storage,
    uncalibrated
};

struct WIRE_PACKED Error {
    static constexpr Instruction instruction = Instruction::error;
    Instruction asked;
    Cause cause;
};

// ---- Frames: start byte, instruction, length, check (low byte first), payload. ----

constexpr uint8_t start_byte = 0x55;
constexpr uint8_t header_bytes = 5;
constexpr uint8_t most_payload_bytes = 96;
constexpr uint8_t most_frame_bytes = header_bytes + most_payload_bytes;

/// CRC-16/CCITT-FALSE: polynomial 0x1021, from 0xFFFF.
class Crc {
public:
    void add(uint8_t byte) {
        auto mixed = static_cast<uint8_t>((value_ >> 8) ^ byte);
        mixed ^= mixed >> 4;
        const uint16_t wide = mixed;
        value_ = static_cast<uint16_t>((value_ << 8) ^ (wide << 12) ^ (wide << 5) ^ wide);
    }
    void add(const void* bytes, uint8_t count) {
        for (uint8_t index = 0; index < count; ++index) add(static_cast<const uint8_t*>(bytes)[index]);
    }
    uint16_t value() const { return value_; }

private:
    uint16_t value_ = 0xFFFF;
};

/// A view of an instruction and its payload.
struct Frame {
    Instruction instruction;
    uint8_t length;
    const uint8_t* payload;

    /// Moves the next part of the payload into `part`. False if too little is left.
    template <typename Part>
    bool take(Part& part) {
        if (length < sizeof part) return false;
        memcpy(&part, payload, sizeof part);
        payload += sizeof part;
        length -= sizeof part;
        return true;
    }
};

template <typename Message>
Frame frame_of(const Message& message, Instruction instruction = Message::instruction) {
    static_assert(sizeof message + sizeof(Relay) <= most_payload_bytes, "It must fit a relay frame.");
    return {instruction, sizeof message, reinterpret_cast<const uint8_t*>(&message)};
}

/// Gives `put` each byte of a frame, whose payload is `frame`'s and then `tail_length` bytes of `tail`.
template <typename Put>
void write_frame(const Put& put, const Frame& frame, const void* tail = nullptr, uint8_t tail_length = 0) {
    const uint8_t head[] = {static_cast<uint8_t>(frame.instruction), static_cast<uint8_t>(frame.length + tail_length)};
    Crc crc;
    crc.add(head, sizeof head);
    crc.add(frame.payload, frame.length);
    crc.add(tail, tail_length);
    put(start_byte);
    for (const uint8_t byte : head) put(byte);
    put(static_cast<uint8_t>(crc.value()));
    put(static_cast<uint8_t>(crc.value() >> 8));
    for (uint8_t index = 0; index < frame.length; ++index) put(frame.payload[index]);
    for (uint8_t index = 0; index < tail_length; ++index) put(static_cast<const uint8_t*>(tail)[index]);
}

/// Finds the intact frames in a stream. After a bad one it searches that one's own bytes, so noise costs no more
/// than the frames that it touched.
class FrameReader {
public:
    template <typename Handler>
    void feed(uint8_t byte, const Handler& on_frame) {
        if (count_ == 0 && byte != start_byte) return;
        bytes_[count_++] = byte;
        scan(on_frame);
    }

    /// Call when the line has fallen silent: the frame that was begun will not be finished.
    template <typename Handler>
    void give_up(const Handler& on_frame) {
        while (count_ > 0) {
            reject();
            scan(on_frame);
        }
    }

    uint16_t bad_frames() const { return bad_frames_; }

private:
    template <typename Handler>
    void scan(const Handler& on_frame) {
        while (count_ >= header_bytes) {
            const Frame frame{static_cast<Instruction>(bytes_[1]), bytes_[2], bytes_ + header_bytes};
            const bool possible = frame.length <= most_payload_bytes && frame.instruction != Instruction::reserved;
            if (possible && count_ < header_bytes + frame.length) return;
            if (possible && intact(frame)) {
                on_frame(frame);
                drop(header_bytes + frame.length);
            } else {
                reject();
            }
        }
    }

    bool intact(const Frame& frame) const {
        Crc crc;
        crc.add(bytes_ + 1, 2);
        crc.add(frame.payload, frame.length);
        return static_cast<uint8_t>(crc.value()) == bytes_[3] && crc.value() >> 8 == bytes_[4];
    }

    void reject() {
        ++bad_frames_;
        drop(1);
    }

    void drop(uint8_t count) {
        while (count < count_ && bytes_[count] != start_byte) ++count;
        count_ -= count;
        memmove(bytes_, bytes_ + count, count_);
    }

    uint8_t bytes_[most_frame_bytes] = {};
    uint8_t count_ = 0;
    uint16_t bad_frames_ = 0;
};

}  // namespace wire
