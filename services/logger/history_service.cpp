#include "services/logger/history_service.hpp"

#include <spdlog/spdlog.h>

#include <fstream>

#include "battery/analysis/differential_capacity.hpp"
#include "battery/encoding.hpp"
#include "battery/moment.hpp"
#include "services/logger/batteries.hpp"
#include "services/logger/importer.hpp"
#include "services/logger/inventory/packs.hpp"
#include "services/logger/inventory/sheets.hpp"
#include "services/logger/inventory/shelving.hpp"
#include "services/logger/lives.hpp"
#include "services/logger/log_preview.hpp"
#include "services/logger/run_changes.hpp"
#include "services/logger/store/queries.hpp"

namespace cellwright::logger {
namespace {

using grpc::ServerContext;
using grpc::Status;
using rpc::Visitor;

double present_unix_s() {
    return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

template <typename Message>
void send(grpc::ServerWriter<Message>& writer, const Message& message) {
    if (!writer.Write(message)) throw Refusal("stopping", "The caller has gone.");
}

v1::ReadSamplesResponse columns_of(const Chunk& chunk, size_t first, size_t end, const SeriesValues& all_series,
                                   bool has_suspects) {
    v1::ReadSamplesResponse block;
    for (const SeriesValue& series : all_series) {
        v1::SeriesColumn& column = *block.add_series();
        column.set_name(series.name);
        column.set_unit(series.unit);
    }
    for (size_t cell = 0; cell < chunk.cell_count(); ++cell) block.add_cells();
    LogRow row;
    for (size_t index = first; index < end; ++index) {
        chunk.read(index, row);
        block.add_time_s(row.time_s);
        block.add_voltage_v(row.voltage_v);
        block.add_current_a(row.current_a);
        block.add_temperature_c(row.temperature_c);
        block.add_step(row.step);
        block.add_cycle(row.cycle);
        block.add_charge_in_ah(row.totals.charge_in_ah);
        block.add_charge_out_ah(row.totals.charge_out_ah);
        block.add_energy_in_wh(row.totals.energy_in_wh);
        block.add_energy_out_wh(row.totals.energy_out_wh);
        for (int cell = 0; const double cell_v : row.cell_v) block.mutable_cells(cell++)->add_voltage_v(cell_v);
        if (has_suspects) block.add_suspect(row.suspect);
        for (v1::SeriesColumn& column : *block.mutable_series()) {
            const auto found = std::ranges::find(row.series, column.name(), &SeriesValue::name);
            column.add_values(found != row.series.end() ? found->value : unknown);
        }
    }
    return block;
}

v1::GetDifferentialCapacityResponse differential_capacity(Database& database, const std::string& run, uint32_t cycle) {
    constexpr double bands_in_voltage = 600;
    SampleRange range;
    const auto take_range = [&](const SqlRow& row) { range = {row.number(0), row.number(1)}; };
    read_run(database, run);
    if (cycle > 0 &&
        database.run("SELECT start_s, end_s FROM cycles WHERE run = $1 AND number = $2", {run, cycle}, take_range) == 0)
        throw Refusal("unknown-cycle", "The run has no cycle ", cycle, ".");
    double highest_v = 1;
    database.run("SELECT max(end_v) FROM steps WHERE run = $1", {run},
                 [&](const SqlRow& row) { highest_v = std::fmax(row.number(0), 1); });
    DifferentialCapacity bands(std::ceil(1e3 * highest_v / bands_in_voltage) / 1e3);
    LogRow row;
    read_samples(database, run, range, [&](const Chunk& chunk) {
        for (size_t index = 0; index < chunk.size(); ++index) {
            chunk.read(index, row);
            bands.add(row);
        }
    });
    v1::GetDifferentialCapacityResponse response;
    for (const bool charge : {true, false}) {
        for (const Point& point : bands.curve(charge)) {
            v1::DifferentialPoint& added = charge ? *response.add_charge() : *response.add_discharge();
            added.set_voltage_v(point.x);
            added.set_ah_per_v(point.y);
        }
    }
    return response;
}

std::set<std::string> losses_in(const Archive& archive) try {
    std::set<std::string> losses;
    archive.read([&](Database& database) {
        database.run(
            R"sql(SELECT node, max(unix_time_s) FROM gaps JOIN journals USING (journal_id)
                           WHERE reason = 'overflow' AND unix_time_s > $1 GROUP BY node)sql",
            {present_unix_s() - 7 * day_s}, [&](const SqlRow& row) {
                losses.insert(concat("Samples after ", format_moment(row.number(1)), " are lost: the journal of ",
                                     row.text(0), " overflowed while the logger was away."));
            });
    });
    return losses;
} catch (const Refusal& refusal) {
    return {refusal.what()};
}

v1::ListEndingsResponse list_endings(Database& database, const v1::ListEndingsRequest& request) {
    v1::ListEndingsResponse list;
    database.run("SELECT max(number) FROM endings", {}, [&](const SqlRow& row) { list.set_last_number(row.whole(0)); });
    if (!request.has_after_number()) return list;
    database.run("SELECT number, runs.* FROM endings JOIN runs USING (run) WHERE number > $1 ORDER BY number LIMIT 100",
                 {request.after_number()}, [&](const SqlRow& row) {
                     v1::Ending& ending = *list.add_endings();
                     fill_from(*ending.mutable_run(), row);
                     ending.set_number(row.whole(0));
                     list.set_last_number(ending.number());
                 });
    return list;
}

/// Fixes what the battery's script includes, and lets operators run the result on every node that answers.
void approve_program(client::Rack rack, const std::string& access_token, v1::Battery& battery) {
    rack.set_access_token(access_token);
    rack.set_timeout(std::chrono::seconds(2));
    for (const client::RackNode& node : rack.nodes()) {
        v1::ApproveProgramRequest request;
        request.set_file_name(battery.file_name());
        request.set_file_text(battery.file_text());
        try {
            battery.set_file_text(node.core.call(&client::Client::Stub::ApproveProgram, request).whole_text());
        } catch (const client::CallError& error) {
            spdlog::warn("The program of {} was not approved on a node: {}", battery.name(), error.what());
        }
    }
}

/// Writes the parts that `read` gives to `file`. `about` becomes the first. Throws a Refusal.
void spool_log(const std::filesystem::path& file, v1::ImportLogRequest& about,
               const std::function<bool(v1::ImportLogRequest&)>& read) {
    std::ofstream spool(file, std::ios::binary);
    uint64_t bytes = 0;
    for (v1::ImportLogRequest part; read(part); bytes += part.content().size()) {
        if (bytes == 0) about = part;
        if (bytes > most_log_bytes)
            throw Refusal("bad-file", "The log is larger than ", most_log_bytes / megabyte, " MB.");
        if (!(spool << part.content() << std::flush))
            throw Refusal("storage", "The logger cannot store the log: ", system_cause(), ".");
    }
    // Otherwise the first half of a log would be taken for the whole.
    if (bytes != about.total_bytes())
        throw Refusal("bad-file", "Of the log's ", about.total_bytes(), " bytes, ", bytes, " came.");
}

class HistoryService final : public v1::History::Service {
public:
    HistoryService(Archive& archive, const std::list<Follower>& followers, client::Rack rack,
                   rpc::Authenticator& authenticator)
        : archive_(archive),
          followers_(followers),
          rack_(std::move(rack)),
          gate_(authenticator, [&archive](const v1::AuditEntry& entry) {
              archive.write([&](Database& database) { write_audit_entry(database, entry); });
          }) {}

    Status GetLogger(ServerContext* context, const v1::GetLoggerRequest* request,
                     v1::GetLoggerResponse* response) override {
        return gate_.answer(context, *request, [&] {
            std::set<std::string> warnings = losses_in(archive_);
            for (const Follower& follower : followers_) warnings.merge(follower.troubles());
            response->set_version(CELLWRIGHT_VERSION);
            for (const std::string& warning : warnings) response->add_warnings(printable(warning));
        });
    }

    Status ListRuns(ServerContext* context, const v1::ListRunsRequest* request,
                    v1::ListRunsResponse* response) override {
        return reading(context, *request, [&](Database& database) {
            if (!request->battery().empty()) check_battery_exists(database, request->battery());
            database.run(concat("SELECT * FROM runs WHERE ", request->battery().empty() ? "$1 = ''" : "battery = $1",
                                " AND coalesce(outcome, '') <> 'importing' ORDER BY coalesce(order_unix_s, "
                                "started_unix_s) DESC, run LIMIT $2"),
                         {request->battery(), request->limit() > 0 ? request->limit() : UINT32_MAX},
                         appending_to(response->mutable_runs()));
        });
    }

    Status GetRun(ServerContext* context, const v1::GetRunRequest* request, v1::GetRunResponse* response) override {
        return reading(context, *request, [&](Database& database) {
            *response = read_whole_run(database, request->run());
            fill_standing(database, *response);
        });
    }

    Status AssignRun(ServerContext* context, const v1::AssignRunRequest* request,
                     v1::AssignRunResponse* response) override {
        return gate_.answer(context, *request, [&] {
            *response->mutable_run() = change_run(
                request->run(), [&](Database& database) { assign_run(database, request->run(), request->battery()); });
        });
    }

    Status UpdateRun(ServerContext* context, const v1::UpdateRunRequest* request,
                     v1::UpdateRunResponse* response) override {
        return gate_.answer(context, *request, [&] {
            *response->mutable_run() =
                change_run(request->run(), [&](Database& database) { update_run(database, *request); });
        });
    }

    Status DeleteRun(ServerContext* context, const v1::DeleteRunRequest* request,
                     v1::DeleteRunResponse* /*response*/) override {
        return writing(context, *request, [&](Database& database) { delete_run(database, request->run()); });
    }

    Status ReadSamples(ServerContext* context, const v1::ReadSamplesRequest* request,
                       grpc::ServerWriter<v1::ReadSamplesResponse>* writer) override {
        return reading(context, *request, [&](Database& database) {
            const SampleRange range{request->from_s(), request->has_to_s() ? request->to_s() : infinite,
                                    request->parts()};
            if (range.parts > 10'000 || !(range.from_s <= range.to_s))
                throw Refusal("bad-arguments",
                              "There are at most 10,000 parts, and the time must not end before it begins.");
            const bool has_suspects = read_run(database, request->run()).suspect_samples() > 0;
            const SeriesValues series = read_series(database, request->run());
            read_samples(database, request->run(), range, [&](const Chunk& chunk) {
                // Within the 4 MB that a gRPC client takes by default.
                const size_t most = 200'000 / (11 + chunk.cell_count() + series.size());
                for (size_t first = 0; first < chunk.size(); first += most)
                    send(*writer, columns_of(chunk, first, std::min(first + most, chunk.size()), series, has_suspects));
            });
        });
    }

    Status GetDifferentialCapacity(ServerContext* context, const v1::GetDifferentialCapacityRequest* request,
                                   v1::GetDifferentialCapacityResponse* response) override {
        return reading(context, *request, [&](Database& database) {
            *response = differential_capacity(database, request->run(), request->cycle());
        });
    }

    Status ListBatteries(ServerContext* context, const v1::ListBatteriesRequest* request,
                         v1::ListBatteriesResponse* response) override {
        return reading(context, *request, [&](Database& database) {
            *response = list_batteries(database,
                                       {request->name(), request->token(), request->brief(), request->old_copy_of(),
                                        request->program_text(), request->filter()},
                                       present_unix_s());
        });
    }

    Status SaveBattery(ServerContext* context, const v1::SaveBatteryRequest* request,
                       v1::SaveBatteryResponse* /*response*/) override {
        return gate_.answer(context, *request, [&](const Visitor& visitor) {
            v1::Battery battery = request->battery();
            if (!battery.file_name().empty() && visitor.role == rpc::Role::admin)
                approve_program(rack_, visitor.access_token, battery);
            archive_.write([&](Database& database) {
                const bool keeps_its_file =
                    database.run("SELECT 1 FROM batteries WHERE name = $1 AND file_name = $2 AND file_text = $3",
                                 {battery.name(), battery.file_name(), battery.file_text()}) > 0;
                if (!battery.file_name().empty() && !keeps_its_file)
                    visitor.require(rpc::Role::admin, "give a battery a program file");
                save_battery(database, battery, request->only_new());
            });
        });
    }

    Status UpdateBatteries(ServerContext* context, const v1::UpdateBatteriesRequest* request,
                           v1::UpdateBatteriesResponse* /*response*/) override {
        return writing(context, *request, [&](Database& database) { update_batteries(database, *request); });
    }

    Status NumberBatteries(ServerContext* context, const v1::NumberBatteriesRequest* request,
                           v1::NumberBatteriesResponse* response) override {
        return writing(context, *request,
                       [&](Database& database) { *response = number_batteries(database, *request); });
    }

    Status ImportBatteries(ServerContext* context, const v1::ImportBatteriesRequest* request,
                           v1::ImportBatteriesResponse* response) override {
        return gate_.answer(context, *request,
                            [&] { *response = import_batteries(archive_, *request, present_unix_s()); });
    }

    Status ExportBatteries(ServerContext* context, const v1::ExportBatteriesRequest* request,
                           v1::ExportBatteriesResponse* response) override {
        return reading(context, *request, [&](Database& database) {
            response->set_csv(export_batteries(database, request->filter(), present_unix_s()));
        });
    }

    Status CommitPack(ServerContext* context, const v1::CommitPackRequest* request,
                      v1::CommitPackResponse* response) override {
        return writing(context, *request,
                       [&](Database& database) { *response = commit_pack(database, *request, present_unix_s()); });
    }

    Status TakePackApart(ServerContext* context, const v1::TakePackApartRequest* request,
                         v1::TakePackApartResponse* response) override {
        return writing(context, *request,
                       [&](Database& database) { *response = take_pack_apart(database, request->name()); });
    }

    Status AssignToken(ServerContext* context, const v1::AssignTokenRequest* request,
                       v1::AssignTokenResponse* /*response*/) override {
        return writing(context, *request,
                       [&](Database& database) { assign_token(database, request->token(), request->battery()); });
    }

    Status DeleteBattery(ServerContext* context, const v1::DeleteBatteryRequest* request,
                         v1::DeleteBatteryResponse* /*response*/) override {
        return writing(context, *request, [&](Database& database) { delete_battery(database, request->name()); });
    }

    Status ImportLog(ServerContext* context, grpc::ServerReader<v1::ImportLogRequest>* reader,
                     v1::ImportLogResponse* response) override {
        v1::ImportLogRequest about;
        return gate_.answer(context, about, [&] {
            const Archive::Scratch scratch(archive_);
            spool_log(scratch.file, about, [&](v1::ImportLogRequest& part) { return reader->Read(&part); });
            *response = import_log(archive_, FileSource(scratch.file), about, present_unix_s());
            const auto misfits = [](const v1::ImportedLog& log) { return !log.imported().run().misfit().empty(); };
            if (std::ranges::any_of(response->logs(), misfits)) renew_lives(archive_, about.battery());
        });
    }

    Status PreviewLog(ServerContext* context, grpc::ServerReader<v1::PreviewLogRequest>* reader,
                      v1::PreviewLogResponse* response) override {
        v1::PreviewLogRequest request;
        return gate_.answer(context, request, [&] {
            const Archive::Scratch scratch(archive_);
            v1::ImportLogRequest about;
            spool_log(scratch.file, about, [&](v1::ImportLogRequest& part) {
                const bool has_more = reader->Read(&request);
                part.Swap(request.mutable_about());
                return has_more;
            });
            *response = preview_log(archive_, FileSource(scratch.file), about);
        });
    }

    Status Backup(ServerContext* context, const v1::BackupRequest* request,
                  grpc::ServerWriter<v1::BackupResponse>* writer) override {
        return gate_.answer(context, *request, [&] {
            const Archive::Scratch scratch(archive_);
            archive_.copy_to(scratch);
            FileSource(scratch.file, UINT64_MAX).each_block([&](std::string_view block) {
                v1::BackupResponse part;
                part.set_content(std::string(block));
                send(*writer, part);
            });
        });
    }

    Status ListAudit(ServerContext* context, const v1::ListAuditRequest* request,
                     v1::ListAuditResponse* response) override {
        return reading(context, *request, [&](Database& database) {
            database.run(
                R"sql(SELECT *, who AS "user" FROM audit WHERE $1 IN (who, '') ORDER BY unix_time_s DESC LIMIT $2)sql",
                {request->user(), request->limit() > 0 ? request->limit() : UINT32_MAX},
                appending_to(response->mutable_entries()));
        });
    }

    Status ListEndings(ServerContext* context, const v1::ListEndingsRequest* request,
                       v1::ListEndingsResponse* response) override {
        return reading(context, *request, [&](Database& database) { *response = list_endings(database, *request); });
    }

    Status MatchCells(ServerContext* context, const v1::MatchCellsRequest* request,
                      v1::MatchCellsResponse* response) override {
        return reading(context, *request,
                       [&](Database& database) { *response = match_pack(database, *request, present_unix_s()); });
    }

private:
    /// Gives the run as it is afterwards, with whether it fits its battery.
    v1::Run change_run(const std::string& name, const Archive::Work& change) {
        v1::Run run;
        const auto read = [&](Database& database) { run = read_run(database, name); };
        archive_.write(change);
        archive_.read(read);
        if (!run.battery().empty()) renew_lives(archive_, run.battery());
        archive_.read(read);
        return run;
    }

    Status reading(ServerContext* context, const google::protobuf::Message& request, const Archive::Work& work) {
        return gate_.answer(context, request, [&] { archive_.read(work); });
    }
    Status writing(ServerContext* context, const google::protobuf::Message& request, const Archive::Work& work) {
        return gate_.answer(context, request, [&] { archive_.write(work); });
    }

    Archive& archive_;
    const std::list<Follower>& followers_;
    client::Rack rack_;
    rpc::Gate gate_;
};

}  // namespace

std::unique_ptr<grpc::Service> history_service(Archive& archive, const std::list<Follower>& followers,
                                               const client::Rack& rack, rpc::Authenticator& authenticator) {
    return std::make_unique<HistoryService>(archive, followers, rack, authenticator);
}

}  // namespace cellwright::logger
