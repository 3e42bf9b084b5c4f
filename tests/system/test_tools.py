"""What `discover`, `doctor`, `bms`, `fit` and `match` do is there for any client, here through the page's gateway."""

import base64
import tomllib

import pytest

from harness import as_json, cellwright, eventually

PACK = "lifepo4 2s 1100mAh"


def test_a_spare_port_is_asked_and_the_cores_own_and_other_files_are_not(core, emulate):
    for name in ("used", "spare"):
        emulate("riden", PACK, core.folder / name)
    core.configure(more='[[device]]\nname = "psu"\ndriver = "riden"\nport = "used"\n')
    core.launch().wait_for("psu/1", lambda channel: channel["state"] == "idle")
    spare = str(core.folder / "spare")
    found = core.call("tools/DiscoverDevices", ports=[spare])
    assert found == as_json("discover", spare) and found["ports"][0]["driver"] == "riden"

    for call, field in (("DiscoverDevices", "ports"), ("GetBmsStatus", "port")):
        for port, status, reason in ((str((core.folder / "used").resolve()), 409, "port-taken"),
                                     (str(core.config), 400, "bad-arguments")):
            refused = core.call(f"tools/{call}", status=status, **{field: [port] if field == "ports" else port})
            assert refused["reason"] == reason

    core.command("inject", "sim/2", "link-loss")
    checked = eventually(lambda: not (answer := core.call("tools/RunChecks"))["healthy"] and answer)
    verdicts = {check["subject"]: check["verdict"] for check in checked["checks"]}
    assert (verdicts["psu/1"], verdicts["sim/2"]) == ("ok", "problem")


def test_a_bms_is_read_and_changed(core, emulate):
    port = str(core.folder / "bms")
    emulate("bms", PACK, port)
    core.launch()
    eventually(lambda: core.call("tools/GetBmsStatus", port=port)["cell_v"] == pytest.approx([3.29] * 2, abs=0.01))
    assert core.call("tools/GetBmsCounters", port=port)["startups"] >= 1
    core.call("tools/ChangeBms", port=port, new_passcode=4711)
    text = core.call("tools/GetBmsConfiguration", port=port)["file_text"].replace("serial = 0", "serial = 12")
    load = {"file_name": "pack.toml", "file_text": text}
    assert core.call("tools/ChangeBms", status=409, port=port, load=load)["reason"] == "device-failed"
    core.call("tools/ChangeBms", port=port, passcode=4711, load=load)
    assert core.call("tools/GetBmsConfiguration", port=port)["file_text"] == text
    for wrong in ({}, {"address": {"address": 257}}, {"setup": {"battery": PACK, "range_a": "NaN"}}):
        assert core.call("tools/ChangeBms", status=400, port=port, **wrong)["reason"] == "bad-arguments"


def test_a_fit_gives_the_model_that_the_command_gives(core):
    log, model = core.folder / "cell.csv", core.folder / "cell.toml"
    cellwright("simulate", "--battery", "liion 1s 3Ah", "--soc", "100%", "--program", "discharge", "--out", log)
    cellwright("fit", log, "--battery", "liion 1s 3Ah", "--out", model)
    logs = [{"file_name": "cell.csv", "content": base64.b64encode(log.read_bytes()).decode()}]
    fitted = core.launch().call("tools/FitModel", battery="liion 1s 3Ah", logs=logs)
    assert tomllib.loads(fitted["model_text"]) == tomllib.loads(model.read_text())
    assert fitted["capacity_ah"] == pytest.approx(3, rel=0.05)
    assert "1 to 20" in core.call("tools/FitModel", status=400, battery="liion 1s 3Ah")["message"]


def test_each_chemistrys_usual_program_is_one_that_suits_it(core):
    chemistries = core.launch().call("control/ListChemistries")["chemistries"]
    assert {"name": "pb", "title": "Lead", "usual_program": "lead-acid"} in chemistries
    for chemistry in chemistries:
        listed = core.call("control/ListPlugins", battery=f"{chemistry['name']} 1s 1Ah")
        assert chemistry["usual_program"] == listed["usual_program"] in [each["name"] for each in listed["plugins"]]


def test_what_is_no_pack_is_refused(core):
    core.launch()
    for pack in ("", "4", "s", "0s", "4s0p", "4sp", "4s2", "2p4s", "1000s", "4s2p "):
        assert "is no pack" in core.call("history/MatchCells", status=400, pack=pack)["message"]
