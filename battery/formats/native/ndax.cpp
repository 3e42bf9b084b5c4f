// Neware's .ndax: a zip of .ndc members, in versions 2, 5, 11, 14, 16 and 17.

#include <deque>

#include "battery/formats/native/binary.hpp"
#include "battery/formats/native/neware_rows.hpp"

namespace cellwright::native {
namespace {

/// The used slots of one member's pages, in order.
class NdcSlots {
public:
    NdcSlots(const ZipArchive& archive, const ZipArchive::Member& member)
        : member_(archive.open(member)), window_(*member_), head_(window_.at(0, page_bytes + first_slot + 1)) {}

    [[nodiscard]] int version() const { return number_at<uint8_t>(head_, 2); }
    [[nodiscard]] char first_byte() const { return number_at<char>(head_, page_bytes + first_slot); }
    /// Version 2's slots have the fields of version 5, 7 bytes later, and are given as those.
    void set_size(size_t size) { size_ = size; }
    [[nodiscard]] size_t size() const { return size_; }
    /// The member ended within a page.
    [[nodiscard]] bool was_cut_off() const { return was_cut_off_; }

    /// Empty at the end. Valid until `pop`.
    std::string_view peek() {
        const bool is_old = version() == 2;
        const size_t page_size = is_old ? 512 : page_bytes;
        const size_t slots = is_old ? 5 : 3960 / size_;
        for (;; ++slot_) {
            if (slot_ == slots) {
                slot_ = 0;
                ++page_;
            }
            const std::string_view page = window_.at(page_ * page_size, page_size);
            was_cut_off_ = !page.empty() && page.size() < page_size;
            const size_t at = is_old ? 5 + 94 * slot_ : first_slot + size_ * slot_;
            if (at + (is_old ? 94 : size_) > page.size()) return {};
            if (is_old && page[at] == 0x55 && number_at<uint32_t>(page, at + 8) != 0) return page.substr(at + 7, 87);
            if (!is_old && ((number_at<uint8_t>(page, 4 + slot_ / 8) >> (slot_ % 8)) & 1U) != 0)
                return page.substr(at, size_);
        }
    }
    void pop() { ++slot_; }

    /// Empty at the end. Valid until the next call.
    std::string_view take() {
        const std::string_view slot = peek();
        if (!slot.empty()) pop();
        return slot;
    }

    /// A member's check is at its end.
    void finish() {
        while (!take().empty()) {
        }
    }

private:
    static constexpr size_t page_bytes = 4096;
    static constexpr size_t first_slot = 132;

    std::unique_ptr<ByteSource> member_;
    Window window_;
    std::string head_;
    size_t size_ = 87;
    uint64_t page_ = 1;
    size_t slot_ = 0;
    bool was_cut_off_ = false;
};

/// What all versions share: the rows' member, and the auxiliary channels.
class NdaxStream : public NewareStream {
protected:
    NdaxStream(const ZipArchive& archive, const std::vector<ZipArchive::Member>& auxiliary, Origin& origin)
        : NewareStream(origin), rows_(archive, required(archive, "data.ndc")) {
        for (const ZipArchive::Member& member : auxiliary) {
            NdcSlots& slots = auxiliary_.emplace_back(archive, member);
            const int version = slots.version();
            if (version == 14 || version == 17) slots.set_size(4);
            if (version == 11 || version == 16) slots.set_size(slots.first_byte() == 0x74 ? 88 : 7);
            // The name is data_AUX_CHANNEL_TYPE_NUMBER.ndc.
            const std::vector<std::string_view> parts = split(member.name, '_');
            if (slots.size() != 4 || (parts.size() == 5 && parts[3] == "3")) {
                add_temperature_column();
            } else {
                add_auxiliary_column("Reading", "1");
            }
            if (slots.size() == 7) add_auxiliary_column("Voltage", "V");
        }
    }

    static const ZipArchive::Member& required(const ZipArchive& archive, const char* name) {
        const ZipArchive::Member* member = archive.find(name);
        if (member == nullptr)
            throw Refusal("bad-file", archive.name(), " is a Neware .ndax that lacks its member ", name, ".");
        return *member;
    }

    NdcSlots& rows() { return rows_; }

    void read_auxiliary(NewareRow& row) {
        for (NdcSlots& slots : auxiliary_) {
            // The oldest versions name the row of each reading.
            const bool is_indexed = slots.size() == 87;
            while (is_indexed && !slots.peek().empty() && number_at<uint32_t>(slots.peek(), 1) < row.index) slots.pop();
            const bool is_due = !is_indexed || number_at<uint32_t>(slots.peek(), 1) == row.index;
            const std::string_view slot = is_due ? slots.take() : "";
            const auto add = [&](double value) { row.auxiliary.push_back(slot.empty() ? unknown : value); };
            if (slots.size() == 4) add(value_at<float>(slot, 0));
            if (slots.size() == 7) add(value_at<int16_t>(slot, 5) / 10);
            if (slots.size() == 7) add(value_at<float>(slot, 1) / 1e4);
            if (slots.size() > 7) add(value_at<int16_t>(slot, is_indexed ? 34 : 35) / 10);
        }
    }

    /// Gives false.
    bool finish() {
        if (rows_.was_cut_off()) origin().note("The file is cut off. Its whole records were read.");
        for (NdcSlots& slots : auxiliary_) slots.finish();
        return false;
    }

private:
    NdcSlots rows_;
    std::deque<NdcSlots> auxiliary_;
};

/// Versions 2 and 5, whose records are complete in themselves.
class WholeRecords : public NdaxStream {
public:
    WholeRecords(const ZipArchive& archive, const std::vector<ZipArchive::Member>& auxiliary, Origin& origin)
        : NdaxStream(archive, auxiliary, origin) {}

private:
    bool next(NewareRow& row) override {
        std::string_view record = rows().take();
        while (!record.empty() && number_at<uint32_t>(record, 1) <= last_index_) record = rows().take();
        if (record.empty()) return finish();
        const double count_a = neware_count_a(number_at<int32_t>(record, 75));
        row = {.index = number_at<uint32_t>(record, 1),
               .cycle = value_at<uint32_t>(record, 5),
               .step_key = uint64_t{number_at<uint32_t>(record, 5)} << 32U | number_at<uint8_t>(record, 9),
               .step_time_s = value_at<uint64_t>(record, 16) / 1e3,
               .voltage_v = value_at<int32_t>(record, 24) / 1e4,
               .current_a = value_at<int32_t>(record, 28) * count_a,
               .in_ah = std::abs(value_at<int64_t>(record, 36)) * count_a / hour_s,
               .out_ah = std::abs(value_at<int64_t>(record, 44)) * count_a / hour_s,
               .unix_s = last_index_ == 0 ? neware_date_unix_s(record, 68) : unknown};
        last_index_ = row.index;
        read_auxiliary(row);
        return true;
    }

    uint32_t last_index_ = 0;
};

/// Versions 11 and later. One member has each row's voltage and current, and another the rest, for only some rows.
class SplitRecords : public NdaxStream {
public:
    SplitRecords(const ZipArchive& archive, const std::vector<ZipArchive::Member>& auxiliary, Origin& origin)
        : NdaxStream(archive, auxiliary, origin),
          name_(archive.name()),
          entries_(archive, required(archive, "data_runInfo.ndc")),
          steps_(archive, required(archive, "data_step.ndc")),
          in_base_units_(rows().version() == 14 || rows().version() == 17) {
        const int version = rows().version();
        rows().set_size(8);
        steps_.set_size(version < 16 ? 37 : 100);
        entries_.set_size(version < 16 ? 55 : 100);
        if (version == 11) entries_.set_size(47);
    }

private:
    bool next(NewareRow& row) override {
        const std::string_view record = rows().take();
        if (record.empty()) {
            if (described_row() > row_.index) origin().note("The file is cut off. Its whole records were read.");
            entries_.finish();
            steps_.finish();
            return finish();
        }
        ++row_.index;
        row_.voltage_v = value_at<float>(record, 0) / (in_base_units_ ? 1 : 1e4);
        row_.current_a = value_at<float>(record, 4) / (in_base_units_ ? 1 : 1e3);
        if (described_row() == row_.index) {
            read_entry(entries_.take());
        } else if (row_.index == 1) {
            throw Refusal("bad-file", name_, " is damaged: data_runInfo.ndc does not describe its first record.");
        } else {
            row_.step_time_s += interval_s_;
            (row_.current_a > 0 ? row_.in_ah : row_.out_ah) +=
                known_or(std::abs(row_.current_a), 0) * interval_s_ / hour_s;
        }
        row = row_;
        read_auxiliary(row);
        return true;
    }

    /// By the next entry that is not of an earlier row, or 0.
    uint32_t described_row() {
        while (!entries_.peek().empty() && number_at<uint32_t>(entries_.peek(), 41) < row_.index) entries_.pop();
        return number_at<uint32_t>(entries_.peek(), 41);
    }

    void read_entry(std::string_view entry) {
        const double counter_ah = in_base_units_ ? 1 : 1e-3 / hour_s;
        row_.step_time_s = value_at<uint32_t>(entry, 0) / 1e3;
        row_.in_ah = std::abs(value_at<float>(entry, 5)) * counter_ah;
        row_.out_ah = std::abs(value_at<float>(entry, 9)) * counter_ah;
        row_.unix_s = value_at<uint32_t>(entry, 33) + value_at<uint16_t>(entry, 45) / 1e3;
        interval_s_ = std::max(value_at<int32_t>(entry, 29) / 1e3, 0.0);
        const auto serial = number_at<uint32_t>(entry, 37);
        if (row_.index > 1 && serial == row_.step_key) return;
        row_.step_key = serial;
        if (const std::string_view step = steps_.take(); !step.empty()) row_.cycle = value_at<uint32_t>(step, 0);
    }

    std::string name_;
    NdcSlots entries_;
    NdcSlots steps_;
    bool in_base_units_;
    NewareRow row_;
    double interval_s_ = 0;
};

}  // namespace

Table decode_ndax(const ZipArchive& archive) {
    constexpr size_t most_channels = 32;
    constexpr char auxiliary_kind = 5;
    constexpr std::array known_versions{2, 5, 11, 14, 16, 17};
    static const LogFormat format = neware_format("neware-ndax");
    const std::string head = archive.open(*archive.find("data.ndc"))->head(3);
    const int version = number_at<uint8_t>(head, 2);
    if (std::ranges::count(known_versions, version) == 0) {
        throw Refusal("bad-file", archive.name(), " is a Neware .ndax with data of version ", version,
                      ", which is not known. ",
                      "Versions 2, 5, 11, 14, 16 and 17 are. Export it from BTSDA as CSV or .xlsx.");
    }
    std::vector<ZipArchive::Member> auxiliary;
    for (const ZipArchive::Member& member : archive.members()) {
        if (!member.name.ends_with(".ndc") || auxiliary.size() == most_channels) continue;
        const std::string other = archive.open(member)->head(3);
        if (other.size() == 3 && other[0] == auxiliary_kind && other[2] == head[2]) auxiliary.push_back(member);
    }
    const auto open = [&archive, auxiliary, version](Origin& origin) -> std::unique_ptr<Stream> {
        if (version <= 5) return std::make_unique<WholeRecords>(archive, auxiliary, origin);
        return std::make_unique<SplitRecords>(archive, auxiliary, origin);
    };
    return {"", open, {.format = &format}};
}

}  // namespace cellwright::native
