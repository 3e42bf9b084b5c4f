#pragma once

#include <avr/interrupt.h>
#include <avr/sleep.h>
#include <avr/wdt.h>
#include <stdint.h>

namespace firmware {
namespace avr {

/// Counted up by the family's timer interrupt.
extern volatile uint8_t ticks_due;

inline void count_tick() {
    const uint8_t due = ticks_due + 1;
    if (due != 0) ticks_due = due;
}

/// Returns with interrupts off.
template <typename Condition>
void sleep_until(const Condition& condition) {
    cli();
    while (!condition()) {
        // The instruction after sei still runs, so no interrupt can slip in before the sleep.
        sei();
        sleep_cpu();
        cli();
    }
}

/// Ticks that are late are made up for, so that leases and counters keep their time.
template <typename Logic, typename Board>
[[noreturn]] void run(Logic& logic, Board& board) {
    sleep_enable();
    logic.boot();
    board.start_ticks(Logic::tick_us);
    for (;;) {
        sleep_until([] { return ticks_due > 0; });
        const uint8_t late_ticks = --ticks_due;
        sei();
        if (late_ticks > 0) logic.note_overrun(late_ticks);
        logic.tick();
        board.end_tick();
        wdt_reset();
    }
}

}  // namespace avr
}  // namespace firmware
