"""A system with keys."""

import base64
import concurrent.futures
import hashlib
import http.client
import json
import os
import re
import signal
import ssl
import time

import grpc
import pytest
import zmq
from cellwright.v1 import control_pb2, control_pb2_grpc, history_pb2, tokens_pb2, tools_pb2
from harness import LIPO, ROOT, Core, as_json, cellwright, eventually, free_addresses
from zmq.utils import z85

ROLES = ["viewer", "operator", "admin"]
METHODS = [method for file in (control_pb2, history_pb2, tokens_pb2, tools_pb2)
           for service in file.DESCRIPTOR.services_by_name.values() for method in service.methods]
STEPS = "UmVzdCBmb3IgMSBob3VyCg=="  # Rest for 1 hour


def documented_role(method):
    rows = re.findall(r"^\| `(viewer|operator|admin)` \|(.*)", (ROOT / "docs/reference/access.md").read_text(), re.M)
    return next(role for role, text in rows if f"`{method}`" in text)


class Keyed(Core):
    """Each role has a user of its name."""

    def __init__(self, folder, more=""):
        super().__init__(folder)
        self.keys = folder / "keys"
        self.token_service, self.bridge = free_addresses(2)
        cellwright("keys", self.keys, "bench", *(f"--user={role}={role}" for role in ROLES))
        self.tokens = {role: (self.keys / f"people/{role}.token").read_text().strip() for role in ROLES}
        self.configure(more=f'[access]\nkeys = "keys/machines/bench"\n[token]\nlisten = "{self.token_service}"\n'
                            f'[bridge]\nlisten = "{self.bridge}"\n')
        self.config.write_text(self.config.read_text().replace("[ui]\n", f"[ui]\n{more}"))

    def connect(self, address=None):
        trust = grpc.ssl_channel_credentials((self.keys / "authority.crt").read_bytes())
        return grpc.secure_channel(address or self.control, trust, options=[("grpc.enable_http_proxy", 0)])

    def grpc_status(self, method, token):
        address = {"Control": self.control, "Tools": self.control, "History": self.logger, "Tokens": self.token_service}
        with self.connect(address[method.containing_service.name]) as channel:
            call = channel.stream_stream(f"/{method.containing_service.full_name}/{method.name}")
            answers = call(iter([b""]), metadata=[("authorization", f"Bearer {token}")] if token else [], timeout=60)
            try:
                list(answers)
            except grpc.RpcError:
                pass
            return answers.code()

    def http_status(self, route, token):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        if route in ("export", "events"):
            return self.http("GET", f"/api/v1/{route}", **headers)[0]
        kind = "application/octet-stream" if route.endswith("import") else "application/json"
        return self.http("POST", f"/api/v1/{route}", "{}", Content_Type=kind, **headers)[0]

    def act_as(self, role, method, /, status=200, **request):
        got, _, body = self.http("POST", f"/api/v1/{method}", json.dumps(request), Content_Type="application/json",
                                 Authorization=f"Bearer {self.tokens[role]}")
        assert got == status, body
        return json.loads(body)


@pytest.fixture
def keyed(tmp_path, monkeypatch):
    monkeypatch.delenv("CELLWRIGHT_ACCESS_TOKEN", raising=False)
    made = Keyed(tmp_path).launch()
    yield made
    made.end()
    secrets = [*made.tokens.values(), (made.keys / "machines/bench/machine.token").read_text().strip(), "cw_wrong"]
    assert not [secret for secret in secrets if secret in made.log()]


def check_each(keyed, needs, status_of, unknown, too_weak):
    """`needs` gives each call's role."""
    with concurrent.futures.ThreadPoolExecutor(len(needs)) as pool:
        assert set(pool.map(lambda call: status_of(call, "cw_wrong"), needs)) == {unknown}
    for call, needed in needs.items():
        assert status_of(call, None) == unknown, call
        for role in ROLES[:ROLES.index(needed)]:
            assert status_of(call, keyed.tokens[role]) == too_weak, (call, role)
        if call != "events":
            assert status_of(call, keyed.tokens[needed]) not in (unknown, too_weak), call


def test_each_grpc_call_with_no_token_a_wrong_one_and_too_weak_a_role(keyed):
    needs = {method: documented_role(method.name) for method in METHODS}
    # Its empty request names no everyday action.
    needs[next(method for method in METHODS if method.name == "RunAction")] = "admin"
    check_each(keyed, needs, keyed.grpc_status, grpc.StatusCode.UNAUTHENTICATED, grpc.StatusCode.PERMISSION_DENIED)


def test_each_http_route_likewise(keyed):
    needs = {f"{method.containing_service.name.lower()}/{method.name}": documented_role(method.name)
             for method in METHODS if method.name not in ("ReadJournal", "ImportLog", "PreviewLog", "Backup")}
    needs |= {"control/RunAction": "admin", "events": "viewer", "export": "viewer", "import": "operator",
              "preview-import": "operator", "panel": "operator"}
    check_each(keyed, needs, keyed.http_status, 401, 403)
    keyed.ui = keyed.bridge
    for token, status in (("", 401), ("cw_wrong", 401), (keyed.tokens["viewer"], 200)):
        assert keyed.http("GET", "/metrics", Authorization=f"Bearer {token}")[0] == status


def test_only_an_admin_uploads_or_calibrates(keyed):
    job = {"channel": "sim/1", "battery": LIPO, "file_name": "a.steps", "file_content": STEPS}
    battery = {"name": "Pack", "spec": LIPO, "file_name": "a.steps", "file_text": "Rest for 1 hour"}
    for method, request in (("control/StartJob", job), ("control/PreviewJob", {"job": job}),
                            ("control/ListPlugins", {"file_name": "a.so", "file_content": STEPS}),
                            ("history/SaveBattery", {"battery": battery}),
                            ("control/RunAction", {"channel": "sim/1", "action": "calibrate"})):
        assert "takes the role admin" in keyed.act_as("operator", method, status=403, **request)["message"]
    keyed.act_as("operator", "control/RunAction", status=404, channel="sim/1", action="beep")
    keyed.act_as("admin", "control/SaveProgram", file_name="a.steps", content=STEPS)
    keyed.act_as("operator", "control/StartJob", status=403, **job | {"file_content": "UmVzdCBmb3IgMiBob3Vycw=="})
    keyed.act_as("operator", "control/StartJob", **job)
    keyed.act_as("admin", "history/SaveBattery", battery=battery)
    keyed.act_as("operator", "history/SaveBattery", battery=battery | {"notes": "Blue"})
    keyed.act_as("operator", "tokens/MakeLabel", battery="Pack")


def test_each_action_is_recorded_with_its_user(keyed, monkeypatch):
    keyed.act_as("operator", "control/StartJob", channel="sim/1", battery=LIPO, program="cccv")
    monkeypatch.setenv("CELLWRIGHT_ACCESS_TOKEN", keyed.tokens["viewer"])
    assert "viewer is a viewer" in keyed.command("stop", "sim/1", status=1).stderr
    assert "need keys" in cellwright("stop", "--all", "--control", keyed.control, status=1).stderr
    assert "were not stopped" in keyed.command("safe-off", status=1).stderr
    monkeypatch.setenv("CELLWRIGHT_ACCESS_TOKEN", "Grüße\n")
    assert "not known" in keyed.command("status", status=1).stderr
    monkeypatch.delenv("CELLWRIGHT_ACCESS_TOKEN")
    keyed.command("safe-off")
    monkeypatch.setenv("CELLWRIGHT_ACCESS_TOKEN", keyed.tokens["admin"])
    keyed.command("battery", "Pack", "--spec", LIPO)
    entries = eventually(lambda: len(found := keyed.ask("audit")["entries"]) == 5 and found)
    assert [(each["user"], each["node"], each["call"], each["outcome"]) for each in entries] == [
        ("admin", "", "SaveBattery", "ok"), ("machine:bench", "bench", "StopJob", "ok"),
        *[("viewer", "bench", "StopJob", "not-allowed")] * 2, ("operator", "bench", "StartJob", "ok")]
    assert 'channel="sim/1"' in entries[-1]["request"]


def test_wrong_tokens_wait_longer_and_longer(keyed):
    began_s = time.monotonic()
    for _ in range(3):
        assert keyed.http_status("control/GetNode", "cw_wrong") == 401
    assert time.monotonic() - began_s >= 0.25 + 0.5 + 1


def test_users_change_while_it_runs(keyed):
    cellwright("keys", keyed.keys, "--remove", "viewer", "--user", "guest-1=operator")
    assert keyed.http_status("control/GetNode", keyed.tokens["viewer"]) == 401
    assert keyed.http_status("control/GetNode", (keyed.keys / "people/guest-1.token").read_text().strip()) == 200
    (keyed.keys / "machines/bench/users").write_text("cellwright users 1\nhalf a li")
    keyed.act_as("operator", "control/StopJob", all=True)


def test_a_subscriber_that_was_turned_away_comes_back(keyed):
    users = keyed.keys / "machines/bench/users"
    whole = users.read_text()
    users.write_text(re.sub(r"(?m)^(machine:bench \w+ \w+) .*", r"\1 " + "0" * 40, whole))
    os.kill(keyed.daemon_id(), signal.SIGKILL)
    eventually(lambda: "unknown subscriber" in keyed.log())
    users.write_text(whole)
    connection = http.client.HTTPConnection(keyed.ui, timeout=60)
    connection.request("GET", "/api/v1/events", headers={"Authorization": f"Bearer {keyed.tokens['viewer']}"})
    stream = connection.getresponse()

    def hears_of_a_job():
        keyed.start("sim/1")
        keyed.command("stop", "sim/1")
        return any(stream.readline() == b"event: record\n" for _ in range(30))

    eventually(hears_of_a_job)


def test_only_a_user_gets_telemetry(keyed):
    with keyed.connect() as channel:
        node = control_pb2_grpc.ControlStub(channel).GetNode(
            control_pb2.GetNodeRequest(), metadata=[("authorization", f"Bearer {keyed.tokens['viewer']}")])
    context = zmq.Context()

    def subscriber(token):
        socket = context.socket(zmq.SUB)
        if token:
            secret = z85.encode(hashlib.sha256(f"cellwright telemetry {token}".encode()).digest())
            socket.curve_secretkey, socket.curve_publickey = secret, zmq.curve_public(secret)
            socket.curve_serverkey = node.telemetry_key.encode()
        socket.subscribe(b"")
        socket.connect(node.telemetry)
        return socket

    plain, stranger, user = map(subscriber, (None, "cw_wrong", keyed.tokens["viewer"]))
    eventually(lambda: "unknown subscriber" in keyed.log())
    keyed.start("sim/1")
    for _ in range(10):
        assert user.poll(60_000) and user.recv_multipart()
    assert not plain.poll(0) and not stranger.poll(0)
    context.destroy(linger=0)


def test_a_cookie_signs_in_and_a_guest_has_its_role(tmp_path):
    keyed = Keyed(tmp_path, 'guest = "viewer"\n').launch()
    try:
        assert keyed.call("session")["user"] == "guest" and keyed.call("control/GetNode")["name"] == "bench"
        keyed.call("control/StopJob", status=403, all=True)
        keyed.call("session", status=401, access_token="cw_wrong\r\nSet-Cookie: a=b")
        _, headers, _ = keyed.http("POST", "/api/v1/session", json.dumps({"access_token": keyed.tokens["admin"]}),
                                   Content_Type="application/json")
        assert "HttpOnly; SameSite=Strict" in headers["Set-Cookie"]
        assert keyed.http("POST", "/api/v1/history/ListAudit", "{}", Content_Type="application/json",
                          Cookie="other=1; " + headers["Set-Cookie"].split(";")[0])[0] == 200
    finally:
        keyed.end()


def test_it_does_not_start_on_keys_that_are_open_mixed_or_missing(tmp_path):
    keyed = Keyed(tmp_path)
    own = keyed.keys / "machines/bench"
    ssl.create_default_context(ssl.Purpose.CLIENT_AUTH).load_cert_chain(own / "machine.crt", own / "machine.key")
    others = as_json("keys", tmp_path / "other", "bench")["users"]
    assert [each["name"] for each in others] == ["machine:bench", "admin"]
    for spoil, cause in ((lambda: (tmp_path / "other/authority.crt").replace(own / "authority.crt"), "another auth"),
                         (lambda: (own / "machine.token").chmod(0o644), "Everyone can read"),
                         (lambda: (own / "machine.key").unlink(), "machine.key")):
        spoil()
        assert cause in keyed.command("up", status=2).stderr
    for words in (["a/b"], [".."], ["a=b:7470"], ["a", "--user", "me=boss"], ["a", "--remove", "nobody"], []):
        cellwright("keys", tmp_path / "new", *words, status=2)
    assert not (tmp_path / "new").exists()


def test_an_access_token_is_refused_as_a_code_and_written_nowhere(keyed):
    secret = keyed.tokens["admin"]
    keyed.act_as("admin", "history/SaveBattery", battery={"name": "Pack", "spec": LIPO})
    for code in (secret, secret.upper(), f"code:{secret}", secret[1:], secret.replace("_", "?")):
        assert "access token" in keyed.act_as("operator", "tokens/PresentCode", 400, code=code)["message"]
    keyed.act_as("operator", "history/AssignToken", 400, token=f"code:{secret}", battery="Pack")
    assert keyed.act_as("viewer", "tokens/ListReaders")["sightings"] == []
    audit = keyed.act_as("admin", "history/ListAudit")
    eventually(lambda: "AssignToken" in keyed.log())
    assert secret[3:] not in (keyed.log() + json.dumps(audit)).lower()


def test_an_edit_of_a_batterys_program_locks_no_operator_out(keyed):
    saved = keyed.act_as("admin", "control/SaveProgram", file_name="usual.steps", content=STEPS)["program"]
    battery = {"name": "Pack", "spec": LIPO, "file_name": "usual.steps", "file_text": saved["text"]}
    keyed.act_as("admin", "history/SaveBattery", battery=battery)
    edited = base64.b64encode(b"Rest for 2 hours\n").decode()
    keyed.act_as("admin", "control/SaveProgram", file_name="usual.steps", content=edited, revision=saved["revision"])
    job = {"battery": LIPO, "file_name": "usual.steps"}
    keyed.act_as("operator", "control/StartJob", channel="sim/1", file_content=STEPS, **job)
    foreign = base64.b64encode(b"Rest for 3 hours\n").decode()
    keyed.act_as("operator", "control/StartJob", 403, channel="sim/2", file_content=foreign, **job)
