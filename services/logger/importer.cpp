#include "services/logger/importer.hpp"

#include <iomanip>

#include "battery/encoding.hpp"
#include "battery/moment.hpp"
#include "battery/quantity.hpp"
#include "battery/spec.hpp"
#include "services/logger/batteries.hpp"
#include "services/logger/copies.hpp"
#include "services/logger/corrections.hpp"
#include "services/logger/lives.hpp"
#include "services/logger/run_changes.hpp"
#include "services/logger/store/queries.hpp"
#include "services/logger/store/run_writer.hpp"

namespace cellwright::logger {
namespace {

/// Another battery's log would spoil this one's life.
std::string spec_that_fits(Database& database, const std::string& battery, const LogSummary& log,
                           const std::string& name) {
    if (battery.empty()) return "";
    check_battery_exists(database, battery);
    std::string text;
    database.run("SELECT spec FROM batteries WHERE name = $1", {battery},
                 [&](const SqlRow& row) { text = row.text(0); });
    check_log_fits(parse_battery_spec(text), log.max_voltage_v, log.cells, name);
    return text;
}

/// In short transactions, so that the recorders of live jobs are not kept waiting.
void write_samples(Archive& archive, const std::string& run, const LogFile& log) {
    RunWriter writer(run);
    const auto store = [&] {
        archive.write([&](Database& database) { writer.write(database); });
        writer.forget_written();
    };
    LogRow row;
    double first_s = unknown;
    log.each_row([&](const LogRow& read) {
        first_s = known_or(first_s, read.time_s);
        row = read;
        row.time_s -= first_s;
        row.step_type = printable(row.step_type);
        writer.add(row, row.current_a);
        if (writer.samples() % (4 * Chunk::most_samples) == 0) store();
    });
    writer.close();
    store();
}

void write_warnings(Database& database, const std::string& run, const std::vector<std::string>& warnings,
                    double now_unix_s) {
    for (size_t index = 0; index < warnings.size(); ++index) {
        database.run(
            "INSERT INTO events (run, sequence, unix_time_s, kind, level, message) VALUES ($1, $2, $3, 'log', "
            "'warning', $4)",
            {run, index, now_unix_s, warnings[index]});
    }
}

/// One log on its way into the history. Until it is whole, its run has the outcome "importing", and nobody is shown it.
class Import {
public:
    Import(Archive& archive, const FoundLog& found, const v1::ImportLogRequest& about, double started_unix_s,
           double now_unix_s)
        : archive_(archive),
          about_(about),
          now_unix_s_(now_unix_s),
          file_name_(found.name),
          log_(*found.log),
          run_(concat("import-", std::hex, std::setw(16), std::setfill('0'), log_.summary().digest)),
          started_unix_s_(started_unix_s) {
        response_.mutable_warnings()->Add(log_.summary().warnings.begin(), log_.summary().warnings.end());
        if (found.is_remembered)
            response_.add_notes("It was read with the corrections that were remembered for its header.");
    }

    v1::ImportLogResponse run() {
        const std::scoped_lock turn(archive_.import_mutex());
        if (!begin()) return repeated({run_});
        std::vector<Copy> copies;
        try {
            write_samples(archive_, run_, log_);
            copies = find_copies(archive_, run_, log_.summary().started_unix_s);
            if (std::ranges::none_of(copies, &Copy::holds_all)) return finish();
        } catch (const Refusal&) {
            // If this fails too, the next import or start of the logger removes it.
            discard();
            throw;
        }
        discard();
        return repeated(*std::ranges::find_if(copies, &Copy::holds_all));
    }

private:
    /// False if these very readings are there.
    bool begin() {
        bool is_new = false;
        archive_.write([&](Database& database) {
            const LogSummary& summary = log_.summary();
            const std::string spec = spec_that_fits(database, about_.battery(), summary, file_name_);
            database.run("DELETE FROM runs WHERE run = $1 AND outcome = 'importing'", {run_});
            is_new =
                database.run(
                    R"sql(INSERT INTO runs (run, spec, program, file_name, started_unix_s, undated, outcome, simulated)
                VALUES ($1, $2, $3, $4, $5, $6, 'importing', $7) ON CONFLICT DO NOTHING)sql",
                    {run_, spec, summary.format, file_name_,
                     known_or(started_unix_s_, now_unix_s_ - summary.duration_s), !is_known(started_unix_s_),
                     about_.simulated()}) > 0;
        });
        return is_new;
    }

    void discard() {
        archive_.write([&](Database& database) {
            database.run("DELETE FROM runs WHERE run = $1 AND outcome = 'importing'", {run_});
        });
    }

    v1::ImportLogResponse finish() {
        const double stated_unix_s = log_.summary().started_unix_s;
        archive_.write([&](Database& database) {
            write_warnings(database, run_, log_.summary().warnings, now_unix_s_);
            const FlightFigures flight = log_.summary().flight.value_or(FlightFigures{});
            database.run(
                R"sql(UPDATE runs SET outcome = 'imported', energy_unknown = $2, lowest_v = $3, peak_current_a = $4,
                sag_v = $5 WHERE run = $1)sql",
                {run_, !is_known(log_.summary().totals.energy_in_wh), flight.lowest_v, flight.peak_current_a,
                 flight.sag_v});
            assign_run(database, run_, about_.battery());
        });
        if (!is_known(started_unix_s_) && !about_.battery().empty())
            response_.add_warnings("The log has no date, so it counts as older than every run that has one.");
        if (std::abs(started_unix_s_ - stated_unix_s) >= minute_s)
            response_.add_warnings(
                concat("The date that was given has replaced the log's own, ", format_moment(stated_unix_s), "."));
        archive_.read([&](Database& database) {
            v1::GetRunResponse whole;
            *whole.mutable_run() = read_run(database, run_);
            fill_standing(database, whole);
            *response_.mutable_run() = whole.run();
            response_.mutable_notes()->MergeFrom(whole.notes());
        });
        if (const std::string& misfit = response_.run().misfit(); !misfit.empty())
            response_.add_warnings(
                concat("It does not count for ", about_.battery(), " until it is confirmed. ", misfit));
        return response_;
    }

    v1::ImportLogResponse repeated(const Copy& copy) {
        response_.set_repeated(true);
        archive_.read([&](Database& database) { *response_.mutable_run() = read_run(database, copy.other); });
        const v1::Run& stored = response_.run();
        if (!about_.battery().empty() && about_.battery() != stored.battery()) {
            response_.set_wanted_battery(about_.battery());
            response_.add_warnings(concat("That run is ",
                                          stored.battery().empty() ? "of no battery" : "of " + stored.battery(),
                                          ", and has not been given to ", about_.battery(), "."));
        }
        // A stored date is questioned only if the user has given another, since the user may have corrected it.
        const bool was_given = !(started_unix_s_ == log_.summary().started_unix_s);
        const double wanted_unix_s = started_unix_s_ - copy.offset_s;
        if (is_known(wanted_unix_s) &&
            (stored.undated() || (was_given && std::abs(wanted_unix_s - stored.started_unix_s()) >= 1))) {
            response_.set_wanted_started_unix_s(wanted_unix_s);
            response_.add_warnings(concat(
                "That run ", stored.undated() ? "has no date" : "began at " + format_moment(stored.started_unix_s()),
                ", and has not been moved to ", format_moment(wanted_unix_s), "."));
        }
        return response_;
    }

    Archive& archive_;
    const v1::ImportLogRequest& about_;
    double now_unix_s_;
    std::string file_name_;
    const LogFile& log_;
    std::string run_;
    double started_unix_s_;
    v1::ImportLogResponse response_;
};

/// A date that the user gives is that of the file's first log. The others keep their distance from it, or follow on.
class Dating {
public:
    explicit Dating(const v1::ImportLogRequest& about) : about_(about) {}

    /// Unknown if nobody says. Throws a Refusal.
    double start_of(const LogSummary& log) {
        const double own_unix_s = log.started_unix_s;
        if (!about_.has_started_unix_s() && (is_known(own_unix_s) || !about_.has_fallback_started_unix_s()))
            return own_unix_s;
        const double given_unix_s =
            about_.has_started_unix_s() ? about_.started_unix_s() : about_.fallback_started_unix_s();
        const double start_unix_s = known_or(own_unix_s + shift_s_, known_or(last_end_unix_s_, given_unix_s));
        check_run_date(start_unix_s);
        shift_s_ = known_or(shift_s_, start_unix_s - own_unix_s);
        last_end_unix_s_ = start_unix_s + log.duration_s;
        return start_unix_s;
    }

private:
    const v1::ImportLogRequest& about_;
    double shift_s_ = unknown;
    double last_end_unix_s_ = unknown;
};

}  // namespace

v1::ImportLogResponse import_log(Archive& archive, const SizedSource& source, const v1::ImportLogRequest& about,
                                 double now_unix_s) {
    google::protobuf::RepeatedPtrField<v1::ImportedLog> verdicts;
    std::vector<Refusal> refusals;
    Dating dating(about);
    size_t count = 0;
    const std::vector<std::string> passed_over = each_corrected_log(archive, source, about, [&](const FoundLog& found) {
        count = found.part;
        if (!about.parts().empty() && std::ranges::count(about.parts(), found.part) == 0) return;
        v1::ImportedLog& verdict = *verdicts.Add();
        verdict.set_part(static_cast<uint32_t>(found.part));
        verdict.set_label(found.label);
        try {
            if (found.log == nullptr) throw Refusal(*found.refusal);
            *verdict.mutable_imported() =
                Import(archive, found, about, dating.start_of(found.log->summary()), now_unix_s).run();
            if (about.remember()) remember_corrections(archive, found.header, about);
        } catch (const Refusal& refusal) {
            verdict.set_refusal(printable(refusal.what()));
            refusals.push_back(refusal);
        }
    });
    for (const uint32_t part : about.parts()) {
        if (part > 0 && part <= count) continue;
        const Refusal refusal = no_such_part(printable(about.file_name()), part, count);
        verdicts.Add()->set_refusal(refusal.what());
        verdicts.rbegin()->set_part(part);
        refusals.push_back(refusal);
    }
    const auto first = std::ranges::find_if(verdicts, &v1::ImportedLog::has_imported);
    if (first == verdicts.end()) throw Refusal(refusals.at(0));
    v1::ImportLogResponse response = first->imported();
    response.mutable_logs()->Swap(&verdicts);
    for (const std::string& note : passed_over) response.add_passed_over(printable(note));
    return response;
}

}  // namespace cellwright::logger
