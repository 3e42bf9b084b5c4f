import subprocess
import sys

import zmq
from cellwright.v1 import control_pb2, control_pb2_grpc, telemetry_pb2

from harness import ROOT


def journal(core, **fields):
    parts = control_pb2_grpc.ControlStub(core.connect()).ReadJournal(control_pb2.ReadJournalRequest(**fields))
    return [record for part in parts for record in part.records]


def test_a_topics_records_are_chained_and_the_same_as_the_journals(core):
    run = core.launch().start("sim/2")["run"]
    core.start("sim/3")
    with zmq.Context() as context, context.socket(zmq.SUB) as socket:
        socket.rcvtimeo = 60000
        socket.connect(core.telemetry)
        socket.subscribe("sample/bench/sim/2/")
        frames = [socket.recv_multipart() for _ in range(10)]
    assert {topic for topic, _ in frames} == {b"sample/bench/sim/2/"}
    records = [telemetry_pb2.Record.FromString(payload) for _, payload in frames]
    assert [record.previous_in_topic for record in records[1:]] == [record.sequence for record in records[:-1]]
    assert records[-1].run == run and len(records[-1].sample.reading.cell_v) == 3
    assert records == journal(core, after_sequence=records[0].sequence - 1, until_sequence=records[-1].sequence,
                              topic_prefix="sample/bench/sim/2/")


def test_events_tell_a_jobs_story(core):
    core.configure(speed=100)
    core.launch().start("sim/1", "resistance")
    core.wait_for("sim/1", lambda channel: channel["last_job"])
    events = [record.event for record in journal(core, topic_prefix="event/bench/sim/1/")]
    kinds = [telemetry_pb2.EventKind.Name(event.kind).removeprefix("EVENT_KIND_") for event in events]
    assert kinds == ["ONLINE", "STARTED", "PHASE", "RESULT", "ENDED"]
    assert events[-1].job.parameters["current"] == "2.2A"
    assert "lead_resistance_ohm" in [result.name for result in events[-1].job.results]


def test_the_python_subscriber_misses_nothing_though_it_comes_late(core):
    core.configure(speed=20)
    core.launch().start("sim/1")
    core.wait_for("sim/1", lambda channel: channel["job"]["progress"]["elapsed_s"] > 10)
    lines = subprocess.run([sys.executable, ROOT / "examples/python/subscribe.py", "--control", core.control,
                            "--after", "0", "--count", "600"], capture_output=True, text=True, timeout=300).stdout
    assert [int(line.split()[0]) for line in lines.splitlines()] == list(range(1, 601))
