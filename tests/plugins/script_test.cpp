#include "core/bench/replay.hpp"
#include "core/config/program_file.hpp"
#include "platform/os/files.hpp"
#include "tests/support/rig.hpp"

namespace cellwright::test {
namespace {

struct Scripted : Finished {
    std::vector<std::string> log;
};

Scripted run_script(const std::string& text, const Trial& trial = {}) {
    bench::Scenario scenario = trial.scenario();
    scenario.request.program = file_program("test.js", text);
    // A round trip to the worker for each step is what takes the time.
    scenario.period_s = 0.25;
    bench::Simulation simulation(catalog(), scenario);
    std::vector<std::string> log;
    simulation.each_event = [&](double /*time_s*/, const engine::Event& event) {
        if (event.kind == engine::EventKind::log) log.push_back(event.message);
    };
    return {finish(simulation), log};
}

std::string example(const char* name) {
    return read_program(concat(FIXTURE_FOLDER "/../../examples/scripts/", name));
}

TEST(Script, InTheOldestMannerChargesLeadToTheEndWithItsOwnCccv) {
    const Scripted done = run_script(read_program(FIXTURE_FOLDER "/scripts/old_lead.js"), {.battery = "pb 6s 7Ah"});
    EXPECT_TRUE(completed(done));
    EXPECT_THAT(done.socs(), Each(testing::Gt(0.95)));
    EXPECT_NEAR(done.result("saved_charge_in_ah", 1), done.status.totals.charge_in_ah, 1e-3);
    EXPECT_THAT(done.log, ElementsAre(HasSubstr("cellcount 3. The job's 6 holds"), "Tapered to 9% , 173 mA",
                                      HasSubstr("Lead, 2027-01-15T"), "Over"));
}

TEST(Script, TheExamplesDoWhatTheySay) {
    const Scripted lead = run_script(example("lead.js"), {.battery = "pb 3s 7Ah", .device = {{"soc", "80%"}}});
    EXPECT_TRUE(completed(lead));
    EXPECT_THAT(lead.socs(), Each(testing::Gt(0.95)));
    const Scripted lithium = run_script(example("lithium.js"), {.set = {{"current", "2C"}}});
    EXPECT_NEAR(lithium.result("cycle_capacity_ah", 1), 2.1, 0.1);
    EXPECT_NEAR(lithium.result("cycle_resistance_ohm", 1), 3 * lithium.cells[0].ohmic_ohm(), 0.005);
    EXPECT_THAT(lithium.socs(), Each(testing::DoubleNear(0.5, 0.02)));
    const Scripted nickel =
        run_script(example("nickel.js"), {.battery = nimh, .set = {{"mostCycles", "1"}, {"current", "1C"}}});
    EXPECT_THAT(nickel.socs(), Each(testing::Gt(0.9)));
    EXPECT_TRUE(refused(run_script(example("nickel.js")), {"not for lipo"}));
}

TEST(Script, ThatAsksForAHundredAmperesForEverLeavesNoCellAboveItsLimit) {
    for (const std::string& battery : {lipo, std::string("lifepo4 4s 1Ah"), nimh}) {
        const Scripted done = run_script("Battery = {capacity: 1e6}; setInterval(() => Charger.charge(100, 999), 0)",
                                         {.battery = battery, .device = {{"soc", "80%"}}});
        const Envelope envelope = parse_battery_spec(battery).envelope;
        EXPECT_THAT(done.outcome, testing::AnyOf(Outcome::limit, Outcome::fault)) << done.message;
        EXPECT_GT(done.status.totals.charge_in_ah, 0.1);
        EXPECT_LE(done.truth.max_cell_v, envelope.max_cell_v);
        EXPECT_LE(done.truth.max_temperature_c, envelope.max_temperature_c);
    }
}

TEST(Script, ATimeLimitLeavesAFastNickelChargeItsDetector) {
    const Scripted done =
        run_script(R"(for (const time of ["1min", "2h"]) IO.log((await charge({current: "1C", time})).reason))",
                   {.battery = nimh, .device = {{"soc", "80%"}}});
    EXPECT_TRUE(completed(done));
    EXPECT_THAT(done.log, ElementsAre("time", testing::AnyOf("delta-v", "plateau", "temperature-rate")));
    EXPECT_LT(done.status.elapsed_s, 25 * minute_s);
}

TEST(Script, ItsCurrentCapsAMeasurementsPulses) {
    const Scripted done =
        run_script("IO.report('ohm', await Driver.measureImpedance())", {.set = {{"current", "0.2A"}}});
    EXPECT_GT(done.result("ohm"), 0);
    EXPECT_NEAR(std::max(done.truth.max_charge_a, done.truth.max_discharge_a), 0.2, 0.01);
}

TEST(Script, ASleepEndsTheBleeding) {
    const Scripted done = run_script(R"(include("Sleep.js"); Driver.bleed(1); await sleep(5); new Sleep(60).start())",
                                     {.most_s = hour_s});
    EXPECT_TRUE(completed(done));
    EXPECT_LT(done.truth.bleed_off_at_s, 10);
}

TEST(Script, ItsStatusHoldsOnlyItsFirstResults) {
    const Scripted done = run_script(R"(for (let item = 1; item < 9000; ++item) {
            IO.report("many", item, item);
            if (item % 500 === 0) await sleep(1);
        }
        IO.report("many", -1, 1);)");
    EXPECT_EQ(done.status.results.size(), 5000);
    EXPECT_EQ(done.result("many", 1), -1);
    EXPECT_THAT(done.log, ElementsAre(HasSubstr("only in the history")));
}

TEST(Script, HasTheJobsClockSimulatedAndReplayed) {
    const std::string text = R"(const began = Date.now();
        const id = setInterval(() => IO.log("tick", new Date() - began), 20000);
        setTimeout(() => clearInterval(id), 50000);
        await sleep("1d");
        IO.log(new Date().toISOString(), Math.random());)";
    const Scripted done = run_script(text);
    EXPECT_THAT(done.log, ElementsAre("tick 20000", "tick 40000", HasSubstr("2027-01-16T08:00:00.000Z")));
    BatteryLog log;
    for (double time_s = 0; time_s < day_s + 100; time_s += 10)
        log.rows.push_back({time_s, 3.8, 0, unknown, 1.8e9 + time_s});
    std::vector<std::string> replayed;
    for (const engine::Note& note :
         bench::replay(catalog(), log, {.battery = "lipo 1s 1Ah", .program = file_program("a.js", text)}).notes)
        replayed.push_back(note.message);
    EXPECT_EQ(replayed, done.log);
}

TEST(Script, ItsObjectsAreItsParametersAndTheBatteryIsTheJobs) {
    const std::string text = R"(const Configuration = {rate: 0.5, on: true, name: "a", wait: "2min",
            way: {value: "up", choices: ["up", "down"]}, count: {value: 1, integer: true, max: 3}};
        var Battery = {capacity: 1, maker: "x"};
        IO.log(Configuration, Battery.capacity, Battery.chemistry, Battery.maker);)";
    EXPECT_THAT(
        run_script(text, {.set = {{"RATE", "-2"}, {"on", "no"}, {"wait", "1h"}, {"way", "down"}, {"maker", "\"y"}}})
            .log,
        ElementsAre(R"({"rate":-2,"on":false,"name":"a","wait":3600,"way":"down","count":1} 2200 LIPO "y)"));
    EXPECT_TRUE(refused(run_script(text, {.set = {{"count", "4"}}}), {"at most 3"}));
    EXPECT_TRUE(refused(run_script(text, {.set = {{"capacity", "9000"}}}), {"no parameter"}));
}

TEST(Script, DischargesBleedsAndMeasures) {
    const Scripted done = run_script(R"(Charger.measurementFinished.connect((result) => IO.log(Object.keys(result)));
        Charger.charge(2);
        await sleep(5);
        IO.report("drop_v", Pack.voltageV - await measureNoLoad());
        IO.report("impedance_ohm", await Driver.measureImpedance());
        Charger.discharge(3);
        Driver.bleed(2);
        await sleep(600);
        IO.report("current_a", Driver.measuredCurrent / 1000);
        IO.report("gap_mv", Driver.measuredCellVoltages[0] - Driver.measuredCellVoltages[1]);
        IO.report("temperature_c", Driver.measuredTemperature);)",
                                     {.set = {{"current", "2A"}}});
    EXPECT_THAT(done.log, ElementsAre("noLoadV", "impedanceOhm"));
    const double ohm = done.lead_ohm + 3 * done.cells[0].ohmic_ohm();
    EXPECT_NEAR(done.result("drop_v"), 2 * ohm, 0.02);
    EXPECT_NEAR(done.result("impedance_ohm"), ohm, 0.01);
    EXPECT_NEAR(done.result("current_a"), -2, 0.02);
    EXPECT_NEAR(done.socs()[0] - done.socs()[1], 0.3 / 6 / 2.2, 0.005);
    EXPECT_GT(done.result("gap_mv"), 3);
    EXPECT_NEAR(done.result("temperature_c"), done.truth.max_temperature_c, 0.3);
}

TEST(Script, AnErrorGivesFileAndLineAndSwitchesOff) {
    for (const auto& [text, outcome, message] : std::vector<std::tuple<std::string, Outcome, const char*>>{
             {"\n\nlet = = 1", Outcome::refused, "test.js, line 3: SyntaxError"},
             {"await rest(1);\nlet = = 1", Outcome::refused, "test.js, line 2: SyntaxError"},
             {"\nawait charge({curent: 1})", Outcome::refused, "test.js, line 2, column 13: charge has no option"},
             {"\nawait charge({current: '9C'})", Outcome::refused, "line 2, column 13: 19.8 A is more than"},
             {"include('a.js')\n//@file a.js\n//|\n//|nothing()", Outcome::refused, "a.js, line 2"},
             {"include('a.js')\n//@file a.js\n//|\n//|((", Outcome::refused, "a.js, line"},
             {"Charger.startCharge.connect(() => {\nCharger.charge(NaN) })", Outcome::fault, "test.js, line 2"},
             {"Charger.charge(1);\nsetTimeout(async () => {\nnull.a }, 1000)", Outcome::fault,
              "line 3, column 5: TypeError"},
             {"await rest(1);\ncharge();\ndischarge()", Outcome::fault, "line 3, column 10: what was begun"},
             {"Charger.charge(1); await sleep(1);\n(function f() { f() + 1 })()", Outcome::fault, "line 2"},
             {"Charger.charge(1); await sleep(1); throw 'up'", Outcome::fault, "test.js: up"}}) {
        const Scripted done = run_script(text);
        EXPECT_EQ(done.outcome, outcome) << text;
        EXPECT_THAT(done.message, HasSubstr(message));
        EXPECT_LE(done.truth.current_off_at_s, done.status.elapsed_s + 0.01) << text;
    }
}

TEST(Script, IncludesOnlyTheLibrariesAndItsOwnFolder) {
    const TemporaryFolder folder;
    std::filesystem::create_directories(folder / "mine/lib");
    std::filesystem::create_symlink(folder.write("secret.js", "IO.log('secret')"), folder / "mine/link.js");
    std::ignore = folder.write("mine/lib/a.js", "include('lib/a.js'); IO.log('a')");
    const auto including = [&](const std::string& name) {
        return run_script(read_program(folder.write("mine/main.js", "include('" + name + "')")));
    };
    EXPECT_THAT(including("./lib/a.js").log, ElementsAre("a"));
    for (const std::string& name : {std::string("../secret.js"), std::string("link.js"),
                                    (folder / "secret.js").string(), std::string("../api/form.js")})
        EXPECT_TRUE(refused(including(name), {"line 1", "there is no"})) << name;
    EXPECT_THAT(run_script("IO.log(typeof require, typeof fetch, typeof process, typeof host)").log,
                ElementsAre("undefined undefined undefined undefined"));
}

TEST(Script, FormatsLikeC) {
    EXPECT_THAT(
        run_script("include('sprintf.js'); IO.log(sprintf('%05.1f|%-3d|%+d|%X|%.2s|%%', -2.25001, 7.9, 3, 255, 'abc'))")
            .log,
        ElementsAre("-02.3|7  |+3|FF|ab|%"));
}

TEST(Script, MakesGarbageForHoursWithinItsMemory) {
    EXPECT_TRUE(completed(run_script("await until(() => new Array(5000).fill(Pack.timeS).length == 0, {time: '1h'})")));
}

TEST(Script, IsPausedChangedAndStopped) {
    Rig rig;
    const std::string run =
        rig.start("", {.program = file_program("a.js", R"(Configuration = {amperes: {value: 1, live: true}};
        Charger.timer.connect(() => Charger.charge(Configuration.amperes));
        Charger.stopCharge.connect(() => IO.log("after", Math.round(Pack.timeS)));)")});
    rig.run_for(5);
    rig.channel().set_paused(true);
    rig.run_for(100);
    EXPECT_EQ(rig.current_a(), 0);
    rig.channel().update({{"amperes", "2"}});
    rig.channel().set_paused(false);
    rig.run_for(5);
    EXPECT_NEAR(rig.current_a(), 2, 0.01);
    rig.channel().stop();
    EXPECT_EQ(rig.heard(engine::EventKind::log, run).message, "after 10");
}

}  // namespace
}  // namespace cellwright::test
