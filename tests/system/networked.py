"""deploy/rack, on four hosts. test_rack.py runs this in a network namespace, which is the hub's."""

import csv
import http.client
import json
import os
import signal
import ssl
import struct
import subprocess

import pytest
from cellwright.v1 import telemetry_pb2
from harness import CELLWRIGHT, LIPO, ROOT, Core, cellwright, eventually
from postgres import Postgres

SHELVES = ["shelf-1", "shelf-2", "shelf-3"]


def shell(commands, *prefix):
    subprocess.run([*prefix, "sh", "-ec", commands], check=True)


class Rack:
    def __init__(self, folder):
        assert not subprocess.check_output(["ip", "route"]), "This is not a namespace of the test's own."
        self.folder = folder
        self.hosts = []
        self.machines = {}
        (folder / "postgres").mkdir()
        self.postgres = Postgres(folder / "postgres")
        cellwright("keys", folder / "keys", "hub=192.168.7.1", *(f"shelf-{n}=192.168.7.1{n}" for n in (1, 2, 3)))
        self.token = os.environ["CELLWRIGHT_ACCESS_TOKEN"] = (folder / "keys/people/admin.token").read_text().strip()
        shell("ip link add switch type bridge; ip address add 192.168.7.1/24 dev switch; ip link set switch up")

    def boot(self, name, example, changes, prefix=()):
        (self.folder / name).mkdir()
        machine = self.machines[name] = Core(self.folder / name)
        text = (ROOT / "deploy/rack" / example).read_text()
        own = {"/var/lib/cellwright": "data", "/etc/cellwright/keys": f"../keys/machines/{name}"}
        for old, new in (own | changes).items():
            assert old in text
            text = text.replace(old, new)
        machine.config.write_text(text)
        machine.prefix = prefix
        return machine.launch()

    def add_shelf(self, name):
        host = subprocess.Popen(["unshare", "--net", "sh", "-c", "echo; exec cat"], stdin=subprocess.PIPE,
                                stdout=subprocess.PIPE)
        self.hosts.append(host)
        host.stdout.readline()
        inside = ("nsenter", f"--net=/proc/{host.pid}/ns/net")
        shell(f"ip link add {name} type veth peer name eth0 netns {host.pid}; ip link set {name} master switch up")
        shell(f"ip link set lo up; ip address add 192.168.7.1{name[-1]}/24 dev eth0; ip link set eth0 up", *inside)
        self.boot(name, "shelf.toml", {'name = "shelf-1"': f'name = "{name}"\nspeed = 10'}, inside)

    def end(self):
        for machine in self.machines.values():
            machine.end()
        self.postgres.end()
        for host in self.hosts:
            host.communicate()

    def https(self, method, path, body=None, port=7473, **headers):
        trust = ssl.create_default_context(cafile=self.folder / "keys/authority.crt")
        connection = http.client.HTTPSConnection("192.168.7.1", port, context=trust, timeout=60)
        connection.request(method, path, body, {"Authorization": f"Bearer {self.token}",
                                                "Content-Type": "application/json", **headers})
        return connection.getresponse()

    def at_shelf(self, name, channel):
        shelf = self.machines[name]
        words = [*shelf.prefix, CELLWRIGHT, "status", channel, "--json", "--config", shelf.config]
        return json.loads(subprocess.check_output(words))["channels"][0]

    def journal_times(self, name, run):
        """From the files, as docs/reference/api.md describes them."""
        times = []
        for file in sorted((self.folder / name / "data/journal").glob("*.records")):
            content, offset = file.read_bytes(), 0
            while offset < len(content):
                length, _, _ = struct.unpack_from("<IIQ", content, offset)
                offset += 16 + length
                record = telemetry_pb2.Record.FromString(content[offset - length:offset])
                if record.run == run and record.HasField("sample"):
                    times.append(round(record.sample.progress.elapsed_s, 2))
        return times


@pytest.fixture(scope="module")
def rack(tmp_path_factory):
    made = Rack(tmp_path_factory.mktemp("rack"))
    try:
        made.boot("hub", "hub.toml", {"postgresql:///cellwright": made.postgres.new_database()})
        for name in SHELVES:
            made.add_shelf(name)
        yield made
    finally:
        made.end()


def test_beyond_loopback_all_is_tls(rack):
    hub = rack.machines["hub"]
    assert b"<title>" in rack.https("GET", "/").read()
    assert rack.https("GET", "/", Host="evil.example").status == 403
    assert rack.https("POST", "/api/v1/control/GetNode", "{}", Origin="http://192.168.7.1:7473").status == 403
    assert rack.https("POST", "/api/v1/control/GetNode", "{}", Authorization="").status == 401
    signed_in = rack.https("POST", "/api/v1/session", json.dumps({"access_token": rack.token}))
    assert signed_in.headers["Set-Cookie"].endswith("Secure")
    eventually(lambda: b'cellwright_node_up{node="shelf-3"} 1' in rack.https("GET", "/metrics", port=7474).read())
    large = json.dumps({"file_name": "long.steps", "content": "IyMj" * 500_000})
    saved = rack.https("POST", "/api/v1/control/SaveProgram?node=shelf-2", large)
    assert len(json.load(saved)["program"]["text"]) == 1_500_000
    assert (rack.folder / "shelf-2/data/programs/long.steps").exists()
    hub.ui = "192.168.7.1:7473"
    assert b"https://" in hub.http("GET", "/")[2]
    assert "No core answers" in cellwright("status", "--control", "192.168.7.11:7470", status=1).stderr
    assert "Name the node" in hub.start("sim/1", status=2)["message"]


def test_no_job_is_disturbed_and_no_sample_lost_or_doubled(rack):
    hub = rack.machines["hub"]
    eventually(lambda: len(hub.ask("status")["channels"]) == 12)
    runs = {hub.start(f"{name}/sim/1", "cccv", "--set", "current=0.2C")["run"]: name for name in SHELVES}
    (rack.folder / "short.steps").write_text("Charge at 1C for 2 minutes\n")
    short = hub.start("shelf-2/sim/2", rack.folder / "short.steps")["run"]
    runs[short] = "shelf-2"

    def stored():
        return {each["run"]: each for each in hub.ask("runs").get("runs", [])}

    def await_more_samples(*names):
        before = eventually(lambda: len(found := stored()) == 4 and found)
        for run in (run for run in runs if runs[run] in names and run != short):
            eventually(lambda: stored().get(run, before[run])["samples"] > before[run]["samples"] + 50)

    await_more_samples(*SHELVES)
    # Off the switch, its cable stays up and its packets vanish.
    shell("ip link set shelf-2 nomaster")
    assert not stored()[short]["outcome"]
    assert "shelf-2: NOT SHOWN" in hub.command("status", status=1).stdout
    events = rack.https("GET", "/api/v1/events")
    state = next(json.loads(line[6:]) for line in events if line.startswith(b'data: {"node":{'))
    events.close()
    assert [each["name"] for each in state["nodes"] if not each["node"]] == ["shelf-2"]
    os.kill(hub.daemon_id("logger"), signal.SIGKILL)
    await_more_samples("shelf-1", "shelf-3")
    assert eventually(lambda: rack.at_shelf("shelf-2", "sim/2")["last_job"])["outcome"] == "completed"

    rack.postgres.end()
    eventually(lambda: "cannot store" in hub.log())
    shell("ip link set shelf-2 master switch")
    rack.postgres.start()
    await_more_samples(*SHELVES)
    os.kill(hub.daemon_id("logger"), signal.SIGKILL)
    await_more_samples(*SHELVES)

    shell("ip link set shelf-3 nomaster")
    stopped = json.load(rack.https("POST", "/api/v1/control/StopJob", '{"all": true}'))
    assert stopped["unreached_nodes"] == ["shelf-3"]
    assert {runs[run] for run in stopped["runs"]} == {"shelf-1", "shelf-2"}
    assert "shelf-3 was not reached" in hub.command("stop", "--all", status=1).stderr
    assert rack.at_shelf("shelf-3", "sim/1")["state"] == "running"
    shell("ip link set shelf-3 master switch")
    eventually(lambda: len(hub.ask("status")["channels"]) == 12)
    hub.command("stop", "--all")

    eventually(lambda: len(found := stored()) == 4 and all(each["outcome"] for each in found.values()))
    for name in SHELVES:
        rack.machines[name].end()
    for run, name in runs.items():
        whole = hub.ask("runs", run)
        assert (whole["run"]["node"], whole["run"]["spec"]) == (name, LIPO)
        assert whole["run"]["outcome"] == ("completed" if run == short else "aborted")
        assert [event["kind"] for event in whole["events"]] == ["started", "ended"]
        hub.command("export", run, "--out", rack.folder / "run.bdf.csv")
        with open(rack.folder / "run.bdf.csv") as rows:
            times = [round(float(row["Test Time / s"]), 2) for row in csv.DictReader(rows)]
        assert times == rack.journal_times(name, run)
        assert {round(later - earlier, 2) for earlier, later in zip(times, times[1:])} == {0.1}
    assert [each["call"] for each in hub.ask("audit")["entries"]].count("StartJob") == 4
