#include "services/logger/copies.hpp"

#include <set>

#include "services/logger/lives.hpp"
#include "services/logger/store/queries.hpp"

namespace cellwright::logger {
namespace {

// An export has its dates to a millisecond.
constexpr double time_slack_s = 0.002;

struct PlainSample {
    double time_s;
    double voltage_v;
    double current_a;
};

void each_plain_sample(Database& database, const std::string& run, const SampleRange& range,
                       const std::function<void(const PlainSample&)>& visit) {
    LogRow row;
    read_samples(database, run, range, [&](const Chunk& chunk) {
        for (size_t index = 0; index < chunk.size(); ++index) {
            chunk.read(index, row);
            visit({row.time_s, row.voltage_v, row.current_a});
        }
    });
}

/// The hash of a few successive readings, and the time of the last of them.
struct Mark {
    int64_t hash;
    double time_s;
};

/// A run is marked at each of its first `mark_spacing` places where the voltage moves under current, and at every
/// `mark_spacing`th after that. So a copy that begins anywhere within it shares one of its marks.
std::vector<Mark> marks_of(Database& database, const std::string& run) {
    constexpr size_t mark_spacing = 64;
    constexpr size_t window = 12;
    std::vector<Mark> marks;
    std::array<uint64_t, window> recent{};
    size_t places = 0;
    PlainSample before{unknown, unknown, unknown};
    each_plain_sample(database, run, {}, [&](const PlainSample& sample) {
        const PlainSample last = std::exchange(before, sample);
        if (sample.current_a == 0 || sample.voltage_v == last.voltage_v ||
            !is_known(last.time_s + sample.voltage_v + sample.current_a))
            return;
        uint64_t& own = recent.at(places++ % window) = 0;
        for (const double value : {1e6 * sample.voltage_v, 1e6 * sample.current_a})
            own = own * 1'000'003 + static_cast<uint64_t>(std::llround(value));
        if (places < window || (places >= window + mark_spacing && places % mark_spacing != 0)) return;
        uint64_t hash = 0;
        for (size_t age = 0; age < window; ++age) {
            hash = (hash ^ recent.at((places + age) % window)) * 0x9E3779B97F4A7C15ULL;
            hash ^= hash >> 29U;
        }
        marks.push_back({static_cast<int64_t>(hash >> 1U), sample.time_s});
    });
    return marks;
}

std::vector<PlainSample> samples_between(Database& database, const std::string& run, double from_s, double to_s) {
    std::vector<PlainSample> samples;
    each_plain_sample(database, run, {from_s, to_s}, [&](const PlainSample& sample) { samples.push_back(sample); });
    return samples;
}

/// Whether `other` has each reading that `run` has between these two of its own times.
bool has_the_readings(Database& database, const std::string& run, const Copy& copy, double from_s, double to_s) {
    // In parts, so that memory stays small and a difference is found early.
    for (double part_s = minute_s; from_s < to_s; from_s += std::exchange(part_s, std::min(4 * part_s, 6 * hour_s))) {
        const double end_s = std::min(from_s + part_s, to_s);
        const std::vector<PlainSample> theirs = samples_between(
            database, copy.other, from_s + copy.offset_s - time_slack_s, end_s + copy.offset_s + time_slack_s);
        for (const PlainSample& ours : samples_between(database, run, from_s, end_s)) {
            const auto first =
                std::ranges::lower_bound(theirs, ours.time_s + copy.offset_s - time_slack_s, {}, &PlainSample::time_s);
            const auto end =
                std::ranges::upper_bound(theirs, ours.time_s + copy.offset_s + time_slack_s, {}, &PlainSample::time_s);
            const auto is_same = [&](const PlainSample& each) {
                return !(std::abs(each.voltage_v - ours.voltage_v) > 2e-6) &&
                       std::abs(each.current_a - ours.current_a) < 2e-6;
            };
            if (std::none_of(first, end, is_same)) return false;
        }
    }
    return true;
}

/// The other runs that might be copies, each with its offset in milliseconds.
std::set<std::pair<std::string, int64_t>> candidates_for(Database& database, const std::string& run,
                                                         const std::vector<Mark>& marks, double stated_unix_s) {
    // Coarse meters give the same few readings in many runs, and each candidate costs a comparison.
    constexpr int most_a_mark = 20;
    std::set<std::pair<std::string, int64_t>> candidates;
    for (const Mark& mark : marks) {
        database.run("SELECT run, time_s FROM run_marks WHERE hash = $1 AND run <> $2 LIMIT $3",
                     {mark.hash, run, most_a_mark}, [&](const SqlRow& row) {
                         candidates.emplace(row.text(0), std::llround(1e3 * (row.number(1) - mark.time_s)));
                     });
    }
    if (!is_known(stated_unix_s)) return candidates;
    database.run(
        "SELECT run, started_unix_s FROM runs WHERE node IS NOT NULL AND started_unix_s <= $1 AND started_unix_s + "
        "duration_s >= $2",
        {stated_unix_s + time_slack_s, stated_unix_s}, [&](const SqlRow& row) {
            candidates.emplace(row.text(0), std::llround(1e3 * (stated_unix_s - row.number(1))));
        });
    return candidates;
}

}  // namespace

std::vector<Copy> find_copies(Archive& archive, const std::string& run, double stated_unix_s) {
    std::vector<Mark> marks;
    std::vector<Copy> copies;
    archive.read([&](Database& database) {
        marks = marks_of(database, run);
        const double duration_s = read_run(database, run).duration_s();
        for (const auto& [other, offset_ms] : candidates_for(database, run, marks, stated_unix_s)) {
            if (!copies.empty() && copies.back().other == other) continue;
            Copy copy{other, static_cast<double>(offset_ms) / 1e3};
            const double their_end_s = read_run(database, other).duration_s() - copy.offset_s;
            copy.holds_all = copy.offset_s >= -time_slack_s && their_end_s >= duration_s - time_slack_s;
            // The last row of a file that was copied while it grew may be cut off in the middle of a number.
            const double from_s = std::max(-copy.offset_s, 0.0);
            const double to_s = std::min(duration_s, their_end_s) - 2 * time_slack_s;
            if (from_s < to_s && has_the_readings(database, run, copy, from_s, to_s)) copies.push_back(copy);
        }
    });
    constexpr size_t marks_a_transaction = 5000;
    for (size_t first = 0; first < marks.size(); first += marks_a_transaction) {
        archive.write([&](Database& database) {
            for (const Mark& mark :
                 std::span(marks).subspan(first, std::min(marks_a_transaction, marks.size() - first)))
                database.run("INSERT INTO run_marks VALUES ($1, $2, $3)", {mark.hash, run, mark.time_s});
        });
    }
    archive.write([&](Database& database) {
        for (const Copy& copy : copies) {
            if (database.run("SELECT 1 FROM runs WHERE run = $1", {copy.other}) == 0) continue;
            database.run("INSERT INTO run_copies VALUES ($1, $2, $3), ($2, $1, $4) ON CONFLICT DO NOTHING",
                         {run, copy.other, copy.offset_s, -copy.offset_s});
            outdate_life_of_run(database, run);
        }
        database.run("UPDATE runs SET unmarked = 0 WHERE run = $1", {run});
    });
    return copies;
}

bool mark_an_old_import(Archive& archive) {
    const std::scoped_lock turn(archive.import_mutex());
    std::string run;
    double started_unix_s = unknown;
    archive.read([&](Database& database) {
        database.run("SELECT run, started_unix_s FROM runs WHERE unmarked = 1 LIMIT 1", {},
                     [&](const SqlRow& row) { std::tie(run, started_unix_s) = std::pair(row.text(0), row.number(1)); });
    });
    if (!run.empty()) find_copies(archive, run, started_unix_s);
    return !run.empty();
}

}  // namespace cellwright::logger
