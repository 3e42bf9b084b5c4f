#include "platform/rpc/gate.hpp"

#include <google/protobuf/text_format.h>
#include <spdlog/spdlog.h>

#include <set>

#include "battery/encoding.hpp"
#include "battery/refusal.hpp"

namespace cellwright::rpc {
namespace {

using google::protobuf::FieldDescriptor;

std::string method_of(const google::protobuf::Descriptor& request) {
    return request.name().substr(0, request.name().rfind("Request"));
}

/// A method that nobody has thought about is the admin's.
Role role_for(const std::string& method) {
    static const std::set<std::string> viewers{
        "GetNode",     "ListChannels",    "ListPlugins",   "ReadJournal",    "ListPrograms", "GetLogger",
        "ListRuns",    "GetRun",          "ListBatteries", "ReadSamples",    "ListEndings",  "GetDifferentialCapacity",
        "ListReaders", "ListChemistries", "MatchCells",    "ExportBatteries"};
    static const std::set<std::string> operators{
        "StartJob",         "PreviewJob",  "StopJob",      "PauseJob",   "ResumeJob",       "UpdateJob",
        "RunAction",        "InjectFault", "AssignRun",    "UpdateRun",  "SaveBattery",     "ImportLog",
        "AcknowledgeFault", "AssignToken", "PresentCode",  "WriteTag",   "MakeLabel",       "CancelAutoStart",
        "ConfirmJob",       "CatchTaps",   "FitModel",     "PreviewLog", "UpdateBatteries", "NumberBatteries",
        "ImportBatteries",  "CommitPack",  "TakePackApart"};
    if (viewers.contains(method)) return Role::viewer;
    return operators.contains(method) ? Role::operator_ : Role::admin;
}

bool is_audited(const std::string& method) {
    return role_for(method) != Role::viewer && !method.starts_with("Preview") && method != "ListAudit" &&
           method != "CatchTaps";
}

std::string summary_of(const google::protobuf::Message& message);

std::string value_text(const google::protobuf::Message& message, const FieldDescriptor* field, int index) {
    const auto& read = *message.GetReflection();
    if (field->name().ends_with("passcode")) return "(a passcode)";
    if (field->cpp_type() == FieldDescriptor::CPPTYPE_MESSAGE) {
        const auto& inner =
            index < 0 ? read.GetMessage(message, field) : read.GetRepeatedMessage(message, field, index);
        return "{" + summary_of(inner) + "}";
    }
    if (field->cpp_type() == FieldDescriptor::CPPTYPE_STRING && index < 0) {
        const std::string text = read.GetString(message, field);
        const bool is_file = field->type() == FieldDescriptor::TYPE_BYTES || field->name() == "file_text";
        if (!is_file && access::holds_access_token(text)) return "(an access token)";
        return is_file ? concat(text.size(), " bytes") : quote(text);
    }
    std::string text;
    google::protobuf::TextFormat::PrintFieldValueToString(message, field, index, &text);
    return text;
}

std::string summary_of(const google::protobuf::Message& message) {
    constexpr int most_repeats = 20;
    std::vector<const FieldDescriptor*> fields;
    message.GetReflection()->ListFields(message, &fields);
    std::vector<std::string> parts;
    for (const FieldDescriptor* field : fields) {
        const int end = field->is_repeated() ? message.GetReflection()->FieldSize(message, field) : 0;
        for (int index = field->is_repeated() ? 0 : -1; index < std::min(end, most_repeats); ++index)
            parts.push_back(concat(field->name(), "=", value_text(message, field, index)));
    }
    return join(parts, " ");
}

std::string access_token_in(const grpc::ServerContext& context) {
    const auto found = context.client_metadata().find("authorization");
    return found == context.client_metadata().end() ? "" : bearer_of({found->second.data(), found->second.size()});
}

}  // namespace

grpc::StatusCode status_of(std::string_view refusal_code) {
    const std::string_view code = refusal_code;
    if (code.ends_with("-access-token")) return grpc::UNAUTHENTICATED;
    if (code == "not-allowed") return grpc::PERMISSION_DENIED;
    if (code.starts_with("bad-") || code == "wrong-chemistry" || code == "missing-parameter")
        return grpc::INVALID_ARGUMENT;
    if (code.starts_with("unknown-")) return grpc::NOT_FOUND;
    if (code == "channel-busy" || code == "request-id-reused" || code.ends_with("-taken")) return grpc::ALREADY_EXISTS;
    return code == "stopping" ? grpc::UNAVAILABLE : grpc::FAILED_PRECONDITION;
}

void check_may_call(const Visitor& visitor, const google::protobuf::Descriptor& request) {
    const std::string method = method_of(request);
    visitor.require(role_for(method), "call " + method);
}

grpc::Status Gate::answer(grpc::ServerContext* context, const google::protobuf::Message& request,
                          const std::function<void(const Visitor&)>& work) const {
    Visitor visitor;
    grpc::Status status;
    std::string reason = "ok";
    try {
        const std::string peer = context->peer();
        visitor = authenticator_.identify(access_token_in(*context), peer.substr(0, peer.rfind(':')));
        check_may_call(visitor, *request.GetDescriptor());
        work(visitor);
    } catch (const Refusal& refusal) {
        // A plugin's code may be any text, and metadata must be plain ASCII.
        reason = refusal.code();
        std::erase_if(reason, [](char letter) { return letter < '!' || letter > '~'; });
        status = {status_of(reason), printable(std::string_view(refusal.what()).substr(0, 2000))};
    } catch (const client::CallError& error) {
        // Another daemon's refusal is passed on.
        reason = error.reason();
        status = {error.status(), error.what()};
    } catch (const std::exception& error) {
        reason = "failed-call";
        status = {grpc::INTERNAL, error.what()};
    }
    if (!status.ok()) context->AddTrailingMetadata(client::reason_key, reason);
    if (!visitor.name.empty()) record(visitor, request, reason);
    return status;
}

void Gate::record(const Visitor& visitor, const google::protobuf::Message& request, const std::string& outcome) const
    try {
    v1::AuditEntry entry;
    entry.set_call(method_of(*request.GetDescriptor()));
    if (!is_audited(entry.call())) return;
    entry.set_unix_time_s(std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count());
    entry.set_user(visitor.name);
    entry.set_request(summary_of(request));
    entry.set_outcome(outcome);
    spdlog::info("{} called {} with {}: {}", entry.user(), entry.call(), entry.request(), outcome);
    if (audit_) audit_(entry);
} catch (const Refusal& refusal) {
    spdlog::error("The last call of {} is only in this log. {}", visitor.name, refusal.what());
}

}  // namespace cellwright::rpc
