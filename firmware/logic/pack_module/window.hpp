#pragma once

#include "firmware/common/meter.hpp"

namespace firmware {
namespace pack_module {

/// Averages the scans for one report. Only scans under one and the same current are averaged, and a pulse's come
/// before any others, so that a report's voltages and current belong together.
class Window {
public:
    enum Rank : uint8_t { unsteady, steady, in_pulse };

    void add(Rank rank, int32_t driven_ua, Reading reading, const int32_t* cells_uv, uint8_t cell_count) {
        const bool recounted = cell_count != cell_count_;
        if (mean_.count() > 0 && rank < rank_ && !recounted) return;
        if (mean_.count() == 0 || rank > rank_ || recounted || (rank != unsteady && is_edge(driven_ua_, driven_ua))) {
            *this = {};
            rank_ = rank;
            driven_ua_ = driven_ua;
            cell_count_ = cell_count;
        }
        mean_.add(reading);
        for (uint8_t cell = 0; cell < cell_count; ++cell) cell_sums_uv_[cell] += cells_uv[cell];
    }

    /// Fills in the means, and starts anew. Gives the number of cells.
    uint8_t close(wire::Report& report, uint16_t* cells) {
        const int32_t divisor = wire::cell_step_uv * most<uint8_t>(mean_.count(), 1);
        for (uint8_t cell = 0; cell < cell_count_; ++cell)
            cells[cell] =
                static_cast<uint16_t>(within<int32_t>((cell_sums_uv_[cell] + divisor / 2) / divisor, 0, 0xFFFF));
        const Reading mean = mean_.take();
        report.voltage_uv = mean.voltage_uv;
        report.current_ua = mean.current_ua;
        return cell_count_;
    }

private:
    MeanReading mean_;
    int32_t cell_sums_uv_[wire::most_cells] = {};
    int32_t driven_ua_ = 0;
    uint8_t cell_count_ = 0;
    Rank rank_ = unsteady;
};

}  // namespace pack_module
}  // namespace firmware
