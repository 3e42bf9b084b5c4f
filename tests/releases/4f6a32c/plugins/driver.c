/* Sends "SET MILLIAMPERES MILLIVOLTS" each period, which the device answers with "MILLIVOLTS MILLIAMPERES".
 * The device must switch off by itself when these lines cease. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "cellwright/plugin.h"

struct device {
    const cw_driver_host* host;
    char line[40];
    size_t length;
};

static void* create(const cw_value* values, uint32_t count, const cw_driver_host* host, cw_error* error) {
    struct device* self = calloc(1, sizeof *self);
    (void)values, (void)count;
    if (self == NULL) snprintf(error->message, sizeof error->message, "There is no memory.");
    if (self != NULL) self->host = host;
    return self;
}

static int on_connect(void* context, double time_s, cw_error* error) {
    static const cw_channel channel = {.size = sizeof(cw_channel),
                                       .capabilities = CW_CAN_CHARGE | CW_CAN_REGULATE_VOLTAGE | CW_CAN_EXPIRE,
                                       .period_s = 0.1,
                                       .max_voltage_v = 30,
                                       .max_charge_a = 5,
                                       .voltage_resolution_v = 0.001,
                                       .current_error_a = 0.02};
    struct device* self = context;
    (void)time_s, (void)error;
    self->length = 0;
    self->host->describe(self->host->context, 0, &channel);
    return 1;
}

static void take_line(const struct device* self) {
    /* NaN is what the device does not tell. */
    cw_sample sample = {.size = sizeof(cw_sample),
                        .mean_current_a = NAN,
                        .temperature_c = NAN,
                        .no_load_v = NAN,
                        .impedance_ohm = NAN,
                        .charge_in_ah = NAN,
                        .charge_out_ah = NAN,
                        .energy_in_wh = NAN,
                        .energy_out_wh = NAN};
    char* middle = NULL;
    char* end = NULL;
    sample.voltage_v = (double)strtol(self->line, &middle, 10) / 1e3;
    sample.current_a = (double)strtol(middle, &end, 10) / 1e3;
    if (end != middle) self->host->sample(self->host->context, 0, &sample);
}

static int on_poll(void* context, double time_s, const uint8_t* bytes, size_t count, cw_error* error) {
    struct device* self = context;
    (void)time_s, (void)error;
    for (size_t index = 0; index < count; ++index) {
        if (bytes[index] == '\n') {
            self->line[self->length] = 0;
            self->length = 0;
            take_line(self);
        } else if (self->length + 1 < sizeof self->line) {
            self->line[self->length++] = (char)bytes[index];
        }
    }
    return 1;
}

static int on_command(void* context, double time_s, uint32_t channel, const cw_command* command,
                      const cw_battery* battery, cw_error* error) {
    const struct device* self = context;
    const double current_a = command->direction == CW_CHARGE ? command->current_a : 0;
    char line[64];
    const int length =
        snprintf(line, sizeof line, "SET %ld %ld\n", lround(1e3 * current_a), lround(1e3 * command->voltage_v));
    (void)time_s, (void)channel, (void)battery, (void)error;
    self->host->write(self->host->context, (const uint8_t*)line, (size_t)length);
    return 1;
}

const cw_plugin* cellwright_plugin(void) {
    static const cw_driver calls = {.size = sizeof(cw_driver),
                                    .baud = 115200,
                                    .create = create,
                                    .destroy = free,
                                    .connect = on_connect,
                                    .poll = on_poll,
                                    .command = on_command};
    static const cw_plugin plugin = {.size = sizeof(cw_plugin),
                                     .abi_version = CW_ABI_VERSION,
                                     .name = "my-plugin",
                                     .version = "1.0",
                                     .summary = "A supply that speaks in lines of text.",
                                     .driver = &calls};
    return &plugin;
}
