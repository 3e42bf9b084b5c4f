#pragma once

#include "firmware/chips/max14920.hpp"
#include "firmware/common/meter.hpp"
#include "firmware/logic/pack_module/design.hpp"

namespace firmware {
namespace pack_module {

/// Reads every cell each 8 ms. The bleeders run for the first half, while the MAX14920 holds its samples, and rest
/// for the second, while it takes new ones.
template <typename Board>
class CellScanner {
public:
    static constexpr uint8_t ticks_a_scan = 16;
    static constexpr uint8_t sampling_from = 8;
    static constexpr uint8_t complete_at = 2;

    explicit CellScanner(Board& board) : board_(board) {}

    /// `phase` counts the ticks of a scan.
    void step(uint8_t phase, uint16_t bleeders, const wire::Line& line) {
        constexpr uint8_t half = wire::most_cells / 2;
        if (phase == 0) well_ = max14920::is_well(command(bleeders, max14920::hold));
        if (phase == 1) read(0, half, bleeders, line);
        if (phase == complete_at) {
            read(half, wire::most_cells, bleeders, line);
            count_cells();
        }
        if (phase == sampling_from) command(0, max14920::sample);
    }

    bool well() const { return well_; }
    bool bleeding() const { return bleeding_; }
    uint8_t count() const { return count_; }
    const int32_t* cells_uv() const { return cells_uv_; }

private:
    uint8_t command(uint16_t bleeders, uint8_t mode) {
        bleeding_ = bleeders != 0;
        board_.select(Chip::cell_monitor);
        const uint8_t status = max14920::exchange(board_, bleeders, mode);
        board_.select(Chip::none);
        return status;
    }

    void read(uint8_t first, uint8_t end, uint16_t bleeders, const wire::Line& line) {
        for (uint8_t cell = first; cell < end; ++cell) {
            command(bleeders, max14920::hold_and_show(cell));
            board_.let_cell_output_settle();
            cells_uv_[cell] = corrected((board_.adc(Input::cell) - adc_zero) * cell_uv_a_code, line);
        }
    }

    /// Up to the highest input that has a voltage. Even a shorted cell leaves more than an empty input shows.
    void count_cells() {
        constexpr int32_t present_uv = 80000;
        count_ = well_ ? wire::most_cells : 0;
        while (count_ > 0 && cells_uv_[count_ - 1] < present_uv) --count_;
    }

    Board& board_;
    int32_t cells_uv_[wire::most_cells] = {};
    uint8_t count_ = 0;
    bool well_ = false;
    bool bleeding_ = false;
};

}  // namespace pack_module
}  // namespace firmware
