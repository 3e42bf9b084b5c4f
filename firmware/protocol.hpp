#pragma once

// What the host and the boards say to each other. docs/reference/protocol.md describes it.
// It is C++14 with no standard library, and both ends are little-endian.

#include "firmware/frames.hpp"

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
    more_cells = 12,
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

enum class Kind : uint8_t { controller = 1, pack_module = 2, single_cell = 3, storage_station = 4, supply_charger = 5 };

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
    uint32_t max_voltage_mv;
    uint16_t max_charge_ma;
    uint16_t max_discharge_ma;
    uint16_t max_discharge_w;
    uint16_t bleed_ma;
    uint16_t min_pulse_ms;
    uint16_t settle_ms;  ///< From a setpoint to the first report that shows it.
    uint16_t noise_uv;
    uint16_t current_error_ma;
    uint16_t resolution_uv;
};

enum class Mode : uint8_t { disarmed, rest, charge, discharge };
enum Section : uint8_t { with_waveform = 1, with_measurement = 2, with_more_bleeders = 4 };

constexpr uint16_t longest_lease_ms = 800;

/// The whole state of an output, so a repeat changes nothing but the lease. Its sections follow it, in this order.
struct WIRE_PACKED Setpoint {
    uint32_t identity;
    Mode mode;  ///< Only `disarmed` clears a trip.
    uint8_t sections;
    uint16_t lease_ms;
    int32_t current_ua;  ///< A magnitude.
    uint32_t bound_mv;   ///< At the terminals: a ceiling on charge, a floor on discharge.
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

struct WIRE_PACKED MoreBleeders {
    uint32_t bleed;  ///< Bit 0 is cell 17.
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
    reversed = 4,     ///< On a board that cannot read below 0 V.
    alone = 8,        ///< It is charging by itself, and takes no setpoint.
    more_cells = 16,  ///< A MoreCells follows, without which the report is void.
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
    output_mv,
    board_centi_c,
    ladder_chips,
    ladder_errors,
};

constexpr int16_t no_temperature = -32767 - 1;
constexpr uint8_t most_cells = 12;  ///< In a report.
constexpr uint8_t most_stacked_cells = 48;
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

/// The cells from 13 on follow it, as in a report.
struct WIRE_PACKED MoreCells {
    static constexpr Instruction instruction = Instruction::more_cells;
    uint16_t clock_ms;  ///< Of its report.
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
static_assert(sizeof(Relay) == relay_bytes, "Every message leaves room for it.");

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

}  // namespace wire
