#include "cli/job_report.hpp"

#include "battery/quantity.hpp"
#include "cli/commands.hpp"

namespace cellwright::cli {
namespace {

/// A single value is a number; one for each cell or cycle is a list.
Json results_json(const engine::JobStatus& status) {
    constexpr uint32_t most_items = 1'000'000;
    Json results = Json::object();
    for (const auto& [key, value] : status.results) {
        const auto& [name, item] = key;
        if (item > most_items) continue;
        if (item > 0 && !results[name].is_array()) results[name] = Json::array();
        (item == 0 ? results[name] : results[name][item - 1]) = value;
    }
    return results;
}

}  // namespace

Json summary_json(const engine::Job& job) {
    const engine::JobStatus& status = job.status;
    const engine::Ending ending = status.ending.value_or(engine::Ending{});
    return {{"outcome", name_of(ending.outcome)},
            {"reason", ending.reason},
            {"message", ending.message},
            {"duration_s", std::round(status.elapsed_s * 1e6) / 1e6},
            {"charge_in_ah", status.totals.charge_in_ah},
            {"charge_out_ah", status.totals.charge_out_ah},
            {"energy_in_wh", status.totals.energy_in_wh},
            {"energy_out_wh", status.totals.energy_out_wh},
            {"parameters", status.parameters},
            {"results", results_json(status)}};
}

int report(const engine::Job& job, const Json& json, bool as_json, const std::string& details) {
    const engine::Ending ending = job.status.ending.value_or(engine::Ending{});
    const Totals& totals = job.status.totals;
    if (as_json) print_json(json);
    if (ending.outcome == engine::Outcome::refused) {
        std::cerr << "cellwright: " << ending.message << '\n';
        return exit_refused;
    }
    if (!as_json) {
        std::cout << name_of(ending.outcome) << " (" << ending.reason << ") after " << duration(job.status.elapsed_s)
                  << ": " << ending.message << "\nIn:  " << ampere_hours(totals.charge_in_ah) << ", "
                  << format_quantity(totals.energy_in_wh, Dimension::energy)
                  << "\nOut: " << ampere_hours(totals.charge_out_ah) << ", "
                  << format_quantity(totals.energy_out_wh, Dimension::energy) << '\n';
        for (const auto& [key, value] : job.status.results) {
            std::cout << key.first << (key.second > 0 ? concat(" ", key.second) : "") << ": " << value << '\n';
        }
        std::cout << details;
    }
    return ending.outcome == engine::Outcome::completed ? 0 : exit_failed;
}

void print_note(uint32_t level, const std::string& message) {
    if (level >= CW_LOG_INFO) std::cerr << (level >= CW_LOG_WARNING ? "warning: " : "") << message << '\n';
}

}  // namespace cellwright::cli
