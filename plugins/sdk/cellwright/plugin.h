/* The Cellwright plugin ABI. C99, no dependencies.
 *
 * A plugin is a shared library that exports one function, cellwright_plugin().
 *
 * Growth   A struct that starts with `size` only ever grows at its end. Whoever allocates it sets `size` to its own
 *          sizeof, and the other side touches no member beyond that. Zero in a new member means "not used".
 *          Larger additions are named extensions.
 * Threads  Calls on one instance never overlap, and none may block. A plugin starts no thread and reads no clock.
 * Memory   A pointer argument is valid during the call, except a host table, which outlives the instance. Text that a
 *          plugin hands out stays valid until its next call. A description stays valid for good. Text is UTF-8.
 * Errors   No exception crosses the boundary. A call that fails returns 0 or NULL and fills in its cw_error.
 * Values   Units are in the names. Positive current charges. NaN means unknown. Indexes start at 0.
 */
#ifndef CELLWRIGHT_PLUGIN_H
#define CELLWRIGHT_PLUGIN_H

/* NOLINTBEGIN(modernize-*,performance-enum-size): this header is C. */
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CW_ABI_VERSION 1
#define CW_MAX_CELLS 256

typedef struct cw_error {
    char code[48];     /* Stable, such as "bad-parameter". */
    char message[464]; /* For people: the cause, and what to do. */
} cw_error;

enum { CW_LOG_DEBUG, CW_LOG_INFO, CW_LOG_WARNING, CW_LOG_ERROR };

/* ---- Parameters ---- */

enum { CW_TYPE_NUMBER, CW_TYPE_INTEGER, CW_TYPE_BOOLEAN, CW_TYPE_CHOICE, CW_TYPE_TEXT, CW_TYPE_MOMENT };

enum {
    CW_PARAMETER_LIVE = 1, /* May be changed while the job runs. */
    /* The host lowers such a default to what channel and battery allow, and refuses an explicit value beyond it. */
    CW_PARAMETER_CHARGE_CURRENT = 2,
    CW_PARAMETER_DISCHARGE_CURRENT = 4,
    /* A switch. Unless it is on, the host refuses to charge a deeply discharged lithium cell. */
    CW_PARAMETER_RECOVERY = 8,
    /* A driver's text that names a file. The host makes a relative one start at the configuration's folder. */
    CW_PARAMETER_PATH = 16
};

typedef struct cw_parameter {
    uint32_t size; /* Also the stride of an array of these. */
    uint32_t type;
    uint32_t flags;
    const char* name;
    const char* help;
    const char* unit; /* V, A, Ah, Wh, W, Ohm, s, degC, K, K/s, "1" for a fraction, or NULL. */
    double minimum;   /* Numbers and integers only. */
    double maximum;   /* May be infinite. */
    const char*
        default_text;    /* As a user would type it. NULL if there is none, or cw_algorithm.default_value has it. */
    const char* choices; /* Separated by spaces. */
} cw_parameter;

/* A checked parameter. A plugin gets one for each that it describes, in that order. This struct never grows. */
typedef struct cw_value {
    const char* name;
    const char* text; /* A choice or a text; otherwise empty. */
    double number;    /* In the parameter's unit; 0 or 1; Unix seconds for a moment; NaN if it has no value. */
    uint32_t given;   /* 1 if the user set it. */
} cw_value;

/* ---- Batteries, channels, samples and commands ---- */

/* A battery and its envelope, which the host enforces whatever an algorithm asks. */
typedef struct cw_battery {
    uint32_t size;
    uint32_t series;
    uint32_t parallel;
    uint32_t has_own_protection;
    const char* chemistry;
    double capacity_ah;
    double full_cell_v;
    double empty_cell_v;
    double min_cell_v;
    double max_cell_v;
    double max_charge_a;
    double max_discharge_a;
    double min_charge_temperature_c;
    double max_charge_temperature_c;
    double min_temperature_c;
    double max_temperature_c;
    double max_charge_ah;
    double max_discharge_ah;
    double max_drive_s;
} cw_battery;

enum {
    CW_CAN_CHARGE = 1,
    CW_CAN_DISCHARGE = 2,
    CW_CAN_READ_CELLS = 4,
    CW_CAN_BLEED = 8,
    CW_CAN_READ_TEMPERATURE = 16,
    CW_CAN_REGULATE_VOLTAGE = 32,
    CW_CAN_PULSE = 64,
    CW_CAN_MEASURE_NO_LOAD = 128,
    CW_CAN_MEASURE_IMPEDANCE = 256,
    CW_CAN_EXPIRE = 512,           /* The output goes off by itself within a second of the last command. */
    CW_CAN_REGULATE_CHARGE = 1024, /* Like CW_CAN_REGULATE_VOLTAGE, but not on discharge. */
    /* For a device that does not expire: if the host dies, its own timer or cut-off ends the work. */
    CW_CAN_END_CHARGE = 2048,
    CW_CAN_END_DISCHARGE = 4096,
    /* A cell monitor with a contactor, which closes once a command has a direction, and expires. It also measures the
     * current, and sets CW_SAMPLE_OFF until it is closed. */
    CW_CAN_SWITCH = 8192
};

enum {
    /* The cells and the terminals have different meters. The stated resolution and noise are those of the cells. */
    CW_CHANNEL_TWO_METERS = 1
};

/* What a channel can do. An algorithm also sees what the host supplies on the device's behalf. */
typedef struct cw_channel {
    uint32_t size;
    uint32_t capabilities;
    uint32_t max_cells; /* That it can read. */
    double period_s;    /* Between fresh samples. */
    double max_voltage_v;
    double max_charge_a;
    double max_discharge_a;
    double max_discharge_w;
    double bleed_a;
    double min_pulse_s;
    double voltage_resolution_v;
    double voltage_noise_v; /* Standard deviation of a reading. 0 if readings may repeat exactly. */
    double current_error_a; /* How far a healthy reading may lie from the setpoint. */
    double settle_s;        /* From a command to the first sample that shows it, if that is longer than a period. */
    double pause_s;         /* The longest that it withholds samples while it switches its output. */
    uint32_t flags;
} cw_channel;

enum {
    CW_SAMPLE_OFF = 1, /* The device has confirmed that its output is off. One that does not expire must say so. */
    /* It cannot see the battery with its output off. Given a battery, it measures at no current. */
    CW_SAMPLE_BLIND = 2
};

/* Under a waveform, voltages and current_a are read at the end of the latest pulse, if one ran since the last sample.
 * Cells are read with their bleeders off. */
typedef struct cw_sample {
    uint32_t size;
    uint32_t cell_count;
    const double* cell_v;
    double voltage_v; /* At the channel's terminals, so with the drop in the leads. */
    double current_a;
    double mean_current_a; /* Since the last sample. */
    double temperature_c;
    double no_load_v;     /* Known only in the sample after a waveform's last rest or a no-load measurement. */
    double impedance_ohm; /* Known only in the sample after an impedance measurement. */
    /* Totals that only grow, from a device that counts between samples. The host counts for one that does not. */
    double charge_in_ah;
    double charge_out_ah;
    double energy_in_wh;
    double energy_out_wh;
    /* Set while the device keeps its output off for a cause of its own. A command without a battery clears it. */
    const char* fault_code;
    const char* fault_message;
    /* Set while the device works by itself and takes no job: what it does. Its driver has the action "stop". */
    const char* busy;
    uint32_t flags;
} cw_sample;

/* The code of an event by which a key of the device has the host stop every channel. */
#define CW_EVENT_STOP_ALL "stop-all"

enum { CW_OFF, CW_CHARGE, CW_DISCHARGE };
enum { CW_MEASURE_NOTHING, CW_MEASURE_NO_LOAD, CW_MEASURE_IMPEDANCE };

/* All zero is off. */
typedef struct cw_command {
    uint32_t size;
    uint32_t direction;
    double current_a; /* A magnitude. */
    double voltage_v; /* At the terminals: a ceiling on charge, a floor on discharge. 0 leaves it to the envelope. */

    /* With pulse_s above 0, repeat: pulse, gap, reverse pulse, rest. Any part but the pulse may be 0. */
    double pulse_s;
    double gap_s;
    double reverse_s;
    double rest_s;
    double reverse_current_a; /* A magnitude. */

    /* A measurement interrupts the output once, each time that measurement_id changes.
     * No-load: off for first_s, read, off for recovery_s.
     * Impedance: `repetitions` times first_a for first_s, second_a for second_s, off for recovery_s.
     * One that is under way follows the currents of each new command, and ends with a command that has none. */
    uint32_t measurement;
    uint32_t measurement_id;
    uint32_t repetitions;
    double first_s;
    double second_s;
    double recovery_s;
    double first_a; /* Signed. */
    double second_a;

    uint8_t bleed[CW_MAX_CELLS / 8]; /* Cell i is bit i % 8 of byte i / 8. */
} cw_command;

/* ---- Named series ---- */

/* An extension of both hosts, for a reading beside voltage, current, temperature and cells. A series reaches telemetry,
 * the history, exports, the bridge and the plots. */
#define CW_SERIES_EXTENSION "cellwright.series"
typedef struct cw_series {
    uint32_t size;
    /* The first call with a name declares the series and fixes its unit. The value holds until the next call; NaN means
     * that there is none just now. A driver's value goes with the channel's next sample. An algorithm's goes with the
     * sample of this step, and its `channel` is 0.
     * A name has up to 64 lower-case letters, digits and underscores, and starts with a letter. A unit has up to 16
     * letters, digits and any of %/^.- and is "1" for a plain number. A channel and an algorithm may each have 32
     * series. Returns 0 for a call that breaks these rules, which the host logs once. */
    int (*set)(void* context, uint32_t channel, const char* name, const char* unit, double value);
} cw_series;

/* ---- Algorithms ---- */

typedef struct cw_algorithm_host {
    uint32_t size;
    void* context;
    void (*log)(void* context, uint32_t level, const char* message);
    /* A finding, with its unit in its name. `item` is 0 for a single value, or a cell's or cycle's number from 1. */
    void (*report)(void* context, const char* name, uint32_t item, double value);
    const void* (*extension)(void* context, const char* name);
} cw_algorithm_host;

typedef struct cw_job {
    uint32_t size;
    uint32_t value_count;
    const cw_value* values;
    const cw_battery* battery;
    const cw_channel* channel;
    const cw_algorithm_host* host;
    const char* file_name; /* For a program that is a file; otherwise both are empty. */
    const char* file_text;
    const char* checkpoint; /* Empty, or the last cw_output.checkpoint of a job that resumes after an interruption. */
} cw_job;

enum {
    CW_INPUT_THROTTLED = 1,        /* The host gave less current than the last command asked. */
    CW_INPUT_AT_VOLTAGE_LIMIT = 2, /* ...because a cell is at the edge of its envelope. */
    CW_INPUT_RESUMED = 4           /* The output has been off since the last step, while time_s stood still. */
};

typedef struct cw_input {
    uint32_t size;
    uint32_t flags;
    const cw_sample* sample; /* Fresh and plausible. It has all the battery's cells or none, and the job's totals. */
    double time_s;           /* Since the start, without pauses. */
    double unix_time_s;      /* For schedules only: it may jump. */
    double soc;              /* The host's estimate, from 0 to 1. */
} cw_input;

enum { CW_RUNNING, CW_COMPLETED, CW_LIMIT, CW_FAULT, CW_REFUSED };

enum {
    CW_OUTPUT_STEADY_CURRENT = 1 /* Less current would spoil the job: where power is short, it would rather wait. */
};

/* The host fills this with 0, NULL and NaN before each step. */
typedef struct cw_output {
    uint32_t size;
    uint32_t status;
    uint32_t flags;
    uint32_t step;  /* From 1. It never repeats. */
    uint32_t cycle; /* From 1. */
    cw_command* command;
    const char* reason; /* With any status but CW_RUNNING: a stable code, and a message for people. */
    const char* message;
    const char* phase;
    const char* step_type;  /* As in the Battery Data Format: CC_CHG, REST... */
    const char* checkpoint; /* Set when it changes. */
    double wake_at_s;       /* With the output off: nothing happens before this time_s. Steps may still come. */
    double time_left_s;
    double soc;             /* Set when the algorithm knows better than the host. */
    double record_period_s; /* Record no more often than this. */
} cw_output;

typedef struct cw_algorithm {
    uint32_t size;
    uint32_t needs;             /* Capabilities. `create` may refuse for more. */
    const char* chemistries;    /* Separated by spaces. */
    const char* file_extension; /* Such as ".steps", if it runs files; otherwise NULL. */
    /* Optional. A default that depends on the battery, or NaN. */
    double (*default_value)(const char* parameter, const cw_battery* battery);
    /* Also called to check a job that will not run yet. */
    void* (*create)(const cw_job* job, cw_error* error);
    void (*destroy)(void* self);
    int (*step)(void* self, const cw_input* input, cw_output* output, cw_error* error);
    /* Optional. All values again, after a live one changed. On failure the old ones stay in force. */
    int (*configure)(void* self, const cw_value* values, uint32_t count, cw_error* error);
    /* Optional. How long the whole job would take from this state of charge, or NaN. */
    double (*estimate_s)(void* self, double soc);
} cw_algorithm;

/* ---- Drivers ---- */

/* Call these only from within a call by the host, other than `create` and `destroy`. */
typedef struct cw_driver_host {
    uint32_t size;
    void* context;
    void (*log)(void* context, uint32_t channel, uint32_t level, const char* message);
    void (*write)(void* context, const uint8_t* bytes, size_t count);
    /* Announces a channel, before its first sample and whenever its abilities change. */
    void (*describe)(void* context, uint32_t channel, const cw_channel* description);
    void (*sample)(void* context, uint32_t channel, const cw_sample* sample);
    /* Something that happened at the device, such as a key press. */
    void (*event)(void* context, uint32_t channel, const char* code, const char* detail);
    const void* (*extension)(void* context, const char* name);
    /* One of the device's inner values, for people to read. Empty text removes it. */
    void (*detail)(void* context, uint32_t channel, const char* name, const char* text);
    /* Ends the channel's action. `code` is NULL if it succeeded. */
    void (*done)(void* context, uint32_t channel, const char* code, const char* message);
} cw_driver_host;

/* The host's extension for a driver that chooses its own serial settings. Other links ignore them. */
#define CW_SERIAL_EXTENSION "cellwright.serial"
enum { CW_PARITY_NONE, CW_PARITY_EVEN, CW_PARITY_ODD };
typedef struct cw_serial {
    uint32_t size;
    /* Holds for what this call of the host's writes, and until the link closes. Received parity is not checked. */
    void (*set_line)(void* context, uint32_t baud, uint32_t parity);
} cw_serial;

/* Something that a user can ask of a device, apart from jobs. */
typedef struct cw_action {
    uint32_t size; /* Also the stride of an array of these. */
    uint32_t parameter_count;
    const cw_parameter* parameters;
    const char* name; /* Lower-case letters, digits and hyphens. */
    const char* summary;
} cw_action;

typedef struct cw_driver {
    uint32_t size;
    /* Of a serial link, 8N1. 0 makes the link a file, or a folder in which each write names one: after a write, the
     * file's content arrives, and then a zero byte. */
    uint32_t baud;
    void* (*create)(const cw_value* values, uint32_t count, const cw_driver_host* host, cw_error* error);
    void (*destroy)(void* self);
    /* The link has opened, perhaps anew: forget any exchange that was under way. */
    int (*connect)(void* self, double time_s, cw_error* error);
    /* Once a period, with what has arrived, which may be nothing. After a failure the host closes the link. */
    int (*poll)(void* self, double time_s, const uint8_t* bytes, size_t count, cw_error* error);
    /* Once a period for each channel. `battery` has the limits for the device to enforce, and is NULL without a job.
     * Until the first, change nothing at the device: the host may only be looking. */
    int (*command)(void* self, double time_s, uint32_t channel, const cw_command* command, const cw_battery* battery,
                   cw_error* error);
    /* Optional. Fails if the channel cannot serve this battery, for a cause that its description does not show. */
    int (*check)(void* self, uint32_t channel, const cw_battery* battery, cw_error* error);
    const cw_action* actions; /* Optional. */
    uint32_t action_count;
    /* Begins an action, in place of any that the channel has under way. Call `done` within 5 s, unless this fails.
     * A failure leaves the link open. */
    int (*act)(void* self, double time_s, double unix_time_s, uint32_t channel, const char* name,
               const cw_value* values, uint32_t count, cw_error* error);
    /* Optional. In place of `command` while no channel is described: the host wants every output off. A device that
     * never answers may still hear that. */
    void (*want_off)(void* self);
} cw_driver;

/* ---- The entry point ---- */

typedef struct cw_plugin {
    uint32_t size;
    uint32_t abi_version;
    const char* name; /* Lower-case letters, digits and hyphens. */
    const char* version;
    const char* summary;
    const cw_parameter* parameters;
    uint32_t parameter_count;
    const cw_algorithm* algorithm; /* Exactly one of these two. */
    const cw_driver* driver;
    const void* (*extension)(const char* name); /* Optional. NULL for a name that it does not know. */
} cw_plugin;

__attribute__((visibility("default"))) const cw_plugin* cellwright_plugin(void);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*,performance-enum-size) */

#endif
