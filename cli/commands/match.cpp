#include "battery/quantity.hpp"
#include "cli/job_report.hpp"
#include "cli/options.hpp"
#include "cli/table.hpp"

namespace cellwright::cli {
namespace {

struct MatchOptions : LoggerConnection {
    std::string pack;
    std::vector<std::string> names;
    bool json = false;
};

int match(const MatchOptions& options) {
    v1::MatchCellsRequest request;
    request.set_pack(printable(options.pack));
    for (const std::string& name : options.names) request.add_cells(printable(name));
    client::HistoryClient logger = options.connect();
    logger.set_timeout(std::chrono::minutes(5));
    const v1::MatchCellsResponse pack = logger.call(&HistoryStub::MatchCells, request);
    for (const std::string& warning : pack.warnings()) print_note(CW_LOG_WARNING, warning);
    if (options.json) {
        print_json(to_json(pack));
        return 0;
    }
    std::vector<Row> rows{{"GROUP", "CAPACITY", "RESISTANCE", "CELLS"}};
    for (const v1::MatchedGroup& group : pack.groups()) {
        rows.push_back(
            {concat(rows.size()), ampere_hours(group.capacity_ah()),
             group.has_resistance_ohm() ? format_quantity(group.resistance_ohm(), Dimension::resistance) : "",
             join({group.cells().begin(), group.cells().end()})});
    }
    std::cout << join(aligned(rows), "\n") << "\n\nThe groups are within " << ampere_hours(pack.spread_ah()) << "."
              << (pack.spare().empty() ? "" : " Spare: " + join({pack.spare().begin(), pack.spare().end()}) + ".")
              << '\n';
    return 0;
}

}  // namespace

void add_match(Commands& commands) {
    auto [command, options] = commands.add("match", "Sort tested cells into a pack with even groups", match);
    command.add_option("pack", options.pack, "Such as 4s2p")->required()->type_name("NsMp");
    command.add_option("cells", options.names, "By default, every single cell with a measured capacity")
        ->type_name("NAME");
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
