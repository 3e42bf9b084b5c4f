#include "services/ui/calls.hpp"

#include <google/protobuf/util/json_util.h>

#include "battery/text.hpp"
#include "platform/http/http.hpp"
#include "platform/os/files.hpp"
#include "proto/client/tools_client.hpp"

namespace cellwright::ui {
namespace {

constexpr size_t small_bytes = 65536;
// A program in base64, and the rest.
constexpr size_t program_bytes = most_program_bytes * 3 / 2;

template <typename Stub, typename Input, typename Output>
using Method = grpc::Status (Stub::*)(grpc::ClientContext*, const Input&, Output*);

template <typename Caller, typename Input, typename Output>
Call unary(const Caller& caller, Method<typename Caller::Stub, Input, Output> method, size_t most_bytes = small_bytes) {
    return {Input::descriptor(), most_bytes, [&caller, method](const Order& order) {
                Input input;
                parse_body(order.body, input);
                return client::to_json(on_behalf(caller, order.access_token).call(method, input));
            }};
}

template <typename Input>
std::string channel_in(const Input& input) {
    if constexpr (requires { input.job(); }) {
        return input.job().channel();
    } else if constexpr (requires { input.channel(); }) {
        return input.channel();
    } else {
        return "";
    }
}

/// The core that has the channel, or else the one that the order names.
client::Client core_for(const client::Rack& rack, const Order& order, const std::string& channel) {
    return on_behalf((channel.empty() ? rack.node(order.node) : rack.node_of(channel)).core, order.access_token);
}

template <typename Input, typename Output>
Call routed_tool(const client::Rack& rack, Method<client::ToolsClient::Stub, Input, Output> method,
                 size_t most_bytes = small_bytes) {
    return {
        Input::descriptor(), most_bytes, [&rack, method](const Order& order) {
            Input input;
            parse_body(order.body, input);
            return client::to_json(client::ToolsClient(core_for(rack, order, channel_in(input))).call(method, input));
        }};
}

template <typename Input, typename Output>
Call routed(const client::Rack& rack, Method<client::Client::Stub, Input, Output> method,
            size_t most_bytes = small_bytes) {
    return {Input::descriptor(), most_bytes, [&rack, method](const Order& order) {
                Input input;
                parse_body(order.body, input);
                client::Client core = core_for(rack, order, channel_in(input));
                if (std::is_same_v<Input, v1::PreviewJobRequest>) core.set_timeout(std::chrono::minutes(1));
                if constexpr (requires { input.asked_steady_s(); }) input = core.dated(std::move(input));
                return client::to_json(core.call(method, input));
            }};
}

}  // namespace

void parse_body(const std::string& body, google::protobuf::Message& message) {
    const auto status = google::protobuf::util::JsonStringToMessage(body, &message);
    if (status.ok()) return;
    throw web::HttpError(400, "bad-request",
                         concat("The body is no ", message.GetDescriptor()->name(),
                                " in JSON: ", status.message().substr(0, 300).ToString()));
}

Calls::Calls(const access::Directory& directory)
    : rack_(directory.rack()), logger_(directory.logger()), tokens_(directory.tokens()) {
    logger_.set_timeout(std::chrono::seconds(20));
    using Control = client::Client::Stub;
    using Tools = client::ToolsClient::Stub;
    using History = client::HistoryClient::Stub;
    using Tokens = client::TokensClient::Stub;
    calls_ = {
        {"control/GetNode", routed(rack_, &Control::GetNode)},
        {"control/ListChannels",
         {v1::ListChannelsRequest::descriptor(), small_bytes, std::bind_front(&Calls::list_channels, this)}},
        {"control/ListPlugins", routed(rack_, &Control::ListPlugins, program_bytes)},
        // Answered here, so that a battery can be described while no core runs.
        {"control/ListChemistries",
         {v1::ListChemistriesRequest::descriptor(), small_bytes,
          [](const Order& /*order*/) { return client::to_json(client::list_chemistries()); }}},
        {"control/StartJob", routed(rack_, &Control::StartJob, program_bytes)},
        {"control/PreviewJob", routed(rack_, &Control::PreviewJob, program_bytes)},
        {"control/StopJob", {v1::StopJobRequest::descriptor(), small_bytes, std::bind_front(&Calls::stop_job, this)}},
        {"control/PauseJob", routed(rack_, &Control::PauseJob)},
        {"control/ResumeJob", routed(rack_, &Control::ResumeJob)},
        {"control/ConfirmJob", routed(rack_, &Control::ConfirmJob)},
        {"control/UpdateJob", routed(rack_, &Control::UpdateJob)},
        {"control/AcknowledgeFault", routed(rack_, &Control::AcknowledgeFault)},
        {"control/RunAction", routed(rack_, &Control::RunAction)},
        {"control/InjectFault", routed(rack_, &Control::InjectFault)},
        {"control/ListPrograms", routed(rack_, &Control::ListPrograms)},
        {"control/SaveProgram",
         {v1::SaveProgramRequest::descriptor(), program_bytes, std::bind_front(&Calls::save_program, this)}},
        {"control/ApproveProgram", routed(rack_, &Control::ApproveProgram, program_bytes)},
        {"control/DeleteProgram", routed(rack_, &Control::DeleteProgram)},
        {"tools/DiscoverDevices", routed_tool(rack_, &Tools::DiscoverDevices)},
        {"tools/RunChecks", routed_tool(rack_, &Tools::RunChecks)},
        {"tools/PlanCalibration", routed_tool(rack_, &Tools::PlanCalibration)},
        {"tools/MeasureCalibrationPoint", routed_tool(rack_, &Tools::MeasureCalibrationPoint)},
        {"tools/StoreCalibration", routed_tool(rack_, &Tools::StoreCalibration)},
        {"tools/GetBmsStatus", routed_tool(rack_, &Tools::GetBmsStatus)},
        {"tools/GetBmsCounters", routed_tool(rack_, &Tools::GetBmsCounters)},
        {"tools/GetBmsConfiguration", routed_tool(rack_, &Tools::GetBmsConfiguration)},
        {"tools/ChangeBms", routed_tool(rack_, &Tools::ChangeBms)},
        {"tools/FitModel", routed_tool(rack_, &Tools::FitModel, 2 * program_bytes)},
        {"history/GetLogger", unary(logger_, &History::GetLogger)},
        {"history/ListRuns", unary(logger_, &History::ListRuns)},
        {"history/GetRun", unary(logger_, &History::GetRun)},
        {"history/AssignRun", unary(logger_, &History::AssignRun)},
        {"history/UpdateRun", unary(logger_, &History::UpdateRun)},
        {"history/DeleteRun", unary(logger_, &History::DeleteRun)},
        {"history/ReadSamples",
         {v1::ReadSamplesRequest::descriptor(), small_bytes, std::bind_front(&Calls::read_samples, this)}},
        {"history/ListAudit", unary(logger_, &History::ListAudit)},
        {"history/ListEndings", unary(logger_, &History::ListEndings)},
        {"history/GetDifferentialCapacity", unary(logger_, &History::GetDifferentialCapacity)},
        {"history/ListBatteries", unary(logger_, &History::ListBatteries)},
        {"history/SaveBattery", unary(logger_, &History::SaveBattery, program_bytes)},
        {"history/UpdateBatteries", unary(logger_, &History::UpdateBatteries, program_bytes)},
        {"history/NumberBatteries", unary(logger_, &History::NumberBatteries)},
        {"history/ImportBatteries", unary(logger_, &History::ImportBatteries, program_bytes)},
        {"history/ExportBatteries", unary(logger_, &History::ExportBatteries)},
        {"history/CommitPack", unary(logger_, &History::CommitPack, program_bytes)},
        {"history/TakePackApart", unary(logger_, &History::TakePackApart)},
        {"history/DeleteBattery", unary(logger_, &History::DeleteBattery)},
        {"history/AssignToken", unary(logger_, &History::AssignToken)},
        {"history/MatchCells", unary(logger_, &History::MatchCells)},
        {"tokens/ListReaders", unary(tokens_, &Tokens::ListReaders)},
        {"tokens/PresentCode", unary(tokens_, &Tokens::PresentCode)},
        {"tokens/CancelAutoStart", unary(tokens_, &Tokens::CancelAutoStart)},
        {"tokens/CatchTaps", unary(tokens_, &Tokens::CatchTaps)},
        {"tokens/WriteTag", unary(tokens_, &Tokens::WriteTag)},
        {"tokens/MakeLabel", unary(tokens_, &Tokens::MakeLabel)},
    };
}

client::Rack Calls::rack_for(const Order& order) const {
    client::Rack rack = rack_;
    rack.set_access_token(order.access_token);
    // A device takes up to 5 s to confirm a stop, and the page waits for 7.
    rack.set_timeout(std::chrono::seconds(6));
    return rack;
}

client::Json Calls::list_channels(const Order& order) const {
    v1::ListChannelsRequest request;
    parse_body(order.body, request);
    v1::ListChannelsResponse all;
    std::vector<std::string> unreached;
    for (const client::NodeView& view : rack_for(order).look(request)) {
        all.MergeFrom(view.list);
        if (!view.node) unreached.push_back(view.name);
    }
    client::Json json = client::to_json(all);
    json["unreached_nodes"] = unreached;
    return json;
}

client::Json Calls::stop_job(const Order& order) const {
    v1::StopJobRequest request;
    parse_body(order.body, request);
    const client::Rack rack = rack_for(order);
    if (request.all() && order.node.empty()) return client::to_json(rack.stop_all());
    const client::RackNode& node = request.all() ? rack.node(order.node) : rack.node_of(request.channel());
    return client::to_json(node.core.call(&client::Client::Stub::StopJob, request));
}

client::Json Calls::save_program(const Order& order) const {
    v1::SaveProgramRequest request;
    parse_body(order.body, request);
    v1::SaveProgramResponse saved =
        on_behalf(rack_.node(order.node).core, order.access_token).call(&client::Client::Stub::SaveProgram, request);
    v1::ListBatteriesRequest question;
    question.set_brief(true);
    question.set_old_copy_of(saved.program().file_name());
    question.set_program_text(saved.program().text());
    client::HistoryClient logger = on_behalf(logger_, order.access_token);
    logger.set_timeout(std::chrono::seconds(3));
    try {
        const v1::ListBatteriesResponse list = logger.call(&client::HistoryClient::Stub::ListBatteries, question);
        for (const v1::Battery& battery : list.batteries()) saved.add_batteries_with_old_copy(battery.name());
    } catch (const client::CallError&) {
        // It is saved all the same, and each battery's own form tells of an old copy too.
        return client::to_json(saved);
    }
    return client::to_json(saved);
}

/// The stream's parts as one answer.
client::Json Calls::read_samples(const Order& order) const {
    v1::ReadSamplesRequest request;
    parse_body(order.body, request);
    if (request.parts() == 0) throw web::HttpError(400, "bad-request", "Give parts. An export has every sample.");
    v1::ReadSamplesResponse all;
    const client::HistoryClient logger = on_behalf(logger_, order.access_token);
    logger.read(&client::HistoryClient::Stub::ReadSamples, request, [&](v1::ReadSamplesResponse& part) {
        for (int cell = 0; cell < part.cells_size(); ++cell) {
            if (cell == all.cells_size()) all.add_cells();
            all.mutable_cells(cell)->MergeFrom(part.cells(cell));
        }
        for (int series = 0; series < part.series_size(); ++series) {
            if (series == all.series_size()) all.add_series();
            all.mutable_series(series)->MergeFrom(part.series(series));
        }
        part.clear_cells();
        part.clear_series();
        all.MergeFrom(part);
    });
    return client::to_json(all);
}

}  // namespace cellwright::ui
