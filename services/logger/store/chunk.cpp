#include "services/logger/store/chunk.hpp"

#include <zstd.h>

#include <algorithm>
#include <array>
#include <memory>
#include <numeric>
#include <span>
#include <utility>

#include "battery/refusal.hpp"

namespace cellwright::logger {
namespace {

constexpr char plain_format = 1;
// The same, followed by the suspect marks and the series.
constexpr char extended_format = 2;
constexpr int64_t absent = -(int64_t{1} << 59);

struct Quantity {
    double steps_a_unit;
    bool rising;  // It grows steadily, so its second differences are the small ones.
    bool plotted;
};

// Time, voltage, current, temperature, step, cycle, the four totals, and each cell.
constexpr auto quantities = std::to_array<Quantity>({{1e4, true, false},
                                                     {1e6, false, true},
                                                     {1e9, false, true},
                                                     {1e3, false, true},
                                                     {1, false, false},
                                                     {1, false, false},
                                                     {1e9, true, false},
                                                     {1e9, true, false},
                                                     {1e9, true, false},
                                                     {1e9, true, false},
                                                     {1e6, false, true}});

const Quantity& quantity_of(size_t column) {
    return quantities[std::min(column, quantities.size() - 1)];
}

int64_t to_steps(double value, size_t column) {
    const double steps = value * quantity_of(column).steps_a_unit;
    return std::abs(steps) < 5e17 ? static_cast<int64_t>(steps + std::copysign(0.5, steps)) : absent;
}

double from_steps(int64_t steps, size_t column) {
    return steps == absent ? unknown : static_cast<double>(steps) / quantity_of(column).steps_a_unit;
}

// A series may be of any size, so it is kept as a decimal exponent and nine digits. The code keeps the values' order.
constexpr int series_digits = 9;
constexpr int largest_exponent = 30;
constexpr int64_t codes_a_decade = 10'000'000'000;

double times_power_of_ten(double value, int64_t exponent) {
    // Dividing by an exact power gives the nearest double to a decimal, which multiplying by its inverse does not.
    const double power = std::pow(10.0, static_cast<double>(std::abs(exponent)));
    return exponent < 0 ? value / power : value * power;
}

int64_t to_series_code(double value) {
    const double exponent = std::floor(std::log10(std::abs(value)));
    if (!(exponent <= largest_exponent)) return absent;
    if (exponent < -largest_exponent) return 0;
    const auto whole = static_cast<int64_t>(exponent);
    const int64_t code = (whole + largest_exponent + 1) * codes_a_decade +
                         std::llround(times_power_of_ten(std::abs(value), series_digits - 1 - whole));
    return value < 0 ? -code : code;
}

double from_series_code(int64_t code) {
    constexpr int64_t end = (2 * largest_exponent + 2) * codes_a_decade;
    if (code <= -end || code >= end) return unknown;
    const int64_t exponent = std::abs(code) / codes_a_decade - largest_exponent - 1;
    return times_power_of_ten(static_cast<double>(code % codes_a_decade), exponent - (series_digits - 1));
}

[[noreturn]] void refuse_chunk() {
    throw Refusal("storage", "Some of the run's samples are damaged, or from a newer Cellwright.");
}

char* put_number(char* output, int64_t number) {
    uint64_t bits = static_cast<uint64_t>(number) << 1U ^ static_cast<uint64_t>(number >> 63);
    for (; bits >= 0x80; bits >>= 7U) *output++ = static_cast<char>(bits | 0x80U);
    *output++ = static_cast<char>(bits);
    return output;
}

/// Unsigned, so that the sums of a damaged chunk may wrap around.
uint64_t take_number(std::string_view& input) {
    uint64_t bits = 0;
    for (unsigned shift = 0; shift < 64 && !input.empty(); shift += 7) {
        const auto byte = static_cast<uint8_t>(input.front());
        input.remove_prefix(1);
        bits |= static_cast<uint64_t>(byte & 0x7FU) << shift;
        if (byte < 0x80) return bits >> 1U ^ (0 - (bits & 1U));
    }
    refuse_chunk();
}

char* put_column(char* output, std::span<const int64_t> values, bool rising) {
    // A meter's own step is usually many of ours.
    int64_t divisor = 0;
    for (size_t index = 1; index < values.size() && divisor != 1; ++index) {
        const int64_t change = values[index] - values[index - 1];
        if (change != 0 && (divisor == 0 || change % divisor != 0)) divisor = std::gcd(divisor, change);
    }
    output = put_number(put_number(output, values[0]), divisor);
    int64_t expected = 0;
    for (size_t index = 1; index < values.size() && divisor != 0; ++index) {
        int64_t change = values[index] - values[index - 1];
        if (divisor > 1 && change != 0) change /= divisor;
        output = put_number(output, change - expected);
        if (rising) expected = change;
    }
    return output;
}

std::vector<int64_t> take_column(std::string_view& input, size_t samples, bool rising) {
    uint64_t value = take_number(input);
    const uint64_t divisor = take_number(input);
    std::vector<int64_t> values(samples, static_cast<int64_t>(value));
    uint64_t change = 0;
    for (size_t index = 1; index < samples && divisor != 0; ++index) {
        change = (rising ? change : 0) + take_number(input);
        values[index] = static_cast<int64_t>(value += change * divisor);
    }
    // No sample is stored as this, and its differences would overflow when the chunk is encoded again.
    if (std::ranges::any_of(values, [](int64_t steps) { return steps < absent || steps > -absent; })) refuse_chunk();
    return values;
}

char* put_text(char* output, std::string_view text) {
    return std::ranges::copy(text, put_number(output, std::ssize(text))).out;
}

std::string take_text(std::string_view& input) {
    const uint64_t length = take_number(input);
    if (length > input.size()) refuse_chunk();
    return std::string(std::exchange(input, input.substr(length)).substr(0, length));
}

void add_extremes_of(std::span<const int64_t> values, size_t first, size_t end, std::vector<size_t>& indexes) {
    size_t lowest = first;
    size_t highest = first;
    for (size_t index = first; index < end; ++index) {
        if (values[index] > values[highest]) highest = index;
        if (values[index] != absent && (values[index] < values[lowest] || values[lowest] == absent)) lowest = index;
    }
    indexes.insert(indexes.end(), {lowest, highest});
}

}  // namespace

void Chunk::add_suspect_and_series(bool suspect) {
    if (suspect) suspect_.resize(size());
    if (suspect || !suspect_.empty()) suspect_.push_back(suspect ? 1 : 0);
    for (Series& series : series_) series.values.push_back(absent);
}

void Chunk::set_series(const std::string& name, const std::string& unit, int64_t code) {
    auto found = std::ranges::find(series_, name, &Series::name);
    if (found == series_.end()) found = series_.insert(found, {name, unit, Column(size() + 1, absent)});
    found->values.back() = code;
}

void Chunk::widen(size_t columns) {
    if (columns > columns_.size()) columns_.resize(columns, Column(size(), absent));
}

void Chunk::add(const LogRow& row) {
    widen(first_cell + row.cell_v.size());
    add_suspect_and_series(row.suspect);
    for (const SeriesValue& series : row.series) set_series(series.name, series.unit, to_series_code(series.value));
    const std::array<double, first_cell> values{row.time_s,
                                                row.voltage_v,
                                                row.current_a,
                                                row.temperature_c,
                                                1.0 * row.step,
                                                1.0 * row.cycle,
                                                row.totals.charge_in_ah,
                                                row.totals.charge_out_ah,
                                                row.totals.energy_in_wh,
                                                row.totals.energy_out_wh};
    for (size_t column = 0; column < first_cell; ++column) columns_[column].push_back(to_steps(values[column], column));
    for (size_t cell = 0; cell < cell_count(); ++cell)
        columns_[first_cell + cell].push_back(cell < row.cell_v.size() ? to_steps(row.cell_v[cell], first_cell)
                                                                       : absent);
}

void Chunk::add(const Chunk& other, size_t index) {
    widen(other.columns_.size());
    add_suspect_and_series(!other.suspect_.empty() && other.suspect_[index] != 0);
    for (const Series& series : other.series_) set_series(series.name, series.unit, series.values[index]);
    for (size_t column = 0; column < columns_.size(); ++column)
        columns_[column].push_back(column < other.columns_.size() ? other.columns_[column][index] : absent);
}

void Chunk::read(size_t index, LogRow& row) const {
    const auto value = [&](size_t column) { return from_steps(columns_[column][index], column); };
    row.time_s = value(0);
    row.voltage_v = value(1);
    row.current_a = value(2);
    row.temperature_c = value(3);
    row.step = static_cast<uint32_t>(columns_[4][index]);
    row.cycle = static_cast<uint32_t>(columns_[5][index]);
    row.totals = {value(6), value(7), value(8), value(9)};
    row.cell_v.resize(cell_count());
    for (size_t cell = 0; cell < cell_count(); ++cell) row.cell_v[cell] = value(first_cell + cell);
    row.suspect = !suspect_.empty() && suspect_[index] != 0;
    row.series.clear();
    for (const Series& series : series_)
        row.series.push_back({series.name, series.unit, from_series_code(series.values[index])});
}

double Chunk::time_s(size_t index) const {
    return from_steps(columns_[0][index], 0);
}

std::string Chunk::encode() const {
    constexpr size_t longest_number = 10;
    thread_local const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> compressor(ZSTD_createCCtx(),
                                                                                       ZSTD_freeCCtx);
    static thread_local std::string plain;
    size_t most_bytes = longest_number * (size() + 4) * (columns_.size() + series_.size() + 2);
    for (const Series& series : series_) most_bytes += series.name.size() + series.unit.size();
    plain.resize(std::max(plain.size(), most_bytes));
    char* end = put_number(put_number(plain.data(), static_cast<int64_t>(size())), std::ssize(columns_));
    for (size_t column = 0; column < columns_.size(); ++column)
        end = put_column(end, columns_[column], quantity_of(column).rising);
    const bool is_extended = !suspect_.empty() || !series_.empty();
    if (is_extended) {
        end = put_number(put_column(end, suspect_.empty() ? Column(size()) : suspect_, false), std::ssize(series_));
        for (const Series& series : series_)
            end = put_column(put_text(put_text(end, series.name), series.unit), series.values, false);
    }

    const auto length = static_cast<size_t>(end - plain.data());
    std::string stored(1 + ZSTD_compressBound(length), is_extended ? extended_format : plain_format);
    ZSTD_CCtx_setParameter(compressor.get(), ZSTD_c_compressionLevel, 1);
    ZSTD_CCtx_setParameter(compressor.get(), ZSTD_c_checksumFlag, 1);
    const size_t packed = ZSTD_compress2(compressor.get(), &stored[1], stored.size() - 1, plain.data(), length);
    if (ZSTD_isError(packed) != 0)
        throw Refusal("storage", "Cannot compress samples: ", ZSTD_getErrorName(packed), ".");
    stored.resize(1 + packed);
    return stored;
}

Chunk Chunk::decode(std::string_view stored) {
    constexpr size_t most_columns = 3000;
    thread_local const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> expander(ZSTD_createDCtx(), ZSTD_freeDCtx);
    const bool is_extended = stored.starts_with(extended_format);
    if (!is_extended && !stored.starts_with(plain_format)) refuse_chunk();
    stored.remove_prefix(1);
    const auto length = ZSTD_getFrameContentSize(stored.data(), stored.size());
    if (length > 11 * most_samples * most_columns) refuse_chunk();
    std::string plain(length, 0);
    if (ZSTD_decompressDCtx(expander.get(), plain.data(), plain.size(), stored.data(), stored.size()) != length)
        refuse_chunk();

    std::string_view input = plain;
    const uint64_t samples = take_number(input);
    const uint64_t columns = take_number(input);
    if (samples == 0 || samples > most_samples || columns < first_cell || columns > most_columns) refuse_chunk();
    Chunk chunk;
    chunk.columns_.resize(columns);
    for (size_t column = 0; column < columns; ++column)
        chunk.columns_[column] = take_column(input, samples, quantity_of(column).rising);
    if (!is_extended) return chunk;
    chunk.suspect_ = take_column(input, samples, false);
    const uint64_t series_count = take_number(input);
    if (series_count > most_columns - columns) refuse_chunk();
    chunk.series_.resize(series_count);
    for (Series& series : chunk.series_) {
        series.name = take_text(input);
        series.unit = take_text(input);
        if (!is_valid_series(series.name, series.unit)) refuse_chunk();
        series.values = take_column(input, samples, false);
    }
    return chunk;
}

void Chunk::add_extremes_to(Chunk& picked, size_t first, size_t end) const {
    std::vector<size_t> indexes{first, end - 1};
    for (size_t column = 0; column < columns_.size(); ++column) {
        if (quantity_of(column).plotted) add_extremes_of(columns_[column], first, end, indexes);
    }
    for (const Series& series : series_) add_extremes_of(series.values, first, end, indexes);
    std::ranges::sort(indexes);
    indexes.erase(std::ranges::unique(indexes).begin(), indexes.end());
    for (const size_t index : indexes) picked.add(*this, index);
}

Chunk Chunk::outline() const {
    Chunk picked;
    for (size_t first = 0; first < size(); first += outline_samples)
        add_extremes_to(picked, first, std::min(first + outline_samples, size()));
    return picked;
}

}  // namespace cellwright::logger
