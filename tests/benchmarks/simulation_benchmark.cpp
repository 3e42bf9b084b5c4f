#include <benchmark/benchmark.h>

#include <fstream>

#include "core/bench/log_writer.hpp"
#include "core/bench/simulation.hpp"
#include "core/isolation/catalogs.hpp"

namespace {

using namespace cellwright;

bench::Scenario usual_charge(const char* driver = "sim") {
    bench::Scenario scenario{.driver = driver, .request = {.battery = "lipo 3s 2200mAh", .program = {"cccv"}}};
    sim::set_option(scenario.device, "battery", scenario.request.battery);
    sim::set_option(scenario.device, "soc", "20%");
    return scenario;
}

void count_speed(benchmark::State& state, double simulated_s) {
    state.counters["times_real_time"] = benchmark::Counter(simulated_s, benchmark::Counter::kIsRate);
}

/// The baseline: the cells alone, with no device, driver, supervisor or algorithm.
void physics_alone(benchmark::State& state) {
    double simulated_s = 0;
    while (state.KeepRunning()) {
        sim::Pack pack(usual_charge().device.pack);
        while (pack.time_s() < 2500) pack.advance(0.1, 2.2, {});
        benchmark::DoNotOptimize(pack.terminal_v(0));
        simulated_s += pack.time_s();
    }
    count_speed(state, simulated_s);
}

void whole_charge(benchmark::State& state, bool recorded, const char* driver = "sim") {
    const engine::Catalog catalog = isolation::full_catalog({}, BUILD_FOLDER);
    double simulated_s = 0;
    while (state.KeepRunning()) {
        bench::Simulation simulation(catalog, usual_charge(driver));
        std::ofstream sink("/dev/null");
        bench::LogWriter recorder(sink);
        if (recorded)
            simulation.each_sample = [&](const auto& run, const auto& reading) { recorder.add(run, reading); };
        const engine::Job job = simulation.run();
        if (!job.status.ending || job.status.ending->outcome != engine::Outcome::completed)
            state.SkipWithError("The charge failed.");
        simulated_s += job.status.elapsed_s;
    }
    count_speed(state, simulated_s);
}

BENCHMARK(physics_alone)->Unit(benchmark::kMillisecond)->UseRealTime();
BENCHMARK_CAPTURE(whole_charge, summary_only, false)->Unit(benchmark::kMillisecond)->UseRealTime();
BENCHMARK_CAPTURE(whole_charge, with_bdf, true)->Unit(benchmark::kMillisecond)->UseRealTime();
BENCHMARK_CAPTURE(whole_charge, firmware_in_the_loop, false, "pack-charger")
    ->Unit(benchmark::kMillisecond)
    ->UseRealTime();

}  // namespace

BENCHMARK_MAIN();
