#include "battery/quantity.hpp"
#include "cli/inventory.hpp"
#include "cli/job_report.hpp"
#include "cli/options.hpp"
#include "cli/table.hpp"

namespace cellwright::cli {
namespace {

struct MatchOptions : LoggerConnection {
    std::string pack;
    std::vector<std::string> names;
    ShelvingOptions filter;
    std::optional<std::string> committed_name;
    bool json = false;
};

void print_build_sheet(const std::string& name, const v1::CommitPackResponse& built) {
    std::vector<Row> rows{{"GROUP", "CELL", "CAPACITY", "RESISTANCE", "LOCATION"}};
    const int parallel = built.pack().groups(0).cells_size();
    for (int index = 0; index < built.cells_size(); ++index) {
        const v1::Battery& cell = built.cells(index);
        rows.push_back({concat(index / parallel + 1), cell.name(), capacity_text(cell.life()),
                        resistance_text(cell.life()), cell.location()});
    }
    std::cout << "\nBuild sheet of " << name << ", " << built.spec() << "\n\n"
              << join(aligned(rows), "\n")
              << "\n\nBring the cells to the same voltage before you join them. Group 1 is the negative end.\n";
}

int match(const MatchOptions& options) {
    v1::MatchCellsRequest request;
    request.set_pack(printable(options.pack));
    for (const std::string& name : options.names) request.add_cells(printable(name));
    *request.mutable_filter() = options.filter.as_filter();
    if (options.committed_name) check_battery_name(*options.committed_name);
    client::HistoryClient logger = options.connect();
    logger.set_timeout(std::chrono::minutes(5));
    const v1::MatchCellsResponse pack = logger.call(&HistoryStub::MatchCells, request);
    v1::CommitPackResponse built;
    Json json = to_json(pack);
    if (options.committed_name) {
        v1::CommitPackRequest commit;
        commit.set_name(*options.committed_name);
        *commit.mutable_groups() = pack.groups();
        built = logger.call(&HistoryStub::CommitPack, commit);
        json.update({{"name", commit.name()}, {"spec", built.spec()}});
    }
    for (const std::string& warning : pack.warnings()) print_note(CW_LOG_WARNING, warning);
    if (options.json) {
        print_json(json);
        return 0;
    }
    std::cout << groups_table(pack.groups()) << "\n\nThe groups are within " << ampere_hours(pack.spread_ah()) << "."
              << (pack.spare().empty() ? "" : " Spare: " + join({pack.spare().begin(), pack.spare().end()}) + ".")
              << '\n';
    if (options.committed_name) print_build_sheet(*options.committed_name, built);
    return 0;
}

}  // namespace

void add_match(Commands& commands) {
    auto [command, options] = commands.add("match", "Sort tested cells into a pack with even groups", match);
    command.add_option("pack", options.pack, "Such as 4s2p")->required()->type_name("NsMp");
    command.add_option("cells", options.names, "By default, every sound, free cell with a capacity")->type_name("NAME");
    options.filter.add_to(command, "Only cells with");
    command.add_option("--commit", options.committed_name, "Make it a battery of this name, and print a build sheet")
        ->type_name("PACK");
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
