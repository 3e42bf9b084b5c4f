#include <stdio.h>
#include <stdlib.h>

#include "cellwright/plugin.h"

struct charge {
    double current_a;
    double end_current_a;
    double full_cell_v;
    uint32_t series;
};

static void* create(const cw_job* job, cw_error* error) {
    struct charge* self = malloc(sizeof *self);
    if (self == NULL) {
        snprintf(error->message, sizeof error->message, "There is no memory.");
        return NULL;
    }
    /* The job's pointers last only for this call, so keep copies. */
    *self =
        (struct charge){job->values[0].number, job->values[1].number, job->battery->full_cell_v, job->battery->series};
    return self;
}

static double highest_cell_v(const cw_sample* sample, uint32_t series) {
    double highest_v = sample->cell_count == 0 ? sample->voltage_v / series : 0;
    for (uint32_t cell = 0; cell < sample->cell_count; ++cell) {
        if (sample->cell_v[cell] > highest_v) highest_v = sample->cell_v[cell];
    }
    return highest_v;
}

/* A fresh sample in, a command out. The command starts as off. */
static int step(void* context, const cw_input* input, cw_output* output, cw_error* error) {
    struct charge* self = context;
    (void)error;
    if (highest_cell_v(input->sample, self->series) >= self->full_cell_v) self->current_a *= 0.95;
    if (self->current_a < self->end_current_a) {
        output->status = CW_COMPLETED;
        output->reason = "taper";
        output->message = "The current has tapered.";
        return 1;
    }
    output->command->direction = CW_CHARGE;
    output->command->current_a = self->current_a;
    output->phase = "charge";
    output->step_type = "CCCV_CHG";
    return 1;
}

const cw_plugin* cellwright_plugin(void) {
    static const cw_parameter parameters[] = {
        {.size = sizeof(cw_parameter),
         .flags = CW_PARAMETER_CHARGE_CURRENT,
         .name = "current",
         .help = "The charge current.",
         .unit = "A",
         .minimum = 1e-5,
         .maximum = 1000,
         .default_text = "1C"},
        {.size = sizeof(cw_parameter),
         .name = "end_current",
         .help = "The charge is over below this.",
         .unit = "A",
         .minimum = 1e-6,
         .maximum = 1000,
         .default_text = "C/20"},
    };
    static const cw_algorithm calls = {.size = sizeof(cw_algorithm),
                                       .needs = CW_CAN_CHARGE,
                                       .chemistries = "lipo lihv liion lifepo4",
                                       .create = create,
                                       .destroy = free,
                                       .step = step};
    static const cw_plugin plugin = {
        .size = sizeof(cw_plugin),
        .abi_version = CW_ABI_VERSION,
        .name = "my-plugin",
        .version = "1.0",
        .summary = "Charge, with less current each time that a cell reaches its full voltage.",
        .parameters = parameters,
        .parameter_count = 2,
        .algorithm = &calls};
    return &plugin;
}
