#include "core/daemon/tools_service.hpp"

#include "core/daemon/calibration.hpp"
#include "core/tools/bms_service.hpp"
#include "core/tools/discovery.hpp"
#include "core/tools/doctor.hpp"
#include "core/tools/fitting.hpp"
#include "core/tools/port_checks.hpp"

namespace cellwright::daemon {
namespace {

using grpc::ServerContext;
using grpc::Status;

class ToolsService final : public v1::Tools::Service {
public:
    ToolsService(Node& node, rpc::Authenticator& authenticator)
        : node_(node), gate_(authenticator, std::bind_front(&Node::audit, &node)) {}

    Status DiscoverDevices(ServerContext* context, const v1::DiscoverDevicesRequest* request,
                           v1::DiscoverDevicesResponse* response) override {
        return gate_.answer(context, *request, [&] {
            constexpr int most_ports = 64;
            if (request->ports_size() > most_ports)
                throw Refusal("bad-arguments", "Ask at most ", most_ports, " ports at once.");
            for (const std::string& port : request->ports()) tools::check_is_spare_port(port, node_.config());
            *response = tools::discover(node_.catalog(), {request->ports().begin(), request->ports().end()});
        });
    }

    Status RunChecks(ServerContext* context, const v1::RunChecksRequest* request,
                     v1::RunChecksResponse* response) override {
        return gate_.answer(context, *request, [&] {
            for (const std::string& port : request->ports()) tools::check_is_port(port);
            *response = tools::run_checks({request->ports().begin(), request->ports().end()}, &node_.config(),
                                          access::Identity::machine);
        });
    }

    Status PlanCalibration(ServerContext* context, const v1::PlanCalibrationRequest* request,
                           v1::PlanCalibrationResponse* response) override {
        return gate_.answer(context, *request, [&] { *response = plan_calibration(node_, *request); });
    }

    Status MeasureCalibrationPoint(ServerContext* context, const v1::MeasureCalibrationPointRequest* request,
                                   v1::MeasureCalibrationPointResponse* response) override {
        return gate_.answer(context, *request, [&] { response->set_read(measure_calibration_point(node_, *request)); });
    }

    Status StoreCalibration(ServerContext* context, const v1::StoreCalibrationRequest* request,
                            v1::StoreCalibrationResponse* response) override {
        return gate_.answer(context, *request, [&] { response->set_message(store_calibration(node_, *request)); });
    }

    Status GetBmsStatus(ServerContext* context, const v1::GetBmsStatusRequest* request,
                        v1::GetBmsStatusResponse* response) override {
        return with_bms(context, *request, [&] { *response = tools::bms_status(request->port()); });
    }

    Status GetBmsCounters(ServerContext* context, const v1::GetBmsCountersRequest* request,
                          v1::GetBmsCountersResponse* response) override {
        return with_bms(context, *request, [&] { *response = tools::bms_counters(request->port()); });
    }

    Status GetBmsConfiguration(ServerContext* context, const v1::GetBmsConfigurationRequest* request,
                               v1::GetBmsConfigurationResponse* response) override {
        return with_bms(context, *request, [&] { response->set_file_text(tools::bms_configuration(request->port())); });
    }

    Status ChangeBms(ServerContext* context, const v1::ChangeBmsRequest* request,
                     v1::ChangeBmsResponse* response) override {
        return with_bms(context, *request, [&] { response->set_message(tools::change_bms(*request)); });
    }

    Status FitModel(ServerContext* context, const v1::FitModelRequest* request,
                    v1::FitModelResponse* response) override {
        return gate_.answer(context, *request, [&] {
            // Many at once would take the memory that the jobs need.
            const std::unique_lock turn(fitting_, std::try_to_lock);
            if (!turn) throw Refusal("busy", "Another fit is under way. Try again when it is over.");
            *response = tools::fit_model(*request);
        });
    }

private:
    template <typename Request>
    Status with_bms(ServerContext* context, const Request& request, const std::function<void()>& work) {
        return gate_.answer(context, request, [&] {
            tools::check_is_spare_port(request.port(), node_.config());
            try {
                work();
            } catch (const Refusal&) {
                throw;
            } catch (const std::runtime_error& failure) {
                throw Refusal("device-failed", failure.what());
            }
        });
    }

    Node& node_;
    rpc::Gate gate_;
    std::mutex fitting_;
};

}  // namespace

std::unique_ptr<grpc::Service> tools_service(Node& node, rpc::Authenticator& authenticator) {
    return std::make_unique<ToolsService>(node, authenticator);
}

}  // namespace cellwright::daemon
