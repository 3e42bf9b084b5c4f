// Neware's .nda, versions 8, 22, 23, 26, 29 and 130.

#include <map>

#include "battery/formats/native/binary.hpp"
#include "battery/formats/native/neware_rows.hpp"

namespace cellwright::native {
namespace {

enum class NdaKind : uint8_t { version_8, with_unix_time, with_date, bts_9_0, bts_9_1 };

/// Where the records lie.
struct NdaRecords {
    struct Place {
        uint32_t index;
        uint32_t number;  // In the file.
    };

    NdaKind kind = NdaKind::version_8;
    uint64_t start = 0;
    size_t size = 0;
    std::vector<Place> rows;                          // By index, without repeats.
    std::map<uint8_t, std::vector<Place>> auxiliary;  // Likewise, for each channel.
};

bool is_discharge_status(uint8_t status) {
    constexpr std::array discharges{2, 8, 10, 19, 20, 26};
    return std::ranges::find(discharges, status) != discharges.end();
}

void read_version_8(std::string_view record, NewareRow& row) {
    row.cycle = value_at<uint32_t>(record, 5);
    row.step_key = uint64_t{number_at<uint32_t>(record, 5)} << 32U | number_at<uint8_t>(record, 9);
    row.step_time_s = value_at<uint32_t>(record, 11);
    row.voltage_v = value_at<int32_t>(record, 15) / 1e4;
    row.current_a = value_at<int32_t>(record, 19) / 1e6;
    const bool is_out = is_discharge_status(number_at<uint8_t>(record, 10)) || row.current_a < 0;
    (is_out ? row.out_ah : row.in_ah) = std::abs(value_at<int64_t>(record, 31)) / 1e6 / hour_s;
    row.unix_s = value_at<uint64_t>(record, 47);
}

void read_ranged(std::string_view record, NewareRow& row) {
    const double count_a = neware_count_a(number_at<int32_t>(record, 78));
    row.cycle = value_at<uint32_t>(record, 6);
    row.step_key = uint64_t{number_at<uint32_t>(record, 6)} << 32U | uint64_t{number_at<uint16_t>(record, 10)} << 8U |
                   number_at<uint8_t>(record, 13);
    row.step_time_s = value_at<uint64_t>(record, 14) / 1e3;
    row.voltage_v = value_at<int32_t>(record, 22) / 1e4;
    row.current_a = value_at<int32_t>(record, 26) * count_a;
    row.in_ah = std::abs(value_at<int64_t>(record, 38)) * count_a / hour_s;
    row.out_ah = std::abs(value_at<int64_t>(record, 46)) * count_a / hour_s;
    row.unix_s = value_at<uint64_t>(record, 70);
}

void read_bts_9_0(std::string_view record, NewareRow& row) {
    row.step_key = number_at<uint8_t>(record, 9);
    row.step_time_s = value_at<uint64_t>(record, 28) / 1e6;
    row.voltage_v = value_at<float>(record, 36);
    row.current_a = value_at<float>(record, 40) / 1e3;
    row.in_ah = std::abs(value_at<float>(record, 52)) / 1e3 / hour_s;
    row.out_ah = std::abs(value_at<float>(record, 60)) / 1e3 / hour_s;
    row.unix_s = value_at<uint64_t>(record, 68) / 1e6;
}

void read_bts_9_1(std::string_view record, NewareRow& row) {
    row.cycle = value_at<uint32_t>(record, 36);
    row.step_key = uint64_t{number_at<uint32_t>(record, 36)} << 32U | number_at<uint8_t>(record, 2);
    row.test_time_s = value_at<uint32_t>(record, 12) + value_at<uint32_t>(record, 16) / 1e9;
    row.current_a = value_at<float>(record, 20) / 1e3;
    row.voltage_v = value_at<float>(record, 24);
    const double counted_ah = value_at<float>(record, 28) / 1e3 / hour_s;
    (counted_ah < 0 ? row.out_ah : row.in_ah) = std::abs(counted_ah);
    row.unix_s = value_at<uint32_t>(record, 44) + value_at<uint32_t>(record, 48) / 1e9;
    if (record.size() >= 56) row.auxiliary.push_back(value_at<float>(record, 52));
}

class NdaStream : public NewareStream {
public:
    NdaStream(const SizedSource& file, std::shared_ptr<const NdaRecords> records, Origin& origin)
        : NewareStream(origin), rows_(file), auxiliary_(file), records_(std::move(records)) {
        if (records_->kind == NdaKind::bts_9_1 && records_->size >= 56) add_temperature_column();
        for (size_t channel = 0; channel < records_->auxiliary.size(); ++channel) {
            add_temperature_column();
            add_auxiliary_column("Voltage", "V");
        }
    }

private:
    std::string_view record_at(Window& window, const NdaRecords::Place& place) const {
        return window.at(records_->start + uint64_t{place.number} * records_->size, records_->size);
    }

    bool next(NewareRow& row) override {
        if (given_ == records_->rows.size()) return false;
        const NdaRecords::Place& place = records_->rows[given_++];
        const std::string_view record = record_at(rows_, place);
        row = {.index = place.index};
        switch (records_->kind) {
            case NdaKind::version_8:
                read_version_8(record, row);
                break;
            case NdaKind::bts_9_0:
                read_bts_9_0(record, row);
                break;
            case NdaKind::bts_9_1:
                read_bts_9_1(record, row);
                break;
            default:
                read_ranged(record, row);
        }
        if (records_->kind == NdaKind::with_date) row.unix_s = given_ == 1 ? neware_date_unix_s(record, 70) : unknown;
        for (const auto& [channel, places] : records_->auxiliary) {
            const auto found = std::ranges::lower_bound(places, place.index, {}, &NdaRecords::Place::index);
            const bool is_there = found != places.end() && found->index == place.index;
            const std::string_view reading = is_there ? record_at(auxiliary_, *found) : "";
            row.auxiliary.push_back(is_there ? value_at<int16_t>(reading, 34) / 10 : unknown);
            row.auxiliary.push_back(is_there ? value_at<int32_t>(reading, 22) / 1e4 : unknown);
        }
        return true;
    }

    Window rows_;
    Window auxiliary_;
    std::shared_ptr<const NdaRecords> records_;
    size_t given_ = 0;
};

/// Of BTS 9.1, whose records all start with the same two bytes.
size_t record_size_of(std::string_view first) {
    constexpr size_t shortest = 52;
    for (size_t size = first.find(first.substr(0, 2), shortest); size != std::string_view::npos;
         size = first.find(first.substr(0, 2), size + 1)) {
        // A reading may hold those bytes by chance.
        if (number_at<uint32_t>(first, size + 8) - number_at<uint32_t>(first, 8) < 100) return size;
    }
    return first.size() < 2 * shortest ? std::max(first.size(), shortest) : shortest;
}

NdaRecords find_record_form(uint8_t version, std::string_view first, const std::string& name) {
    if (version == 8) return {.kind = NdaKind::version_8, .size = 59};
    if (version == 22 || version == 23) return {.kind = NdaKind::with_unix_time, .size = 86};
    if (version == 26 || version == 29) return {.kind = NdaKind::with_date, .size = 86};
    if (version != 130) {
        throw Refusal("bad-file", name, " is a Neware .nda of version ", int{version},
                      ", which is not known. Versions 8, ",
                      "22, 23, 26, 29 and 130 are. Export it from BTSDA as CSV or .xlsx.");
    }
    if (first.empty() || first[0] == 0x12) return {.kind = NdaKind::bts_9_0, .size = 88};
    if (first[0] == 0x55) return {.kind = NdaKind::bts_9_1, .size = record_size_of(first)};
    throw Refusal("bad-file", name, " is a Neware .nda of version 130 whose records are damaged, or of a kind that is ",
                  "not known. Export it from BTSDA as CSV or .xlsx.");
}

/// 0 if it is no row.
uint32_t row_index_of(NdaKind kind, std::string_view record, std::string_view first) {
    switch (kind) {
        case NdaKind::version_8:
            return record[0] == 0 ? number_at<uint32_t>(record, 1) : 0;
        case NdaKind::bts_9_0:
            return record[0] == 0x12 && number_at<char>(record, 4) == 0x55 ? number_at<uint32_t>(record, 16) : 0;
        case NdaKind::bts_9_1:
            return record.starts_with(first.substr(0, 2)) ? number_at<uint32_t>(record, 8) : 0;
        default:
            return record[0] == 0x55 ? number_at<uint32_t>(record, 2) : 0;
    }
}

void sort_places(std::vector<NdaRecords::Place>& places) {
    std::ranges::stable_sort(places, {}, &NdaRecords::Place::index);
    places.erase(std::ranges::unique(places, {}, &NdaRecords::Place::index).begin(), places.end());
}

/// Damage can make a record's index far higher than any other. Gives how many there were.
size_t drop_strays(std::vector<NdaRecords::Place>& places) {
    const auto leap = std::ranges::adjacent_find(
        places.begin() + std::ssize(places) / 2, places.end(),
        [&](const auto& before, const auto& after) { return after.index - before.index > 1000 + places.size(); });
    const size_t strays = leap == places.end() ? 0 : static_cast<size_t>(places.end() - leap - 1);
    places.resize(places.size() - strays);
    return strays;
}

}  // namespace

Table decode_nda(const SizedSource& file, const std::string& name) {
    constexpr size_t header_bytes = 98;
    constexpr size_t most_channels = 32;
    static const LogFormat format = neware_format("neware-nda");
    const std::string header = file.head(header_bytes);
    const auto version = number_at<uint8_t>(header, 14);
    const uint64_t start = version == 130 ? number_at<uint64_t>(header, 82) : number_at<uint32_t>(header, 64);
    const uint64_t stated = version == 130 ? number_at<uint64_t>(header, 90) : number_at<uint32_t>(header, 68);
    const uint64_t left = file.size() - std::min(start, file.size());
    const uint64_t length = stated == 0 ? left : std::min(stated, left);
    Window window(file);
    const std::string first(left > 0 ? window.at(start, static_cast<size_t>(std::min<uint64_t>(length, 1024))) : "");
    const std::string cut_off = name + " is a Neware .nda that is cut off before its first record, or has none.";
    if (header.size() < header_bytes) throw Refusal("bad-file", cut_off);
    const auto records = std::make_shared<NdaRecords>(find_record_form(version, first, name));
    if (length < records->size) throw Refusal("bad-file", cut_off);

    records->start = start;
    size_t wiped = 0;
    for (uint32_t number = 0; number < length / records->size; ++number) {
        const std::string_view record = window.at(start + uint64_t{number} * records->size, records->size);
        if (record.size() < records->size) break;
        if (record.find_first_not_of('\0') == std::string_view::npos) ++wiped;
        if (const uint32_t index = row_index_of(records->kind, record, first)) records->rows.push_back({index, number});
        const bool is_ranged = records->kind == NdaKind::with_unix_time || records->kind == NdaKind::with_date;
        const auto channel = number_at<uint8_t>(record, 1);
        if (is_ranged && record[0] == 0x65 &&
            (records->auxiliary.size() < most_channels || records->auxiliary.contains(channel)))
            records->auxiliary[channel].push_back({number_at<uint32_t>(record, 2), number});
    }
    sort_places(records->rows);
    for (auto& [channel, places] : records->auxiliary) sort_places(places);

    Origin origin{.format = &format};
    // Version 8 states no length, and may end in a part of a record that is no row.
    const std::string_view rest = window.at(start + length - length % records->size, records->size);
    const bool ends_in_row = stated == 0 && !rest.empty() && !records->rows.empty() &&
                             row_index_of(records->kind, rest, first) == records->rows.back().index + 1;
    if (stated > left || ends_in_row) origin.note("The file is cut off. Its whole records were read.");
    if (wiped > 0) origin.note(concat("The file is damaged: ", wiped, " record(s) hold nothing but zeros."));
    if (const size_t strays = drop_strays(records->rows))
        origin.note(concat("Dropped ", strays, " damaged record(s)."));
    return {"", [&file, records](Origin& noted) { return std::make_unique<NdaStream>(file, records, noted); }, origin};
}

}  // namespace cellwright::native
