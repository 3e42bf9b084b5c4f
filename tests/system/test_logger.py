"""The logger beside a real core."""

import csv
import os
import resource
import shlex
import signal
import sqlite3
from xml.etree import ElementTree

import pytest
from cellwright.v1 import control_pb2, control_pb2_grpc
from harness import LIPO, as_json, cellwright, eventually


@pytest.fixture(params=["sqlite", "postgres"])
def core(core, request):
    if request.param == "postgres":
        core.database = request.getfixturevalue("postgres").new_database()
        core.configure()
    return core


def history(core, *words):
    return as_json(*words, "--config", core.config)


def stored(core, run):
    """Empty while the logger does not answer, or has not heard of it."""
    return next((each for each in core.ask("runs").get("runs", []) if each["run"] == run), {})


def wait_for_elapsed(core, seconds):
    core.wait_for("sim/1", lambda channel: channel["job"] and channel["job"]["progress"]["elapsed_s"] > seconds)


def journal_times(core, run):
    with core.connect() as channel:
        parts = control_pb2_grpc.ControlStub(channel).ReadJournal(control_pb2.ReadJournalRequest())
        return [round(record.sample.progress.elapsed_s, 2) for part in parts for record in part.records
                if record.run == run and record.HasField("sample")]


def exported_times(core, run):
    core.command("export", run, "--out", core.folder / "run.bdf.csv")
    with open(core.folder / "run.bdf.csv") as rows:
        return [round(float(row["Test Time / s"]), 2) for row in csv.DictReader(rows)]


def stop_and_compare(core, run):
    core.command("stop", "sim/1")
    eventually(lambda: stored(core, run).get("outcome") == "aborted")
    assert exported_times(core, run) == journal_times(core, run)


def test_a_killed_logger_loses_and_doubles_no_sample(core):
    core.configure(speed=60)
    run = core.launch().start("sim/1", "discharge", "--set", "current=0.05C")["run"]
    for _ in range(2):
        before = eventually(lambda: stored(core, run).get("samples"))
        eventually(lambda: stored(core, run).get("samples", 0) > before)
        # With `up` held, the logger stays away for over a minute of the core's time.
        os.kill(core.process.pid, signal.SIGSTOP)
        try:
            os.kill(core.daemon_id("logger"), signal.SIGKILL)
            wait_for_elapsed(core, core.channel("sim/1")["job"]["progress"]["elapsed_s"] + 70)
        finally:
            os.kill(core.process.pid, signal.SIGCONT)
    stop_and_compare(core, run)


def test_a_killed_core_leaves_its_samples_and_a_resumed_run_goes_on(core):
    core.configure(speed=10)
    run = core.launch().start("sim/1", "cccv", "--resume")["run"]
    wait_for_elapsed(core, 30)
    seen = core.channel("sim/1")["job"]["progress"]["elapsed_s"]
    os.kill(core.daemon_id(), signal.SIGKILL)
    wait_for_elapsed(core, seen + 30)
    core.command("stop", "sim/1")
    eventually(lambda: stored(core, run).get("outcome") == "aborted")
    times = exported_times(core, run)
    assert times == sorted(times) and times[-1] > seen + 30
    assert {round(tenth / 10, 2) for tenth in range(5, int(10 * (seen - 1)))} <= set(times)


@pytest.mark.parametrize("core", ["sqlite"], indirect=True)
def test_a_logger_that_cannot_write_says_so_and_stops_no_charge(core):
    core.configure(speed=20)
    run = core.launch().start("sim/1", "discharge", "--set", "current=0.05C")["run"]
    eventually(lambda: stored(core, run))
    unlimited = resource.RLIM_INFINITY
    resource.prlimit(core.daemon_id("logger"), resource.RLIMIT_FSIZE, (40000, unlimited))
    assert "cannot store" in eventually(lambda: core.ask("runs").get("warnings"))[0]
    wait_for_elapsed(core, core.channel("sim/1")["job"]["progress"]["elapsed_s"] + 20)
    resource.prlimit(core.daemon_id("logger"), resource.RLIMIT_FSIZE, (unlimited, unlimited))
    stop_and_compare(core, run)
    eventually(lambda: core.ask("runs")["warnings"] == [])
    core.command("backup", "--out", core.folder / "copy.sqlite")
    copy = sqlite3.connect(core.folder / "copy.sqlite")
    assert copy.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert copy.execute("SELECT run FROM runs").fetchall() == [(run,)]


def test_a_named_battery_brings_its_spec_and_program(core):
    name = "=O'Neil <b>; DROP TABLE runs --"
    (core.folder / "short.steps").write_text("Discharge at 1 A for 20 seconds\n")
    core.configure(speed=50)
    core.launch()
    assert "is a spec" in core.command("battery", LIPO, "--spec", LIPO, status=2).stderr
    core.command("battery", name, "--spec", LIPO, "--program", core.folder / "short.steps", "--notes", "Grüße")
    assert "Nor is it a name" in core.command("start", "sim/1", "--battery", "Oneil", status=2).stderr
    run = history(core, "start", "sim/1", "--battery", name)["run"]
    eventually(lambda: stored(core, run).get("outcome") == "completed")
    whole = history(core, "runs", run)
    assert (whole["run"]["battery"], whole["run"]["device"], whole["run"]["plugin_version"]) == (name, "sim", "1.0")
    assert whole["file_text"].startswith("Discharge at 1 A")
    for words in (("export", run), ("export", run, "--dqdv"), ("battery", name)):
        core.command(*words, "--out", core.folder / "plot.svg")
        assert name in ElementTree.parse(core.folder / "plot.svg").find("{*}title").text
    assert history(core, "batteries")["batteries"][0]["notes"] == "Grüße"
    core.command("battery", name, "--delete")
    assert stored(core, run)["battery"] == ""


def test_imported_cells_are_matched_and_imported_only_once(core):
    core.launch()
    log = core.folder / "cell.bdf.csv"
    for name, age in zip("abcd", ("0%", "5%", "10%", "15%")):
        cellwright("simulate", "--battery", "lipo 1s 500mAh", "--age", age, "--program", "capacity-test", "--out", log)
        core.command("battery", name, "--spec", "lipo 1s 500mAh")
        assert not history(core, "import", log, "--battery", name)["repeated"]
    log.write_text(log.read_text().replace(",", ";").replace(".", ","), encoding="utf-16")
    assert history(core, "import", log)["repeated"] and len(history(core, "runs")["runs"]) == 4
    core.command("battery", "big", "--spec", LIPO)
    assert "does not fit" in core.command("import", log, "--battery", "big", status=2).stderr
    groups = history(core, "match", "2s2p")["groups"]
    assert sorted(sorted(group["cells"]) for group in groups) == [["a", "d"], ["b", "c"]]
    assert "needs 6" in core.command("match", "3s2p", status=2).stderr


def test_a_repeated_import_offers_the_change_and_a_misfit_waits_to_be_confirmed(core):
    log, odd_name = core.folder / "cell.bdf.csv", "Ann's $(cell)"
    cellwright("simulate", "--battery", "lipo 1s 500mAh", "--program", "capacity-test", "--out", log)
    core.launch()
    for name, spec in (("first", "lipo 1s 500mAh"), (odd_name, "lipo 1s 500mAh"), ("big", LIPO)):
        core.command("battery", name, "--spec", spec)
    run = history(core, "import", log, "--battery", "first")["run"]["run"]
    assert "no date" in core.command("runs").stdout

    said = core.command("import", log, "--battery", odd_name, "--date", "2026-03-01T10:00Z").stderr
    assert "is of first" in said and stored(core, run)["battery"] == "first"
    core.command(*shlex.split(said.split("run: cellwright ")[1]))
    lives = {each["name"]: each["life"] for each in history(core, "batteries")["batteries"]}
    assert "Measured on 2026-03-01" in lives[odd_name]["capacity_note"] and lives["first"]["capacity_ah"] is None

    assert "does not fit big" in core.command("runs", run, "--assign", "big").stderr
    assert history(core, "battery", "big")["life"]["cycles"] == 0 and stored(core, run)["misfit"]
    core.command("runs", run, "--confirm")
    assert history(core, "battery", "big")["life"]["cycles"] > 0 and not stored(core, run)["misfit"]


def test_a_run_that_its_core_has_forgotten_is_closed(core):
    run = core.launch().start("sim/1")["run"]
    eventually(lambda: stored(core, run).get("samples"))
    os.kill(core.process.pid, signal.SIGSTOP)
    try:
        os.kill(core.daemon_id(), signal.SIGKILL)
        for file in core.folder.glob("*/state.*"):
            file.unlink()
    finally:
        os.kill(core.process.pid, signal.SIGCONT)
    assert eventually(lambda: stored(core, run).get("reason")) == "core-lost"
    assert stored(core, run)["outcome"] == "interrupted"


@pytest.mark.parametrize("core", ["sqlite"], indirect=True)
def test_the_runs_of_a_silent_core_are_closed_and_go_on_when_it_returns(core):
    run = core.launch().start("sim/1")["run"]
    waiting = core.start("sim/2", "cccv", "--at", "2099-01-01T00:00Z")["run"]
    eventually(lambda: stored(core, run).get("samples") and stored(core, waiting))
    frozen = (core.process.pid, core.daemon_id())
    for process in frozen:
        os.kill(process, signal.SIGSTOP)
    try:
        eventually(lambda: stored(core, run)["reason"] == stored(core, waiting)["reason"] == "core-lost")
    finally:
        for process in reversed(frozen):
            os.kill(process, signal.SIGCONT)
    eventually(lambda: stored(core, waiting)["outcome"] == "" and stored(core, run)["reason"] == "interrupted")
