#include "battery/formats/native/neware_rows.hpp"

#include "battery/formats/clock_text.hpp"
#include "battery/formats/native/binary.hpp"

namespace cellwright::native {

LogFormat neware_format(std::string_view name) {
    return {.name = name, .zero_is_no_probe = true, .may_have_gaps = false, .counters = LogFormat::Counters::summed};
}

double neware_count_a(int32_t range) {
    struct Ranges {
        int64_t least;
        int64_t most;
        double count_a;
    };
    if (range == 0) return 0;
    if (range == -100'000'000) return 1e-2;
    const int64_t size = std::abs(int64_t{range});
    for (const Ranges& each : {Ranges{1, 5, 1e-7}, {10, 50, 1e-6}, {100, 500, 1e-5}, {1000, 200'000, 1e-4}}) {
        if (size >= each.least && size <= each.most) return range > 0 ? each.count_a : each.count_a / 10;
    }
    return unknown;
}

double neware_date_unix_s(std::string_view record, size_t offset) {
    const auto part = [&](size_t at) { return int{number_at<uint8_t>(record, offset + at)}; };
    return log_date_unix_s(concat(number_at<uint16_t>(record, offset), '-', part(2), '-', part(3), ' ', part(4), ':',
                                  part(5), ':', part(6)));
}

void NewareStream::add_temperature_column() {
    if (std::exchange(has_temperature_, true)) return add_auxiliary_column("Temperature", "degC");
    add_field(auxiliary_headings_, "Temperature (degC)");
    ++auxiliary_columns_;
}

void NewareStream::add_auxiliary_column(std::string_view what, std::string_view unit) {
    add_field(auxiliary_headings_, concat("Aux ", ++auxiliary_columns_, " ", what, " (", unit, ")"));
}

bool NewareStream::append_to(std::string& table) {
    NewareRow row;
    if (!std::exchange(started_, true)) {
        table +=
            "Test Time (s)\tVoltage (V)\tCurrent (A)\tCycle\tStep Count\tStep Time (s)\tCharge Capacity (Ah)\t"
            "Discharge Capacity (Ah)\t" +
            auxiliary_headings_;
        end_row(table);
        if (next(row)) ahead_ = std::move(row);
        return true;
    }
    if (!ahead_) {
        if (missing_ > 0)
            origin_.note(concat(missing_, " of its records are missing or damaged. The others were read."));
        return false;
    }
    const NewareRow due = std::move(*ahead_);
    ahead_.reset();
    if (next(row)) ahead_ = std::move(row);
    const bool is_whole = std::isfinite(known_or(due.test_time_s, due.step_time_s) + due.voltage_v + due.current_a +
                                        due.in_ah + due.out_ah);
    if (is_whole && (!ahead_ || !is_out_of_line(due, *ahead_))) {
        write(due, table);
    } else if (!ahead_) {
        ++missing_;
    }
    return true;
}

bool NewareStream::is_out_of_line(const NewareRow& row, const NewareRow& after) const {
    // Damage that takes whole records has mostly begun within the one before them.
    if (after.index > row.index + 1 && (!last_ || row.index == last_->index + 1)) return true;
    if (!last_ || last_->step_key != after.step_key) return false;
    if (row.step_key != after.step_key)
        return after.step_time_s > last_->step_time_s && row.step_time_s > last_->step_time_s;
    const auto strays = [&](double NewareRow::* member) {
        const double before = (*last_).*member;
        return before > 0 && after.*member >= before && (row.*member < before || row.*member > after.*member);
    };
    // A counter may return to zero within a step, and be as high again in the next record.
    return strays(&NewareRow::step_time_s) || strays(&NewareRow::test_time_s) ||
           (row.in_ah > 2 * after.in_ah && after.in_ah > last_->in_ah && strays(&NewareRow::in_ah)) ||
           (row.out_ah > 2 * after.out_ah && after.out_ah > last_->out_ah && strays(&NewareRow::out_ah));
}

void NewareStream::write(const NewareRow& row, std::string& table) {
    if (last_) {
        missing_ += row.index > last_->index ? row.index - last_->index - 1 : 0;
        // A loop of one step has the same number each time round.
        const bool new_step = row.step_key != last_->step_key || row.step_time_s < last_->step_time_s / 2;
        if (new_step) {
            ++steps_;
            earlier_steps_s_ += known_or(last_->step_time_s, 0);
        }
        if (new_step || row.in_ah < last_->in_ah / 2) banked_in_ah_ += last_->in_ah;
        if (new_step || row.out_ah < last_->out_ah / 2) banked_out_ah_ += last_->out_ah;
    }
    const double time_s = known_or(row.test_time_s, earlier_steps_s_ + row.step_time_s);
    if (!last_ && is_known(unix_s_of_count(row.unix_s))) origin_.zero_unix_s = row.unix_s - time_s;
    for (const double value : {time_s, row.voltage_v, row.current_a, row.cycle, static_cast<double>(steps_),
                               row.step_time_s, banked_in_ah_ + row.in_ah, banked_out_ah_ + row.out_ah})
        add_field(table, value);
    for (const double value : row.auxiliary) add_field(table, value);
    end_row(table);
    last_ = row;
}

}  // namespace cellwright::native
