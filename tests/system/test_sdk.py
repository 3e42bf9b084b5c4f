"""A plugin's author, outside the checkout."""

import os
import re
import subprocess

import pytest

from harness import BUILD, LIPO, ROOT, as_json, cellwright

ROGUE = BUILD / "test-plugins/rogue.so"


def shell(commands, folder, prefix=BUILD):
    environment = {**os.environ, "PATH": f"{prefix}/bin:{os.environ['PATH']}"}
    done = subprocess.run(["sh", "-ec", commands], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_tutorial_word_for_word_with_an_installed_sdk(core):
    subprocess.run(["cmake", "--install", BUILD, "--prefix", core.folder / "installed"], check=True)
    tutorial = (ROOT / "docs/guides/writing-a-plugin.md").read_text().split("\n## ")[1]
    commands = ""
    for lead, language, text in re.findall(r"(.*)\n\n```(\w+)\n((?s:.*?))```", tutorial):
        commands += text if language == "sh" else f"cat >{re.findall('`(.*?)`', lead)[-1]} <<'END'\n{text}END\n"
    core.configure(speed=1000)
    core.launch()
    # The one difference: this core is not at the default address.
    here = f'cellwright() {{ [ $1 != start ] || set -- "$@" --config {core.config}; command cellwright "$@"; }}\n'
    assert "FAILED" not in shell(here + commands, core.folder, core.folder / "installed")
    assert str(BUILD) not in (core.folder / "top-up/CMakeLists.txt").read_text()
    job = core.wait_for("sim/3", lambda channel: channel["last_job"])["last_job"]
    assert (job["program"], job["outcome"], job["progress"]["step"]) == ("top-up", "completed", 3)
    assert job["progress"]["totals"]["charge_in_ah"] == pytest.approx(0.43, abs=0.03)


@pytest.mark.parametrize("language", ["c", "c++"])
@pytest.mark.parametrize("kind", ["algorithm", "driver"])
def test_each_template_builds_and_passes_its_check(tmp_path, kind, language):
    shell(f"cellwright plugin new mine --kind {kind} --language {language}", tmp_path)
    shell("cmake -B build; cmake --build build", tmp_path / "mine")
    assert as_json("plugin", "check", tmp_path / "mine/build/mine.so", "--battery", LIPO)["passed"]
    assert "exists" in cellwright("plugin", "new", "mine", cwd=tmp_path, status=2).stderr


def test_a_foreign_driver_runs_once_the_configuration_names_it(core):
    (core.folder / "data/plugins").mkdir(parents=True)
    (core.folder / "data/plugins/mine.so").symlink_to(BUILD / "templates/template_driver_c.so")
    device, port = os.openpty()
    core.configure(more=f'[[device]]\nname = "mine"\ndriver = "my-plugin"\nport = "{os.ttyname(port)}"\n')
    core.launch()
    core.wait_for("mine/1", lambda channel: os.write(device, b"\n3800 0\n") and channel["voltage_v"] == 3.8)
    assert b"SET 0 0\n" in os.read(device, 4096)


@pytest.mark.parametrize("words, failed, cause", [
    ([BUILD / "test-plugins/future.so"], "abi", "ABI 99"),
    ([ROOT / "README.md"], "abi", "must end in"),
    ([ROGUE, "--set", "how=clock"], "determinism", "different commands"),
    ([ROGUE, "--set", "how=crash-at-end"], "stop", "crashed"),
    ([ROGUE, "--set", "how=negative"], "lipo 3s 2Ah", "taken as off"),
    ([ROGUE, "--set", "how=segfault"], "faults", "Segmentation fault"),
    ([BUILD / "test-plugins/plain.so", "--set", "time=9h", "--battery", LIPO], LIPO, "only the host held"),
])
def test_the_check_names_what_is_wrong(words, failed, cause):
    checks = as_json("plugin", "check", *words, status=1)["checks"]
    assert any(each["name"] == failed and not each["passed"] and cause in each["message"] for each in checks), checks
