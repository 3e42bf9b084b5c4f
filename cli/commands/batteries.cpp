#include "cli/inventory.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/output_file.hpp"
#include "cli/table.hpp"

namespace cellwright::cli {
namespace {

struct BatteriesOptions : LoggerConnection {
    ShelvingOptions shelving;
    std::string sort;
    std::string sheet_file;
    std::string out_file;
    std::string spec;
    std::string prefix = "Cell ";
    std::optional<uint32_t> count;
    bool all = false;
    bool preview = false;
    bool json = false;

    [[nodiscard]] v1::BatteryFilter filter() const {
        v1::BatteryFilter made = shelving.as_filter();
        if (all) made.set_status("all");
        made.set_sort(printable(sort));
        return made;
    }
};

void print_batteries(const v1::ListBatteriesResponse& list) {
    const bool is_shelved = std::ranges::any_of(list.batteries(), [](const v1::Battery& battery) {
        return (!battery.status().empty() && battery.status() != "in-use") || !battery.location().empty() ||
               !battery.tags().empty();
    });
    std::vector<Row> rows{
        {"BATTERY", "SPEC", "CYCLES", "CAPACITY", "HEALTH", "RESISTANCE", "STATUS", "LOCATION", "TAGS"}};
    std::string remarks;
    for (const v1::Battery& battery : list.batteries()) {
        const v1::Life& life = battery.life();
        rows.push_back({battery.name(), battery.spec(), concat(std::round(10 * life.cycles()) / 10),
                        capacity_text(life),
                        (life.has_capacity_range_ah() ? "about " : "") +
                            text_if(life.has_health(), life.health(), Dimension::fraction),
                        resistance_text(life), battery.status(), battery.location(),
                        join({battery.tags().begin(), battery.tags().end()})});
        for (const std::string& warning : life.warnings()) remarks += concat("\n", battery.name(), ": ", warning);
    }
    for (Row& row : rows) row.resize(row.size() - (is_shelved ? 0 : 3));
    std::cout << join(aligned(rows), "\n") << (remarks.empty() ? "" : "\n") << remarks << '\n';
}

int list_batteries(const client::HistoryClient& logger, const BatteriesOptions& options) {
    v1::ListBatteriesRequest request;
    *request.mutable_filter() = options.filter();
    const v1::ListBatteriesResponse list = logger.call(&HistoryStub::ListBatteries, request);
    if (options.json) {
        print_json(to_json(list));
    } else if (!list.batteries().empty()) {
        print_batteries(list);
    } else if (options.shelving.is_given()) {
        std::cout << "No battery matches.\n";
    } else {
        std::cout << "There are no batteries yet. Add one with: cellwright battery NAME --spec \"lipo 3s 2200mAh\"\n";
    }
    return 0;
}

void print_sheet_verdicts(const v1::ImportBatteriesResponse& sheet, bool is_preview) {
    std::vector<std::string> columns;
    for (const v1::SheetColumn& column : sheet.columns()) {
        if (!column.heading().empty())
            columns.push_back(concat(column.heading(), " -> ", column.role().empty() ? "not read" : column.role()));
    }
    std::vector<Row> rows{{"LINE", "BATTERY", "OUTCOME", ""}};
    std::map<std::string, size_t> counts;
    for (const v1::SheetRow& row : sheet.rows()) {
        ++counts[row.outcome()];
        if (is_preview || row.outcome() == "error")
            rows.push_back({concat(row.line()), row.name(), row.outcome(), row.message()});
    }
    std::cout << "Columns: " << join(columns, "; ") << '\n'
              << (rows.size() > 1 ? join(aligned(rows), "\n") + "\n" : "") << counts["added"] << " added, "
              << counts["changed"] << " changed, " << counts["same"] << " the same, " << counts["error"]
              << " with an error." << (is_preview ? " This was a preview, and nothing was stored." : "") << '\n';
}

int import_sheet(const client::HistoryClient& logger, const BatteriesOptions& options) {
    v1::ImportBatteriesRequest request;
    request.set_content(read_file(options.sheet_file, most_program_bytes));
    request.set_file_name(printable(options.sheet_file));
    request.set_spec(printable(options.spec));
    request.set_preview(options.preview);
    const v1::ImportBatteriesResponse sheet = logger.call(&HistoryStub::ImportBatteries, request);
    if (options.json) print_json(to_json(sheet));
    if (!options.json) print_sheet_verdicts(sheet, options.preview);
    return std::ranges::count(sheet.rows(), "error", &v1::SheetRow::outcome) > 0 ? exit_failed : 0;
}

int export_sheet(const client::HistoryClient& logger, const BatteriesOptions& options) {
    OutputFile file(options.out_file, ".csv");
    v1::ExportBatteriesRequest request;
    *request.mutable_filter() = options.filter();
    file.stream() << logger.call(&HistoryStub::ExportBatteries, request).csv();
    file.commit();
    if (options.json) print_json(Json::object());
    return 0;
}

int number_batteries(const client::HistoryClient& logger, const BatteriesOptions& options, uint32_t count) {
    v1::NumberBatteriesRequest request;
    request.set_prefix(printable(options.prefix));
    request.set_count(count);
    request.set_spec(printable(options.spec));
    *request.mutable_shelving() = options.shelving.as_change();
    const v1::NumberBatteriesResponse added = logger.call(&HistoryStub::NumberBatteries, request);
    if (options.json) print_json(to_json(added));
    if (!options.json) std::cout << "Added " << added.names(0) << " to " << *added.names().rbegin() << ".\n";
    return 0;
}

int batteries(const BatteriesOptions& options) {
    if (!options.spec.empty() && !options.count && options.sheet_file.empty())
        throw Refusal("bad-arguments", "--spec goes with --import or --number.");
    client::HistoryClient logger = options.connect();
    logger.set_timeout(std::chrono::minutes(5));
    if (options.count) return number_batteries(logger, options, *options.count);
    if (!options.sheet_file.empty()) return import_sheet(logger, options);
    return options.out_file.empty() ? list_batteries(logger, options) : export_sheet(logger, options);
}

}  // namespace

void add_batteries(Commands& commands) {
    auto [command, options] = commands.add("batteries", "List, import, export or number the batteries", batteries);
    options.shelving.add_to(command, "Only those with");
    command.add_flag("--all", options.all, "The retired ones too")->excludes("--status");
    command.add_option("--sort", options.sort, "By name, health, capacity, resistance, status or location")
        ->type_name("BY");
    command.add_option("--out", options.out_file, "Write them as a spreadsheet")->type_name("SHEET.csv");
    command.add_option("--import", options.sheet_file, "Add and change batteries from a CSV or .xlsx")
        ->type_name("SHEET.csv")
        ->excludes("--out", "--status", "--location", "--tag");
    command.add_flag("--preview", options.preview, "Only say what the import would do")->needs("--import");
    command.add_option("--spec", options.spec, "Of new batteries, where no sheet gives one")->type_name("SPEC");
    command
        .add_option("--number", options.count,
                    "Add so many, with the next free numbers and the given status, location and tags")
        ->type_name("N")
        ->needs("--spec")
        ->excludes("--import", "--out");
    command.add_option("--prefix", options.prefix, "What stands before those numbers (\"Cell \")")
        ->type_name("TEXT")
        ->needs("--number");
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
