"""Scripts and foreign plugins, in a live core."""

import csv
import io
import os
import shutil
import signal
from pathlib import Path

import pytest

from harness import BUILD, LIPO, as_json, eventually, name_of

PLUGINS = BUILD / "test-plugins"
AFTER_A_SECOND = "Charger.charge(0.5); await sleep(1); "
ROGUES = {
    "loop.js": AFTER_A_SECOND + "for (;;);",
    "promises.js": AFTER_A_SECOND + "for (;;) await null;",
    "regex.js": AFTER_A_SECOND + "for (;;) /^(a+)+$/.test('a'.repeat(50) + 'b');",
    "memory.js": AFTER_A_SECOND + "for (const all = []; ; ) all.push(new Float64Array(1e6).fill(1));",
}
WATCHFUL = """let lastS = 0, longestS = 0;
Charger.charge(0.5);
Driver.measuredPackVoltageChanged.connect(() => {
  if (Pack.timeS - lastS > longestS) IO.report("longest_gap_s", (longestS = Pack.timeS - lastS));
  lastS = Pack.timeS;
});"""


def script(core, name, text):
    (core.folder / name).write_text(text)
    return core.folder / name


def workers(core):
    children = "".join(task.read_text() for task in Path(f"/proc/{core.daemon_id()}/task").glob("*/children"))
    return [int(child) for child in children.split() if name_of(child).startswith("cellwright-work")]


def test_a_bad_algorithm_costs_only_its_own_job(core):
    core.configure(more=f'[[device]]\nname = "bad"\ndriver = "sim"\nchannels = 9\nbattery = "{LIPO}"\n')
    core.launch()
    rogues = [[script(core, name, text)] for name, text in ROGUES.items()]
    for how in ("loop", "segfault", "exit", "memory", "garble"):
        rogues.append([PLUGINS / "rogue.so", "--set", f"how={how}"])
    neighbour = core.start("sim/1")["run"]
    core.start("sim/2", script(core, "watchful.js", WATCHFUL))
    for number, rogue in enumerate(rogues, 1):
        core.start(f"bad/{number}", *rogue)
        job = core.wait_for(f"bad/{number}", lambda each: each["fault"] and each["current_a"] == 0)["last_job"]
        print(rogue[-1], job["progress"]["elapsed_s"] - 1, job["message"])
        assert job["progress"]["totals"]["charge_in_ah"] > 0 and job["progress"]["elapsed_s"] < 2, job
    longest_s = core.channel("sim/2")["job"]["results"][0]["value"]
    assert len(core.call("control/StopJob", all=True)["runs"]) == 2
    eventually(lambda: not workers(core) and core.call("history/GetRun", run=neighbour)["run"]["outcome"])
    rows = csv.DictReader(io.StringIO(core.http("GET", f"/api/v1/export?run={neighbour}")[2].decode()))
    times = [float(row["Test Time / s"]) for row in rows]
    gaps = [later - earlier for earlier, later in zip(times, times[1:])]
    print("The neighbours' longest periods:", max(gaps), longest_s)
    # A loop that waited for a worker would stand still for the whole deadline of 0.5 s.
    assert max(*gaps, longest_s) < 0.45


def test_memory_is_capped_apart_from_the_deadline(core):
    hoard = script(core, "hoard.js", AFTER_A_SECOND + """const all = [];
        try { for (; all.length < 500; await sleep(0.1)) all.push(new Uint8Array(1e6)); } catch {}
        IO.report("megabytes", all.splice(0).length);""")
    assert 64 < as_json("simulate", "--battery", LIPO, "--program", hoard)["results"]["megabytes"] < 140


def test_a_plugin_reaches_nothing_outside_even_while_it_loads():
    done = as_json("simulate", "--battery", LIPO, "--program", PLUGINS / "rogue.so", "--set", "how=escape")
    assert (done["outcome"], done["results"]) == ("completed", {"escapes": 0})


def test_plugins_come_and_go_with_no_restart_and_the_core_loads_none(core):
    folder = core.folder / "data/plugins"
    core.launch()
    folder.mkdir()
    for name in ("plain.so", "future.so", "crashing.so"):
        shutil.copy(PLUGINS / name, folder)
    (folder / "text.so").write_text("This is no library at all, but it is long enough to be read as one that is wrong.")
    listing = core.call("control/ListPlugins", battery=LIPO)
    assert "plain" in [plugin["name"] for plugin in listing["plugins"]]
    for reason, words in zip(listing["skipped"], ["crashing.so .* crashed", "future.so .* ABI 99", "text.so .* ELF"],
                             strict=True):
        assert all(word in reason for word in words.split(" .* "))
    core.start("sim/1", "plain", "--set", "time=1h")

    with open(folder / "plain.so", "r+b") as file:
        file.truncate()
        file.write((PLUGINS / "rogue.so").read_bytes())
    assert core.start("sim/2", "plain", status=2)["reason"] == "unknown-program"
    core.start("sim/2", "rogue")
    core.wait_for("sim/2", lambda channel: channel["current_a"] > 0.4)
    core.wait_for("sim/1", lambda channel: channel["current_a"] == pytest.approx(2.2, abs=0.05))
    maps = Path(f"/proc/{core.daemon_id()}/maps").read_text()
    assert "cccv.so" in maps and not any(word in maps for word in (str(folder), "memfd:", "javascriptcore"))


def test_a_worker_that_spins_dies_with_its_core_and_queued_jobs_outlast_it(core):
    core.launch().start("sim/2", script(core, "later.js", "await charge()"), "--at", "2s")
    core.start("sim/3", PLUGINS / "plain.so", "--at", "2s")
    core.start("sim/1", PLUGINS / "rogue.so", "--set", "how=loop")
    core.wait_for("sim/1", lambda channel: channel["fault"] or channel["job"]["progress"]["elapsed_s"] > 1)
    doomed = workers(core)
    os.kill(core.daemon_id(), signal.SIGKILL)
    assert doomed and eventually(lambda: not any(Path(f"/proc/{each}/exe").exists() for each in doomed))
    for name in ("sim/2", "sim/3"):
        core.wait_for(name, lambda channel: (channel["current_a"] or 0) > 0.1 or channel["last_job"])
        assert (core.channel(name)["last_job"] or {"outcome": "interrupted"})["outcome"] == "interrupted"


def test_a_run_records_the_script_and_what_it_included(core):
    script(core, "helper.js", "var amperes = 0.7;")
    run = core.launch().start("sim/1", script(core, "main.js", 'include("helper.js"); Charger.charge(amperes);'))["run"]
    core.wait_for("sim/1", lambda channel: channel["current_a"] == pytest.approx(0.7, abs=0.01))
    eventually(lambda: core.call("history/ListRuns")["runs"])
    recorded = script(core, "again.js", core.call("history/GetRun", run=run)["file_text"])
    (core.folder / "helper.js").unlink()
    again = as_json("simulate", "--battery", LIPO, "--program", recorded, "--for", "6min", status=1)
    assert again["charge_in_ah"] == pytest.approx(0.07, abs=0.001)
