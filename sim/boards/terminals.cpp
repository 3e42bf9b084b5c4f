#include "sim/boards/terminals.hpp"

#include <utility>

namespace cellwright::sim {

Terminals::Terminals(const PackSetup& setup) : pack(setup), bled_(pack.cells().size()) {
    settle();
}

void Terminals::settle() {
    if (pending_s_ > 0) {
        for (double& bled : bled_) bled /= pending_s_;
        pack.advance(pending_s_, pending_as_ / pending_s_, bleeding_ ? std::span(bled_) : std::span<double>());
        pack.note_ripple(least_a_, most_a_);
        std::ranges::fill(bled_, 0);
    }
    pending_s_ = pending_as_ = 0;
    bleeding_ = false;
    open_v_ = pack.terminal_v(0);
    ohm_ = pack.ohmic_ohm();
    probe_c_ = pack.probe_c();
}

}  // namespace cellwright::sim
