#include "battery/formats/native/logs.hpp"

#include "battery/encoding.hpp"
#include "battery/formats/native/file_kinds.hpp"
#include "battery/formats/native/sheets.hpp"

namespace cellwright {
namespace {

using namespace native;

/// Carries what the caller's own code threw past the handlers that are meant for the file's faults.
struct VisitFailure : std::exception {
    explicit VisitFailure(std::exception_ptr thrown) : cause(std::move(thrown)) {}
    std::exception_ptr cause;
};

/// Where something lies within the file.
struct Place {
    std::string label;
    size_t depth = 0;
    bool is_member = false;  // Of an archive with others, so a user may wonder what became of it.

    [[nodiscard]] Place within(const std::string& more) const {
        return {label.empty() || more.empty() ? label + more : concat(label, ", ", more), depth, is_member};
    }
};

bool is_systems_own(const ZipArchive::Member& member) {
    const std::string_view name = std::string_view(member.name).substr(member.name.rfind('/') + 1);
    return member.name.starts_with("__MACOSX/") || name.starts_with('.') || name.starts_with("~$") ||
           name == "Thumbs.db";
}

class LogWalk {
public:
    LogWalk(const SizedSource& file, const std::string& name, const LogOptions& options,
            const std::function<void(const FoundLog&)>& visit, const Corrections& corrections)
        : file_(file),
          name_(name),
          options_(options),
          visit_(visit),
          corrections_(corrections),
          allowance_(name, file.size()) {}

    std::vector<std::string> run() {
        try {
            try {
                guard({}, nullptr, [&] { walk(file_, {}); });
            } catch (const PastLimit& refusal) {
                report({}, {.refusal = &refusal});
            }
            if (parts_ > 0) return notes_;
            const NotALog nothing(NotALog::Likeness::none, name_, " holds no battery log.");
            report({}, {.refusal = nearest_ ? &*nearest_ : &nothing, .header = nearest_header_});
        } catch (const VisitFailure& failure) {
            std::rethrow_exception(failure.cause);
        }
        return {};
    }

private:
    [[nodiscard]] std::string name_at(const Place& place) const {
        return place.label.empty() ? name_ : concat(name_, " (", place.label, ")");
    }

    void report(const Place& place, FoundLog found) {
        found.part = ++parts_;
        found.label = place.label;
        found.name = name_at(place);
        try {
            visit_(found);
        } catch (...) {
            throw VisitFailure(std::current_exception());
        }
    }

    /// Turns a refusal into a verdict on what lies at `place`, which is `table` if it is a table of text.
    void guard(const Place& place, const ByteSource* table, const std::function<void()>& work) {
        if (parts_ >= most_logs_in_file)
            throw PastLimit(name_, " holds more than ", most_logs_in_file, " logs. The rest were not read.");
        try {
            work();
        } catch (const PastLimit&) {
            throw;
        } catch (const NotALog& refusal) {
            if (place.is_member) notes_.push_back(concat("Passed over: ", refusal.what()));
            std::vector<std::string> header = header_of(table);
            const bool is_nearer = !nearest_ || std::pair(refusal.likeness(), header.size()) >
                                                    std::pair(nearest_->likeness(), nearest_header_.size());
            if (!is_nearer) return;
            nearest_ = refusal;
            nearest_header_ = std::move(header);
        } catch (const Refusal& refusal) {
            report(place, {.refusal = &refusal, .header = header_of(table)});
        }
    }

    static std::vector<std::string> header_of(const ByteSource* table) {
        try {
            return table != nullptr && table->origin().format == nullptr ? guess_header(*table)
                                                                         : std::vector<std::string>{};
        } catch (const Refusal&) {
            return {};
        }
    }

    // An archive may hold an archive, down to `most_nesting`.
    void walk(const ByteSource& source, const Place& place) {
        const std::string name = name_at(place);
        const FileKind kind = kind_of(source, name);
        if (kind == FileKind::table) return read_text(source, place);
        if (kind == FileKind::ardupilot) return read_tables(decode_ardupilot(source, name), place);
        if ((kind == FileKind::gzip || kind == FileKind::zip) && place.depth > most_nesting)
            throw PastLimit(name_, " has archives within archives more than ", most_nesting, " deep. Unpack it first.");
        if (kind == FileKind::gzip)
            return walk(*open_gzip(source, name, allowance_), {place.label, place.depth + 1, place.is_member});

        std::optional<HeldSource> held;
        const auto* sized = dynamic_cast<const SizedSource*>(&source);
        if (sized == nullptr) sized = &held.emplace(source, name);
        if (kind == FileKind::nda) read_tables({decode_nda(*sized, name)}, place);
        if (kind == FileKind::mpr) read_tables({decode_mpr(*sized, name)}, place);
        if (kind == FileKind::osd) read_tables(decode_osd(*sized, name), place);
        if (kind == FileKind::zip) walk_zip(ZipArchive(*sized, name, allowance_), place);
    }

    void walk_zip(const ZipArchive& archive, const Place& place) {
        if (archive.find("data.ndc") != nullptr) return read_tables({decode_ndax(archive)}, place);
        if (archive.find("xl/workbook.bin") != nullptr)
            throw Refusal("bad-file", archive.name(),
                          " is a binary Excel workbook, which Cellwright does not read. Save it as .xlsx.");
        if (archive.find("xl/workbook.xml") != nullptr) {
            const auto options_for = [this](const ByteSource& text) { return choose_options(text).options; };
            return read_tables(join_sheets(decode_xlsx(archive), options_for), {place.label, place.depth, false});
        }
        if (archive.find("TestInfo.xml") != nullptr)
            throw Refusal("bad-file", archive.name(), " is a Neware .ndax that lacks its member data.ndc.");
        std::vector<ZipArchive::Member> members = archive.members();
        std::erase_if(members, is_systems_own);
        for (const ZipArchive::Member& member : members) {
            Place inner = place.within(members.size() > 1 ? member.name : "");
            ++inner.depth;
            inner.is_member = inner.is_member || members.size() > 1;
            guard(inner, nullptr, [&] { walk(*archive.open(member), inner); });
        }
    }

    void read_tables(const std::vector<Table>& tables, const Place& place) {
        for (const Table& table : tables)
            read_text(StreamSource(table.open, table.origin), place.within(tables.size() > 1 ? table.label : ""));
    }

    void read_text(const ByteSource& text, const Place& place) {
        guard(place, &text, [&] {
            try {
                FoundLog found = choose_options(text);
                const std::vector<std::string> channels = channels_of(text, name_at(place), found.options);
                if (channels.empty()) read_flights(text, place, found);
                for (const std::string& channel : channels) {
                    found.options.channel = channel;
                    const Place inner = place.within("channel " + printable(channel.substr(0, 40)));
                    guard(inner, &text, [&] { read_flights(text, inner, found); });
                }
            } catch (const PastLimit&) {
                throw;
            } catch (const Refusal&) {
                // Damage to a packed file shows as nonsense in its rows before its check fails, which is the true
                // cause.
                if (dynamic_cast<const SizedSource*>(&text) == nullptr) read_through(text);
                throw;
            }
        });
    }

    /// A log that is no flight is one.
    void read_flights(const ByteSource& text, const Place& place, FoundLog found) {
        const LogFile log(text, name_at(place), found.options);
        if (log.layout().has_own_header) found.header = log.layout().header;
        const std::vector<size_t>& new_packs = log.summary().new_pack_lines;
        found.log = &log;
        if (new_packs.empty()) return report(place, found);
        for (size_t flight = 0; flight <= new_packs.size(); ++flight) {
            LogOptions options = found.options;
            if (flight > 0) options.first_line = new_packs[flight - 1];
            if (flight < new_packs.size()) options.last_line = new_packs[flight] - 1;
            const Place inner = place.within(concat("flight ", flight + 1));
            guard(inner, &text, [&] {
                const LogFile one(text, name_at(inner), options);
                FoundLog part = found;
                part.log = &one;
                report(inner, part);
            });
        }
    }

    [[nodiscard]] FoundLog choose_options(const ByteSource& text) const {
        constexpr size_t most_lines = 3000;
        if (corrections_.empty() || options_.corrects() || text.origin().format != nullptr ||
            !starts_as_text(text.head(512)))
            return {.options = options_};
        LineReader lines(text, name_);
        for (auto line = lines.next(); line && lines.number() <= most_lines; line = lines.next()) {
            const auto found =
                corrections_.find(key_of_header({decode_text(line->substr(0, line->find('\0')), name_)}));
            if (found != corrections_.end()) return {.options = found->second, .is_remembered = true};
        }
        return {.options = options_};
    }

    const SizedSource& file_;
    const std::string& name_;
    const LogOptions& options_;
    const std::function<void(const FoundLog&)>& visit_;
    const Corrections& corrections_;
    Allowance allowance_;
    size_t parts_ = 0;
    std::vector<std::string> notes_;
    std::optional<NotALog> nearest_;  // Of all that were no logs.
    std::vector<std::string> nearest_header_;
};

}  // namespace

std::string key_of_header(const std::vector<std::string>& header) {
    return header_key(plain_typography(join(header, "")));
}

std::vector<std::string> each_log(const SizedSource& file, const std::string& name, const LogOptions& options,
                                  const std::function<void(const FoundLog&)>& visit, const Corrections& corrections) {
    return LogWalk(file, name, options, visit, corrections).run();
}

Refusal no_such_part(const std::string& name, size_t part, size_t count) {
    return Refusal("bad-arguments", name, " has no part ", part, ". It holds ", count, " log(s).");
}

void with_one_log(const SizedSource& file, const std::string& name, const LogOptions& options, size_t part,
                  const std::function<void(const LogFile&)>& visit) {
    std::vector<std::string> parts;
    each_log(file, name, options, [&](const FoundLog& found) {
        parts.push_back(concat(found.part, ": ", found.label));
        // Only the end of the file shows that a log with a label is its only one.
        if (found.part != part && (part != 0 || !found.label.empty())) return;
        if (found.log == nullptr) throw Refusal(*found.refusal);
        visit(*found.log);
        part = found.part;
    });
    if (part > parts.size()) throw no_such_part(name, part, parts.size());
    if (part == 0 && parts.size() > 1)
        throw Refusal("bad-arguments", name, " holds several logs. Choose one with --part. ", join(parts, "; "), ".");
    if (part != 0) return;
    each_log(file, name, options, [&](const FoundLog& found) {
        if (found.log == nullptr) throw Refusal(*found.refusal);
        visit(*found.log);
    });
}

}  // namespace cellwright
