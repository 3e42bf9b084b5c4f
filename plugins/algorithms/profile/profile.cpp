#include "battery/formats/log_file.hpp"
#include "cellwright/phases/common_parameters.hpp"
#include "cellwright/phases/drive.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::sdk;

class Profile : public Algorithm {
public:
    explicit Profile(const Job& job) : job_(job) {
        if (job.file_name.empty()) throw Refusal("bad-program", "profile needs a file: give a .csv as the program.");
        const BatteryLog log = read_log(TextSource(job.file_text), job.file_name,
                                        {.voltage_optional = true, .may_guess = false, .has_gaps = false});
        for (const std::string& warning : log.warnings) job.log(CW_LOG_WARNING, warning);
        for (const LogRow& row : log.rows) add(row.time_s - log.rows.front().time_s, row.current_a);
        if (length_s() < job.channel.period_s) {
            throw Refusal("bad-program", job.file_name, ": the profile is shorter than one control period.");
        }
    }

    static Description describe() {
        return {.name = "profile",
                .version = "1.0",
                .summary = "Follow the time and current columns of a log.",
                .chemistries = all_chemistries,
                .file_extension = ".csv",
                .parameters = {current_parameter("current", "Cut the profile's peaks off at this current.", 0, nullptr),
                               switch_parameter("interpolate", true,
                                                "Ramp between rows. Otherwise each row holds until the next."),
                               recover_parameter()}};
    }

    void configure() override {
        most_a_ = current_cap_a(job_);
        for (const Point& point : points_) {
            const double current_a = std::clamp(point.current_a, -most_a_, most_a_);
            const std::string excess = excess_current(job_, current_a);
            if (excess.empty()) continue;
            throw Refusal("bad-program", job_.file_name, ", ", duration(point.time_s), " in: ", excess);
        }
    }

    std::optional<End> step(const Input& input, Output& output) override {
        const double period_s = job_.channel.period_s;
        if (input.time_s > length_s() - period_s / 2) return completed("finished", "The profile is finished.");
        if (at_limit_.held(input.at_voltage_limit, input.time_s, 5)) return voltage_limit_end(input, charging_);
        // The mean over the coming period, so that detail which is finer than that still moves the right charge.
        const double mean_a = (moved_as(input.time_s + period_s) - moved_as(input.time_s)) / period_s;
        output.drive(std::abs(mean_a) < 1e-7 ? 0 : std::clamp(mean_a, -most_a_, most_a_));
        charging_ = mean_a > 0;
        output.steady_current = true;
        output.phase = "profile";
        output.step_type = "PROFILE";
        output.checkpoint = "clock";  // The job's clock alone says where to resume.
        output.time_left_s = length_s() - input.time_s;
        return std::nullopt;
    }

    [[nodiscard]] double estimate_s(double /*soc*/) const override { return length_s(); }

private:
    struct Point {
        double time_s;
        double current_a;
        double moved_as;
    };

    void add(double time_s, double current_a) {
        double total_as = 0;
        if (!points_.empty()) {
            const Point& last = points_.back();
            total_as =
                last.moved_as + (time_s - last.time_s) * (ramps_ ? (last.current_a + current_a) / 2 : last.current_a);
        }
        points_.push_back({time_s, current_a, total_as});
    }

    [[nodiscard]] double length_s() const { return points_.back().time_s; }

    [[nodiscard]] double moved_as(double time_s) const {
        const auto next = std::ranges::upper_bound(points_, time_s, {}, &Point::time_s);
        if (next == points_.end()) return points_.back().moved_as;
        const Point& last = *(next - 1);
        const double since_s = time_s - last.time_s;
        const double rise_a = ramps_ ? (next->current_a - last.current_a) * since_s / (next->time_s - last.time_s) : 0;
        return last.moved_as + since_s * (last.current_a + rise_a / 2);
    }

    const Job& job_;
    bool ramps_ = job_.settings.is_on("interpolate");
    std::vector<Point> points_;
    double most_a_ = infinite;
    bool charging_ = false;
    Persistence at_limit_;
};

}  // namespace

CELLWRIGHT_ALGORITHM(Profile)
