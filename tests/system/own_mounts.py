"""Tests that mount things. test_between_jobs.py runs them in a namespace of their own."""

import contextlib
import os
import signal
import subprocess
import tomllib

import pytest

from harness import as_json, cellwright, eventually

CELL = "lipo 1s 2200mAh"


def mount(*words):
    subprocess.run(["mount", *map(str, words)], check=True)


@pytest.fixture
def disk(core):
    """The core's own small disk."""
    folder = core.folder / "disk"
    folder.mkdir()
    mount("-t", "tmpfs", "-o", "size=3m", "none", folder)
    return folder


def configure(core, disk, more=""):
    core.configure(more=more)
    core.config.write_text(core.config.read_text().replace("[node]\n", f'[node]\ndata_dir = "{disk}"\n'))


def fill(disk):
    with contextlib.suppress(OSError), open(disk / "filler", "ab", buffering=0) as filler:
        while filler.write(bytes(4096)):
            pass


def warnings(core):
    return " ".join(eventually(lambda: core.ask("status").get("node"))["warnings"])


def test_a_stop_and_a_fault_survive_a_full_disk(core, disk):
    configure(core, disk)
    core.launch()
    for channel in ("sim/1", "sim/2", "sim/3"):
        core.start(channel, "cccv", "--resume")
    # The logger and the core free some room now and then.
    eventually(lambda: fill(disk) or core.command("pause", "sim/3") and core.command("resume", "sim/3")
               and "spare file" in warnings(core))
    core.command("stop", "sim/1")
    core.command("inject", "sim/2", "probe-open")
    core.wait_for("sim/2", lambda channel: channel["fault"])
    core.command("stop", "sim/4")
    fill(disk)
    core.kill_daemon()
    assert "No space left" in warnings(core)
    assert core.channel("sim/1")["last_job"]["outcome"] == "aborted" and not core.channel("sim/1")["queue"]
    assert core.channel("sim/2")["fault"]["code"] == "probe-open"
    assert core.channel("sim/3")["queue"][0]["held"]
    (disk / "filler").unlink()
    eventually(lambda: "No space left" not in warnings(core))


@pytest.mark.parametrize("trouble", ["No space left", "Read-only"])
@pytest.mark.parametrize("is_new", [False, True])
def test_the_core_starts_on_such_a_disk_and_switches_off(core, disk, emulate, trouble, is_new):
    riden = emulate("riden", CELL, core.folder / "port")
    configure(core, disk, '[[device]]\nname = "psu"\ndriver = "riden"\nport = "port"\n')
    if not is_new:
        core.launch().start("sim/1", "cccv", "--resume")
        core.end()
    fill(disk) if trouble == "No space left" else mount("-o", "remount,ro,bind", disk)
    riden.tell("press output")
    core.launch()
    eventually(lambda: riden.tell("show", r"\|(ON|OFF)")[1] == "OFF")
    assert trouble in warnings(core)
    assert is_new or core.channel("sim/1")["queue"][0]["held"]
    core.end(signal.SIGTERM)


def test_discover_prefers_the_path_of_an_adapter_with_no_serial_number_and_pins_the_riden(tmp_path, emulate):
    for number in (1, 2):
        emulate("riden", CELL, tmp_path / f"port{number}", "--seed", str(number))
    ports = [os.path.realpath(tmp_path / f"port{number}") for number in (1, 2)]
    dev = tmp_path / "dev"
    for folder in ("serial/by-id", "serial/by-path", "pts"):
        (dev / folder).mkdir(parents=True)
    for name in ("null", "urandom"):
        (dev / name).touch()
        mount("--bind", f"/dev/{name}", dev / name)
    mount("--rbind", "/dev/pts", dev / "pts")
    (dev / "serial/by-id/usb-1a86_USB_Serial-if00-port0").symlink_to(ports[1])
    for number, port in enumerate(ports):
        (dev / f"serial/by-path/usb-0:1.{number}").symlink_to(port)
    mount("--rbind", dev, "/dev")
    try:
        found = tomllib.loads(cellwright("discover", *ports).stdout)["device"]
        advice = as_json("doctor", "/dev/serial/by-id/usb-1a86_USB_Serial-if00-port0")["checks"]
    finally:
        subprocess.run(["umount", "--lazy", "/dev"], check=True)
    assert [(each["port"], each["identity"]) for each in found] == [
        ("/dev/serial/by-path/usb-0:1.0", "4711"), ("/dev/serial/by-path/usb-0:1.1", "4712")]
    assert any("Use /dev/serial/by-path/usb-0:1.1" in check["message"] for check in advice)
