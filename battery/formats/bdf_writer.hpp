#pragma once

#include <ostream>

#include "battery/formats/log_row.hpp"

namespace cellwright {

/// Writes the Battery Data Format. The first row decides which optional columns there are.
class BdfWriter {
public:
    explicit BdfWriter(std::ostream& output) : output_(output) {}

    void write(const LogRow& row);

private:
    void write_header(const LogRow& first);
    void add_number(double value, int decimals);
    void add_text(std::string_view text);

    std::ostream& output_;
    std::string line_;
    bool started_ = false;
    bool has_unix_time_ = false;
    bool has_temperature_ = false;
    size_t cell_count_ = 0;
};

}  // namespace cellwright
