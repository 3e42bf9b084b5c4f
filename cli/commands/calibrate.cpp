#include <thread>

#include "battery/quantity.hpp"
#include "cli/options.hpp"
#include "proto/client/tools_client.hpp"

namespace cellwright::cli {
namespace {

struct CalibrateOptions : ChannelOptions {
    std::string quantity = "voltage";
    std::string battery;
    bool force = false;
};

/// Asks until the answer is a quantity. Throws a Refusal at the end of the input.
double ask_for(const std::string& question, Dimension dimension) {
    for (std::string line;;) {
        std::cout << question << ' ' << std::flush;
        if (!std::getline(std::cin, line))
            throw Refusal("bad-arguments", "The input ended, and the calibration was not changed.");
        try {
            return std::abs(parse_quantity(line, dimension));
        } catch (const Refusal& refusal) {
            std::cout << refusal.what() << '\n';
        }
    }
}

/// The dialogue of one calibration.
class Calibrator {
public:
    explicit Calibrator(const CalibrateOptions& options) : options_(options), core_(options.connect()), tools_(core_) {
        auto request = options.request<v1::PlanCalibrationRequest>();
        request.set_quantity(options.quantity);
        request.set_battery(printable(options.battery));
        plan_ = tools_.call(&Tools::PlanCalibration, request);
    }

    void calibrate_voltages() {
        v1::StoreCalibrationRequest terminals = calibration_of("voltage");
        v1::StoreCalibrationRequest cells = calibration_of("cells");
        for (const char* level : {"low", "high"}) {
            std::cout << "Connect a rested battery or a steady supply whose voltage is " << level << " for this channel"
                      << (plan_.has_taps() ? ", with its balance lead" : "") << ".\n";
            add_point(terminals, "What does the multimeter read at the terminals?", Dimension::voltage);
            if (plan_.has_taps()) add_point(cells, "What does it read across cell 1?", Dimension::voltage);
        }
        store(terminals);
        if (plan_.has_taps()) store(cells);
    }

    void calibrate_current() {
        std::cout << "The battery should be about half full, with an ammeter for " << amperes(plan_.max_current_a())
                  << " in its main lead.\n"
                  << "Press Enter to switch the current on. " << std::flush;
        if (std::string line; !std::getline(std::cin, line))
            throw Refusal("bad-arguments", "The input ended, and no current flowed.");
        v1::StoreCalibrationRequest calibration = calibration_of(options_.quantity);
        for (const v1::CalibrationCurrent& current : plan_.currents()) add_point_at(calibration, current);
        store(calibration);
    }

private:
    using Tools = client::ToolsClient::Stub;

    [[nodiscard]] v1::StoreCalibrationRequest calibration_of(const std::string& quantity) const {
        auto calibration = options_.request<v1::StoreCalibrationRequest>();
        calibration.set_quantity(quantity);
        calibration.set_force(options_.force);
        return calibration;
    }

    void add_point(v1::StoreCalibrationRequest& calibration, const std::string& question, Dimension dimension,
                   const std::string& run = "") {
        v1::CalibrationPoint& point = *calibration.add_points();
        point.set_truth(ask_for(question, dimension));
        auto request = options_.request<v1::MeasureCalibrationPointRequest>();
        request.set_quantity(calibration.quantity());
        request.set_run(run);
        point.set_read(tools_.call(&Tools::MeasureCalibrationPoint, request).read());
        std::cout << "The board reads " << format_quantity(point.read(), dimension) << ".\n";
    }

    /// The job ends by itself, should this program be ended.
    void add_point_at(v1::StoreCalibrationRequest& calibration, const v1::CalibrationCurrent& current) {
        auto stop_request = options_.request<v1::StopJobRequest>();
        stop_request.set_run(core_.start(current.job()).run());
        const auto stop = [&] {
            if (options_.read(core_).job().run() == stop_request.run()) core_.call(&Stub::StopJob, stop_request);
        };
        try {
            add_point(
                calibration,
                concat("About ", amperes(current.current_a()), " flows, for two minutes. What does the ammeter read?"),
                Dimension::current, stop_request.run());
        } catch (const std::exception&) {
            stop();
            throw;
        }
        stop();
        // The next start checks must see the battery at rest.
        std::this_thread::sleep_for(std::chrono::seconds(1));
    }

    void store(const v1::StoreCalibrationRequest& calibration) {
        std::cout << tools_.call(&Tools::StoreCalibration, calibration).message() << '\n';
    }

    const CalibrateOptions& options_;
    client::Client core_;
    client::ToolsClient tools_;
    v1::PlanCalibrationResponse plan_;
};

int calibrate(const CalibrateOptions& options) {
    Calibrator calibrator(options);
    if (options.quantity == "voltage") calibrator.calibrate_voltages();
    if (options.quantity != "voltage") calibrator.calibrate_current();
    return 0;
}

}  // namespace

void add_calibrate(Commands& commands) {
    auto [command, options] =
        commands.add("calibrate", "Calibrate a board against a multimeter, at two points", calibrate);
    options.add_to(command);
    command.add_option("quantity", options.quantity, "The voltages come first (voltage)")
        ->check(CLI::IsMember({"voltage", "charge-current", "discharge-current"}));
    command.add_flag("--force", options.force, "Replace a calibration that is far from the new one");
    command.add_option("--battery", options.battery, "For a current: the battery that it flows through")
        ->type_name("SPEC");
}

}  // namespace cellwright::cli
