"""Binary logs, workbooks, archives and flights, through `cellwright analyze`."""

import csv
import datetime
import gzip
import io
import json
import random
import subprocess
import zipfile

import openpyxl
import pytest
import xlsxwriter

import made_logs
from harness import CELLWRIGHT, as_json, cellwright
from made_logs import ROWS, START, START_UNIX_S, zipped

ARBIN = ["Data_Point", "Test_Time(s)", "Date_Time", "Step_Time(s)", "Step_Index", "Cycle_Index", "Current(A)",
         "Voltage(V)", "Charge_Capacity(Ah)", "Discharge_Capacity(Ah)", "Aux_Temperature_1(C)", "Pressure(kPa)"]


def moment_of(row):
    return START + datetime.timedelta(seconds=row.test_s)


def arbin_rows(rows=ROWS):
    return [[row.index, row.test_s, moment_of(row), row.step_s, row.step, 1, row.amperes, row.volts, row.in_ah,
             row.out_ah, row.celsius, 101.5] for row in rows]


def workbook(sheets, epoch=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(made := io.BytesIO())
    return made.getvalue()


def text_of(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


TEXT = text_of([ARBIN, *arbin_rows()])
FILES = {
    **{f"nda {version}": made_logs.nda(version) for version in (8, 22, 23, 26, 29, "9.0", "9.1")},
    **{f"ndax {version}": made_logs.ndax(version) for version in (2, 5, 11, 14, 16, 17)},
    **{f"mpr {version}": made_logs.mpr(version) for version in (0, 2, 3, "new")},
    "mpr without a current": made_logs.mpr(3, has_current=False),
    **{f"osd {version}": made_logs.osd(version) for version in (1, 2, 3, 4)},
    "osd with stored times": zipped({"a.osd": made_logs.osd(3, step_ms=-1)}),
    "xlsx": workbook({"Channel_1-008": [ARBIN, *arbin_rows()]}),
    "gz": gzip.compress(TEXT),
    "zip": zipped({"test.csv": TEXT}),
}


@pytest.fixture
def analyze(tmp_path):
    def run(content, *words, status=0):
        (tmp_path / "log").write_bytes(content)
        if status:
            return cellwright("analyze", tmp_path / "log", *words, status=status).stderr
        return as_json("analyze", tmp_path / "log", *words)
    return run


@pytest.fixture
def converted(analyze, tmp_path):
    def run(content, *words):
        analyze(content, "--out", tmp_path / "out.csv", *words)
        return list(csv.DictReader((tmp_path / "out.csv").open()))
    return run


def totals(log):
    return pytest.approx((log["charge_in_ah"], log["charge_out_ah"]), abs=0.002)


def is_the_cell_test(log):
    return ((totals(log), log["rows"], log["warnings"], log["started_unix_s"])
            == ((1, 0.75), len(ROWS), [], START_UNIX_S)
            and (log["duration_s"], log["min_voltage_v"], log["max_voltage_v"], log["energy_in_wh"])
            == pytest.approx((6000, 3.4, 4.2, 3.9), rel=0.001))


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_test_that_it_holds(analyze, converted, name):
    assert is_the_cell_test(log := analyze(FILES[name])), log
    if name not in ("nda 8", "nda 9.0"):
        assert float(converted(FILES[name])[-1]["Surface Temperature / degC"]) == 28
    for packed in (gzip.compress(FILES[name]), zipped({"tests/a": FILES[name], "__MACOSX/._a": "\0" * 99})):
        assert analyze(packed) == log


@pytest.mark.parametrize("name", [*FILES, "bin", "log"])
def test_a_cut_or_damaged_file_gives_its_whole_rows_with_a_warning_or_is_refused(tmp_path, name):
    whole = FILES.get(name) or made_logs.ardupilot(made_logs.ardupilot_flight(), as_text=name == "log")
    (tmp_path / "log").write_bytes(whole)
    truth = as_json("analyze", tmp_path / "log")
    dice = random.Random(name)
    # An odd place is within a record.
    places = [20, 71, *(dice.randrange(len(whole) - 1200) | 1 for _ in range(4))]
    for broken in [whole[:place] for place in places] + [whole[:place] + bytes(400) + whole[place + 400:]
                                                         for place in places[2:]]:
        (tmp_path / "log").write_bytes(broken)
        done = subprocess.run([CELLWRIGHT, "analyze", tmp_path / "log", "--json"], capture_output=True, text=True)
        if done.returncode != 0:
            assert done.returncode == 2 and any(word in done.stderr for word in ("cut off", "damaged")), done.stderr
            continue
        log = json.loads(done.stdout)
        assert log["warnings"] or totals(log) == (truth["charge_in_ah"], truth["charge_out_ah"]), (len(broken), log)
        assert log["charge_in_ah"] <= truth["charge_in_ah"] + 0.01, (len(broken), log)
        assert log["charge_out_ah"] <= truth["charge_out_ah"] + 0.01, (len(broken), log)


def test_an_unknown_version_or_format_is_refused_by_name(analyze):
    for content, cause in [
            (made_logs.nda(28), "version 28"), (made_logs.ndax(12), "version 12"), (made_logs.mpr(7), "version 7"),
            (made_logs.osd(5), "version 5"), (b"\xd0\xcf\x11\xe0" + bytes(600), "old Excel workbook"),
            (b"H Product:Blackbox flight data recorder\n", "blackbox_decode"), (b"", "is empty"),
            (zipped({"a.txt": "notes", "b.png": b"\x89PNG"}), "no battery log")]:
        assert cause in analyze(content, status=2)


def test_neware_records_are_sorted_and_counted_across_resets(analyze):
    shuffled = random.Random(1).sample(ROWS + ROWS[:50], len(ROWS) + 50)
    assert is_the_cell_test(analyze(made_logs.nda(29, shuffled)))
    reset = [row._replace(in_ah=row.in_ah - 0.5) if row.in_ah > 0.5 else row for row in ROWS]
    assert is_the_cell_test(analyze(made_logs.nda("9.1", reset)))
    assert "nothing but zeros" in analyze(FILES["nda 23"][:-8600] + bytes(8600))["warnings"][0]
    spiked = analyze(made_logs.nda(29, [row._replace(in_ah=900) if row.index == 99 else row for row in ROWS]))
    assert totals(spiked) == (1, 0.75) and "1 of its records" in spiked["warnings"][0]


def test_each_record_set_and_each_slot_is_a_log(analyze):
    sets = analyze(made_logs.osd(3))["runs"]
    assert [(each["label"], totals(each)) for each in sets] == [
        ("1) Laden", (1, 0)), ("2) Pause", (0, 0)), ("3) Programm 2", (0, 0.75))]
    assert totals(analyze(made_logs.osd(3), "--part", "3")) == (0, 0.75)
    assert "no part 4" in analyze(made_logs.osd(3), "--part", "4", status=2)

    columns = [(f"{name} {slot}", unit) for slot in (1, 2) for name, unit in (("Voltage", "V"), ("Current", "A"))]
    rows = [(0, 1.2 + row / 2000, 1, 1.4 - row / 1000, 0.5) for row in range(361)]
    slots = analyze(made_logs.osd_file(4, [("1) combined", 10_000, columns, rows)]))["runs"]
    assert [totals(each) for each in slots] == [(1, 0), (0, 0.5)]


def test_an_osd_counter_may_open_with_the_last_set_s_drop_out_and_correct_the_time(analyze):
    columns = [("Spannung", "V"), ("Strom", "A"), ("Ladung", "mAh")]
    rows = [(0, 4.1 - row / 500, 1, {0: 2488, 100: 0, 200: 0, 201: 0}.get(row, -row / 0.36)) for row in range(361)]
    log = analyze(made_logs.osd_file(3, [("1) Entladen", 10_000, columns, rows)]))
    assert (totals(log), log["warnings"]) == ((0, 1), [])
    rows = [(0, 4.1 - row / 500, 1, row / 0.36) for row in range(361)]
    log = analyze(made_logs.osd_file(3, [("1) Entladen", 103, columns, rows)]))
    assert totals(log) == (0, 1) and log["duration_s"] == pytest.approx(3600) and "97.1 times" in log["warnings"][0]


def test_a_workbook_s_rows_are_found_on_any_sheet_and_over_several(analyze, converted):
    rows = arbin_rows()
    statistics = [ARBIN, rows[-1]]
    for sheets in [
            {"Info": [["Test", "Cell 7"]], "Channel_1-008": [ARBIN, *rows[:300]],
             "Channel_1-008_2": [ARBIN, *rows[300:]], "Statistics_1-008": statistics},
            {"Notes": [["x"]], "Sheet2": [["Cell 7"], [], [None, *ARBIN], *([None, *row] for row in rows)]},
            {"One": [ARBIN, *rows[:200]], "Two": rows[200:400], "Three": [ARBIN, *rows[400:]]}]:
        assert is_the_cell_test(log := analyze(workbook(sheets))) and len(log["runs"]) == 1, log
    assert is_the_cell_test(analyze(workbook({"A": [ARBIN, *rows]}, epoch=datetime.datetime(1904, 1, 1))))
    assert converted(FILES["xlsx"])[0]["Series pressure / kPa"] == "101.5"

    two = analyze(workbook({"Channel_1-008": [ARBIN, *rows], "Channel_1-009": [ARBIN, *rows[:181]]}))["runs"]
    assert [(each["label"], totals(each)) for each in two] == [
        ("Channel_1-008", (1, 0.75)), ("Channel_1-009", (0.5, 0))]


@pytest.mark.parametrize("header, states", [
    (["Record Index", "Status", "Cycle", "Step", "Cur(mA)", "Voltage(V)", "CapaCity(mAh)",
      "Relative Time(h:min:s.ms)", "Absolute Time"], ["CC_Chg", "Rest", "CC_DChg"]),
    (["记录序号", "状态", "循环", "步次", "电流(mA)", "电压(V)", "容量(mAh)", "相对时间(h:min:s.ms)", "绝对时间"],
     ["恒流充电", "搁置", "恒流放电"])])
@pytest.mark.parametrize("inline", [False, True])
def test_a_neware_workbook_times_each_step_from_zero(analyze, header, states, inline):
    with xlsxwriter.Workbook(made := io.BytesIO(), {"constant_memory": inline}) as book:
        span, date = (book.add_format({"num_format": code}) for code in ("[h]:mm:ss.000", "yyyy/m/d\\ hh:mm:ss"))
        book.add_worksheet("Cycle_1_1_1").write_row(0, 0, ["Cycle", "Charge capacity(mAh)", "Discharge capacity(mAh)"])
        for name, rows in (("Detail_1_1_1", ROWS[:400]), ("Detail_1_1_1_1", ROWS[400:])):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, header)
            for line, row in enumerate(rows, 1):
                sheet.write_row(line, 0, [row.index, states[row.step - 1], 1, row.step, row.amperes * 1e3, row.volts,
                                          (row.in_ah + row.out_ah) * 1e3])
                sheet.write_number(line, 7, row.step_s / 86400, span)
                sheet.write_datetime(line, 8, moment_of(row), date)
    assert is_the_cell_test(log := analyze(made.getvalue())) and log["steps"] == 3, log


def test_the_rows_of_several_channels_are_several_logs(analyze):
    rows = arbin_rows()
    sheets = {f"Channel_{channel}_{piece}": [ARBIN, *part] for piece, part in ((1, rows[:300]), (2, rows[300:]))
              for channel in (1, 2)}
    table = text_of([["Slot", *ARBIN], *([slot, *row] for row in rows for slot in (3, 4))])
    for content, labels in ((workbook(sheets), ["Channel_1_1", "Channel_2_1"]), (table, ["channel 3", "channel 4"])):
        logs = analyze(content)["runs"]
        assert [each["label"] for each in logs] == labels and all(map(is_the_cell_test, logs))


def test_one_bad_member_loses_no_other(analyze):
    log = analyze(zipped({"a.csv": TEXT, "notes.txt": "Cell 7", "b.nda": made_logs.nda(28), "c.mpr": FILES["mpr 3"]}))
    assert [(each["part"], each["label"]) for each in log["runs"]] == [(1, "a.csv"), (3, "c.mpr")]
    assert totals(log) == (2, 1.5) and "b.nda" in log["warnings"][0]
    assert is_the_cell_test(analyze(gzip.compress(TEXT[:5000]) + gzip.compress(TEXT[5000:])))
    assert is_the_cell_test(analyze(gzip.compress(TEXT.decode().encode("utf-16"))))


def test_archives_are_refused_past_their_limits(analyze):
    nested = TEXT
    for _ in range(3):
        nested = zipped({"inner": nested})
    assert is_the_cell_test(analyze(nested))
    assert "within archives" in analyze(gzip.compress(gzip.compress(nested)), status=2)
    blank = TEXT + b"\n" * 101_000_000
    assert "unpacks to more than" in analyze(zipped({"a.csv": blank}), status=2)
    assert "unpacks to more than" in analyze(gzip.compress(gzip.compress(blank)), status=2)
    assert "more than 10000 files" in analyze(zipped({str(number): "" for number in range(10_001)}), status=2)

    book = zipfile.ZipFile(io.BytesIO(FILES["xlsx"]))
    for sheet, cause in [('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE"), ("<a>" * 5000, "nested"),
                         (f'<a b="{"c" * 2_000_000}"/>', "more than 1 MB")]:
        members = {name: book.read(name) for name in book.namelist()} | {"xl/worksheets/sheet1.xml": sheet}
        assert cause in analyze(zipped(members), status=2)


def clock(time_s, start=START):
    return f"{start + datetime.timedelta(seconds=time_s):%Y-%m-%d,%H:%M:%S.%f}"[:-3]


def radio(rows, start=START):
    unheard = [(-2, 0, 0, 0), (-1, 0, 0, 0)]
    return "".join(f'{clock(time_s, start)},-70,"ACRO",1.5 2.5,{volts:.2f},{amperes},{used_mah:.0f},7.9\n'
                   for time_s, volts, amperes, used_mah in unheard + rows)


ELRS = "Date,Time,1RSS(dB),FM,GPS,RxBt(V),Curr(A),Capa(mAh),TxBat(V)\n"
FLIGHT = made_logs.flight()
FLIGHTS = {
    "edgetx": ELRS + radio(FLIGHT),
    "edgetx FrSky": "Date,Time,RxBt(V),Cels(V),VFAS(V),VFAS(V),Curr(A),Fuel(%),TxBat(V)\n" + "".join(
        f"{clock(s)},5.1,0,0,{v:.2f},{a},{100 - mah // 20},7.9\n" for s, v, a, mah in FLIGHT),
    "edgetx dead sensor": "Date,Time,VFAS(V),Curr(A),EscA(A),TxBat(V)\n" + "".join(
        f"{clock(s)},{v:.2f},0,{a},7.9\n" for s, v, a, _ in FLIGHT),
    "edgetx renamed": "Date,Time,Pack(V),Motr(A),TxBat(V)\n" + "".join(
        f"{clock(s)},{v:.2f},{a},7.9\n" for s, v, a, _ in FLIGHT),
    "ethos": f"Date,Time,TxBat(V),RxBatt(V),VFAS(V),Current(A),Consumption(mAh),\n{clock(-1)},7.7,,,,,\n" + "".join(
        f"{clock(s)},7.7,5.0,{v:.2f},{'' if s == 50 else a},{mah:.0f},\n" for s, v, a, mah in FLIGHT),
    "blackbox": "loopIteration, time (us), vbatLatest (V), amperageLatest (A), energyCumulative (mAh), state\n"
    + "".join(f"{5 * s:4.0f}, {1e6 * (s + 55):.0f}, {v:.3f}, {a:.3f}, {int(mah)}, FIX\n" for s, v, a, mah in FLIGHT),
    "blackbox INAV": "loopIteration,time (ms),vbat (mV),amperage (mA)\n" + "".join(
        f"{5 * s:.0f},{1e3 * s:.0f},{1e3 * v:.0f},{1e3 * a:.0f}\n" for s, v, a, _ in FLIGHT),
    "airdata": "time(millisecond),datetime(utc),latitude,voltage(v), xSpeed(mph),voltageCell1,voltageCell2,"
    "voltageCell3,voltageCell4,voltageCell5,current(A),battery_temperature(f),message\n" + "".join(
        f"{1e3 * s:.0f},{datetime.datetime.utcfromtimestamp(START_UNIX_S + int(s)) if s > 0.5 else ''},0,{v:.3f},1,"
        f"{f'{v / 4:.3f},' * 4}0,{a},86,{'Strong wind, fly with care' * (s == 9)}\n" for s, v, a, _ in FLIGHT),
    "ardupilot": made_logs.ardupilot(made_logs.ardupilot_flight()),
    "ardupilot text": made_logs.ardupilot(made_logs.ardupilot_flight(), as_text=True),
    **{f"ardupilot old {as_text}": made_logs.ardupilot(
        [("CURR", "Ihhf", "TimeMS,Volt,Curr,CurrTot", (round(s * 1e3), round(v * 100), a * 100, mah))
         for s, v, a, mah in FLIGHT], as_text) for as_text in (False, True)},
}


@pytest.mark.parametrize("name", FLIGHTS)
def test_a_flight_is_a_discharge_with_its_lowest_voltage_peak_and_sag(analyze, name):
    log = analyze(FLIGHTS[name] if isinstance(FLIGHTS[name], bytes) else FLIGHTS[name].encode())
    assert (log["format"], totals(log), log["steps"], log["duration_s"]) == (name.split()[0], (0, 1.0833), 1, 300)
    assert (log["lowest_v"], log["peak_current_a"], log["sag_v"]) == pytest.approx((15.09, 42, 1.02), abs=0.02)
    assert len(log["warnings"]) == 2 * ("renamed" in name), log
    assert log["cells"] == 4 * (name in ("airdata", "ardupilot", "ardupilot text"))
    is_dated = "blackbox" not in name and "old" not in name
    assert log["started_unix_s"] == (pytest.approx(START_UNIX_S, abs=1) if is_dated else None)


def test_each_pack_and_each_battery_is_a_flight_of_its_own(analyze):
    later = START + datetime.timedelta(minutes=10)
    day = analyze((ELRS + radio(FLIGHT) + radio(made_logs.flight(length_s=60), later)).encode())
    assert [(totals(each), each["started_unix_s"]) for each in day["runs"]] == [
        ((0, 1.0833), START_UNIX_S), ((0, 0.2), START_UNIX_S + 600)]
    unheard = analyze((ELRS + radio([(s, 0, 0, 0) if 150 < s < 200 else (s, *rest) for s, *rest in FLIGHT])).encode())
    assert [totals(each) for each in unheard["runs"]] == [(0, 1.0833)]
    twin = analyze(made_logs.ardupilot(made_logs.ardupilot_flight(instances=2)))
    assert [(each["label"], totals(each)) for each in twin["runs"]] == [
        ("battery 1", (0, 1.0833)), ("battery 2", (0, 0.5417))]


def test_what_a_flight_lacks_is_said(analyze):
    assert analyze((ELRS + radio(FLIGHT, datetime.datetime(2000, 1, 1, 0, 5))).encode())["started_unix_s"] is None
    blind = analyze((ELRS + radio([(s, v, 0, 0) for s, v, _, _ in FLIGHT])).encode())
    assert blind["peak_current_a"] is None and "no current sensor" in blind["warnings"][0]
    rows = "".join(f"1,{'X' if s == 9 else round(s * 1e6)},{10 * v:.1f},{a}\n" for s, v, a, _ in FLIGHT)
    tenfold = analyze(f"loopIteration,time (us),vbatLatest (V),amperageLatest (A)\n{rows}".encode())
    assert tenfold["lowest_v"] == pytest.approx(15.09, abs=0.02) and "ten times" in tenfold["warnings"][1]
    assert "raw counts" in analyze(f"loopIteration,time (us),vbatLatest,amperageLatest\n{rows}".encode(), status=2)
