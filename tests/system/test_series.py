"""A plugin's named series reach every outlet, and a sample keeps its suspect mark."""

import csv
import json
import shutil
import subprocess

import pytest

from harness import BUILD, LIPO, as_json, cellwright, eventually, free_addresses
from test_bridge import Broker, scrape

PLUGINS = BUILD / "test-plugins/series"
ALGORITHM = PLUGINS / "series_algorithm.so"


def rows_of(file):
    with open(file) as lines:
        return list(csv.DictReader(lines))


def exported(core, run, ending="csv"):
    eventually(lambda: core.ask("runs", run).get("run", {}).get("outcome"))
    core.command("export", run, "--out", core.folder / f"{run}.{ending}")
    return core.folder / f"{run}.{ending}"


def with_hygrometer(core, more=""):
    (core.folder / "data/plugins").mkdir(parents=True)
    shutil.copy(PLUGINS / "series_probe.so", core.folder / "data/plugins")
    (core.folder / "sensor").touch()
    core.configure(more=f'[[device]]\nname = "psu"\ndriver = "sim"\nbattery = "lipo 1s 2Ah"\n'
                        f'[[device]]\nname = "air"\ndriver = "hygrometer"\nport = "sensor"\n'
                        f'[[device]]\nname = "box"\ndriver = "composed"\nsource = "psu"\nprobe = "air"\n{more}')
    core.config.write_text(core.config.read_text().replace("[node]\n", '[node]\ndata_dir = "data"\n'))
    core.launch().wait_for("box/1", lambda channel: channel["state"] == "idle")


def start_swelling(core):
    return core.ask("start", "box/1", "--battery", "lipo 1s 2Ah", "--program", ALGORITHM)["run"]


def test_a_drivers_and_an_algorithms_series_are_exported_plotted_and_imported_again(core):
    with_hygrometer(core)
    run = start_swelling(core)
    rows = rows_of(file := exported(core, run))
    assert list(rows[0])[-3:] == ["Series probe_humidity / %", "Series swelling / um", "Series late / 1"]
    assert {row["Series probe_humidity / %"] for row in rows} == {"41.5"}
    assert float(rows[-1]["Series swelling / um"]) == pytest.approx(40e-9, rel=0.02)
    late = [float(row["Test Time / s"]) for row in rows if row["Series late / 1"] == "-7"]
    assert (late[0], late[-1]) == pytest.approx((10, 15), abs=1) and rows[-1]["Series late / 1"] == ""
    assert "swelling / um" in exported(core, run, "svg").read_text()
    warnings = [each["message"] for each in core.ask("runs", run)["events"] if each["level"] == "warning"]
    assert len(warnings) == 1 and '"=bad name"' in warnings[0]

    again = rows_of(exported(core, core.ask("import", file)["run"]["run"]))
    assert [list(row.items())[-3:] for row in again] == [list(row.items())[-3:] for row in rows]


def test_the_bridge_has_them_as_metrics_and_as_entities(core):
    broker, (listen,) = Broker(core.folder), free_addresses(1)
    with_hygrometer(core, f'[bridge]\nlisten = "{listen}"\nmqtt = "mqtts://127.0.0.1:{broker.port}"\n'
                          'mqtt_user = "me"\nmqtt_period = "0.5s"\nmqtt_password_file = "password"\n'
                          'mqtt_authority = "keys/authority.crt"\n')
    with broker.running():
        (entity,) = map(json.loads, broker.messages("homeassistant/sensor/+/series_probe_humidity/config").values())
        (state,) = map(json.loads, broker.messages(entity["state_topic"]).values())
    assert (entity["unit_of_measurement"], state["series"]) == ("%", {"probe_humidity": 41.5})
    start_swelling(core)
    text = scrape(listen)
    assert 'cellwright_series{node="bench",channel="box/1",name="probe_humidity",unit="%"} 41.5' in text
    assert 'name="swelling",unit="um"' in text
    subprocess.run(["promtool", "check", "metrics"], input=text, text=True, check=True)


def test_simulate_writes_them_and_says_which_came_too_late(tmp_path):
    done = cellwright("simulate", "--battery", LIPO, "--program", ALGORITHM, "--out", tmp_path / "run.csv")
    assert rows_of(tmp_path / "run.csv")[-1]["Series swelling / um"] == "4e-08"
    assert "lacks the series late" in done.stderr


def test_a_script_has_them_too(tmp_path):
    (tmp_path / "own.js").write_text('IO.series("guess", 0.25, "V");\nawait rest(2);\n')
    as_json("simulate", "--battery", LIPO, "--program", tmp_path / "own.js", "--out", tmp_path / "run.csv")
    assert rows_of(tmp_path / "run.csv")[-1]["Series guess / V"] == "0.25"


def test_the_samples_of_an_open_tap_stay_marked_in_the_history(core):
    run = core.launch().start("sim/1")["run"]
    core.wait_for("sim/1", lambda channel: channel["current_a"] > 1)
    core.command("inject", "sim/1", "tap-open:2")
    rows = rows_of(exported(core, run))
    marked = [row["Suspect / 1"] == "1" for row in rows]
    assert marked == [abs(float(row["Cell 2 Voltage / V"]) - 4.05) > 0.2 for row in rows]
    assert 0 < sum(marked) == core.ask("runs", run)["run"]["suspect_samples"] < len(rows)
