#include <iomanip>
#include <thread>

#include "battery/quantity.hpp"
#include "cli/options.hpp"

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
    explicit Calibrator(const CalibrateOptions& options)
        : options_(options), core_(options.connect()), channel_(options.read(core_)) {
        if (channel_.has_job() || !channel_.queue().empty())
            throw client::CallError(grpc::ALREADY_EXISTS, "channel-busy",
                                    channel_.name() + " has a job. Stop that first.");
        // The driver's own refusal comes before the user has measured anything.
        try {
            store(options.quantity, {});
        } catch (const client::CallError& error) {
            if (error.reason() != "missing-parameter") throw;
        }
    }

    void calibrate_voltages() {
        const bool has_taps = channel_.abilities().max_cells() > 0;
        Points terminals;
        Points cells;
        for (const char* level : {"low", "high"}) {
            std::cout << "Connect a rested battery or a steady supply whose voltage is " << level << " for this channel"
                      << (has_taps ? ", with its balance lead" : "") << ".\n";
            const double true_v = ask_for("What does the multimeter read at the terminals?", Dimension::voltage);
            terminals.push_back(
                {mean_of([](const v1::Reading& reading) { return reading.voltage_v(); }, Dimension::voltage), true_v});
            if (!has_taps) continue;
            const double cell_v = ask_for("What does it read across cell 1?", Dimension::voltage);
            cells.push_back({mean_of(first_cell_v, Dimension::voltage), cell_v});
        }
        store("voltage", terminals);
        if (has_taps) store("cells", cells);
    }

    void calibrate_current() {
        if (options_.battery.empty())
            throw Refusal("bad-arguments", "A current needs a battery to flow through. Give it with --battery.");
        const bool in = options_.quantity == "charge-current";
        const BatterySpec battery = parse_battery_spec(options_.battery);
        const v1::Abilities& able = channel_.abilities();
        const double most_a = in ? std::min(battery.envelope.max_charge_a, able.max_charge_a())
                                 : std::min({battery.envelope.max_discharge_a, able.max_discharge_a(),
                                             able.max_discharge_w() / (battery.full_v * std::max(battery.series, 1))});
        std::cout << "The battery should be about half full, with an ammeter for " << amperes(most_a)
                  << " in its main lead.\n"
                  << "Press Enter to switch the current on. " << std::flush;
        if (std::string line; !std::getline(std::cin, line))
            throw Refusal("bad-arguments", "The input ended, and no current flowed.");
        Points points;
        for (const double share : {0.2, 0.8}) points.push_back(measure_at(in ? "Charge" : "Discharge", share * most_a));
        store(options_.quantity, points);
    }

private:
    struct Point {
        double read;
        double truth;
    };
    using Points = std::vector<Point>;

    static double first_cell_v(const v1::Reading& reading) {
        if (reading.cell_v().empty())
            throw Refusal("no-taps", "No taps answer. Plug in the balance lead, and begin again.");
        return reading.cell_v(0);
    }

    /// The job ends by itself, should this program be ended.
    Point measure_at(const char* way, double current_a) {
        auto request = options_.request<v1::StartJobRequest>();
        request.set_battery(printable(options_.battery));
        request.set_file_name("calibration.steps");
        request.set_file_content(concat(way, " at ", std::fixed, current_a, " A for 2 minutes\n"));
        const std::string run = core_.start(request).run();
        auto stop = options_.request<v1::StopJobRequest>();
        stop.set_run(run);
        const auto running = [&] { return options_.read(core_).job().run() == run; };
        try {
            const double true_a =
                ask_for(concat("About ", amperes(current_a), " flows, for two minutes. What does the ammeter read?"),
                        Dimension::current);
            const double read_a = mean_of([](const v1::Reading& reading) { return std::abs(reading.mean_current_a()); },
                                          Dimension::current);
            if (!running())
                throw Refusal("no-current",
                              "The current ceased too early: ", options_.read(core_).last_job().message());
            core_.call(&Stub::StopJob, stop);
            wait_a_second();
            return {read_a, true_a};
        } catch (const Refusal&) {
            if (running()) core_.call(&Stub::StopJob, stop);
            throw;
        }
    }

    static void wait_a_second() { std::this_thread::sleep_for(std::chrono::seconds(1)); }

    double mean_of(const std::function<double(const v1::Reading&)>& quantity, Dimension dimension) {
        constexpr int readings = 12;
        wait_a_second();
        std::vector<double> values;
        while (values.size() < readings) {
            const v1::Channel channel = options_.read(core_);
            if (!channel.has_reading())
                throw client::CallError(grpc::FAILED_PRECONDITION, "channel-offline",
                                        channel.name() + " has gone offline.");
            values.push_back(quantity(channel.reading()));
            std::this_thread::sleep_for(std::chrono::milliseconds(100));
        }
        const double mean = trimmed_mean(values, 0, 1);
        const auto [least, most] = std::ranges::minmax(values);
        if (most - least > 0.005 + (dimension == Dimension::voltage ? 0.002 : 0.05) * mean) {
            throw Refusal("unsteady", "The board's reading moves from ", format_quantity(least, dimension), " to ",
                          format_quantity(most, dimension), ". Let it settle, and begin again.");
        }
        std::cout << "The board reads " << format_quantity(mean, dimension) << ".\n";
        return mean;
    }

    void store(const std::string& quantity, const Points& points) {
        auto request = options_.request<v1::RunActionRequest>();
        request.set_action("calibrate");
        auto& parameters = *request.mutable_parameters();
        parameters["quantity"] = quantity;
        if (options_.force) parameters["force"] = "true";
        for (size_t index = 0; index < points.size(); ++index) {
            const std::string prefix = index == 0 ? "first_" : "second_";
            parameters[prefix + "read"] = std::to_string(points[index].read);
            parameters[prefix + "true"] = std::to_string(points[index].truth);
        }
        std::cout << core_.call(&Stub::RunAction, request).message() << '\n';
    }

    const CalibrateOptions& options_;
    client::Client core_;
    v1::Channel channel_;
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
