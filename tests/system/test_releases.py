"""The two promises: what worked with a release still works, and what it stored still opens."""

import json
import re
import shutil
import subprocess

import grpc
import pytest
import zmq
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from harness import BUILD, CELLWRIGHT, LIPO, ROOT, as_json, cellwright
from releases import RELEASES, System, api_of, breaks, write_descriptors

pytestmark = pytest.mark.parametrize("kept", sorted(RELEASES.glob("*/")), ids=lambda folder: folder.name)


def descriptors_in(file):
    return descriptor_pb2.FileDescriptorSet.FromString(file.read_bytes())


def message_class(kept, name):
    """As a client of that release knows it."""
    pool = descriptor_pool.DescriptorPool()
    for file in descriptors_in(kept / "descriptors.pb").file:
        pool.Add(file)
    return message_factory.MessageFactory(pool).GetPrototype(pool.FindMessageTypeByName(f"cellwright.v1.{name}"))


@pytest.fixture
def system(kept, tmp_path):
    made = System(tmp_path, CELLWRIGHT, kept)
    yield made
    made.end()


def test_what_it_stored_opens_and_its_commands_and_routes_answer_alike(kept, system):
    system.launch()
    broken = []
    for line in (kept / "answers.jsonl").read_text().splitlines():
        question = json.loads(line)
        status, answer = system.answer(question)
        found = breaks(question.pop("status"), status, "status") + breaks(question.pop("answer"), answer)
        broken += [f"{question}: {each}" for each in found]
    assert not broken, "\n".join(broken)


def test_every_command_keeps_its_options(kept, system):
    options = json.loads((kept / "options.json").read_text())
    assert len(options) > 40 and breaks(options, system.options(), "options") == []


def test_the_protos_keep_every_field_value_and_method(kept, tmp_path):
    write_descriptors(ROOT, tmp_path / "now.pb")
    then, now = (api_of(descriptors_in(file)) for file in (kept / "descriptors.pb", tmp_path / "now.pb"))
    assert len(then) > 500 and {name: now.get(name) for name in then} == then


def test_its_client_reads_its_journal_and_the_live_topics(kept, system):
    record_class = message_class(kept, "Record")
    last_sequence = int((system.folder / "data/journal/journal").read_text().split()[-1])
    system.launch()
    with grpc.insecure_channel(system.control, options=[("grpc.enable_http_proxy", 0)]) as channel:
        read = channel.unary_stream("/cellwright.v1.Control/ReadJournal", lambda request: request.SerializeToString(),
                                    message_class(kept, "ReadJournalResponse").FromString)
        parts = read(message_class(kept, "ReadJournalRequest")(until_sequence=last_sequence))
        assert [record.sequence for part in parts for record in part.records] == list(range(1, last_sequence + 1))
    with zmq.Context() as context, context.socket(zmq.SUB) as socket:
        socket.rcvtimeo = 60000
        socket.connect(system.telemetry)
        socket.subscribe("event/bench/sim/4/")
        socket.subscribe("sample/bench/sim/4/")
        assert len(record_class.FromString(socket.recv_multipart()[1]).sample.reading.cell_v) == 3
        run = system.start("sim/4")["run"]
        frames = iter(socket.recv_multipart, None)
        event = record_class.FromString(next(payload for topic, payload in frames if topic.startswith(b"event/")))
        assert (event.run, event.event.kind, event.event.job.battery) == (run, 2, LIPO)


def test_its_users_file_lets_its_people_in(kept, system, monkeypatch):
    cellwright("keys", system.folder / "keys", "bench")
    users = system.folder / "keys/machines/bench/users"
    machine = [line for line in users.read_text().splitlines(keepends=True) if "machine:" in line]
    people = [line for line in (kept / "users").read_text().splitlines(keepends=True) if "machine:" not in line]
    users.write_text("".join(people + machine))
    system.configure(more='[access]\nkeys = "keys/machines/bench"\n')
    monkeypatch.setenv("CELLWRIGHT_ACCESS_TOKEN", (kept / "watcher.token").read_text().strip())
    assert system.launch().channel("sim/1")["state"] == "idle"
    assert system.start("sim/1", status=1)["reason"] == "not-allowed"


def test_its_configurations_and_profiles_are_accepted(kept, tmp_path, emulate):
    files = sorted((kept / "configurations").iterdir())
    for file in files:
        # This reads the whole file, and opens no port and no address.
        assert as_json("plugins", "--config", shutil.copy(file, tmp_path))["plugins"], file.name
    emulate("dp800", "lipo 1s 1Ah", tmp_path / "port")
    assert files and as_json("discover", tmp_path / "port", "--profiles", kept / "profiles")["ports"][0]["found"]


@pytest.mark.parametrize("kind", ["algorithm", "driver"])
def test_a_plugin_built_against_its_header_passes_the_checks(kept, tmp_path, kind):
    library = tmp_path / "my-plugin.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-I", kept / "plugins", kept / f"plugins/{kind}.c", "-lm", "-o", library],
                   check=True)
    assert as_json("plugin", "check", library)["passed"]


@pytest.mark.parametrize("kind", ["algorithm", "driver"])
def test_its_cpp_plugins_compile_against_the_present_sdk(kept, tmp_path, kind):
    source = shutil.copy(kept / f"plugins/{kind}.cpp", tmp_path)
    subprocess.run(["c++", "-std=c++20", "-fsyntax-only", "-I", BUILD / "include/cellwright-sdk", source], check=True)


def test_the_plugin_header_keeps_each_members_place_and_each_constant(kept, tmp_path):
    header = re.sub(r"(?s)/\*.*?\*/", "", (kept / "plugins/cellwright/plugin.h").read_text())
    facts = re.findall(r"\b(CW_[A-Z_]+)\b(?= =|,|\s*})", header)
    for body, name in re.findall(r"(?s)typedef struct \w+ \{(.*?)\} (\w+);", header):
        members = [re.search(r"\(\*(\w+)\)|(\w+)(?:\[.*\])?$", each.strip()) for each in body.split(";")[:-1]]
        facts += [f"offsetof({name}, {each[1] or each[2]})" for each in members]
    lines = "".join(f'printf("{fact} %ld\\n", (long){fact});\n' for fact in facts)
    (tmp_path / "facts.c").write_text(
        f'#include <stddef.h>\n#include <stdio.h>\n#include "cellwright/plugin.h"\nint main(void) {{\n{lines}}}\n')

    def facts_with(include):
        subprocess.run(["cc", "-I", include, tmp_path / "facts.c", "-o", tmp_path / "facts"], check=True)
        return subprocess.run([tmp_path / "facts"], check=True, capture_output=True, text=True).stdout.splitlines()

    assert len(facts) > 150 and facts_with(ROOT / "plugins/sdk") == facts_with(kept / "plugins")
