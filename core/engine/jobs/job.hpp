#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "battery/counters.hpp"

namespace cellwright::engine {

/// The present on both clocks. Only `time_s` measures durations; `unix_s` is a label and may jump.
struct Now {
    double time_s = 0;
    double unix_s = 0;
};

/// An algorithm's name, or a file for the algorithm that runs its kind.
struct Program {
    std::string name;
    std::string file_name;
    std::shared_ptr<const std::string> file_text;  ///< Decoded. Shared, because requests are copied to be saved.
};

/// What a user asked for.
struct JobRequest {
    std::string run;
    std::string battery;
    Program program;
    std::map<std::string, std::string> settings;
    double start_at_unix_s = unknown;
    double ready_by_unix_s = unknown;
    int priority = 0;
    bool queue = false;  ///< Wait if the channel is busy, rather than be refused.
    bool resume_after_restart = false;
    std::string battery_name;  ///< Only passed on.
};

enum class Outcome : uint8_t { completed, limit, fault, aborted, refused, interrupted, unfinished };

inline const char* name_of(Outcome outcome) {
    switch (outcome) {
        case Outcome::completed:
            return "completed";
        case Outcome::limit:
            return "limit";
        case Outcome::fault:
            return "fault";
        case Outcome::aborted:
            return "aborted";
        case Outcome::refused:
            return "refused";
        case Outcome::interrupted:
            return "interrupted";
        case Outcome::unfinished:
            break;
    }
    return "unfinished";
}

struct Ending {
    Outcome outcome = Outcome::completed;
    std::string reason;
    std::string message;
};

/// A finding of an algorithm. `item` is 0, or a cell's or cycle's number.
struct Result {
    std::string name;
    uint32_t item = 0;
    double value = 0;
};

/// Of a note that the host makes on an algorithm's conduct.
inline constexpr const char* misconduct_code = "misconduct";

struct Note {
    uint32_t level = 0;
    std::string message;
    std::string code;
};

enum class JobState : uint8_t { queued, running, paused, waiting_for_power, ended };

/// How a job stands.
struct JobStatus {
    JobState state = JobState::queued;
    std::string plugin_version;
    std::map<std::string, std::string> parameters;  ///< Defaults too.
    std::string phase;
    std::string step_type;
    uint32_t step = 0;
    uint32_t cycle = 0;
    double started_unix_s = unknown;
    double elapsed_s = 0;  ///< With pauses.
    double soc = unknown;
    double time_left_s = unknown;
    Totals totals;
    std::map<std::pair<std::string, uint32_t>, double> results;
    std::optional<Ending> ending;
};

/// What a job has used up of the battery's allowances.
struct Usage {
    double in_ah = 0;
    double out_ah = 0;
    double one_way_s = 0;
    double recovery_s = 0;
};

/// A job with all that it takes to show it, store it, and carry on with it after a restart.
struct Job {
    JobRequest request;
    JobStatus status;
    std::string checkpoint;
    double program_s = 0;  ///< Without pauses.
    Usage usage;
    bool paused = false;
    std::string held;  ///< Why it waits for a person to confirm it, or empty.
};

}  // namespace cellwright::engine
