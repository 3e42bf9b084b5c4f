"""Emulated instruments on ptys and TCP, with the real programs on the real clock, and with programs of others."""

import ctypes
import os
import signal
import subprocess
import threading
import time
import tomllib
from pathlib import Path

import pytest

from harness import ROOT, as_json, cellwright, eventually, free_addresses

CELL = "lipo 1s 2200mAh"


def device(name, driver, port):
    return f'[[device]]\nname = "{name}"\ndriver = "{driver}"\nport = "{port}"\n'


def charge(core, channel="psu/1"):
    core.wait_for(channel, lambda each: each["state"] == "idle")
    core.command("start", channel, "--battery", CELL, "--program", "cccv")
    core.wait_for(channel, lambda each: each["current_a"] > 2.1)


def link_for(model, folder):
    return f"tcp://{free_addresses(1)[0]}" if model == "dp800" else folder / "port"


@pytest.mark.parametrize("model, driver", [("riden", "riden"), ("korad", "korad"), ("dp800", "scpi"), ("ebc", "ebc")])
def test_the_output_goes_off_when_the_core_dies_freezes_or_ends(core, emulate, model, driver):
    link = link_for(model, core.folder)
    instrument = emulate(model, CELL, link)
    core.configure(more=device("psu", driver, link))
    core.launch()
    for blow in (signal.SIGKILL, signal.SIGSTOP):
        charge(core)
        struck = core.daemon_id()
        began_s = time.monotonic()
        os.kill(struck, blow)
        eventually(lambda: instrument.tell("show", r"\|(ON|OFF)")[1] == "OFF")
        print(f"{model}, {blow.name}: off after {time.monotonic() - began_s:.2f} s")
        eventually(lambda: core.daemon_id() not in (0, struck))
    assert core.log().count("psu: ") == 2 and "found on" not in core.log()
    charge(core)
    core.end()
    assert instrument.tell("show", r"\|(ON|OFF)")[1] == "OFF"
    assert "Every output is off" in core.log()


def test_neither_ctrl_z_nor_an_end_just_after_a_crash_leaves_it_on(core, emulate):
    instrument = emulate("riden", CELL, core.folder / "port")
    core.configure(more=device("psu", "riden", "port"))
    charge(core.launch())
    for each in (core.process.pid, core.daemon_id()):
        ignored = next(line for line in Path(f"/proc/{each}/status").open() if line.startswith("SigIgn"))
        assert int(ignored.split()[1], 16) >> (signal.SIGTSTP - 1) & 1
    os.kill(core.daemon_id(), signal.SIGKILL)
    core.end()
    assert instrument.tell("show", r"\|(ON|OFF)")[1] == "OFF"


def test_safe_off_with_a_core_with_a_frozen_one_and_with_a_device_missing(core, emulate):
    instrument = emulate("riden", CELL, core.folder / "port")
    core.configure(more=device("psu", "riden", "port"))
    charge(core.launch())
    assert "psu/1: The output is off" in core.command("safe-off").stdout
    assert instrument.tell("show", r"\|(ON|OFF)")[1] == "OFF"
    charge(core)
    frozen = [core.process.pid, core.daemon_id()]
    try:
        for each in frozen:
            os.kill(each, signal.SIGSTOP)
        core.configure(more=device("gone", "korad", "nowhere") + device("psu", "riden", "port"))
        outputs = as_json("safe-off", "--config", core.config, status=1)["outputs"]
    finally:
        for each in frozen:
            os.kill(each, signal.SIGCONT)
    assert [(each["name"], each["off"]) for each in outputs] == [("gone", False), ("psu", True)]
    assert instrument.tell("show", r"\|(ON|OFF)")[1] == "OFF"


def test_discover_and_doctor_change_nothing_and_their_configuration_works(core, emulate):
    links = [core.folder / "psu", link_for("dp800", None), core.folder / "w1_slave"]
    supply = emulate("riden+sdl1000x+probe", CELL, links[0], "--link", links[1], "--link", links[2])
    others = [core.folder / name for name in ("korad", "ebc", "single-cell")]
    for link in others:
        emulate(link.name, CELL, link)
    eventually(links[2].read_text)
    supply.tell("press output")
    found = cellwright("discover", *links, *others, core.folder / "nothing", status=1)
    assert "nothing: No such file" in found.stderr
    assert [(each["name"], each["driver"]) for each in tomllib.loads(found.stdout)["device"]] == [
        ("psu", "riden"), ("load", "scpi"), ("probe", "probe"), ("psu2", "korad"), ("tester", "ebc"),
        ("charger", "single-cell")]

    composed = '[[device]]\nname = "bench"\ndriver = "composed"\nsource = "psu"\nload = "load"\nprobe = "probe"\n'
    core.configure(more=found.stdout + composed)
    assert "problem  psu/1: Its output is on" in core.command("doctor", status=1).stdout
    assert supply.tell("show", r"\|(ON|OFF)")[1] == "ON"
    core.command("safe-off")
    assert "bench: Its parts read the same voltage" in core.command("doctor").stdout

    charge(core.launch(), "bench/1")
    assert core.channel("bench/1")["temperature_c"] == pytest.approx(25, abs=1)
    assert f"in use by cellwright-core (process {core.daemon_id()})" in cellwright("doctor", links[0], status=1).stdout
    supply.end()
    fault = core.wait_for("bench/1", lambda channel: channel["fault"])["fault"]
    assert fault["code"] == "link-loss" and "psu/1" in fault["message"] and "unplugged" in fault["message"]


def test_the_example_boots_with_its_instruments_simulated(core):
    lines = (ROOT / "examples/instruments.toml").read_text().splitlines(keepends=True)
    text = "".join(line for line in lines if not line.startswith("port"))
    text = text.replace('"riden"', f'"riden"\nbattery = "{CELL}"').replace('"scpi"', '"scpi"\ninstrument = "sdl1000x"')
    core.configure(speed=2000, more=text)
    core.launch().command("start", "bench/1", "--battery", CELL, "--program", "capacity-test", "--set", "rest=1min")
    assert core.wait_for("bench/1", lambda channel: channel["last_job"])["last_job"]["outcome"] == "completed"


def modbus_context(path):
    library = ctypes.CDLL("libmodbus.so.5")
    library.modbus_new_rtu.restype = library.modbus_mapping_new.restype = ctypes.c_void_p
    context = ctypes.c_void_p(library.modbus_new_rtu(str(path).encode(), 115200, ord("N"), 8, 1))
    library.modbus_set_slave(context, 1)
    library.modbus_set_response_timeout(context, 30, 0)
    return library, context


def test_libmodbus_as_master_agrees_with_the_emulator(tmp_path, emulate):
    instrument = emulate("rd6024", CELL, tmp_path / "port")
    library, context = modbus_context(tmp_path / "port")
    registers = (ctypes.c_uint16 * 42)(420, 50)
    assert library.modbus_connect(context) == 0
    assert library.modbus_write_registers(context, 8, 2, registers) == 2
    assert library.modbus_write_register(context, 18, 1) == 1
    eventually(lambda: library.modbus_read_registers(context, 0, 42, registers) == 42 and registers[11] == 50)
    assert (registers[0], registers[8], registers[18]) == (60241, 420, 1)
    assert library.modbus_read_registers(context, 300, 1, registers) == -1
    assert instrument.tell("show", r"current (\S+) A")[1] == "0.5000"


def test_libmodbus_as_slave_agrees_with_the_driver(core):
    class Mapping(ctypes.Structure):
        _fields_ = [("sizes", ctypes.c_int * 8), ("others", ctypes.c_void_p * 3),
                    ("registers", ctypes.POINTER(ctypes.c_uint16))]

    near, far = os.openpty()
    subprocess.run(["stty", "raw", "-echo"], stdin=far, check=True)
    library, context = modbus_context("unused")
    library.modbus_set_socket(context, near)
    mapping = ctypes.c_void_p(library.modbus_mapping_new(0, 0, 120, 0))
    registers = Mapping.from_address(mapping.value).registers
    registers[0], registers[10], registers[33], registers[35] = 60181, 390, 390, 23

    def serve():
        request = (ctypes.c_uint8 * 256)()
        while True:
            size = library.modbus_receive(context, request)
            registers[11] = registers[9] * registers[18]
            if size > 0:
                library.modbus_reply(context, request, size, mapping)

    threading.Thread(target=serve, daemon=True).start()
    core.configure(more=device("psu", "riden", os.ttyname(far)))
    charge(core.launch())
    assert core.wait_for("psu/1", lambda channel: channel["current_a"] == 2.2)["temperature_c"] == 23
    assert (registers[8], registers[9], registers[18]) == (420, 220, 1) and 420 < registers[82] <= 450
    core.end()
    assert registers[18] == 0


def test_sigrok_works_the_dp800_emulator(emulate):
    address, = free_addresses(1)
    instrument = emulate("dp800", CELL, f"tcp://{address}")

    def sigrok(*words):
        command = ["sigrok-cli", "-d", "scpi-pps:conn=tcp-raw/" + address.replace(":", "/"), *words]
        return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout.strip()

    assert "Rigol DP832" in sigrok("--scan")
    for setting in ("voltage_target=4.1", "current_limit=0.25", "ovp_threshold=4.4", "enabled=on"):
        sigrok("-g", "1", "--config", setting, "--set")
    eventually(lambda: instrument.tell("show", r"current (\S+) A")[1] == "0.2500")
    assert [sigrok("-g", "1", "--get", key) for key in ("enabled", "regulation")] == ["true", "'CC'"]
    assert float(sigrok("-g", "1", "--get", "ovp_threshold")) == pytest.approx(4.4)
    assert eventually(lambda: float(sigrok("-g", "1", "--get", "current"))) == pytest.approx(0.25, abs=0.002)
    assert float(sigrok("-g", "1", "--get", "voltage")) == pytest.approx(3.85, abs=0.02)


@pytest.mark.parametrize("model, driver, is_warned", [("dps5005", "riden", True), ("korad", "korad", True),
                                                      ("dp800-rs232", "scpi", True), ("rd6006p", "riden", False)])
def test_doctor_warns_of_a_supply_that_a_battery_feeds_back_into(core, emulate, model, driver, is_warned):
    emulate(model, CELL, core.folder / "port")
    core.configure(more=device("psu", driver, "port"))
    assert ("feed current back" in core.command("doctor").stdout) == is_warned
    charge(core.launch())
    assert ("feed current back" in core.command("doctor").stdout) == is_warned
