"""Many batteries at once: their shelving, spreadsheets and packs, and commands on lists of channels."""

import csv
import json
import random

import openpyxl
import pytest

from harness import LIPO, Core, as_json, eventually

CELL = "liion 1s 2500mAh"


@pytest.fixture(params=["sqlite", "postgres"])
def bench(request, tmp_path):
    core = Core(tmp_path)
    if request.param == "postgres":
        core.database = request.getfixturevalue("postgres").new_database()
        core.configure()
    yield core.launch()
    core.end()


def names(core, *words):
    return [each["name"] for each in core.ask("batteries", *words)["batteries"]]


def imported(core, text, *words, status=0):
    (core.folder / "sheet.csv").write_text(text)
    sheet = as_json("batteries", "--import", core.folder / "sheet.csv", *words, "--config", core.config, status=status)
    return [(row["line"], row["outcome"]) for row in sheet["rows"]], [row["message"] for row in sheet["rows"]]


def test_each_channel_of_a_list_gets_its_own_answer(core):
    core.launch().start("sim/2")
    answers = core.start("sim/1-3,9", "cccv", "--request-id", "once", status=1)["channels"]
    assert [(each["channel"], each["reason"]) for each in answers] == [
        ("sim/1", ""), ("sim/2", "channel-busy"), ("sim/3", ""), ("sim/9", "unknown-channel")]
    again = core.start("sim/1,sim/3", "cccv", "--request-id", "once")["channels"]
    assert [(each["run"], each["repeated"]) for each in again] == [(answers[0]["run"], True), (answers[2]["run"], True)]

    lines = core.command("pause", "sim/*", status=1).stdout.splitlines()
    assert [line.split()[:2] for line in lines] == [
        ["sim/1:", "Paused"], ["sim/2:", "Paused"], ["sim/3:", "Paused"], ["sim/4:", "Failed."]]
    assert core.command("resume", "bench/sim/1-3").stdout.count("Resumed") == 3
    core.command("inject", "sim/1", "reverse")
    core.wait_for("sim/1", lambda channel: channel["fault"])
    assert core.command("stop", "*").stdout.count("Stopped run") == 2
    assert "sim/2: There was no fault." in core.command("ack", "sim/1-2", status=1).stdout
    assert "No channel matches" in core.command("stop", "psu/*", status=1).stderr
    assert "no range" in core.command("stop", "sim/4-1", status=2).stderr
    core.command("battery", "Pack", "--spec", LIPO)
    assert "one battery" in core.command("start", "sim/3-4", "--battery", "Pack", "--program", "cccv", status=2).stderr


def test_a_box_is_numbered_shelved_filtered_and_retired(bench):
    bench.command("batteries", "--number", 11, "--spec", CELL, "--location", "Box A", "--status", "testing")
    assert bench.ask("batteries", "--number", "2", "--spec", CELL)["names"] == ["Cell 12", "Cell 13"]
    bench.command("battery", "Cell 2", "Cell 10", "Cell 12", "--tag", "Laptop", "--tag", "red")
    bench.command("battery", "Cell 12", "--untag", "RED")
    bench.command("battery", "Cell 3", "Cell 99", "--status", "rejected", status=2)
    assert names(bench, "--status", "rejected") == []
    assert names(bench, "--tag", "laptop", "--tag", "red", "--location", "box a", "--sort", "name") == [
        "Cell 2", "Cell 10"]
    assert "Did you mean" in bench.command("battery", "Cell 2", "--status", "retierd", status=2).stderr

    bench.command("battery", "Cell 2", "--status", "retired")
    bench.command("battery", "Cell 2", "--notes", "Dented")
    assert "Cell 2" not in names(bench) and "Cell 2" in names(bench, "--all")
    kept = bench.ask("battery", "Cell 2")
    assert (kept["status"], kept["location"], kept["tags"]) == ("retired", "Box A", ["Laptop", "red"])


def test_a_renamed_battery_keeps_its_runs_tokens_and_waiting_job(bench):
    bench.command("battery", "Old", "--spec", LIPO, "--program", "watch", "--set", "time=1s", "--tag", "fpv")
    bench.command("battery", "Other", "--spec", LIPO)
    bench.call("history/AssignToken", token="code:77", battery="Old")
    bench.command("start", "sim/1", "--battery", "Old")
    eventually(lambda: bench.ask("runs", "--battery", "Old")["runs"])
    bench.start("sim/2")
    bench.command("start", "sim/2", "--battery", "Old", "--queue")
    assert "already" in bench.command("battery", "Old", "--rename", "Other", status=2).stderr
    new = bench.ask("battery", "Old", "--rename", "New")
    assert (new["name"], new["tokens"], new["tags"], new["parameters"]) == ("New", ["code:77"], ["fpv"], {"time": "1s"})
    bench.command("stop", "sim/2")
    eventually(lambda: len(bench.ask("runs", "--battery", "New")["runs"]) == 2)
    assert names(bench) == ["New", "Other"]


def test_a_sheet_is_previewed_and_imported_with_errors_by_row_and_again_changes_nothing(bench):
    sheet = ('My cells\n\nCell ID;Type;Capacity [mAh];IR;Bought;Status;Notes\n'
             'A1;25R;2.450;45;2020;In use;"two\nlines"\nA2;25R;1,02 Ah;0,08;;;\nA3;;24500;;;;\n;;;;;;\nA1;;1;;;;\n'
             'A4;;lots;;;;\nA5;;;;;gone;\nA6;;n/a;52 mΩ;;rejected;\n')
    assert "needs a spec" in imported(bench, sheet, "--preview", status=1)[1][0]
    outcomes, messages = imported(bench, sheet, "--spec", CELL, "--preview", status=1)
    assert outcomes == [(4, "added"), (6, "added"), (7, "error"), (9, "error"), (10, "error"), (11, "error"),
                        (12, "added")]
    for message, cause in zip(messages[2:6], ("far above its rating", "Line 4", "no capacity", "no status")):
        assert cause in message
    assert names(bench) == []

    assert imported(bench, sheet, "--spec", CELL, status=1)[0] == outcomes
    before = bench.ask("batteries", "--sort", "health")["batteries"]
    assert [(each["name"], each["life"]["capacity_ah"], each["life"]["resistance_ohm"], each["life"]["capacity_typed"])
            for each in before] == [("A2", pytest.approx(1.02), pytest.approx(0.08), True),
                                    ("A1", pytest.approx(2.45), pytest.approx(0.045), True),
                                    ("A6", None, pytest.approx(0.052), False)]
    assert before[1]["notes"] == "two\nlines" and "2.45 Ah (typed)" in bench.command("batteries").stdout
    assert {outcome for _, outcome in imported(bench, sheet, "--spec", CELL, status=1)[0]} == {"same", "error"}
    assert bench.ask("batteries", "--sort", "health")["batteries"] == before


def test_a_workbook_is_read_and_a_measurement_outranks_a_typed_figure(core):
    book = openpyxl.Workbook()
    book.active.append(["Shopping list"])
    for row in (["Name", "Chemistry", "Cells", "Rated capacity (mAh)", "Capacity"], ["Pack", "LiPo", 3, 2200, 2000]):
        (book["Packs"] if "Packs" in book else book.create_sheet("Packs")).append(row)
    book.save(core.folder / "a.xlsx")
    core.launch().command("batteries", "--import", core.folder / "a.xlsx")
    pack = core.ask("battery", "Pack")
    assert (pack["spec"], pack["life"]["capacity_ah"]) == (LIPO, 2)

    test = as_json("simulate", "--battery", LIPO, "--program", "capacity-test", "--out", core.folder / "test.csv")
    core.command("import", core.folder / "test.csv", "--battery", "Pack")
    life = core.ask("battery", "Pack")["life"]
    assert (life["capacity_ah"], life["capacity_typed"]) == (pytest.approx(test["results"]["capacity_ah"], 0.01), False)
    outcomes, messages = imported(core, "Name,Capacity\n,Ah\nPack,1.5\nTotal,1.5\n")
    assert outcomes == [(3, "same")] and "keeps its own" in messages[0]


def test_text_stays_text_in_the_sheet_and_comes_back_whole(core):
    texts = ["=1+1", "'=quoted", "-5", "@x", 'a,"b";c', "Zelle ä 电池", "007"]
    core.launch()
    for text in texts:
        core.call("history/SaveBattery", battery={"name": text, "spec": CELL, "notes": f"{text}\n=2"})
        core.call("history/UpdateBatteries", names=[text], location=text, add_tags=["+tag"])
    before = core.ask("batteries")
    core.command("batteries", "--out", core.folder / "out.csv")
    written = (core.folder / "out.csv").read_text(encoding="utf-8-sig")
    assert not [field for row in csv.reader(written.splitlines(True)) for field in row if field[:1] in set("=+-@")]
    assert {outcome for _, outcome in imported(core, written)[0]} == {"same"}
    for text in texts:
        core.call("history/DeleteBattery", name=text)
    imported(core, written)
    assert core.ask("batteries") == before


def test_a_pack_is_committed_from_free_cells_and_taken_apart(bench):
    dice = random.Random(7)
    capacities = {f"C{number}": dice.randrange(2000, 2500) for number in range(60)}
    imported(bench, "Name,Spec,Capacity (mAh),Status\n" + "".join(
        f"{name},{CELL} full=4.1V,{mah},{'testing' if mah < 2400 else 'rejected'}\n"
        for name, mah in capacities.items()))
    bench.command("battery", "C0", "--status", "retired")
    assert "is retired" in bench.command("match", "2s", "C0", "C1", status=2).stderr
    sheet = bench.command("match", "10s4p", "--commit", "Bike").stdout
    pack = bench.ask("battery", "Bike")
    cells = [cell for group in pack["groups"] for cell in group["cells"]]
    sums_mah = [sum(capacities[cell] for cell in group["cells"]) for group in pack["groups"]]
    assert len(set(cells)) == 40 and "C0" not in cells and max(capacities[cell] for cell in cells) < 2400
    assert max(sums_mah) < 1.01 * min(sums_mah) and pack["spec"] == f"liion 10s4p {min(sums_mah)}mAh full=4.1V"
    assert "Build sheet of Bike" in sheet and sorted(names(bench, "--status", "in-pack")) == sorted(cells)

    assert not set(cells) & set(json.dumps(bench.ask("match", "2s")).split('"'))
    for words in (("--status", "retired"), ("--delete",)):
        assert "in the pack" in bench.command("battery", cells[0], *words, status=2).stderr
    bench.command("match", "2s", "--commit", "Bike", status=2)
    bench.command("battery", cells[0], "--rename", "First")
    bench.command("battery", "Bike", "--rename", "Trike")
    assert bench.ask("battery", "First")["pack"] == "Trike"
    bench.command("battery", "Trike", "--take-apart")
    assert names(bench, "--status", "in-pack") == [] and "Trike" not in names(bench)
    assert bench.ask("battery", "First")["status"] == "testing"
