import base64
import os
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from harness import CELLWRIGHT, LIPO, eventually

READER = '[[reader]]\nname = "desk"\ndriver = "{}"\nport = "{}"\n'


def add_battery(core, name="Drone 7", spec=LIPO, **more):
    core.call("history/SaveBattery", battery={"name": name, "spec": spec, "program": "cccv", **more})


def sightings(core):
    return core.call("tokens/ListReaders")["sightings"]


def reader(core):
    return core.call("tokens/ListReaders")["readers"][0]


def unplug(core, *channels):
    for channel in channels:
        core.command("inject", channel, "disconnect")
        core.wait_for(channel, lambda state: abs(state["voltage_v"]) < 0.1)


def plug_in(core, channel):
    core.call("control/InjectFault", channel=channel, repair=True)


def test_pcsc_works_through_a_real_pcscd():
    """pcscd's virtual reader listens on every address, and its socket has a fixed place. So it gets its own."""
    inside = 'mount -t tmpfs none /run && mkdir /run/pcscd && PATH=$PATH:/usr/sbin && ip link set lo up && exec "$@"'
    done = subprocess.run(["unshare", "--map-root-user", "--net", "--mount", "sh", "-c", inside, "sh", sys.executable,
                           "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", Path(__file__).parent / "pcsc.py"],
                          capture_output=True, text=True, timeout=600)
    assert done.returncode == 0 and "1 passed" in done.stdout, done.stdout + done.stderr


def test_a_tag_on_a_pn532_is_enrolled_and_written_and_tells_its_spec(core):
    core.configure(more=READER.format("pn532", "nfc"))
    core.launch()
    assert "No such file" in eventually(lambda: reader(core)["trouble"])
    with subprocess.Popen([CELLWRIGHT, "emulate", "pn532", "--link", core.folder / "nfc"], stdin=subprocess.PIPE,
                          stdout=subprocess.DEVNULL, text=True, bufsize=1) as emulator:
        try:
            emulator.stdin.write("tap 100\n")
            seen = eventually(lambda: sightings(core))[0]
            assert (seen["battery"], seen["claim"], seen["source"]) == ("", None, "desk")
            add_battery(core)
            eventually(lambda: reader(core)["tokens"])
            assert LIPO in core.command("token", seen["token"], "--battery", "Drone 7", "--write").stdout
            emulator.stdin.write("lift\n")
            eventually(lambda: not reader(core)["tokens"])
            assert "Lay the tag" in core.command("token", seen["token"], "--write", status=2).stderr
            core.command("battery", "Drone 7", "--delete")
            emulator.stdin.write("tap 100\n")
            seen = eventually(lambda: len(sightings(core)) == 2 and sightings(core))[0]
            assert (seen["battery"], seen["claim"]["name"], seen["claim"]["spec"]) == ("", "Drone 7", LIPO)
        finally:
            emulator.terminate()
    eventually(lambda: reader(core)["trouble"])


def test_a_ds18b20_is_a_token_in_linux_and_on_a_board(core):
    core.configure(speed=5, more=f'[[device]]\nname = "pack"\ndriver = "pack-charger"\nbattery = "{LIPO}"\n'
                   + READER.format("w1", "bus"))
    for name in ("w1_bus_master1", "00-400000000000"):
        (core.folder / "bus" / name).mkdir(parents=True)
    add_battery(core.launch())
    core.command("token", "w1:28-011627f794ee", "--battery", "Drone 7")
    (core.folder / "bus/28-011627f794ee").mkdir()
    from_bus = eventually(lambda: [each for each in sightings(core) if each["source"] == "desk"])
    assert [each["battery"] for each in from_bus] == ["Drone 7"]
    before = {each["id"] for each in sightings(core)}
    core.command("inject", "pack/1", "--press", "token")
    seen = eventually(lambda: [each for each in sightings(core) if each["id"] not in before])[0]
    assert seen["token"].startswith("w1:28-") and seen["channel"] == "pack/1"


def test_a_token_that_lies_on_a_reader_is_no_tap_when_the_service_starts(core):
    core.configure(more=READER.format("w1", "bus"))
    (core.folder / "bus").mkdir()
    add_battery(core.launch(), auto_start=True)
    core.command("token", "w1:28-011627f794ee", "--battery", "Drone 7")
    (core.folder / "bus/28-011627f794ee").mkdir()
    tap = eventually(lambda: sightings(core))[0]
    os.kill(core.daemon_id("token"), signal.SIGKILL)
    again = eventually(lambda: [each for each in core.ask("tokens").get("sightings", []) if each["id"] != tap["id"]])[0]
    assert (tap["auto_start"], again["battery"], again["auto_start"]) == ("waiting", "Drone 7", "")


def test_a_token_stands_for_one_battery_and_a_label_keeps_its_token(core):
    hostile = "</text><script>'&"
    add_battery(core.launch(), hostile)
    add_battery(core, "Other")
    label = core.call("tokens/MakeLabel", battery=hostile)
    assert "".join(ElementTree.fromstring(label["svg"]).itertext()).startswith(hostile)
    core.command("label", hostile, "--out", core.folder / "label.svg")
    assert (core.folder / "label.svg").read_text() == label["svg"]
    assert core.call("history/AssignToken", 409, token=label["token"], battery="Other")["reason"] == "token-taken"
    add_battery(core, hostile, notes="Saving keeps its tokens.")
    forged = label["text"].replace(LIPO, "lihv 6s 9Ah")
    assert core.call("tokens/PresentCode", code=forged)["sighting"]["battery"] == hostile
    assert core.call("tokens/PresentCode", code="Other")["sighting"]["battery"] == "Other"
    assert core.call("tokens/PresentCode", code=label["token"])["sighting"]["battery"] == hostile
    core.command("token", label["token"], "--forget")
    assert core.call("tokens/PresentCode", code=label["text"])["sighting"]["battery"] == ""


def test_a_battery_that_has_opted_in_starts_where_it_is_plugged_in(core):
    add_battery(core.launch(), parameters={"current": "0.5C"})
    unplug(core, "sim/2", "sim/3")
    assert core.call("tokens/PresentCode", code="Drone 7")["sighting"]["auto_start"] == ""
    plug_in(core, "sim/2")
    core.wait_for("sim/2", lambda channel: channel["voltage_v"] > 10)
    core.command("battery", "Drone 7", "--auto-start", "on")
    assert core.call("tokens/PresentCode", code="Drone 7")["sighting"]["auto_start"] == "waiting"
    plug_in(core, "sim/3")
    job = core.wait_for("sim/3", lambda channel: channel["job"])["job"]
    assert (job["battery_name"], job["parameters"]["current"]) == ("Drone 7", "1.1A")
    assert [core.channel(f"sim/{number}")["state"] for number in (1, 2, 4)] == ["idle"] * 3


def test_a_start_that_a_stop_of_all_has_overtaken_is_refused(core):
    job = {"channel": "sim/1", "battery": LIPO, "program": "cccv"}
    core.launch().command("stop", "--all")
    assert core.call("control/StartJob", 409, stop_all_count=0, **job)["reason"] == "stopped"
    assert core.call("control/StartJob", stop_all_count=1, **job)["run"]


@pytest.mark.parametrize("is_pulled", [False, True])
def test_a_token_in_a_plug_counts_only_while_it_is_there(core, is_pulled):
    core.configure(speed=5, more=f'[[device]]\nname = "pack"\ndriver = "pack-charger"\nbattery = "{LIPO}"\n')
    add_battery(core.launch(), auto_start=True)
    serial = core.wait_for("pack/1", lambda channel: channel["details"].get("token"))["details"]["token"]
    core.command("token", f"w1:{serial}", "--battery", "Drone 7")

    def tap():
        core.command("inject", "pack/1", "probe-open")
        unplug(core, "pack/1")
        core.wait_for("pack/1", lambda channel: not channel["details"].get("token"))
        # An idle channel is published sparsely. This has the service look, and see it empty.
        asked = core.call("tokens/PresentCode", code="Drone 7")["sighting"]
        plug_in(core, "pack/1")
        return eventually(lambda: (newest := sightings(core)[0])["id"] != asked["id"] and newest)["auto_start"]

    # What a board tells in its first seconds is no tap.
    eventually(tap)
    if is_pulled:
        core.command("inject", "pack/1", "probe-open")
    eventually(lambda: ("unplugged" if is_pulled else "started by itself") in sightings(core)[0]["message"])
    assert bool(core.channel("pack/1")["job"]) != is_pulled


def test_a_token_that_flickers_does_not_undo_a_cancel(core):
    core.configure(more=READER.format("w1", "bus"))
    sensor = core.folder / "bus/28-011627f794ee"
    sensor.parent.mkdir()
    add_battery(core.launch(), auto_start=True)
    core.command("token", f"w1:{sensor.name}", "--battery", "Drone 7")
    sensor.mkdir()
    assert eventually(lambda: sightings(core))[0]["auto_start"] == "waiting"
    core.call("tokens/CancelAutoStart")
    sensor.rmdir()
    eventually(lambda: not reader(core)["tokens"])
    sensor.mkdir()
    assert eventually(lambda: len(sightings(core)) == 2 and sightings(core))[0]["auto_start"] == ""


@pytest.mark.parametrize("spec, meanwhile, cause", [
    ("lipo 4s 2Ah", None, "3 taps answer"),
    ("lifepo4 3s 2Ah", None, "for a cell"),
    (LIPO, lambda core: core.call("tokens/PresentCode", code="another"), "Another token"),
    (LIPO, lambda core: core.call("tokens/CancelAutoStart"), "cancelled"),
    (LIPO, lambda core: core.command("stop", "--all"), "Everything was stopped"),
    (LIPO, lambda core: core.command("stop", "sim/1"), "sim/1 was stopped"),
    (LIPO, lambda core: core.command("start", "sim/3", "--battery", "Drone 7"), "a job already"),
    (LIPO, lambda core: plug_in(core, "sim/2"), "sim/1 and sim/2"),
    (LIPO, lambda core: add_battery(core), "changed since"),
])
def test_in_doubt_nothing_starts_by_itself(core, spec, meanwhile, cause):
    add_battery(core.launch(), spec=spec, auto_start=True)
    unplug(core, "sim/1", "sim/2")
    core.call("tokens/PresentCode", code="Drone 7")
    if meanwhile:
        meanwhile(core)
    plug_in(core, "sim/1")
    eventually(lambda: cause in sightings(core)[-1]["message"])
    assert [core.channel(name)["state"] for name in ("sim/1", "sim/2")] == ["idle", "idle"]


def tap_and_plug_in(core, spec=LIPO, soc="50%"):
    """Gives the sighting once it waits no more."""
    unplug(core, "sim/1")
    core.call("tokens/PresentCode", code="Drone 7")
    core.command("inject", "sim/1", "--plug", spec, "--soc", soc)
    return eventually(lambda: (seen := sightings(core)[0])["auto_start"] != "waiting" and seen)


@pytest.mark.parametrize("tapped, plugged, named", [(LIPO, "lifepo4 3s 2Ah", "lifepo4"), ("lihv 3s 2Ah", LIPO, "li")])
def test_a_pack_that_the_job_would_harm_needs_a_touch_and_the_opt_in_says_so(core, tapped, plugged, named):
    add_battery(core.launch(), spec=tapped)
    assert f"one touch, since it could be {named}" in core.command("battery", "Drone 7", "--auto-start", "on").stdout
    seen = tap_and_plug_in(core, plugged)
    assert seen["auto_start"] == "declined" and f"could be {named}" in seen["message"]
    assert core.channel("sim/1")["job"] is None


def test_a_tap_does_not_pass_to_a_second_battery(core):
    add_battery(core.launch(), auto_start=True)
    unplug(core, "sim/1")
    core.call("tokens/PresentCode", code="Drone 7")
    core.command("inject", "sim/1", "--plug", "nimh 3s 2Ah")
    eventually(lambda: "for a cell" in sightings(core)[0]["message"])
    unplug(core, "sim/1")
    core.command("inject", "sim/1", "--plug", LIPO)
    eventually(lambda: "It was unplugged" in sightings(core)[0]["message"])


def test_a_cancel_that_comes_too_late_says_so(core):
    add_battery(core.launch(), auto_start=True)
    seen = tap_and_plug_in(core)
    for request in ({}, {"sighting": seen["id"]}):
        refusal = core.call("tokens/CancelAutoStart", 409, **request)
        assert refusal["reason"] == "already-started" and seen["run"] in refusal["message"]


def test_a_battery_keeps_its_program_and_all_that_it_includes_until_it_is_saved_again(core):
    def save(name, text):
        kept = [each["file_name"] for each in core.call("control/ListPrograms")["programs"]]
        revision = core.call("control/ListPrograms", file_name=name)["programs"][0]["revision"] if name in kept else ""
        content = base64.b64encode(text.encode()).decode()
        return core.call("control/SaveProgram", file_name=name, content=content, revision=revision)

    def current_with_no_touch():
        assert tap_and_plug_in(core)["auto_start"] == "started"
        current_a = core.wait_for("sim/1", lambda channel: channel["set_current_a"] > 0 and
                                  channel["job"]["progress"]["elapsed_s"] > 10)["set_current_a"]
        core.command("stop", "sim/1")
        return round(current_a, 2)

    core.configure(speed=10)
    script = 'include("rate.js");\nawait charge({ current: rate });'
    core.launch()
    save("rate.js", 'var rate = "0.5A";')
    save("usual.js", script)
    usual = {"program": "", "file_name": "usual.js", "file_text": script, "auto_start": True}
    add_battery(core, **usual)
    assert save("rate.js", 'var rate = "4A";')["batteries_with_old_copy"] == ["Drone 7"]
    assert save("other.js", "")["batteries_with_old_copy"] == []
    assert current_with_no_touch() == 0.5
    add_battery(core, **usual)
    assert current_with_no_touch() == 4
    assert save("rate.js", 'var rate = "4A";')["batteries_with_old_copy"] == []


def test_a_probe_that_linux_still_lists_is_gone_once_its_readings_fail(core):
    core.configure(more=READER.format("w1", "bus"))
    readings = core.folder / "bus/28-011627f794ee/w1_slave"
    readings.parent.mkdir(parents=True)
    readings.write_text("72 01 4b 46 7f ff 0e 10 57 : crc=57 YES\n")
    core.launch()
    eventually(lambda: reader(core)["tokens"])
    readings.write_text("ff ff ff ff ff ff ff ff ff : crc=c9 NO\n")
    eventually(lambda: not reader(core)["tokens"])
