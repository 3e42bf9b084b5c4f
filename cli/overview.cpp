#include "cli/overview.hpp"

#include <iomanip>

#include "battery/moment.hpp"
#include "battery/quantity.hpp"
#include "battery/text.hpp"
#include "cli/json.hpp"
#include "cli/table.hpp"

namespace cellwright::cli {
namespace {

std::string fixed_text(double value, int decimals) {
    return concat(std::fixed, std::setprecision(decimals), value + 0.0);
}

std::string progress_bar(const v1::Progress& progress) {
    constexpr size_t width = 10;
    if (!progress.has_time_left_s()) return "";
    const double done = progress.elapsed_s() / std::max(progress.elapsed_s() + progress.time_left_s(), 1.0);
    const auto filled = static_cast<size_t>(std::lround(done * width));
    return std::string(filled, '#') + std::string(width - filled, '.');
}

Row channel_row(const v1::Channel& channel) {
    Row row{channel.name(), plain_word(*v1::ChannelState_descriptor(), channel.state())};
    if (channel.has_job()) row.back() = plain_word(*v1::JobState_descriptor(), channel.job().state());
    const v1::Reading& reading = channel.reading();
    if (channel.has_reading()) {
        row.insert(row.end(), {fixed_text(reading.voltage_v(), 3), fixed_text(reading.mean_current_a(), 3),
                               reading.has_temperature_c() ? fixed_text(reading.temperature_c(), 1) : ""});
    }
    if (channel.has_reading() && channel.has_job()) {
        const v1::Progress& progress = channel.job().progress();
        const double left_s = progress.time_left_s();
        row.insert(row.end(),
                   {progress.has_soc() ? fixed_text(100 * progress.soc(), 0) + "%" : "", progress_bar(progress),
                    progress.has_time_left_s()
                        ? duration(left_s > 90 ? std::round(left_s / minute_s) * minute_s : std::round(left_s))
                        : "",
                    concat(channel.job().program(), ": ", progress.phase(), ", ", channel.job().battery())});
    }
    row.resize(9);
    return row;
}

void add_remarks(std::vector<std::string>& remarks, const v1::Channel& channel) {
    const v1::Job& last = channel.last_job();
    const auto is_dropped = [&](const v1::Job& job) {
        return std::ranges::find(channel.dropped_jobs(), job.run(), &v1::Job::run) != channel.dropped_jobs().end();
    };
    if (channel.has_alarm()) remarks.push_back(concat(channel.name(), ": ALARM: ", channel.alarm().message()));
    if (channel.has_fault()) {
        remarks.push_back(concat(channel.name(), ": FAULT (", channel.fault().code(), "): ", channel.fault().message(),
                                 " Then run: cellwright ack ", channel.name()));
    } else if (!channel.has_job() && channel.has_last_job() && !channel.was_unplugged() && !is_dropped(last)) {
        remarks.push_back(concat(channel.name(), ": ", last.program(), " ended as ",
                                 plain_word(*v1::Outcome_descriptor(), last.outcome()), ": ", last.message()));
    }
    for (const v1::Job& job : channel.dropped_jobs()) {
        remarks.push_back(concat(channel.name(), ": ", job.program(), " did not run, and ended as ",
                                 plain_word(*v1::Outcome_descriptor(), job.outcome()), ": ", job.message()));
    }
    if ((!channel.has_fault() || !channel.has_reading()) && !channel.obstacle().empty())
        remarks.push_back(concat(channel.name(), ": ", channel.obstacle()));
    if (channel.queue().empty()) return;
    const v1::Job& next = channel.queue(0);
    if (!next.held().empty()) {
        remarks.push_back(concat(channel.name(), ": HELD: ", next.held(), " If ", next.battery(),
                                 " is what is plugged in, run: cellwright confirm ", channel.name()));
    }
    remarks.push_back(concat(channel.name(), ": next is ", next.program(),
                             next.has_start_at_unix_s() ? " at " + format_moment(next.start_at_unix_s()) : "",
                             channel.queue_size() > 1 ? concat(", then ", channel.queue_size() - 1, " more") : "",
                             "."));
}

}  // namespace

Overview overview(const std::vector<client::NodeView>& views) {
    std::vector<Row> rows{{"CHANNEL", "STATE", "V", "A", "°C", "SOC", "PROGRESS", "LEFT", "JOB"}};
    std::vector<std::string> remarks;
    for (const client::NodeView& view : views) {
        for (const v1::Channel& channel : view.list.channels()) {
            rows.push_back(channel_row(channel));
            add_remarks(remarks, channel);
        }
    }
    for (const client::NodeView& view : views) {
        const std::string whose = views.size() > 1 ? view.name + ": " : "";
        const v1::GetNodeResponse node = view.node.value_or(v1::GetNodeResponse());
        if (!view.node) remarks.push_back(concat(view.name, ": NOT SHOWN. ", view.trouble));
        for (const std::string& warning : node.warnings()) remarks.push_back(concat(whose, "Warning: ", warning));
        if (node.speed() > 1) remarks.push_back(concat(whose, "Simulated, at ", node.speed(), " times real time."));
    }
    return {aligned(rows), remarks};
}

}  // namespace cellwright::cli
