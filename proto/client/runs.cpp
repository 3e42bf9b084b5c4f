#include "proto/client/runs.hpp"

#include "battery/formats/bdf_writer.hpp"
#include "battery/refusal.hpp"

namespace cellwright::client {
namespace {

/// Makes `part` each part of a log in turn.
void in_parts(v1::ImportLogRequest& part, std::string_view content, const std::function<void()>& send) {
    constexpr size_t part_bytes = 1'000'000;
    part.set_total_bytes(content.size());
    for (size_t sent = 0; sent == 0 || sent < content.size(); sent += part_bytes) {
        part.set_content(std::string(content.substr(sent, part_bytes)));
        send();
    }
}

}  // namespace

void each_row(const HistoryClient& logger, const v1::ReadSamplesRequest& request,
              const std::function<void(LogRow&)>& visit) {
    LogRow row;
    logger.read(&HistoryClient::Stub::ReadSamples, request, [&](const v1::ReadSamplesResponse& block) {
        for (int index = 0; index < block.time_s_size(); ++index) {
            row = {block.time_s(index),
                   block.voltage_v(index),
                   block.current_a(index),
                   block.temperature_c(index),
                   unknown,
                   block.cycle(index),
                   block.step(index)};
            row.totals = {block.charge_in_ah(index), block.charge_out_ah(index), block.energy_in_wh(index),
                          block.energy_out_wh(index)};
            for (const v1::CellColumn& cell : block.cells()) row.cell_v.push_back(cell.voltage_v(index));
            row.suspect = !block.suspect().empty() && block.suspect(index);
            for (const v1::SeriesColumn& series : block.series())
                row.series.push_back({series.name(), series.unit(), series.values(index)});
            visit(row);
        }
    });
}

v1::GetRunResponse run_with_samples(const HistoryClient& logger, const std::string& run) {
    v1::GetRunRequest request;
    request.set_run(run);
    v1::GetRunResponse whole = logger.call(&HistoryClient::Stub::GetRun, request);
    if (whole.run().samples() == 0) throw Refusal("no-samples", "The run has no samples. ", whole.run().message());
    return whole;
}

void write_bdf(std::ostream& output, const HistoryClient& logger, const v1::GetRunResponse& whole,
               const v1::ReadSamplesRequest& request) {
    std::map<uint32_t, std::string> types;
    for (const v1::Stretch& step : whole.steps()) types[step.number()] = step.type();
    BdfWriter writer(output, whole.run().suspect_samples() > 0);
    each_row(logger, request, [&](LogRow& row) {
        row.unix_time_s = whole.run().started_unix_s() + row.time_s;
        row.step_type = types[row.step];
        writer.write(row);
    });
}

v1::ImportLogResponse import_text(const HistoryClient& logger, v1::ImportLogRequest about, std::string_view content) {
    return logger.write(&HistoryClient::Stub::ImportLog,
                        [&](const auto& send) { in_parts(about, content, [&] { send(about); }); });
}

v1::PreviewLogResponse preview_text(const HistoryClient& logger, v1::ImportLogRequest about, std::string_view content) {
    v1::PreviewLogRequest request;
    request.mutable_about()->Swap(&about);
    return logger.write(&HistoryClient::Stub::PreviewLog,
                        [&](const auto& send) { in_parts(*request.mutable_about(), content, [&] { send(request); }); });
}

}  // namespace cellwright::client
