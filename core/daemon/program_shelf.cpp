#include "core/daemon/program_shelf.hpp"

#include <libdeflate.h>

#include "battery/encoding.hpp"
#include "core/config/program_file.hpp"
#include "platform/access/users.hpp"
#include "platform/os/files.hpp"

namespace cellwright::daemon {

std::filesystem::path ProgramShelf::path_of(const std::string& file_name) const {
    if (file_name.empty() || file_name.size() > 100 || file_name.front() == '.' || trim(file_name) != file_name ||
        printable(file_name) != file_name || file_name.find_first_of("/\\\n\t") != std::string::npos) {
        throw Refusal("bad-program", "A program's name has up to 100 bytes, no slash, and no dot at the start, unlike ",
                      quote(file_name), ".");
    }
    static_cast<void>(catalog_.algorithm_for_file(file_name));
    return folder_ / file_name;
}

std::filesystem::path ProgramShelf::existing(const std::string& file_name) const {
    std::filesystem::path path = path_of(file_name);
    if (!is_regular_file(path)) throw Refusal("unknown-program", "The core keeps no program ", quote(file_name), ".");
    return path;
}

v1::ProgramFile ProgramShelf::read(const std::string& file_name) const {
    v1::ProgramFile program;
    program.set_file_name(file_name);
    program.set_text(read_text_file(existing(file_name), most_program_bytes));
    const std::string& text = program.text();
    program.set_revision(concat(text.size(), "-", libdeflate_crc32(0, text.data(), text.size())));
    try {
        program.set_whole_text(with_includes(file_name, text, folder_));
    } catch (const Refusal&) {
        program.set_whole_text(text);  // A program with errors can still be opened.
    }
    return program;
}

/// An empty file stands for each text that was approved.
std::filesystem::path ProgramShelf::mark_of(const std::string& file_name, const std::string& text) const {
    return folder_.parent_path() / "approved-programs" / access::digest_of(concat(file_name, '\n', text));
}

void ProgramShelf::mark_approved(const std::string& file_name, const std::string& text) const {
    const std::filesystem::path mark = mark_of(file_name, text);
    std::error_code told_by_the_write;
    create_directories(mark.parent_path(), told_by_the_write);
    replace_file(mark, "");
}

std::string ProgramShelf::approve(const std::string& file_name, const std::string& text) {
    const std::scoped_lock lock(mutex_);
    std::string whole = with_includes(file_name, text, folder_);
    mark_approved(file_name, whole);
    return whole;
}

v1::ListProgramsResponse ProgramShelf::list(const std::string& file_name) const {
    v1::ListProgramsResponse response;
    if (!file_name.empty()) {
        *response.add_programs() = read(file_name);
        return response;
    }
    std::vector<std::string> names;
    std::error_code absent;
    for (const auto& entry : std::filesystem::directory_iterator(folder_, absent)) {
        try {
            names.push_back(existing(entry.path().filename()).filename());
        } catch (const Refusal&) {
            continue;  // Such as an editor's backup.
        }
    }
    std::ranges::sort(names);
    for (const std::string& name : names) response.add_programs()->set_file_name(name);
    return response;
}

bool ProgramShelf::holds(const std::string& file_name, const std::string& content) const try {
    const std::string text = decode_text(content, file_name);
    std::error_code absent;
    if (exists(mark_of(file_name, text), absent)) return true;
    const v1::ProgramFile kept = read(file_name);
    return text == kept.text() || text == kept.whole_text();
} catch (const Refusal&) {
    return false;
}

v1::ProgramFile ProgramShelf::save(const v1::SaveProgramRequest& request) {
    const std::string& name = request.file_name();
    const std::filesystem::path path = path_of(name);
    const std::string text = decode_text(request.content(), name);
    if (text.size() > most_program_bytes)
        throw Refusal("bad-program", name, " is larger than ", most_program_bytes / megabyte, " MB.");
    const std::scoped_lock lock(mutex_);
    if (exists(path) && request.revision().empty())
        throw Refusal("name-taken", "There is a program ", quote(name), " already. Choose another name.");
    if (exists(path) && request.revision() != read(name).revision())
        throw Refusal("changed-meanwhile", name, " has changed since you opened it. Save yours under another name.");
    std::error_code told_by_the_write;
    create_directories(folder_, told_by_the_write);
    // A battery may keep a copy of the old text.
    if (exists(path)) mark_approved(name, read(name).text());
    replace_file(path, text);
    return read(name);
}

void ProgramShelf::remove(const std::string& file_name) {
    const std::scoped_lock lock(mutex_);
    std::error_code error;
    std::filesystem::remove(existing(file_name), error);
    if (error) throw Refusal("storage", "Cannot remove ", file_name, ": ", error.message(), ".");
}

}  // namespace cellwright::daemon
