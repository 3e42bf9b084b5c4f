"""The bridge, with Prometheus' own checker, a real broker and a server for its webhook."""

import contextlib
import http.client
import http.server
import json
import os
import re
import shutil
import signal
import subprocess
import threading

from harness import LIPO, ROOT, cellwright, eventually, free_addresses

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
ODD_NAME = 'Drone "7" \\ {{x}}'


def scrape(address, **headers):
    with contextlib.closing(http.client.HTTPConnection(address, timeout=60)) as connection:
        connection.request("GET", "/metrics", headers=headers)
        return connection.getresponse().read().decode()


def start_one_and_fault_another(core):
    core.call("control/StartJob", channel="sim/1", battery=LIPO, battery_name=ODD_NAME, program="cccv")
    core.start("sim/2")
    core.command("inject", "sim/2", "tap-open:2")
    core.wait_for("sim/2", lambda channel: channel["fault"])


def test_promtool_accepts_the_metrics_the_dashboard_and_the_example(core):
    bridge, = free_addresses(1)
    core.configure(more=f'[bridge]\nlisten = "{bridge}"\n')
    start_one_and_fault_another(core.launch())
    text = scrape(bridge)
    subprocess.run(["promtool", "check", "metrics"], input=text, text=True, check=True)
    values = dict(line.rsplit(" ", 1) for line in text.splitlines() if line[0] != "#")
    cells = [float(values[f'cellwright_cell_voltage_volts{{node="bench",channel="sim/3",cell="{n}"}}']) for n in "123"]
    assert abs(sum(cells) - core.channel("sim/3")["voltage_v"]) < 0.02
    assert values['cellwright_fault_info{node="bench",channel="sim/2",code="tap-open"}'] == "1"
    assert f"battery={json.dumps(ODD_NAME)}" in text
    assert "foreign-host" in scrape(bridge, Host="evil.example:80")

    panels = json.loads((ROOT / "deploy/grafana/cellwright.json").read_text())["panels"]
    queries = [target["expr"] for panel in panels for target in panel["targets"]]
    assert set(re.findall(r"cellwright_\w+", " ".join(queries))) <= {name.split("{")[0] for name in values}
    rules = [{"record": f"panel{number}", "expr": query} for number, query in enumerate(queries)]
    (core.folder / "rules.yml").write_text(json.dumps({"groups": [{"name": "panels", "rules": rules}]}))
    subprocess.run(["promtool", "check", "rules", core.folder / "rules.yml"], check=True)
    subprocess.run(["promtool", "check", "config", "--syntax-only", ROOT / "deploy/rack/prometheus.yml"], check=True)

    os.kill(core.daemon_id(), signal.SIGSTOP)
    try:
        text = scrape(bridge)
    finally:
        os.kill(core.daemon_id(), signal.SIGCONT)
    assert 'cellwright_node_up{node="bench"} 0' in text and "volts" not in text


class Broker:
    """With TLS and a password."""

    def __init__(self, folder):
        self.folder = folder
        self.port = free_addresses(1)[0].split(":")[1]
        cellwright("keys", folder / "keys", "broker")
        own = folder / "keys/machines/broker"
        (folder / "password").write_text("hunter2\n")
        subprocess.run(["mosquitto_passwd", "-c", "-b", folder / "passwords", "me", "hunter2"], check=True)
        (folder / "broker.conf").write_text(
            f"user root\nlistener {self.port} 127.0.0.1\npassword_file {folder}/passwords\n"
            f"certfile {own}/machine.crt\nkeyfile {own}/machine.key\n")

    @contextlib.contextmanager
    def running(self):
        with subprocess.Popen([MOSQUITTO, "-c", self.folder / "broker.conf"]) as process:
            try:
                yield
            finally:
                process.terminate()

    def messages(self, topics, count=1):
        words = ["mosquitto_sub", "-h", "127.0.0.1", "-p", self.port, "--cafile", self.folder / "keys/authority.crt",
                 "-u", "me", "-P", "hunter2", "-v", "-W", "20", "-t", topics, "-C", str(count)]
        lines = eventually(lambda: subprocess.run(words, capture_output=True, text=True).stdout.splitlines())
        return dict(line.split(" ", 1) for line in lines)


def test_home_assistant_finds_each_channel_also_after_a_restart_of_the_broker(core):
    broker = Broker(core.folder)
    core.configure(more=f'[bridge]\nmqtt = "mqtts://127.0.0.1:{broker.port}"\nmqtt_user = "me"\nmqtt_period = "0.5s"\n'
                        'mqtt_password_file = "password"\nmqtt_authority = "keys/authority.crt"\n')
    start_one_and_fault_another(core.launch())
    eventually(lambda: "broker" in core.log())
    with broker.running():
        assert len(broker.messages("homeassistant/#", 4 * 9)) == 4 * 9
    with broker.running():
        entities = {topic: json.loads(text) for topic, text in broker.messages("homeassistant/#", 4 * 9).items()}
        states = {topic: json.loads(text) for topic, text in broker.messages("cellwright/+/+/+/state", 8).items()}
        assert len({entity["unique_id"] for entity in entities.values()}) == 4 * 9
        for topic, entity in entities.items():
            assert re.fullmatch(r"homeassistant/(binary_)?sensor/[\w-]+/\w+/config", topic)
            assert re.search(r"value_json\.(\w+)", entity["value_template"])[1] in states[entity["state_topic"]]
        charging, faulted = states["cellwright/bench/sim/1/state"], states["cellwright/bench/sim/2/state"]
        assert (charging["state"], charging["battery"], faulted["faulted"]) == ("running", ODD_NAME, True)
        assert charging["current_a"] > 0 and faulted["soc_percent"] is None
        available = [each["topic"] for each in entity["availability"]]
        assert broker.messages("cellwright/+/+", 2) == dict.fromkeys(available, "online")
        core.end()
        eventually(lambda: broker.messages(available[0])[available[0]] == "offline")
    assert "hunter2" not in core.log()


def test_the_webhook_tells_of_each_end_once_it_is_heard(core):
    heard, statuses = [], [503]

    class Hook(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            status = statuses[-1]
            heard.append((status, self.path, json.loads(self.rfile.read(int(self.headers["Content-Length"])))))
            self.send_response(status)
            self.end_headers()

    with http.server.HTTPServer(("127.0.0.1", 0), Hook) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        core.configure(more=f'[bridge]\nwebhook = "http://127.0.0.1:{server.server_port}/hunter2"\n')
        core.launch()
        eventually((core.folder / "data/webhook").exists)
        start_one_and_fault_another(core)
        eventually(lambda: "status 503" in core.log())
        os.kill(core.daemon_id("bridge"), signal.SIGKILL)
        core.command("stop", "sim/1")
        statuses.append(204)
        told = eventually(lambda: len(found := [each for each in heard if each[0] == 204]) >= 2 and found)
        server.shutdown()
    assert [(path, body["event"], body["run"]["reason"]) for _, path, body in told] == [
        ("/hunter2", "job-faulted", "tap-open"), ("/hunter2", "job-finished", "stopped")]
    assert ODD_NAME in told[1][2]["text"] and "hunter2" not in core.log()


def test_an_alarm_with_no_job_reaches_the_webhook_the_broker_and_the_metrics(core):
    heard = []

    class Hook(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            heard.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    broker = Broker(core.folder)
    bridge, = free_addresses(1)
    with http.server.HTTPServer(("127.0.0.1", 0), Hook) as server, broker.running():
        threading.Thread(target=server.serve_forever, daemon=True).start()
        core.configure(more=f'[bridge]\nwebhook = "http://127.0.0.1:{server.server_port}/"\nlisten = "{bridge}"\n'
                            f'mqtt = "mqtts://127.0.0.1:{broker.port}"\nmqtt_user = "me"\nmqtt_period = "0.5s"\n'
                            'mqtt_password_file = "password"\nmqtt_authority = "keys/authority.crt"\n')
        core.launch().command("inject", "sim/2", "failed-closed")
        topic = "cellwright/bench/sim/2/state"
        eventually(lambda: "Unplug the battery" in json.loads(broker.messages(topic)[topic])["alarm"])
        assert 'cellwright_alarm_info{node="bench",channel="sim/2",code="stuck-on"} 1' in scrape(bridge)
        core.start("sim/1")
        core.command("stop", "sim/1")
        eventually(lambda: len(heard) >= 2)
        server.shutdown()
    assert sorted(body["event"] for body in heard) == ["channel-alarm", "job-finished"]
    assert any(body["text"].startswith("bench/sim/2") and "Unplug the battery" in body["text"] for body in heard)
