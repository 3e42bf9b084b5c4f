#include "core/daemon/journal.hpp"

#include <fcntl.h>
#include <libdeflate.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <bit>
#include <charconv>

#include "battery/refusal.hpp"
#include "proto/client/client.hpp"

namespace cellwright::daemon {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view journal_heading = "cellwright journal 1\n";
constexpr size_t most_pending_bytes = 64 * megabyte;
// Records that were published but never written must not have their numbers used again.
constexpr uint64_t skip_after_crash = 1'000'000'000;
// No real journal gets this far, and from here a sequence could wrap around to 0.
constexpr uint64_t most_sequence = uint64_t{1} << 63U;

struct EntryHeader {
    uint32_t length;
    uint32_t check;  // CRC-32 of the sequence and the record.
    uint64_t sequence;
};
static_assert(std::endian::native == std::endian::little, "Entries are stored little-endian.");

uint32_t check_of(uint64_t sequence, std::string_view record) {
    const auto head = libdeflate_crc32(0, &sequence, sizeof sequence);
    return record.empty() ? head : libdeflate_crc32(head, record.data(), record.size());
}

EntryHeader header_at(std::string_view bytes) {
    EntryHeader header{};
    std::memcpy(&header, bytes.data(), sizeof header);
    return header;
}

/// Visits the intact entries of a segment. After damage it finds the next one by its check.
bool scan_segment(const std::filesystem::path& file, uint64_t first,
                  const std::function<bool(uint64_t, std::string_view)>& visit) {
    std::string content;
    try {
        content = read_file(file, 200 * megabyte);
    } catch (const Refusal&) {
        return true;  // Dropped since it was listed, or unreadable. Either way it shows as a gap.
    }
    std::string_view rest = content;
    while (rest.size() >= sizeof(EntryHeader)) {
        const EntryHeader header = header_at(rest);
        const std::string_view record = rest.substr(sizeof header, header.length);
        const bool intact = header.sequence - first < skip_after_crash && record.size() == header.length &&
                            header.check == check_of(header.sequence, record);
        if (intact && !visit(header.sequence, record)) return false;
        rest.remove_prefix(intact ? sizeof header + record.size() : 1);
    }
    return true;
}

uint64_t number_in(std::string_view text) {
    uint64_t number = 0;
    std::from_chars(text.data(), text.data() + text.size(), number);
    return number;
}

}  // namespace

Journal::Journal(std::filesystem::path folder, uint64_t most_bytes)
    : folder_(std::move(folder)), most_bytes_(most_bytes) {
    try {
        open_folder();
    } catch (const std::filesystem::filesystem_error& error) {
        throw Refusal("bad-file", "Cannot use the journal in ", folder_.string(), ": ", error.code().message(), ".");
    }
    settled_sequence_ = last_sequence_;
    writer_ = std::jthread([this](const std::stop_token& stop) { write_until_stopped(stop); });
}

void Journal::open_folder() {
    std::error_code told_by_the_write;
    std::filesystem::create_directories(folder_, told_by_the_write);
    const std::filesystem::path about_file = folder_ / "journal";
    const bool is_new = !std::filesystem::exists(about_file);
    const std::string about =
        is_new ? concat(journal_heading, client::random_id(16), "\nclosed 0\n") : read_file(about_file, megabyte);
    const std::vector<std::string_view> lines = split(about, '\n');
    if (!about.starts_with(journal_heading) || lines.size() < 3) {
        throw Refusal("bad-file", about_file.string(),
                      " is damaged, or from a newer Cellwright. Move that folder away to start a new journal.");
    }
    id_ = lines[1];
    last_sequence_ = number_in(lines[2].substr(lines[2].find(' ') + 1));

    for (const auto& entry : std::filesystem::directory_iterator(folder_, told_by_the_write)) {
        if (entry.path().extension() == ".records")
            segment_bytes_[number_in(entry.path().stem().string())] = entry.file_size();
    }
    if (!segment_bytes_.empty()) {
        const uint64_t first = segment_bytes_.rbegin()->first;
        last_sequence_ = std::max(last_sequence_, first);
        scan_segment(segment_file(first), first, [this](uint64_t sequence, std::string_view) {
            last_sequence_ = std::max(last_sequence_, sequence);
            return true;
        });
    }
    if (last_sequence_ > most_sequence) {
        throw Refusal("bad-file", "The journal in ", folder_.string(),
                      " is damaged. Move that folder away to start a new journal.");
    }
    if (!lines[2].starts_with("closed")) last_sequence_ = (last_sequence_ / skip_after_crash + 2) * skip_after_crash;
    mark_open(about_file, about.size());
}

void Journal::mark_open(const std::filesystem::path& about_file, size_t old_bytes) {
    std::string text = concat(journal_heading, id_, "\nopen ", last_sequence_, "\n");
    try {
        return replace_file(about_file, text);
    } catch (const Refusal& refusal) {
        // Writing over the old text needs no room.
        text.resize(std::max(text.size(), old_bytes), '\n');
        const Descriptor in_place(open(about_file.c_str(), O_WRONLY | O_CLOEXEC));
        if (in_place.is_open() && in_place.write_all(text) && fsync(in_place.number()) == 0) return;
        trouble_ = concat(refusal.what(), " No journal is kept until the core starts again. Jobs go on.");
    }
    spdlog::error("{}", trouble_);
    // The next start cannot learn which sequences this one has used, so they must belong to another journal.
    id_ = client::random_id(16);
    last_sequence_ = 0;
    segment_bytes_.clear();
    is_kept_ = false;
}

Journal::~Journal() {
    writer_.request_stop();
    writer_.join();
    if (!is_kept_) return;
    try {
        replace_file(folder_ / "journal", concat(journal_heading, id_, "\nclosed ", last_sequence_, "\n"));
    } catch (const std::exception& error) {
        spdlog::error("{}", error.what());
    }
}

std::filesystem::path Journal::segment_file(uint64_t first_sequence) const {
    return folder_ / fmt::format("{:020}.records", first_sequence);
}

uint64_t Journal::last_sequence() const {
    const std::scoped_lock lock(mutex_);
    return last_sequence_;
}

std::string Journal::trouble() const {
    const std::scoped_lock lock(mutex_);
    return trouble_;
}

void Journal::append(std::string_view record) {
    const std::scoped_lock lock(mutex_);
    ++last_sequence_;
    if (pending_.size() > most_pending_bytes) return;
    const EntryHeader header{static_cast<uint32_t>(record.size()), check_of(last_sequence_, record), last_sequence_};
    pending_.append(reinterpret_cast<const char*>(&header), sizeof header).append(record);
}

void Journal::write_until_stopped(const std::stop_token& stop) {
    std::string batch;
    auto synced_at = std::chrono::steady_clock::now();
    for (bool last = false; !last;) {
        std::unique_lock lock(mutex_);
        changed_.wait_for(lock, stop, 200ms, [this] { return hurry_; });
        last = stop.stop_requested();
        hurry_ = false;
        batch.swap(pending_);
        const uint64_t through = last_sequence_;
        lock.unlock();

        if (is_kept_) write_batch(batch);
        batch.clear();
        lock.lock();
        settled_sequence_ = through;
        lock.unlock();
        changed_.notify_all();
        // Rare enough to spare an SD card.
        if (segment_.is_open() && (last || std::chrono::steady_clock::now() - synced_at > 5s)) {
            fdatasync(segment_.number());
            synced_at = std::chrono::steady_clock::now();
        }
    }
}

void Journal::write_batch(std::string_view batch) {
    const uint64_t full_segment_bytes = std::min<uint64_t>(most_bytes_ / 16, 4 * megabyte);
    while (!batch.empty()) {
        if (!segment_.is_open() || segment_size_ >= full_segment_bytes) {
            segment_first_ = header_at(batch).sequence;
            segment_size_ = 0;
            segment_ =
                Descriptor(open(segment_file(segment_first_).c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644));
        }
        size_t size = 0;
        while (size < batch.size() && segment_size_ + size < full_segment_bytes) {
            size += sizeof(EntryHeader) + header_at(batch.substr(size)).length;
        }
        const bool written = segment_.is_open() && segment_.write_all(batch.substr(0, size));
        const std::string trouble =
            written ? ""
                    : concat("The journal in ", folder_.string(), " loses records: ", system_cause(), ". Jobs go on.");
        // A reader steps over the half of a record that a failed write may leave.
        if (segment_.is_open()) segment_size_ = static_cast<uint64_t>(lseek(segment_.number(), 0, SEEK_END));
        batch.remove_prefix(size);

        std::unique_lock lock(mutex_);
        if (segment_.is_open()) segment_bytes_[segment_first_] = segment_size_;
        const bool news = std::exchange(trouble_, trouble) != trouble;
        lock.unlock();
        if (news && !written) spdlog::error("{}", trouble);
        drop_oldest();
    }
}

void Journal::drop_oldest() {
    std::vector<uint64_t> dropped;
    {
        const std::scoped_lock lock(mutex_);
        uint64_t total_bytes = 0;
        for (const auto& [first, bytes] : segment_bytes_) total_bytes += bytes;
        while (total_bytes > most_bytes_ && segment_bytes_.size() > 1) {
            const auto oldest = segment_bytes_.extract(segment_bytes_.begin());
            total_bytes -= oldest.mapped();
            dropped.push_back(oldest.key());
        }
    }
    for (const uint64_t first : dropped) unlink(segment_file(first).c_str());
}

void Journal::read(uint64_t after, uint64_t until, const Visitor& visitor) {
    std::unique_lock lock(mutex_);
    until = std::min(until, last_sequence_);
    hurry_ = settled_sequence_ < until;
    changed_.notify_all();
    if (!changed_.wait_for(lock, 5s, [&] { return settled_sequence_ >= until; })) until = settled_sequence_;
    const std::map<uint64_t, uint64_t> segments = segment_bytes_;
    lock.unlock();

    const auto gap_before = [&](uint64_t sequence) {
        if (sequence <= after + 1) return;
        lock.lock();
        const bool pushed_out = !segment_bytes_.empty() && sequence <= segment_bytes_.begin()->first;
        lock.unlock();
        visitor.gap(after + 1, sequence - 1, pushed_out ? "overflow" : "lost");
    };
    if (after >= until) return;
    auto segment = segments.upper_bound(after + 1);
    if (segment != segments.begin()) --segment;
    for (; segment != segments.end() && segment->first <= until; ++segment) {
        const bool go_on =
            scan_segment(segment_file(segment->first), segment->first, [&](uint64_t sequence, std::string_view record) {
                if (sequence <= after || sequence > until) return true;
                gap_before(sequence);
                after = sequence;
                return visitor.record(sequence, record);
            });
        if (!go_on) return;
    }
    gap_before(until + 1);
}

}  // namespace cellwright::daemon
