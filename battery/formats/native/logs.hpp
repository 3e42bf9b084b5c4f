#pragma once

#include <map>

#include "battery/formats/log_file.hpp"

namespace cellwright {

/// One of the logs in a file: a member of an archive, a sheet, a record set, a battery or a flight.
struct FoundLog {
    size_t part = 1;               ///< Its number in the file.
    std::string label;             ///< Tells it from the others. Empty if the file is nothing but this log.
    std::string name;              ///< The file's, with the label.
    const LogFile* log = nullptr;  ///< Null if it is refused.
    const Refusal* refusal = nullptr;
    std::vector<std::string> header;  ///< The names of its columns, if the file has any. For a refused log, a guess.
    LogOptions options;               ///< As they were given, or remembered.
    bool is_remembered = false;
};

/// What users have said about tables, by `key_of_header`.
using Corrections = std::map<std::string, LogOptions>;
/// Empty for columns without names.
std::string key_of_header(const std::vector<std::string>& header);

/// Visits each log of a file in any format, in order, and at least one. A log that is refused loses no other. The
/// corrections apply where `options` correct nothing. Gives a note for each member of an archive that is no log.
std::vector<std::string> each_log(const SizedSource& file, const std::string& name, const LogOptions& options,
                                  const std::function<void(const FoundLog&)>& visit,
                                  const Corrections& corrections = {});

/// Visits that part, or with 0 the file's only log. Throws a Refusal, which lists the parts if one must be chosen.
void with_one_log(const SizedSource& file, const std::string& name, const LogOptions& options, size_t part,
                  const std::function<void(const LogFile&)>& visit);

/// For a part that a file of `count` logs does not have.
Refusal no_such_part(const std::string& name, size_t part, size_t count);

}  // namespace cellwright
