#pragma once

#include "core/bench/log_writer.hpp"
#include "core/bench/simulation.hpp"
#include "core/messages/conversions.hpp"
#include "proto/client/client.hpp"
#include "services/logger/batteries.hpp"
#include "services/logger/importer.hpp"
#include "services/logger/lives.hpp"
#include "services/logger/recorder.hpp"
#include "services/logger/run_changes.hpp"
#include "services/logger/store/queries.hpp"
#include "tests/support/rig.hpp"

namespace cellwright::test {

/// An empty place on the server that CELLWRIGHT_TEST_POSTGRES names. With none, the tests use SQLite.
inline std::string fresh_postgres_url() {
    const char* url = secure_getenv("CELLWRIGHT_TEST_POSTGRES");
    if (url == nullptr) return "";
    const std::string schema = "test_" + client::random_id(8);
    logger::open_postgres(url)->run("CREATE SCHEMA " + schema);
    return concat(url, "&options=-csearch_path%3D", schema);
}

inline v1::Life life_in(const logger::Archive& archive, const std::string& battery, double now_unix_s = 0) {
    v1::Life found;
    archive.read([&](logger::Database& database) {
        found = logger::list_batteries(database, {battery}, now_unix_s).batteries(0).life();
    });
    return found;
}

inline v1::GetRunResponse whole_run(const logger::Archive& archive, const std::string& run) {
    v1::GetRunResponse whole;
    archive.read([&](logger::Database& database) {
        whole = logger::read_whole_run(database, run);
        logger::fill_standing(database, whole);
    });
    return whole;
}

/// A history with one battery, "Pack", that gets its runs from logs.
class Logbook {
public:
    explicit Logbook(const std::string& spec) { add_battery("Pack", spec); }

    void add_battery(const std::string& name, const std::string& spec) {
        v1::Battery battery;
        battery.set_name(name);
        battery.set_spec(spec);
        archive.write([&](logger::Database& database) { logger::save_battery(database, battery); });
    }

    /// `day` counts from LoggedBench's start.
    v1::ImportLogResponse import(const std::string& text, double day = unknown, const std::string& battery = "Pack") {
        v1::ImportLogRequest about;
        about.set_battery(battery);
        if (is_known(day)) about.set_started_unix_s(1.8e9 + day * day_s);
        return logger::import_log(archive, TextSource(text), about, now_unix_s += minute_s);
    }

    [[nodiscard]] v1::Life life() const { return life_in(archive, "Pack"); }

    double now_unix_s = 1.9e9;
    TemporaryFolder folder;
    logger::Archive archive{folder / "history.sqlite", fresh_postgres_url()};
};

/// What `simulate --out` writes.
inline std::string simulated_log(const Trial& trial, bool marks_suspects = false) {
    bench::Scenario scenario = trial.scenario();
    scenario.period_s = 0.25;
    bench::Simulation simulation(catalog(), scenario);
    std::ostringstream text;
    bench::LogWriter writer(text, marks_suspects);
    simulation.each_sample = std::bind_front(&bench::LogWriter::add, &writer);
    simulation.run();
    writer.flush();
    return text.str();
}

/// An engine on the virtual clock whose records go to a real history.
class LoggedBench : public engine::Observer {
public:
    LoggedBench(const std::string& battery, const Settings& options, double period_s = 0.25)
        : device(sim::make_virtual_device("sim", device_setup(battery, options), period_s)),
          engine_(catalog(), *this, {0, start_unix_s}, period_s),
          battery_(battery),
          period_s_(period_s) {
        engine_.add_device("sim", "sim", {}, std::make_unique<bench::VirtualLink>(device));
        wait(1);
    }

    void run(const std::string& name, const engine::Program& program, const Settings& settings = {}) {
        start(name, program, settings);
        run_until([] { return false; });
    }

    void start(const std::string& name, const engine::Program& program, const Settings& settings = {}) {
        engine_.start(
            "sim/1",
            {.run = name, .battery = battery_, .program = program, .settings = settings, .battery_name = "Pack"});
    }

    /// Or until the job has ended.
    void run_until(const std::function<bool()>& is_enough) {
        while (channel().run() != nullptr && !is_enough())
            tick(std::clamp(channel().sleep_s() / 8, period_s_, 10 * minute_s));
        if (channel().run() == nullptr) wait(3);
        recorder->commit();
    }

    void run_for(double span_s) {
        run_until([this, until_s = time_s_ + span_s] { return time_s_ >= until_s; });
    }

    [[nodiscard]] engine::Channel& channel() const { return *engine_.channels()[0]; }
    [[nodiscard]] double unix_s() const { return start_unix_s + time_s_ + clock_error_s; }
    /// Of the weakest cell.
    [[nodiscard]] double true_capacity_ah() const {
        return std::ranges::min(device->pack(0).cells(), {}, &sim::Cell::capacity_ah).capacity_ah();
    }

    void wait(double span_s) {
        for (double left_s = span_s; left_s > 0; left_s -= std::max(period_s_, left_s / 4))
            tick(std::max(period_s_, left_s / 4));
    }

    [[nodiscard]] v1::Life life() const { return life_in(archive, "Pack", unix_s()); }

    static constexpr double start_unix_s = 1.8e9;
    double clock_error_s = 0;
    TemporaryFolder folder;
    logger::Archive archive{folder / "history.sqlite", fresh_postgres_url()};
    std::unique_ptr<logger::Recorder> recorder = std::make_unique<logger::Recorder>(archive, "journal", "node");
    std::shared_ptr<sim::VirtualDevice> device;
    std::function<void(const v1::Record&)> deliver = [this](const v1::Record& record) { recorder->take(record); };

private:
    void tick(double step_s) {
        time_s_ += step_s;
        engine_.tick({time_s_, unix_s()});
    }
    void publish(v1::Record& record, const engine::Now& now, const engine::Job* job) {
        record.set_sequence(++sequence_);
        record.set_channel("sim/1");
        record.set_unix_time_s(now.unix_s);
        record.set_run(job != nullptr ? job->request.run : "");
        deliver(record);
    }
    void on_sample(const engine::Now& now, const engine::Channel& channel, bool notable) override {
        if (!notable) return;

        messages::fill(*sample_.mutable_sample(), channel);
        sample_.set_previous_in_topic(sample_.sequence());
        publish(sample_, now, channel.run() != nullptr ? &channel.run()->job() : nullptr);
    }
    void on_event(const engine::Now& now, const engine::Channel& /*channel*/, const engine::Event& event) override {
        v1::Record record;
        messages::fill(*record.mutable_event(), event);
        publish(record, now, event.job);
    }

    engine::Engine engine_;
    std::string battery_;
    double period_s_;
    double time_s_ = 0;
    uint64_t sequence_ = 0;
    v1::Record sample_;
};

inline std::vector<LogRow> stored_rows(const logger::Archive& archive, const std::string& run,
                                       logger::SampleRange range = {}) {
    std::vector<LogRow> rows;
    archive.read([&](logger::Database& database) {
        logger::read_samples(database, run, range, [&](const logger::Chunk& chunk) {
            for (size_t index = 0; index < chunk.size(); ++index) chunk.read(index, rows.emplace_back());
        });
    });
    return rows;
}

}  // namespace cellwright::test
