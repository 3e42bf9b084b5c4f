"""Many files at once, files of several logs, previews and remembered corrections."""

import json
from urllib.parse import quote

import pytest

import made_logs
from harness import Core, cellwright


@pytest.fixture(params=["sqlite", "postgres"])
def bench(request, tmp_path):
    core = Core(tmp_path)
    if request.param == "postgres":
        core.database = request.getfixturevalue("postgres").new_database()
        core.configure()
    yield core.launch()
    core.end()


def odd_log(milliamperes):
    """Nothing in it says which column is which, nor that the current discharges."""
    rows = (f"{minute};{4.1 - minute / 100:.2f};{milliamperes}\n" for minute in range(61))
    return ("Cell 7\nA1;B1;C1\n" + "".join(rows)).encode()


def post(core, route, content, **about):
    path = f"/api/v1/{route}?about={quote(json.dumps({'file_name': 'log', **about}))}"
    status, _, body = core.http("POST", path, content, Content_Type="application/octet-stream")
    assert status == 200, body
    return json.loads(body)


def test_a_folder_gets_a_verdict_for_each_file_and_a_bad_one_loses_nothing(core):
    folder = core.folder / "logs"
    (folder / "old").mkdir(parents=True)
    for name, content in {"a.nda": made_logs.nda(29), "b.txt": b"notes", ".hidden": b"",
                          "old/c.ndax": made_logs.ndax(5),
                          "old/d.bin": made_logs.ardupilot(made_logs.ardupilot_flight())}.items():
        (folder / name).write_bytes(content)
    lines = core.launch().command("import", folder, core.folder / "absent.csv", status=1).stdout.splitlines()
    assert [line.split(": ")[0].replace(str(core.folder), "") for line in lines[:5]] == [
        "[1/5] /logs/a.nda", "[2/5] /logs/b.txt", "[3/5] /logs/old/c.ndax", "[4/5] /logs/old/d.bin",
        "[5/5] /absent.csv"]
    assert "already there" in lines[2] and lines[5] == "2 log(s) imported, 1 already there, 2 refused."
    again = core.ask("import", folder)
    assert (again["imported"], again["repeated"], again["refused"]) == (0, 3, 1)
    assert "no battery log" in again["files"][1]["refusal"]
    core.command("import", folder / "b.txt", core.folder / "absent.csv", status=2)
    assert "for one file" in core.command("import", folder, "--date", "2026-01-01", status=2).stderr


def test_each_record_set_is_a_run_and_a_flight_joins_its_battery_s_life(bench):
    bench.command("battery", "Cell", "--spec", "liion 1s 1Ah")
    bench.command("battery", "Pack", "--spec", "lipo 4s 1500mAh")
    (bench.folder / "a.osd").write_bytes(made_logs.osd(4))
    one = bench.ask("import", bench.folder / "a.osd", "--part", "3", "--battery", "Cell")
    assert (one["run"]["file_name"], one["run"]["charge_out_ah"]) == ("a.osd (3) Programm 2)", pytest.approx(0.75))
    logs = bench.ask("import", bench.folder / "a.osd", "--battery", "Cell")["logs"]
    assert [log["imported"]["repeated"] for log in logs] == [False, False, True]
    assert [log["imported"]["run"]["started_unix_s"] - made_logs.START_UNIX_S for log in logs] == [0, 3610, 4220]
    replay = ("replay", bench.folder / "a.osd", "--battery", "liion 1s 1Ah", "--program", "cccv")
    assert "3: 3) Programm 2" in cellwright(*replay, status=2).stderr

    (bench.folder / "b.bin").write_bytes(made_logs.ardupilot(made_logs.ardupilot_flight()))
    run = bench.ask("import", bench.folder / "b.bin", "--battery", "Pack")["run"]
    assert (run["lowest_v"], run["peak_current_a"], run["sag_v"]) == pytest.approx((15.09, 42, 1.02), abs=0.02)
    assert "Lowest 15.09 V, peak 42 A" in bench.command("runs", run["run"]).stdout
    life = bench.ask("battery", "Pack")["life"]
    assert life["totals"]["charge_out_ah"] == pytest.approx(1.0833, abs=0.001) and life["tests"] == []
    bench.command("export", run["run"], "--out", bench.folder / "out.csv")
    assert "Cell 4 Voltage / V,Series resting_voltage / V" in (bench.folder / "out.csv").read_text()


def test_a_preview_stores_nothing_and_a_correction_is_remembered_for_its_header(bench):
    unknown = post(bench, "preview-import", odd_log(500))["logs"][0]
    assert "no battery log" in unknown["refusal"] and unknown["header"] == ["A1", "B1", "C1"]
    said = {"time": {"name": "A1", "unit": "min"}, "voltage": {"name": "B1"}, "current": {"name": "3", "unit": "mA"},
            "sign": "discharge", "remember": True}
    seen = post(bench, "preview-import", odd_log(500), **said)["logs"][0]
    assert [(each["role"], each["name"], each["unit"]) for each in seen["columns"]] == [
        ("time", "A1", "min"), ("voltage", "B1", "V"), ("current", "C1", "mA")]
    assert (seen["sign"], seen["run"]["charge_out_ah"]) == ("discharge", pytest.approx(0.5))
    assert (seen["time_s"][-1], seen["voltage_v"][-1], seen["current_a"][-1]) == (3600, 3.5, -0.5)
    assert bench.ask("runs")["runs"] == [] and post(bench, "preview-import", odd_log(700))["logs"][0]["refusal"]

    post(bench, "import", odd_log(500), **said)
    bench.end()
    (bench.folder / "next.csv").write_bytes(odd_log(700).replace(b";", b"\t").lower())
    remembered = bench.launch().ask("import", bench.folder / "next.csv")
    assert remembered["run"]["charge_out_ah"] == pytest.approx(0.7) and "remembered" in remembered["notes"][0]
    assert post(bench, "preview-import", odd_log(900))["logs"][0]["remembered"]["time"]["unit"] == "min"


def test_a_remembered_correction_can_be_forgotten(core):
    def charge_in_ah(amperes, *words):
        rows = "".join(f"{60 * minute},{3.5 + minute / 100},{amperes}\n" for minute in range(61))
        (core.folder / "a.csv").write_text("Time (s),Voltage (V),Current (A)\n" + rows)
        return round(core.ask("import", core.folder / "a.csv", *words)["run"]["charge_in_ah"], 6)

    core.launch()
    assert [charge_in_ah(1, "--sign", "discharge"), charge_in_ah(2)] == [0, 2]
    assert [charge_in_ah(3, "--sign", "discharge", "--remember"), charge_in_ah(4)] == [0, 0]
    assert [charge_in_ah(5, "--remember"), charge_in_ah(6)] == [5, 6]


def test_a_run_without_its_voltage_has_no_energy(core):
    rows = "".join(f"{60 * minute},{3.6 * (minute < 10)},1\n" for minute in range(61))
    run = post(core.launch(), "import", f"Test Time / s,Voltage / V,Current / A\n{rows}".encode())["run"]
    assert (run["energy_unknown"], run["suspect_samples"], run["charge_in_ah"]) == (True, 51, pytest.approx(1))
