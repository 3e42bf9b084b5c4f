"""Runs the built programs as a user does."""

import collections
import contextlib
import http.client
import json
import os
import re
import signal
import socket
import subprocess
import time
from pathlib import Path

import grpc

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CELLWRIGHT_BUILD", ROOT / "build"))
CELLWRIGHT = BUILD / "bin/cellwright"
LIPO = "lipo 3s 2200mAh"
RESERVED = collections.deque(maxlen=200)


def cellwright(*words, status=0, **options):
    done = subprocess.run([CELLWRIGHT, *map(str, words)], capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def as_json(*words, status=0, **options):
    return json.loads(cellwright(*words, "--json", status=status, **options).stdout)


def free_addresses(count):
    """A bound socket that does not listen keeps its port from other tests, but lets a server have it."""
    for _ in range(count):
        RESERVED.append(socket.socket())
        RESERVED[-1].setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        RESERVED[-1].bind(("127.0.0.1", 0))
    return [f"127.0.0.1:{each.getsockname()[1]}" for each in list(RESERVED)[-count:]]


def eventually(look):
    """Gives the first true answer. The deadline is only there to end a test that has failed."""
    deadline = time.monotonic() + 120
    while not (answer := look()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.02)
    return answer


def name_of(process_id):
    try:
        return Path(f"/proc/{process_id}/comm").read_text()
    except OSError:
        return ""


class Emulator:
    def __init__(self, driver, battery, link, *words):
        self.process = subprocess.Popen([CELLWRIGHT, "emulate", driver, "--battery", battery, "--link", link, *words],
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.expect("A virtual")

    def expect(self, pattern):
        return next(found for line in self.process.stdout if (found := re.search(pattern, line)))

    def tell(self, command, answer="Done"):
        print(command, file=self.process.stdin, flush=True)
        return self.expect(answer)

    def end(self):
        self.process.terminate()
        assert self.process.wait(timeout=60) == 0


class Core:
    def __init__(self, folder, name="bench"):
        self.folder = folder
        self.name = name
        self.database = None
        self.prefix, self.program = (), CELLWRIGHT
        self.config = folder / "bench.toml"
        self.control, telemetry, self.logger, self.ui = free_addresses(4)
        self.telemetry = f"tcp://{telemetry}"
        self.process = None
        self.configure()

    def configure(self, speed=1, more=""):
        database = f'database = "{self.database}"\n' if self.database else ""
        self.config.write_text(
            f'[node]\nname = "{self.name}"\ncontrol = "{self.control}"\ntelemetry = "{self.telemetry}"\n'
            f'speed = {speed}\n[logger]\nlisten = "{self.logger}"\n{database}[ui]\nlisten = "{self.ui}"\n'
            f'[[device]]\nname = "sim"\ndriver = "sim"\nchannels = 4\nbattery = "{LIPO}"\nsoc = "80%"\n{more}')

    def launch(self, *words):
        """Returns once `up`, or the command that `words` give, says that it is ready."""
        with open(self.folder / "log", "a") as log:
            self.process = subprocess.Popen([*self.prefix, self.program, *(words or ("up", "--config", self.config))],
                                            stdout=subprocess.PIPE, stderr=log, text=True, start_new_session=True)
        assert self.process.stdout.readline(), self.log()
        return self

    def end(self, signal_number=signal.SIGTERM):
        if self.process is None:
            return
        self.process.send_signal(signal_number)
        self.process.communicate(timeout=60)
        status, self.process = self.process.returncode, None
        assert status == 0 or signal_number == signal.SIGKILL, self.log()
        assert "Sanitizer" not in self.log() and "runtime error" not in self.log(), self.log()

    def log(self):
        return (self.folder / "log").read_text()

    def daemon_id(self, name="core"):
        """0 while `up` has no such child."""
        children = "".join(task.read_text() for task in Path(f"/proc/{self.process.pid}/task").glob("*/children"))
        program = f"cellwright-{name}"[:15]
        return next((int(child) for child in children.split() if name_of(child).startswith(program)), 0)

    def kill_daemon(self):
        """Returns once `up` has started another core."""
        dead = self.daemon_id()
        os.kill(dead, signal.SIGKILL)
        eventually(lambda: self.daemon_id() not in (0, dead))

    def command(self, *words, status=0):
        return cellwright(*words, "--config", self.config, status=status)

    def start(self, channel, program="cccv", *words, status=0):
        return as_json("start", channel, "--battery", LIPO, "--program", program, *words, "--config", self.config,
                       status=status)

    def ask(self, *words):
        """Whether or not it succeeds."""
        done = subprocess.run([CELLWRIGHT, *words, "--json", "--config", self.config], capture_output=True)
        return json.loads(done.stdout)

    def channel(self, name):
        """Empty while the core does not answer."""
        return self.ask("status", name).get("channels", [{}])[0]

    def wait_for(self, name, condition):
        return eventually(lambda: (channel := self.channel(name)) and condition(channel) and channel)

    def http(self, method, path, body=None, **headers):
        """The status, the headers and the body."""
        with contextlib.closing(http.client.HTTPConnection(self.ui, timeout=120)) as connection:
            connection.request(method, path, body, {name.replace("_", "-"): text for name, text in headers.items()})
            response = connection.getresponse()
            return response.status, response.headers, response.read()

    def call(self, method, /, status=200, **request):
        """A gRPC method, through the page's gateway."""
        got, _, body = self.http("POST", f"/api/v1/{method}", json.dumps(request), Content_Type="application/json")
        assert got == status, body
        return json.loads(body)

    def connect(self):
        options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
        return grpc.insecure_channel(self.control, options=options)
