#include "core/daemon/control_service.hpp"

#include "battery/encoding.hpp"
#include "core/daemon/preview.hpp"
#include "core/daemon/program_shelf.hpp"
#include "core/daemon/start_job.hpp"
#include "core/daemon/stop_job.hpp"
#include "core/messages/conversions.hpp"
#include "proto/client/client.hpp"

namespace cellwright::daemon {
namespace {

using engine::Engine;
using grpc::ServerContext;
using grpc::Status;
using rpc::Visitor;

void describe_virtual(v1::Channel& message, const sim::VirtualDevice& device) {
    for (const std::string& fault : device.fault_names()) message.add_injectable_faults(fault);
    for (const std::string& key : device.key_names()) message.add_virtual_keys(key);
}

class ControlService final : public v1::Control::Service {
public:
    ControlService(Node& node, rpc::Authenticator& authenticator)
        : node_(node),
          gate_(authenticator, std::bind_front(&Node::audit, &node)),
          shelf_(node.config().program_folder(), node.catalog()) {}

    Status GetNode(ServerContext* context, const v1::GetNodeRequest* request, v1::GetNodeResponse* response) override {
        return gate_.answer(context, *request, [&] {
            response->set_name(node_.config().name);
            response->set_version(CELLWRIGHT_VERSION);
            response->set_telemetry(node_.config().telemetry);
            response->set_speed(node_.config().speed);
            response->set_period_s(node_.config().period_s);
            response->set_telemetry_key(node_.telemetry_key());
            node_.with_engine([&](const Engine& engine) {
                response->set_unix_time_s(engine.now().unix_s);
                response->set_steps(node_.timing().steps);
                response->set_late_steps(node_.timing().late_steps);
                response->set_busy_s(node_.timing().busy_s);
                response->set_started_steady_s(node_.stops().began_steady_s());
                response->set_stop_all_count(node_.stops().stop_all_count());
            });
            response->set_journal_id(node_.journal().id());
            response->set_last_sequence(node_.journal().last_sequence());
            for (const std::string& warning : node_.warnings()) response->add_warnings(printable(warning));
            response->set_steady_s(steady_now_s());
        });
    }

    Status ListChannels(ServerContext* context, const v1::ListChannelsRequest* request,
                        v1::ListChannelsResponse* response) override {
        return gate_.answer(context, *request, [&] {
            const auto describe = [&](const engine::Channel& channel) {
                if (channel.is_spent()) return;
                v1::Channel& message = *response->add_channels();
                messages::fill(message, channel, request->brief() ? messages::Detail::brief : messages::Detail::whole);
                const sim::VirtualDevice* device = node_.virtual_device(channel.device().name());
                message.set_simulated(device != nullptr);
                if (device != nullptr && !request->brief()) describe_virtual(message, *device);
            };
            if (request->channel().empty()) return node_.each_channel(describe);
            node_.with_engine(
                [&](const Engine& engine) { describe(engine.channel(node_.own_name(request->channel()))); });
        });
    }

    Status ListPlugins(ServerContext* context, const v1::ListPluginsRequest* request,
                       v1::ListPluginsResponse* response) override {
        return gate_.answer(context, *request, [&](const Visitor& visitor) {
            check_upload(visitor, *request);
            const engine::Program program = file_program_of(node_.config(), request->file_name(),
                                                            request->file_content(), request->beside_programs());
            *response = messages::list_plugins(node_.catalog(), request->battery(), program);
        });
    }

    Status ListChemistries(ServerContext* context, const v1::ListChemistriesRequest* request,
                           v1::ListChemistriesResponse* response) override {
        return gate_.answer(context, *request, [&] { *response = client::list_chemistries(); });
    }

    Status StartJob(ServerContext* context, const v1::StartJobRequest* request,
                    v1::StartJobResponse* response) override {
        return gate_.answer(context, *request, [&](const Visitor& visitor) {
            check_upload(visitor, *request);
            v1::StartJobRequest own = *request;
            own.set_channel(node_.own_name(own.channel()));
            *response = start_job(node_, own);
        });
    }

    Status PreviewJob(ServerContext* context, const v1::PreviewJobRequest* request,
                      v1::PreviewJobResponse* response) override {
        return gate_.answer(context, *request, [&](const Visitor& visitor) {
            check_upload(visitor, request->job());
            v1::PreviewJobRequest own = *request;
            own.mutable_job()->set_channel(node_.own_name(own.job().channel()));
            *response = preview_job(node_, own, [&] { return context->IsCancelled(); });
        });
    }

    Status StopJob(ServerContext* context, const v1::StopJobRequest* request, v1::StopJobResponse* response) override {
        return gate_.answer(context, *request, [&] {
            v1::StopJobRequest own = *request;
            if (!own.all()) own.set_channel(node_.own_name(own.channel()));
            *response = stop_job(node_, own, context->deadline());
        });
    }

    Status PauseJob(ServerContext* context, const v1::PauseJobRequest* request,
                    v1::PauseJobResponse* response) override {
        return change_job(context, *request, *response->mutable_job(), [&](engine::Channel& channel) {
            channel.set_paused(true);
            node_.stops().note_stop(channel.name());
        });
    }

    Status ResumeJob(ServerContext* context, const v1::ResumeJobRequest* request,
                     v1::ResumeJobResponse* response) override {
        return change_job(context, *request, *response->mutable_job(), [&](engine::Channel& channel) {
            node_.stops().check_not_stopped(channel.name(), asked_steady_s_of(*request));
            channel.set_paused(false);
        });
    }

    Status ConfirmJob(ServerContext* context, const v1::ConfirmJobRequest* request,
                      v1::ConfirmJobResponse* response) override {
        return gate_.answer(context, *request, [&] {
            node_.with_engine([&](const Engine& engine) {
                engine::Channel& channel = engine.channel(node_.own_name(request->channel()));
                node_.stops().check_not_stopped(channel.name(), asked_steady_s_of(*request));
                if (request->has_connection()) check_same_battery(channel, request->connection());
                for (const std::string& run : channel.confirm()) response->add_runs(run);
                node_.end_doubt();
            });
            node_.store();
        });
    }

    Status UpdateJob(ServerContext* context, const v1::UpdateJobRequest* request,
                     v1::UpdateJobResponse* response) override {
        return change_job(context, *request, *response->mutable_job(), [&](engine::Channel& channel) {
            channel.update({request->parameters().begin(), request->parameters().end()});
        });
    }

    Status AcknowledgeFault(ServerContext* context, const v1::AcknowledgeFaultRequest* request,
                            v1::AcknowledgeFaultResponse* response) override {
        return gate_.answer(context, *request, [&] {
            node_.with_engine([&](const Engine& engine) {
                engine::Channel& channel = engine.channel(node_.own_name(request->channel()));
                if (const auto& fault = channel.fault()) messages::fill(*response->mutable_fault(), *fault);
                channel.acknowledge();
                node_.end_doubt();
            });
            node_.store();
        });
    }

    Status RunAction(ServerContext* context, const v1::RunActionRequest* request,
                     v1::RunActionResponse* response) override {
        return gate_.answer(context, *request, [&](const Visitor& visitor) {
            // Any other action, of any driver, might calibrate.
            static const std::set<std::string> everyday{"acknowledge", "beep", "display", "plan", "stop"};
            if (!everyday.contains(request->action()))
                visitor.require(rpc::Role::admin, "run the action " + quote(request->action()));
            response->set_message(node_.run_action(request->channel(), request->action(),
                                                   {request->parameters().begin(), request->parameters().end()}));
        });
    }

    Status InjectFault(ServerContext* context, const v1::InjectFaultRequest* request,
                       v1::InjectFaultResponse* /*response*/) override {
        return gate_.answer(context, *request, [&] {
            node_.with_engine([&](const Engine& engine) {
                const engine::Channel& channel = engine.channel(node_.own_name(request->channel()));
                sim::VirtualDevice* device = node_.virtual_device(channel.device().name());
                if (device == nullptr || channel.index() >= device->channel_count()) {
                    throw Refusal("not-simulated", channel.name(), " is not a simulated channel.");
                }
                if (request->repair()) device->repair(channel.index());
                if (!request->press().empty()) device->press(channel.index(), request->press());
                const bool plugs = !request->plug_battery().empty() || !request->plug_soc().empty();
                if (plugs) device->plug(channel.index(), request->plug_battery(), request->plug_soc());
                if ((!request->repair() && request->press().empty() && !plugs) || !request->fault().empty())
                    device->inject(channel.index(), sim::parse_fault(request->fault()));
            });
        });
    }

    Status ReadJournal(ServerContext* context, const v1::ReadJournalRequest* request,
                       grpc::ServerWriter<v1::ReadJournalResponse>* writer) override {
        return gate_.answer(context, *request, [&] {
            if (!request->journal_id().empty() && request->journal_id() != node_.journal().id()) {
                throw Refusal("other-journal", "This core has the journal ", node_.journal().id(),
                              " now. Read it from the beginning.");
            }
            stream_journal(*request, *writer);
        });
    }

    Status ListPrograms(ServerContext* context, const v1::ListProgramsRequest* request,
                        v1::ListProgramsResponse* response) override {
        return gate_.answer(context, *request, [&] { *response = shelf_.list(request->file_name()); });
    }

    Status SaveProgram(ServerContext* context, const v1::SaveProgramRequest* request,
                       v1::SaveProgramResponse* response) override {
        return gate_.answer(context, *request, [&] { *response->mutable_program() = shelf_.save(*request); });
    }

    Status ApproveProgram(ServerContext* context, const v1::ApproveProgramRequest* request,
                          v1::ApproveProgramResponse* response) override {
        return gate_.answer(context, *request, [&] {
            response->set_whole_text(shelf_.approve(request->file_name(), request->file_text()));
        });
    }

    Status DeleteProgram(ServerContext* context, const v1::DeleteProgramRequest* request,
                         v1::DeleteProgramResponse* /*response*/) override {
        return gate_.answer(context, *request, [&] { shelf_.remove(request->file_name()); });
    }

private:
    template <typename Request>
    void check_upload(const Visitor& visitor, const Request& request) const {
        if (visitor.role == rpc::Role::admin || request.file_name().empty()) return;
        if (shelf_.holds(request.file_name(), request.file_content())) return;
        visitor.require(rpc::Role::admin,
                        concat("use a ", quote(request.file_name()), " that ", node_.config().name, " does not keep"));
    }

    template <typename Request, typename Change>
    Status change_job(ServerContext* context, const Request& request, v1::Job& job, const Change& change) {
        return gate_.answer(context, request, [&] {
            const std::string name = node_.own_name(request.channel());
            node_.with_engine([&](const Engine& engine) {
                change(engine.channel(name));
                messages::fill(job, engine.channel(name).run()->job());
            });
            node_.store();
        });
    }

    void stream_journal(const v1::ReadJournalRequest& request, grpc::ServerWriter<v1::ReadJournalResponse>& writer) {
        constexpr size_t part_bytes = 500'000;
        v1::ReadJournalResponse part;
        size_t bytes = 0;
        bool listening = true;
        const auto send = [&] {
            if (part.records_size() > 0 || part.has_gap()) listening = listening && writer.Write(part);
            part.Clear();
            bytes = 0;
        };
        const auto on_record = [&](uint64_t /*sequence*/, std::string_view stored) {
            v1::Record& record = *part.add_records();
            record.ParseFromArray(stored.data(), static_cast<int>(stored.size()));
            if (!topic_of(record).starts_with(request.topic_prefix())) part.mutable_records()->RemoveLast();
            bytes += stored.size();
            if (bytes > part_bytes) send();
            return listening;
        };
        const auto on_gap = [&](uint64_t first, uint64_t last, const char* reason) {
            send();
            part.mutable_gap()->set_first_sequence(first);
            part.mutable_gap()->set_last_sequence(last);
            part.mutable_gap()->set_reason(reason);
            send();
        };
        const uint64_t until = request.until_sequence() > 0 ? request.until_sequence() : UINT64_MAX;
        node_.journal().read(request.after_sequence(), until, {on_record, on_gap});
        send();
    }

    Node& node_;
    rpc::Gate gate_;
    ProgramShelf shelf_;
};

}  // namespace

std::unique_ptr<grpc::Service> control_service(Node& node, rpc::Authenticator& authenticator) {
    return std::make_unique<ControlService>(node, authenticator);
}

}  // namespace cellwright::daemon
