#include "battery/quantity.hpp"
#include "cli/job_report.hpp"
#include "cli/options.hpp"
#include "cli/output_file.hpp"
#include "core/tools/fitting.hpp"

namespace cellwright::cli {
namespace {

struct FitOptions : ColumnOptions {
    std::vector<std::string> log_files;
    std::string battery;
    std::string out_file;
    bool json = false;
};

void print_coverage(const v1::FitModelResponse& fitted) {
    const auto range = [](const v1::CoveredRange& covered, const auto& format) {
        return format(covered.least()) + " to " + format(covered.most());
    };
    std::cout << "The logs cover " << range(fitted.covered_soc(), percent) << " of the charge, "
              << range(fitted.covered_cell_v(), volts) << " a cell, " << range(fitted.covered_current_a(), amperes)
              << ", and "
              << (fitted.has_covered_temperature_c() ? range(fitted.covered_temperature_c(), degrees)
                                                     : "no known temperature")
              << ". Beyond that, the model's error is not known.\n";
}

int fit(const FitOptions& options) {
    std::vector<tools::NamedSource> logs;
    for (const std::string& file : options.log_files) {
        check_is_not_input(options.out_file, file);
        logs.emplace_back().name = file;
        logs.back().bytes = std::make_unique<FileSource>(file);
    }
    OutputFile file(options.out_file, ".toml");
    const v1::FitModelResponse fitted = tools::fit_model(options.battery, logs, options.to_log_options());
    file.stream() << fitted.model_text();
    file.commit();

    for (const std::string& warning : fitted.warnings()) print_note(CW_LOG_WARNING, warning);
    if (options.json) {
        Json json = to_json(fitted);
        json.erase("model_text");
        print_json(json);
        return 0;
    }
    for (const v1::FittedLog& log : fitted.logs())
        std::cout << log.file() << ": from " << percent(log.start_soc()) << ", within " << volts(log.rms_v())
                  << " RMS a cell.\n";
    print_coverage(fitted);
    std::cout << "The model holds " << ampere_hours(fitted.capacity_ah())
              << ". Try it with: cellwright simulate --model " << options.out_file << '\n';
    return 0;
}

}  // namespace

void add_fit(Commands& commands) {
    auto [command, options] = commands.add("fit", "Make a simulator model from a battery's logs", fit);
    command.add_option("files", options.log_files, "Best a pulse test, or a slow and a fast discharge with rests")
        ->required()
        ->type_name("FILE")
        ->expected(1, 20);
    command.add_option("--battery", options.battery, "Such as \"liion 1s 5Ah\"")->required()->type_name("SPEC");
    command.add_option("--out", options.out_file, "The model")->required()->type_name("MODEL.toml");
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
