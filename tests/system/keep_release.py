"""`./run keep-release COMMIT` builds that commit, and records what it stores and answers in tests/releases/COMMIT."""

import base64
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import LIPO, ROOT, eventually
from releases import RELEASES, System, pattern_of, write_descriptors

CELL = "liion 1s 300mAh"
STEPS = "Discharge at 1C for 1 min\nRest for 10 s\nCharge at 1C for 1 min\n"
JOB = {"battery": LIPO, "program": "cccv"}
# In an answer about the present, only these keep their values. Messages and measurements may change.
CODES = r"\.(name|state|outcome|reason|code|kind|driver|program|battery|battery_name|format|role|unit|type)$"
# In an answer about what was stored, all but these do. A later release may work them out better.
DERIVED = r"\.(life|warnings|steps|cycles|cells|node\.\w+|reading|abilities|details|progress\.(soc|time_left_s))\b"


def build(commit, folder):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    subprocess.run(["cmake", "-S", folder, "-B", folder / "build", "-G", "Ninja", "-DCELLWRIGHT_TESTS=OFF",
                    "-DCELLWRIGHT_FIRMWARE=OFF", "--log-level=WARNING"], check=True)
    subprocess.run(["cmake", "--build", folder / "build", "--target", "product", "--parallel", "2"], check=True)


def must(system, *words):
    done = system.run(*words)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout) if "--json" in words else done.stdout


def store_things(system):
    """Gives the runs, and a label's text."""
    system.launch()
    must(system, "simulate", "--battery", CELL, "--program", "capacity-test", "--out", "whole.csv")
    lines = (system.folder / "whole.csv").read_text().splitlines(keepends=True)
    (system.folder / "log.csv").write_text("".join([lines[0], *lines[1::len(lines) // 600]]))
    must(system, "fit", "log.csv", "--battery", CELL, "--out", "model.toml")
    system.call("control/SaveProgram", file_name="short.steps", content=base64.b64encode(STEPS.encode()).decode())
    must(system, "battery", "Drone 7", "--spec", LIPO, "--program", "data/programs/short.steps", "--notes", "=1+1 ü")
    must(system, "battery", "Cell 1", "--spec", CELL, "--program", "cccv", "--set", "current=0.3C", "--auto-start=on")
    must(system, "token", "nfc:04A1B2C3D4E5F6", "--battery", "Drone 7")
    label = must(system, "label", "Drone 7", "--out", "label.svg", "--json")["text"]
    runs = [must(system, "import", "log.csv", "--battery", "Cell 1", "--json")["run"]["run"],
            must(system, "start", "sim/1", "--battery", "Drone 7", "--request-id", "first", "--json")["run"],
            must(system, "start", "sim/2", "--battery", LIPO, "--program", "cccv", "--json")["run"]]
    must(system, "inject", "sim/2", "tap-open:2")
    must(system, "start", "sim/3", "--battery", LIPO, "--program", "storage", "--at", "2099-01-01T00:00Z", "--resume")
    eventually(lambda: sum(bool(run["outcome"]) for run in must(system, "runs", "--json")["runs"]) == 3)
    system.end()
    must(system, "keys", "keys", "bench", "--user", "keeper=admin", "--user", "watcher=viewer")
    return runs, label


def command(*words):
    return {"command": [*words, "--json"]}


def quiet(*words):
    return {"command": list(words)}


def route(name, /, **body):
    return {"route": name, "body": body}


def stored_questions(runs, label):
    return [command("batteries"), command("battery", "Drone 7"), command("battery", "Cell 1"),
            *(command("runs", run) for run in runs),
            *({**quiet("export", run, "--out", "export.csv"), "table": "export.csv"} for run in runs[:2]),
            {"get": f"export?run={runs[2]}"}, route("history/ListEndings", after_number=0),
            route("control/ListPrograms", file_name="short.steps"),
            route("history/ListBatteries", token=label_of(label)),
            *(route("control/ListChannels", channel=f"sim/{number}", brief=True) for number in (1, 2, 3))]


def label_of(text):
    return f"label:{text.split()[-1]}"


def live_questions(runs, label, examples):
    start = ["start", "sim/4", "--battery", LIPO, "--program", "cccv"]
    simulate = ["simulate", "--battery", LIPO, "--program"]
    return [
        command("start", "sim/1", "--battery", "Drone 7", "--request-id", "first"),
        command(*start, "--set", "current=1A", "--priority", "2", "--resume"), command(*start),
        command(*start, "--queue", "--ready-by", "12h"), command("status", "sim/4"), command("status", "nothing/1"),
        quiet("pause", "sim/4"), quiet("resume", "sim/4"), quiet("set", "sim/4", "current=0.5A"),
        quiet("stop", "sim/4"), quiet("stop", "sim/4", "--run", "none"), quiet("ack", "sim/2"),
        command("device", "pack/1"), command("device", "pack/1", "beep"), command("plugins"),
        command("plugins", "cccv", "--battery", LIPO), command("tokens"), command("runs"), command("match", "1s1p"),
        command("label", "Drone 7", "--out", "label.svg"), command("token", "code:1234", "--battery", "Drone 7"),
        command("doctor", "--config", "bench.toml"), command("safe-off", "--config", "bench.toml"),
        quiet("backup", "--out", "backup.sqlite"), command("audit"), command("discover", "nothing"),
        route("control/GetNode"), route("control/ListPlugins", battery=LIPO), route("control/ListChannels"),
        route("control/PreviewJob", job={**JOB, "channel": "sim/1"}),
        route("control/StartJob", channel="sim/1", **JOB), route("control/PauseJob", channel="sim/1"),
        route("control/ResumeJob", channel="sim/1"),
        route("control/UpdateJob", channel="sim/1", parameters={"current": "1A"}),
        route("control/InjectFault", channel="sim/1", fault="probe-open"), {"until": ["sim/1", "fault"]},
        route("control/StartJob", channel="sim/1", **JOB), route("control/StopJob", all=True),
        route("control/RunAction", channel="pack/1", action="beep"),
        route("control/AcknowledgeFault", channel="sim/3"),
        route("control/SaveProgram", file_name="other.steps", content="UmVzdCBmb3IgMSBob3VyCg=="),
        route("control/DeleteProgram", file_name="other.steps"), route("history/GetLogger"),
        route("history/ListRuns", battery="Cell 1"), route("history/GetRun", run=runs[0]),
        route("history/ReadSamples", run=runs[0], parts=10), route("history/GetDifferentialCapacity", run=runs[0]),
        route("history/ListAudit"), route("history/AssignRun", run=runs[2], battery="Drone 7"),
        route("history/SaveBattery", battery={"name": "New", "spec": CELL}),
        route("history/AssignToken", token="code:5", battery="New"), route("history/DeleteBattery", name="New"),
        route("history/DeleteRun", run=runs[2]), route("tokens/ListReaders"), route("tokens/PresentCode", code=label),
        route("tokens/CancelAutoStart"), route("tokens/MakeLabel", battery="Cell 1"),
        route("tokens/WriteTag", token="nfc:04A1B2C3D4E5F6"), route("session"),
        command(*simulate, "cccv"), command(*simulate, "cccv", "--fault", "tap-open:2@1min"),
        command(*simulate, "delta-v"), command(*simulate, "cccv", "--driver", "pack-charger", "--for", "1min"),
        command("simulate", "--battery", CELL, "--model", "model.toml", "--program", "discharge"),
        *(command("simulate", "--battery", battery, "--program", name, "--for", "10min") for name, battery in examples),
        command("replay", "log.csv", "--battery", CELL, "--program", "discharge"), command("analyze", "log.csv"),
        command("fit", "log.csv", "--battery", CELL, "--out", "again.toml")]


def keep_files(source, system, kept):
    stored = kept / "stored"
    transient = shutil.ignore_patterns("*.lock", "*.spare", "*.scratch")
    shutil.copytree(system.folder / "data", stored / "data", ignore=transient)
    for name in ("log.csv", "model.toml"):
        shutil.copy(system.folder / name, stored)
    for file in [*source.glob("examples/*.steps"), *source.glob("examples/scripts/*.js")]:
        shutil.copy(file, stored)
    # A token that opens nothing but the system which the test makes with this users file.
    shutil.copy(system.folder / "keys/machines/bench/users", kept / "users")
    shutil.copy(system.folder / "keys/people/watcher.token", kept / "watcher.token")
    for folder, files in [("configurations", [*source.glob("examples/*.toml"), *source.glob("deploy/**/*.toml")]),
                          ("profiles", source.glob("plugins/drivers/scpi/profiles/*.toml")),
                          ("plugins", source.glob("plugins/templates/*.c*")),
                          ("plugins/cellwright", [source / "plugins/sdk/cellwright/plugin.h"])]:
        (kept / folder).mkdir(parents=True)
        for file in files:
            shutil.copy(file, kept / folder)
    write_descriptors(source, kept / "descriptors.pb")


def keep(commit, source, scratch):
    kept = RELEASES / commit
    if kept.exists():
        sys.exit(f"{kept} is there already. What a release has stored is never renewed.")
    program = source / "build/bin/cellwright"
    for name in ("first", "second"):
        (scratch / name).mkdir()
    first = System(scratch / "first", program)
    try:
        runs, label = store_things(first)
    finally:
        first.end()
    keep_files(source, first, scratch / "kept")

    batteries = {"cycle.steps": CELL, "lead.js": "pb 6s 7Ah", "nickel.js": "nimh 4s 2Ah"}
    examples = [(file.name, batteries.get(file.name, LIPO)) for file in sorted((scratch / "kept/stored").iterdir())
                if file.suffix in (".js", ".steps")]
    system = System(scratch / "second", program, scratch / "kept").launch()
    lines = []
    try:
        for questions, is_fixed in [(stored_questions(runs, label), lambda key: not re.search(DERIVED, key)),
                                    (live_questions(runs, label, examples), lambda key: re.search(CODES, key))]:
            for question in questions:
                status, answer = system.answer(question)
                lines.append(json.dumps({**question, "status": status, "answer": pattern_of(answer, is_fixed)}))
        (scratch / "kept/options.json").write_text(json.dumps(system.options(), indent=0) + "\n")
    finally:
        system.end()
    (scratch / "kept/answers.jsonl").write_text("\n".join(lines) + "\n")
    shutil.copytree(scratch / "kept", kept)
    print(f"Kept {len(lines)} answers in {kept.relative_to(ROOT)}.")


def main():
    if len(sys.argv) not in (2, 3):
        sys.exit("Usage: ./run keep-release COMMIT [FOLDER]\nFOLDER is a checkout of that commit that has been built.")
    commit = subprocess.run(["git", "rev-parse", "--short=7", f"{sys.argv[1]}^{{commit}}"], cwd=ROOT, check=True,
                            stdout=subprocess.PIPE, text=True).stdout.strip()
    with tempfile.TemporaryDirectory() as source, tempfile.TemporaryDirectory() as scratch:
        if len(sys.argv) == 2:
            build(commit, Path(source))
        keep(commit, Path(sys.argv[2] if len(sys.argv) == 3 else source).resolve(), Path(scratch))


if __name__ == "__main__":
    main()
