"""Stuck outputs, stops against starts, swapped batteries and failing disks, through the real programs."""

import json
import os
import random
import resource
import subprocess
import sys
from pathlib import Path

import grpc
import pytest
from cellwright.v1 import control_pb2, control_pb2_grpc

from harness import BUILD, LIPO, eventually

CELL = "lipo 1s 2200mAh"
JOB = {"battery": LIPO, "program": "cccv"}


def device(name, driver, more):
    return f'[[device]]\nname = "{name}"\ndriver = "{driver}"\n{more}\n'


def node(core):
    return core.ask("status").get("node")


def let_pass(core, seconds):
    """On the core's own clock."""
    until = eventually(lambda: node(core))["unix_time_s"] + seconds
    eventually(lambda: node(core)["unix_time_s"] > until)


def unplug(core, channel):
    core.command("inject", channel, "disconnect")
    core.wait_for(channel, lambda each: each["connection"]["presence"] == "empty" and not each["job"])


def fill_disk(core):
    resource.prlimit(core.daemon_id(), resource.RLIMIT_FSIZE, (0, 0))


def test_a_riden_that_stays_on_fails_every_stop_until_it_is_off(core, emulate):
    riden = emulate("riden", CELL, core.folder / "port")
    core.configure(more=device("psu", "riden", 'port = "port"'))
    core.launch().wait_for("psu/1", lambda channel: channel["state"] == "idle")
    core.command("start", "psu/1", "--battery", CELL, "--program", "cccv")
    core.wait_for("psu/1", lambda channel: channel["current_a"] > 2)
    riden.tell("fault stuck-on")
    for words in (["psu/1"], ["--all"]):
        assert "Unplug the battery now" in core.command("stop", *words, status=1).stderr
    channel = core.channel("psu/1")
    assert (channel["state"], channel["fault"]["code"], channel["alarm"]["code"]) == ("faulted", "stuck-on", "stuck-on")
    assert "ALARM" in core.command("status").stdout
    assert float(riden.tell("show", r"current (\S+) A")[1]) == 0
    assert "cause is still there" in core.command("ack", "psu/1", status=1).stderr
    parts = control_pb2_grpc.ControlStub(core.connect()).ReadJournal(control_pb2.ReadJournalRequest())
    assert [each.channel for part in parts for each in part.records if each.event.code == "stuck-on"] == ["psu/1"]

    riden.tell("repair")
    core.wait_for("psu/1", lambda channel: not channel["alarm"])
    core.command("stop", "--all")
    core.command("ack", "psu/1")


def test_an_idle_battery_that_overheats_cancels_what_waits_and_says_so(core):
    core.configure(speed=10)
    core.launch().start("sim/1", "cccv", "--at", "1h")
    core.command("inject", "sim/1", "overheat")
    channel = core.wait_for("sim/1", lambda each: each["fault"])
    assert (channel["fault"]["code"], [job["reason"] for job in channel["dropped_jobs"]]) == ("overheat", ["cancelled"])
    assert "cccv did not run" in core.command("status").stdout


@pytest.mark.parametrize("stop", [["--all"], ["sim/1"]])
def test_a_stop_wins_over_a_start_that_was_asked_for_before_it(core, stop):
    asked = node(core.launch())["steady_s"]
    core.command("stop", *stop)
    assert core.call("control/StartJob", 409, channel="sim/1", asked_steady_s=asked, **JOB)["reason"] == "stopped"
    status = 409 if stop == ["--all"] else 200
    core.call("control/StartJob", status, channel="sim/2", asked_steady_s=asked, **JOB)
    assert core.start("sim/1")["job"]["state"] == "running"


def test_a_resume_is_refused_if_it_comes_late_or_a_pause_has_overtaken_it(core):
    core.launch().start("sim/1")
    asked = node(core)["steady_s"]
    core.command("pause", "sim/1")
    for asked_steady_s, reason in [(asked, "stopped"), (asked - 11, "too-late"), (asked + 1e6, "too-late")]:
        assert core.call("control/ResumeJob", 409, channel="sim/1", asked_steady_s=asked_steady_s)["reason"] == reason
    core.command("resume", "sim/1")


def test_the_controllers_key_stops_all_with_no_page_open(core):
    core.configure(more=device("pack", "pack-charger", f'battery = "{LIPO}"'))
    core.launch().start("sim/1")
    core.start("sim/2", "cccv", "--at", "1h")
    core.command("inject", "pack/1", "--press", "D")
    assert core.wait_for("sim/1", lambda channel: not channel["job"])["last_job"]["outcome"] == "aborted"
    assert (core.channel("sim/2")["queue"], node(core)["stop_all_count"]) == ([], 1)


def test_a_port_that_does_not_open_delays_no_other_channel(core):
    core.configure(more=device("psu", "riden", 'port = "stuck-adapter"'))
    library = BUILD / "test-plugins/preload/stuck_open.so"
    core.prefix = ("env", f"LD_PRELOAD={library}", "ASAN_OPTIONS=verify_asan_link_order=0")
    core.launch().start("sim/1")
    assert core.wait_for("psu/1", lambda channel: "does not respond" in channel["obstacle"])["state"] == "offline"
    core.wait_for("sim/1", lambda channel: channel["job"]["progress"]["elapsed_s"] > 3)


def test_a_waiting_job_does_not_pass_to_another_battery(core):
    core.configure(speed=20)
    run = core.launch().start("sim/1", "cccv", "--at", "60s")["run"]
    number = core.channel("sim/1")["connection"]["number"]
    unplug(core, "sim/1")
    core.command("inject", "sim/1", "--plug", "lipo 3s 500mAh")
    let_pass(core, 70)
    assert core.channel("sim/1")["queue"][0]["held"] == "The battery was unplugged."
    assert "cellwright confirm sim/1" in core.command("status").stdout
    assert core.call("control/ConfirmJob", 409, channel="sim/1", connection=number)["reason"] == "another-battery"
    assert run in core.command("confirm", "sim/1").stdout
    core.wait_for("sim/1", lambda channel: channel["job"])


def test_after_a_restart_with_other_batteries_no_job_starts_and_no_result_is_theirs(core):
    core.launch().start("sim/1", "cccv", "--resume")
    core.start("sim/2")
    core.command("stop", "sim/2")
    core.end()
    core.config.write_text(core.config.read_text().replace('"80%"', '"15%"'))
    assert "does not read like" in core.launch().channel("sim/1")["queue"][0]["held"]
    assert core.channel("sim/2")["was_unplugged"] and "sim/2: cccv ended" not in core.command("status").stdout


def test_a_renamed_devices_fault_and_job_are_shown_and_held_on_its_return(core):
    core.launch().start("sim/1", "cccv", "--resume")
    core.start("sim/2")
    core.command("inject", "sim/2", "probe-open")
    core.wait_for("sim/2", lambda channel: channel["fault"])
    core.end()
    original = core.config.read_text()
    core.config.write_text(original.replace('name = "sim"', 'name = "rack"'))
    shown = core.launch().command("status").stdout
    assert "sim/2: FAULT (probe-open)" in shown and "sim/1: HELD" in shown and "no longer has this channel" in shown
    core.command("ack", "sim/2")
    assert "sim/2" not in core.command("status").stdout
    core.end()
    core.config.write_text(original)
    let_pass(core.launch(), 3)
    assert core.channel("sim/1")["queue"][0]["held"]


def test_on_a_disk_that_takes_nothing_a_stopped_job_does_not_come_back(core):
    core.launch().start("sim/1", "cccv", "--resume")
    fill_disk(core)
    core.command("stop", "sim/1")
    core.kill_daemon()
    let_pass(core, 3)
    assert "may have been lost" in core.channel("sim/1")["queue"][0]["held"]
    assert core.call("control/StartJob", 409, channel="sim/2", by_itself=True, **JOB)["reason"] == "state-lost"
    core.kill_daemon()
    assert "Check the batteries" in " ".join(eventually(lambda: node(core))["warnings"])
    core.command("ack", "sim/1")
    eventually(lambda: core.http("POST", "/api/v1/control/GetNode", "{}", Content_Type="application/json")[0] == 200)
    core.call("control/StartJob", channel="sim/2", by_itself=True, **JOB)


def test_real_disks_that_are_full_or_read_only():
    done = subprocess.run(["unshare", "--map-root-user", "--mount", sys.executable, "-B", "-m", "pytest", "-q", "-p",
                           "no:cacheprovider", Path(__file__).parent / "own_mounts.py"],
                          capture_output=True, text=True, timeout=600)
    assert done.returncode == 0 and " passed" in done.stdout, done.stdout + done.stderr


class Walk:
    """Does at random what people and failures do, and knows which runs are still wanted."""

    def __init__(self, core, seed):
        self.core = core
        self.dice = random.Random(seed)
        self.stub = control_pb2_grpc.ControlStub(core.connect())
        self.wanted = {"sim/1": set(), "sim/2": set()}
        self.faulted = set()
        self.jobs_seen = 0

    def call(self, method, **fields):
        try:
            return getattr(self.stub, method)(getattr(control_pb2, f"{method}Request")(**fields), wait_for_ready=True)
        except grpc.RpcError as refusal:
            assert refusal.code() in (grpc.StatusCode.FAILED_PRECONDITION, grpc.StatusCode.ALREADY_EXISTS), refusal
            return None

    def start(self, name):
        later = self.dice.choice(["", "5s", "20s"])
        if started := self.call("StartJob", channel=name, start_at=later, resume_after_restart=True, queue=True, **JOB):
            self.wanted[name].add(started.run)

    def stop(self, name):
        self.call("StopJob", channel=name)
        self.wanted[name].clear()

    def swap(self, name):
        unplug(self.core, name)
        self.call("InjectFault", channel=name, plug_soc=f"{self.dice.randrange(20, 80)}%")
        self.wanted[name].clear()

    def confirm(self, name):
        if confirmed := self.call("ConfirmJob", channel=name):
            self.wanted[name].update(confirmed.runs)

    def stick(self, name):
        self.call("InjectFault", channel=name, fault="failed-closed")

    def mend(self, name):
        self.call("InjectFault", channel=name, repair=True)
        self.core.wait_for(name, lambda channel: not channel["alarm"])
        if self.call("AcknowledgeFault", channel=name):
            self.faulted.discard(name)

    def fill(self, _):
        fill_disk(self.core)

    def restart(self, _):
        self.call("StopJob", channel="sim/4")  # It answers once all that has been seen so far is stored.
        self.core.kill_daemon()
        self.stub = control_pb2_grpc.ControlStub(self.core.connect())
        if "may have been lost" in " ".join(eventually(lambda: node(self.core))["warnings"]):
            self.faulted.clear()

    def check(self, name):
        channel = self.core.channel(name)
        assert not channel["job"] or channel["job"]["run"] in self.wanted[name], json.dumps(channel)
        assert channel["fault"] or name not in self.faulted
        self.jobs_seen += bool(channel["job"])
        if channel["fault"]:
            self.faulted.add(name)
        if not channel["job"] and abs(channel["current_a"]) > 0.05:
            let_pass(self.core, 5)
            later = self.core.channel(name)
            assert later["alarm"] or later["job"] or abs(later["current_a"]) < 0.05

    def step(self):
        deeds = [self.start] * 4 + [self.stop, self.swap, self.confirm, self.stick, self.mend, self.mend, self.fill]
        self.dice.choice([*deeds, self.restart])(self.dice.choice(list(self.wanted)))
        let_pass(self.core, self.dice.uniform(1, 8))
        for name in self.wanted:
            self.check(name)


@pytest.mark.parametrize("seed", range(20 if os.environ.get("CELLWRIGHT_LONG") else 2))
def test_no_mix_of_starts_stops_swaps_restarts_full_disks_and_stuck_outputs_gives_unwanted_current(core, seed):
    core.configure(speed=40)
    walk = Walk(core.launch(), seed)
    for _ in range(50):
        walk.step()
    assert walk.jobs_seen > 0
