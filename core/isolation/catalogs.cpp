#include "core/isolation/catalogs.hpp"

#include <sys/stat.h>

#include <mutex>
#include <set>

#include "battery/encoding.hpp"
#include "core/engine/jobs/job.hpp"
#include "core/isolation/remote_plugin.hpp"
#include "platform/os/files.hpp"

namespace cellwright::isolation {
namespace {

namespace fs = std::filesystem;

fs::path sent_folder(const Config& config) {
    return config.data_dir / "sent-plugins";
}

/// Describes each file once, and again when it has changed.
class PluginFolders final : public engine::ForeignPlugins {
public:
    PluginFolders(fs::path root, const Config& config, std::set<fs::path> shipped)
        : root_(std::move(root)),
          folders_{root_ / "lib/cellwright/plugins", config.plugin_folder},
          sent_folder_(sent_folder(config)),
          shipped_(std::move(shipped)) {}

    engine::Listing scan() override {
        const std::scoped_lock lock(mutex_);
        std::map<fs::path, Seen> present;
        for (const fs::path& folder : folders_) {
            std::error_code absent;
            for (const auto& entry : fs::directory_iterator(folder, absent)) {
                const fs::path& file = entry.path();
                if (file.extension() == ".so" && !shipped_.contains(file)) present[file] = look_at(file);
            }
        }
        seen_ = std::move(present);
        engine::Listing listing;
        for (const auto& [file, seen] : seen_) {
            if (seen.plugin) listing.plugins.push_back(seen.plugin);
            if (!seen.plugin) listing.skipped.push_back(seen.trouble);
        }
        return listing;
    }

    engine::PluginPointer sent(const engine::Program& program) override {
        const std::string name = program.file_text ? *program.file_text : "";
        if (name.empty() || name.find_first_not_of("0123456789abcdef-") != std::string::npos)
            throw Refusal("bad-plugin", program.file_name, " did not come with the job.");
        return describe_library(root_, sent_folder_ / (name + ".so"));
    }

private:
    struct Seen {
        std::string stamp;
        engine::PluginPointer plugin;
        std::string trouble;
    };

    Seen look_at(const fs::path& file) {
        struct stat about{};
        stat(file.c_str(), &about);
        Seen seen{concat(about.st_ino, " ", about.st_size, " ", about.st_ctim.tv_sec, " ", about.st_ctim.tv_nsec)};
        if (seen_.contains(file) && seen_.at(file).stamp == seen.stamp) return seen_.at(file);
        try {
            if (!S_ISREG(about.st_mode)) throw Refusal("bad-plugin", printable(file.string()), " is not a file.");
            seen.plugin = describe_library(root_, file);
        } catch (const Refusal& refusal) {
            seen.trouble = refusal.what();
            if (refusal.code() != "no-worker") return seen;
            // That is the machine's trouble and not the file's, so it is tried again.
            seen = {.trouble = concat(printable(file.string()), ": ", refusal.what())};
        }
        return seen;
    }

    fs::path root_;
    std::vector<fs::path> folders_;
    fs::path sent_folder_;
    std::set<fs::path> shipped_;
    std::mutex mutex_;
    std::map<fs::path, Seen> seen_;
};

}  // namespace

fs::path installation_root() {
    return engine::program_folder().parent_path();
}

engine::Catalog full_catalog(const Config& config, const fs::path& root) {
    // The build writes the list. A file that somebody has put beside ours is not on it.
    const fs::path folder = root / "lib/cellwright/plugins";
    const std::string names = read_file(folder / "shipped.txt", megabyte);
    std::set<fs::path> shipped;
    for (const std::string_view name : split(trim(names), '\n')) shipped.insert(folder / name);
    engine::Catalog catalog;
    for (const fs::path& file : shipped) catalog.load_file(file);
    catalog.add(script_runner(root));
    catalog.foreign = std::make_shared<PluginFolders>(root, config, std::move(shipped));
    return catalog;
}

std::string keep_sent_library(const Config& config, std::string_view bytes) {
    std::string name = concat(std::hex, std::hash<std::string_view>()(bytes), "-", bytes.size());
    static std::mutex one_at_a_time;
    const std::scoped_lock lock(one_at_a_time);
    std::error_code told_by_the_write;
    fs::create_directories(sent_folder(config), told_by_the_write);
    replace_file(sent_folder(config) / (name + ".so"), bytes);
    return name;
}

}  // namespace cellwright::isolation
