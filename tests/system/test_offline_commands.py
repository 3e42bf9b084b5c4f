import csv
import subprocess

import pytest

from harness import BUILD, CELLWRIGHT, LIPO, ROOT, as_json, cellwright

CHARGE = ("simulate", "--battery", LIPO, "--soc", "20%", "--program", "cccv")


def test_a_charge_fills_every_cell_and_its_file_integrates_to_the_summary(tmp_path):
    summary = as_json(*CHARGE, "--out", "run.bdf.csv", cwd=tmp_path)
    assert summary["outcome"] == "completed"
    assert min(summary["truth"]["final_soc"]) >= 0.97 and summary["truth"]["max_cell_v"] <= 4.21
    with open(tmp_path / "run.bdf.csv") as file:
        rows = [(float(row["Test Time / s"]), float(row["Voltage / V"]), float(row["Current / A"]))
                for row in csv.DictReader(file)]
    pairs = list(zip(rows, rows[1:]))
    assert all(after[0] > before[0] for before, after in pairs)
    charge_ah = sum((b[0] - a[0]) * (a[2] + b[2]) / 7200 for a, b in pairs)
    energy_wh = sum((b[0] - a[0]) * (a[1] * a[2] + b[1] * b[2]) / 7200 for a, b in pairs)
    assert charge_ah == pytest.approx(summary["charge_in_ah"], rel=0.005)
    assert energy_wh == pytest.approx(summary["energy_in_wh"], rel=0.005)


def test_the_same_seed_gives_the_same_bytes(tmp_path):
    def output(seed):
        printed = cellwright(*CHARGE, "--seed", seed, "--out", tmp_path / "run.csv", "--json").stdout
        return printed, (tmp_path / "run.csv").read_bytes()
    assert output(7) == output(7) != output(8)


def test_a_fault_gives_status_1_and_says_when_the_current_ceased():
    summary = as_json(*CHARGE, "--fault", "tap-open:2@10min", status=1)
    assert (summary["outcome"], summary["reason"]) == ("fault", "tap-open")
    assert 600 <= summary["truth"]["current_off_at_s"] <= 601


def test_a_job_that_is_cut_short_is_unfinished_with_its_current_still_on():
    summary = as_json(*CHARGE, "--for", "1min", status=1)
    assert (summary["outcome"], summary["truth"]["current_off_at_s"]) == ("unfinished", None)


@pytest.mark.parametrize("words, cause", [
    (("--battery", "lipoo 3s 2Ah", "--program", "cccv"), 'Did you mean "lipo"'),
    (("--battery", LIPO, "--program", "delta-v"), "delta-v is not for lipo"),
    (("--battery", LIPO, "--program", "cccv", "--set", "current"), "KEY=VALUE"),
    (("--battery", LIPO, "--program", "cccv", "--soc", "20%,30%"), "3 cells"),
    (("--battery", LIPO, "--program", "cccv", "--fault", "tap-opn@1s"), 'Did you mean "tap-open"'),
    (("--battery", LIPO, "--program", "cccv", "--driver", "smi"), "driver"),
    (("--battery", LIPO, "--program", "cccv", "--sead", "1"), 'Did you mean "--seed"'),
    (("--battery", LIPO, "--program", "absent.steps"), "No such file"),
    (("--battery", LIPO, "--program", BUILD / "test-plugins/future.so"), "ABI 99"),
    (("--battery", LIPO), "--program"),
])
def test_bad_input_gets_one_message_and_leaves_the_output_file_alone(tmp_path, words, cause):
    earlier = tmp_path / "run.csv"
    earlier.write_text("precious")
    done = cellwright("simulate", *words, "--out", earlier, status=2)
    assert cause in done.stderr and done.stderr.count("\n") == 1 and not done.stdout
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]
    assert as_json("simulate", *words, status=2)["outcome"] == "refused"


def test_a_misspelt_command_gets_a_suggestion():
    assert 'Did you mean "simulate"' in cellwright("simulat", status=2).stderr


def test_an_output_that_cannot_be_written_is_an_error(tmp_path):
    assert "No such file" in cellwright(*CHARGE, "--out", tmp_path / "absent/run.csv", status=2).stderr
    assert "No space" in cellwright(*CHARGE, "--out", "/dev/full", status=1).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_example_steps_run_however_they_were_saved(tmp_path, encoding):
    program = tmp_path / "My Cycle.STEPS"
    program.write_text((ROOT / "examples/cycle.steps").read_text(), encoding=encoding, newline="\r\n")
    summary = as_json("simulate", "--battery", "liion 1s 3000mAh", "--program", program)
    assert summary["charge_out_ah"] == pytest.approx(3 * 2.5, rel=0.1)


def test_a_plugin_file_is_a_program():
    summary = as_json("simulate", "--battery", LIPO, "--program", BUILD / "test-plugins/plain.so")
    assert summary["duration_s"] == pytest.approx(60, abs=0.11)


def test_a_log_replays_and_serves_as_a_profile(tmp_path):
    log = tmp_path / "log.bdf.csv"
    nickel = ("--battery", "nimh 1s 2Ah")
    first = as_json("simulate", *nickel, "--program", "cc", "--set", "current=1A", "--set", "time=40min",
                    "--soc", "80%", "--out", log)
    stopped = as_json("replay", log, *nickel, "--program", "delta-v")
    assert 20 * 60 < stopped["stopped_at_s"] < 32 * 60
    unfinished = as_json("replay", log, *nickel, "--program", "cc", status=1)
    assert (unfinished["outcome"], unfinished["stopped_at_s"]) == ("unfinished", None)
    assert "overwrite" in cellwright("simulate", *nickel, "--program", log, "--out", log, status=2).stderr
    followed = as_json("simulate", *nickel, "--program", log)
    assert followed["charge_in_ah"] == pytest.approx(first["charge_in_ah"], rel=0.001)


def test_plugins_are_found_through_a_link_and_describe_themselves(tmp_path):
    (tmp_path / "cw").symlink_to(CELLWRIGHT)
    listing = subprocess.run(["./cw", "plugins"], cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "delta-v" in listing and "driver" in listing
    (cccv,) = as_json("plugins", "cccv", "--battery", LIPO)["plugins"]
    assert [cccv["parameters"][0][key] for key in ("name", "unit", "default_text")] == ["current", "A", "2.2A"]


@pytest.mark.parametrize("slip, hint", [
    (("--battery", "lipo 3s 2200Ah", "--program", "cccv"), "Did you mean 2200mAh?"),
    (("--battery", LIPO, "--program", "charge"), "Choose from: balance"),
    (("--battery", LIPO, "--program", "cccv", "--out", "mine.js"), "cannot end in .js"),
])
def test_a_slip_that_could_do_harm_is_refused(tmp_path, slip, hint):
    (tmp_path / "mine.js").write_text("// mine")
    assert hint in cellwright("simulate", *slip, status=2, cwd=tmp_path).stderr
    assert (tmp_path / "mine.js").read_text() == "// mine"


@pytest.mark.parametrize("text", ["a." * 200000 + "b = 1", "[" + "“a”." * 100000 + "b]", "a = " + "{b.c = [" * 50000],
                         ids=["key", "pasted heading", "inline"])
def test_deep_nesting_is_refused_in_every_toml_file(tmp_path, core, text):
    file = tmp_path / "deep.toml"
    file.write_text(text)
    simulate = ["simulate", "--battery", LIPO, "--program", "cccv"]
    for words in (["plugins", "--config", file], [*simulate, "--model", file],
                  ["bms", "load", file, "--port", tmp_path / "port"]):
        assert "nested more than" in cellwright(*words, status=2).stderr, words
    core.configure(more='[[device]]\nname = "psu"\ndriver = "scpi"\nport = "port"\nprofiles = "deep.toml"\n')
    assert "nested more than" in core.command("up", status=2).stderr


def test_deeply_nested_steps_are_refused(tmp_path):
    file = tmp_path / "deep.steps"
    file.write_text("".join(f"{' ' * depth}Repeat 2 times\n" for depth in range(900)) + " " * 900 + "Rest for 1 s\n")
    assert "deep" in cellwright("simulate", "--battery", LIPO, "--program", file, status=2).stderr.split(".steps")[-1]
