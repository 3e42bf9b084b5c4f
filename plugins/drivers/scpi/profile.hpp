#pragma once

// An instrument's commands, as data. docs/reference/instruments.md describes the file.

#include "plugins/lib/instruments/dialect.hpp"

namespace cellwright::scpi {

/// A command, a question, or a command and the question that reads it back. Texts have {placeholders}.
struct Entry {
    std::string set;
    std::string ask;
    std::string expect;     ///< Alternatives are parted by |. By default, what was set.
    std::string name;       ///< Of a protection that has tripped, or what a wrong reply means.
    int bit = -1;           ///< Of a hexadecimal status word. In `is_on` it is output 1's, and the others' follow.
    bool within = false;    ///< `expect` is a part of the reply.
    bool optional = false;  ///< Some firmware may not answer.
    bool drain = false;     ///< It is asked until it gives `expect`, to empty a queue.
};
using Entries = std::vector<Entry>;

struct Model {
    std::string name;
    std::vector<std::string> identity;  ///< Each is a part of its answer to *IDN?.
    std::vector<instruments::Ratings> outputs;
};

struct Profile {
    std::vector<Model> models;
    double gap_s = 0;
    double settle_s = 0;
    bool counts_sinking_up = false;
    bool measures_while_off = true;
    Entry voltage;
    Entry current;
    Entry is_on;
    Entries select;
    Entries keep;
    Entries protect;
    Entries on;
    Entries off;
    Entries measure;
    Entries trips;
};

/// Those of a file or of a folder's files, if `path` is not empty, and then the shipped ones. Throws a Refusal.
std::vector<Profile> load_profiles(const std::string& path);

}  // namespace cellwright::scpi
