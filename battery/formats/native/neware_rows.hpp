#pragma once

#include <optional>

#include "battery/formats/native/decoders.hpp"

namespace cellwright::native {

/// A record of any Neware file. Its step time and its counters start again with each step.
struct NewareRow {
    uint32_t index = 0;
    double cycle = unknown;
    uint64_t step_key = 0;  ///< Changes with the step.
    double step_time_s = unknown;
    double test_time_s = unknown;  ///< Only where there is no step time.
    double voltage_v = unknown;
    double current_a = unknown;
    double in_ah = 0;
    double out_ah = 0;
    double unix_s = unknown;
    std::vector<double> auxiliary;
};

/// The amperes of one count in this range, or unknown for a range that is not known.
double neware_count_a(int32_t range);

/// Unix seconds of the seven bytes at `offset`, which are local time. Unknown if they are no date.
double neware_date_unix_s(std::string_view record, size_t offset);

/// Joins the steps of a Neware test into one table, and leaves out records that are damaged.
class NewareStream : public Stream {
public:
    bool append_to(std::string& table) final;

protected:
    explicit NewareStream(Origin& origin) : origin_(origin) {}

    /// In the order of their indices. False at the end.
    virtual bool next(NewareRow& row) = 0;
    void add_temperature_column();
    void add_auxiliary_column(std::string_view what, std::string_view unit);
    Origin& origin() { return origin_; }

private:
    [[nodiscard]] bool is_out_of_line(const NewareRow& row, const NewareRow& after) const;
    void write(const NewareRow& row, std::string& table);

    Origin& origin_;
    std::string auxiliary_headings_;
    size_t auxiliary_columns_ = 0;
    bool has_temperature_ = false;
    bool started_ = false;
    std::optional<NewareRow> ahead_;
    std::optional<NewareRow> last_;
    uint64_t missing_ = 0;
    uint32_t steps_ = 1;
    double earlier_steps_s_ = 0;
    double banked_in_ah_ = 0;
    double banked_out_ah_ = 0;
};

/// Of both kinds of file, which differ only in `name`.
LogFormat neware_format(std::string_view name);

}  // namespace cellwright::native
