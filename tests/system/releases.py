"""What a release stored and answered, and how that is asked again. keep_release.py records it."""

import json
import re
import shutil
import subprocess

from harness import ROOT, Core, eventually

RELEASES = ROOT / "tests/releases"
MORE_CONFIGURATION = '[[device]]\nname = "pack"\ndriver = "pack-charger"\nbattery = "lipo 3s 2200mAh"\n'


class System(Core):
    """Any build's programs, on a copy of the files that a release has kept."""

    def __init__(self, folder, program, kept=None):
        super().__init__(folder)
        self.program = program
        self.configure(speed=20, more=MORE_CONFIGURATION)
        if kept:
            shutil.copytree(kept / "stored", folder, dirs_exist_ok=True)

    def run(self, *words):
        return subprocess.run([self.program, *map(str, words)], capture_output=True, text=True, timeout=300,
                              cwd=self.folder, env={"CELLWRIGHT_CONFIG": str(self.config), "TZ": "UTC"})

    def answer(self, question):
        """The exit or HTTP status, and the JSON, or else the lines."""
        if "until" in question:
            channel, field = question["until"]
            eventually(lambda: json.loads(self.run("status", channel, "--json").stdout)["channels"][0][field])
            return 0, None
        if "route" in question:
            body = json.dumps(question.get("body", {}))
            status, _, text = self.http("POST", f"/api/v1/{question['route']}", body, Content_Type="application/json")
            return status, json.loads(text)
        if "get" in question:
            status, _, text = self.http("GET", f"/api/v1/{question['get']}")
            return status, table_of(text.decode())
        done = self.run(*question["command"])
        if "table" in question:
            return done.returncode, table_of((self.folder / question["table"]).read_text())
        return done.returncode, json.loads(done.stdout) if "--json" in question["command"] else None

    def options(self, *command):
        """Every command's options, by the words that call it."""
        text = self.run(*command, "--help").stdout
        found = {" ".join(command): sorted(set(re.findall(r"(?m)(?:^  |,)(--?[a-z][\w-]*)", text)))}
        listed = re.sub(r"(?ms)^Positionals:.*?^$", "", text)
        for name in re.findall(r"(?m)^  ([a-z][\w-]*)  ", listed):
            found |= self.options(*command, name)
        return found


def table_of(text):
    """A CSV file's columns, by their headings. A later release may add some."""
    headings, *rows = [line.split(",") for line in text.splitlines()]
    return {heading: " ".join(row[place] for row in rows) for place, heading in enumerate(headings)}


def kind_of(value):
    return "number" if type(value) in (int, float) else type(value).__name__


def pattern_of(value, is_fixed, key=""):
    """An answer in which each value that may change is replaced by its kind. `is_fixed` tells from a value's path."""
    if isinstance(value, dict):
        return {name: pattern_of(each, is_fixed, f"{key}.{name}") for name, each in value.items()}
    if isinstance(value, list):
        patterns = [pattern_of(each, is_fixed, key) for each in value]
        return [each for place, each in enumerate(patterns) if each not in patterns[:place]]
    return value if value is None or is_fixed(key) else f"<{kind_of(value)}>"


def breaks(pattern, value, place="answer"):
    """Each way in which `value` would fail a program that knows `pattern`. More fields and items do not."""
    if pattern is None:
        return []
    if isinstance(pattern, dict) and isinstance(value, dict):
        lacking = [f"{place} lacks {name}" for name in pattern if name not in value]
        return lacking + [each for name in pattern if name in value
                          for each in breaks(pattern[name], value[name], f"{place}.{name}")]
    if isinstance(pattern, list) and isinstance(value, list):
        return [each for item in pattern
                for each in min((breaks(item, other, f"{place}[]") for other in value), key=len,
                                default=[f"{place} is empty"])]
    is_same = pattern == f"<{kind_of(value)}>" or (kind_of(pattern) == kind_of(value) and pattern == value)
    return [] if is_same else [f"{place} is {str(value)[:200]}, and was {str(pattern)[:200]}"]


def api_of(descriptor_set):
    """Every field, enum value and method, by its full name, with what a client depends on."""
    api = {}

    def add_enums(scope, enums):
        api.update({f"{scope}.{enum.name}.{value.name}": value.number for enum in enums for value in enum.value})

    def add_messages(scope, messages):
        for message in messages:
            name = f"{scope}.{message.name}"
            api[name] = "message"
            for field in message.field:
                oneof = message.oneof_decl[field.oneof_index].name if field.HasField("oneof_index") else ""
                api[f"{name}.{field.name}"] = [field.number, field.label, field.type, field.type_name, oneof]
            add_messages(name, message.nested_type)
            add_enums(name, message.enum_type)

    for file in descriptor_set.file:
        add_messages(f"{file.name}:{file.package}", file.message_type)
        add_enums(f"{file.name}:{file.package}", file.enum_type)
        api.update({f"{file.package}.{service.name}.{method.name}":
                    [method.input_type, method.output_type, method.client_streaming, method.server_streaming]
                    for service in file.service for method in service.method})
    return api


def write_descriptors(source, file):
    protos = sorted((source / "proto/cellwright/v1").glob("*.proto"))
    subprocess.run(["protoc", "-I", source / "proto", f"--descriptor_set_out={file}", *protos], check=True)
