import os
import signal
from pathlib import Path

import pytest
from cellwright.v1 import control_pb2, control_pb2_grpc

from harness import eventually


def test_after_a_kill_the_run_is_interrupted_and_faults_schedules_and_requests_are_kept(core):
    core.launch()
    core.start("sim/2")
    core.command("inject", "sim/2", "probe-open")
    core.wait_for("sim/2", lambda channel: channel["state"] == "faulted")
    discharge = core.start("sim/1", "discharge", "--request-id", "mine")["run"]
    scheduled = core.start("sim/3", "storage", "--at", "2h")["run"]
    core.kill_daemon()

    first = core.wait_for("sim/1", lambda channel: channel["state"] == "idle")
    assert (first["last_job"]["run"], first["last_job"]["outcome"], first["current_a"]) == (discharge, "interrupted", 0)
    assert core.start("sim/1", "discharge", "--request-id", "mine")["repeated"]
    assert [job["run"] for job in core.channel("sim/3")["queue"]] == [scheduled]
    assert core.start("sim/2", status=1)["reason"] == "channel-faulted"
    assert "Probe invalid" in core.command("ack", "sim/2").stdout
    assert core.start("sim/2")["job"]["state"] == "running"

    parts = control_pb2_grpc.ControlStub(core.connect()).ReadJournal(control_pb2.ReadJournalRequest())
    assert [part.gap.reason for part in parts if part.HasField("gap")] == ["lost"]


def test_a_job_with_the_option_resumes_after_a_kill(core):
    run = core.launch().start("sim/1", "cccv", "--resume")["run"]
    core.kill_daemon()
    assert core.wait_for("sim/1", lambda channel: channel["current_a"] > 0.1)["job"]["run"] == run


def test_a_frozen_core_wakes_with_its_output_off_and_the_run_interrupted(core):
    core.launch().start("sim/1", "discharge")
    core.wait_for("sim/1", lambda channel: channel["current_a"] < 0)
    os.kill(core.daemon_id(), signal.SIGSTOP)
    core.command("watch", status=1)  # It gives up after 2 s, which is the freeze.
    os.kill(core.daemon_id(), signal.SIGCONT)
    channel = core.wait_for("sim/1", lambda channel: channel["state"] == "idle")
    assert (channel["last_job"]["outcome"], channel["current_a"]) == ("interrupted", 0)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP])
def test_a_signal_ends_every_job_before_the_core_exits(core, number):
    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # The tests themselves may run under nohup.
    core.launch().start("sim/1")
    core.end(number)
    assert "Every output is off" in core.log()
    last = core.launch().channel("sim/1")["last_job"]
    assert last["outcome"] == "interrupted" and "shut down" in last["message"]


def test_under_nohup_a_hang_up_ends_nothing(core):
    usual = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    core.launch()
    signal.signal(signal.SIGHUP, usual)
    os.killpg(core.process.pid, signal.SIGHUP)
    core.start("sim/1")
    assert core.wait_for("sim/1", lambda channel: channel["current_a"] > 1)["last_job"] is None


def test_the_core_does_not_outlive_up(core):
    core.launch().start("sim/1")
    status = Path(f"/proc/{core.daemon_id()}/status")
    core.end(signal.SIGKILL)
    eventually(lambda: "Every output is off" in core.log())
    eventually(lambda: not status.exists() or "zombie" in status.read_text())
