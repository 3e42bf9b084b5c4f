#pragma once

#include "battery/formats/log_formats.hpp"

// A line for each file in this folder. The first that fits a log is taken, so the most general ones come last.
#define CELLWRIGHT_EACH_LOG_FORMAT(DO) \
    DO(cheali_charger)                 \
    DO(icharger)                       \
    DO(ethos)                          \
    DO(edgetx)                         \
    DO(blackbox)                       \
    DO(airdata)                        \
    DO(zketech)                        \
    DO(biologic)                       \
    DO(basytec)                        \
    DO(novonix)                        \
    DO(digatron)                       \
    DO(maccor)                         \
    DO(neware)                         \
    DO(arbin)                          \
    DO(bdf)                            \
    DO(table)

namespace cellwright::dialects {
#define CELLWRIGHT_DECLARE(format) LogFormat format();
CELLWRIGHT_EACH_LOG_FORMAT(CELLWRIGHT_DECLARE)
}  // namespace cellwright::dialects
