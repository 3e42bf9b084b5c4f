"""Writes logs in the binary formats, from their descriptions. Each holds the same test unless it says otherwise."""

import collections
import datetime
import io
import struct
import zipfile

Row = collections.namedtuple("Row", "index step status step_s test_s volts amperes in_ah out_ah celsius")
START = datetime.datetime(2025, 3, 20, 14, 30)
START_UNIX_S = int(START.timestamp())


def cell_test():
    """1 Ah in over an hour, a rest of 10 minutes, and 0.75 Ah out over half an hour. A row every 10 s."""
    rows, began_s = [], 0
    for step, (status, length_s, amperes, from_v, to_v) in enumerate(
            [(1, 3600, 1.0, 3.6, 4.2), (4, 600, 0.0, 4.15, 4.1), (2, 1800, -1.5, 4.0, 3.4)], 1):
        for step_s in range(0, length_s + 1, 10):
            moved_ah = amperes * step_s / 3600
            rows.append(Row(len(rows) + 1, step, status, step_s, began_s + step_s,
                            from_v + (to_v - from_v) * step_s / length_s, amperes, max(moved_ah, 0), max(-moved_ah, 0),
                            25 + step))
        began_s += length_s
    return rows


ROWS = cell_test()


def record(size, *fields):
    """Each field is an offset, a format of struct, and its values."""
    made = bytearray(size)
    for offset, form, *values in fields:
        struct.pack_into("<" + form, made, offset, *values)
    return bytes(made)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    made = io.BytesIO()
    with zipfile.ZipFile(made, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return made.getvalue()


def date_of(row):
    return (START + datetime.timedelta(seconds=row.test_s)).timetuple()[:6]


def counts(row):
    """Current, charge in and charge out, in the range 6000."""
    return round(row.amperes * 1e4), round(row.in_ah * 3600e4), round(row.out_ah * 3600e4)


def nda_record(version, row):
    unix_s = START_UNIX_S + row.test_s
    if version == 8:
        return record(59, (1, "IIBBIii", row.index, 1, row.step, row.status, row.step_s, round(row.volts * 1e4),
                           round(row.amperes * 1e6)),
                      (31, "q", round((row.in_ah + row.out_ah) * 3600e6)), (47, "Q", unix_s))
    if version == "9.0":
        return record(88, (0, "B", 0x12), (4, "B", 0x55), (9, "BB", row.step, row.status), (16, "I", row.index),
                      (28, "Qff", row.step_s * 10**6, row.volts, row.amperes * 1e3), (52, "f", row.in_ah * 3600e3),
                      (60, "f", row.out_ah * 3600e3), (68, "Q", unix_s * 10**6))
    if version == "9.1":
        return record(56, (0, "BBBB", 0x55, 6, row.step, row.status), (36, "I", 0), (44, "IIf", unix_s, 0, row.celsius),
                      (8, "IIIfff", row.index, row.test_s, 0, row.amperes * 1e3, row.volts,
                       (row.in_ah - row.out_ah) * 3600e3))
    current, *counters = counts(row)
    clock = (70, "Q", unix_s) if version < 26 else (70, "H5B", *date_of(row))
    return (record(86, (0, "BxIIHBBQii", 0x55, row.index, 0, row.step, row.status, row.step, row.step_s * 1000,
                        round(row.volts * 1e4), current), (38, "qq", *counters), clock, (78, "i", 6000))
            + record(86, (0, "BBI", 0x65, 1, row.index), (34, "h", row.celsius * 10)))


def nda(version, rows=ROWS):
    body = b"".join(nda_record(version, row) for row in rows)
    if isinstance(version, str):
        return record(1024, (0, "14sB", b"NEWARE20250320", 130), (82, "QQ", 1024, len(body))) + body + b"\x81" * 300
    return record(1024, (0, "14sB", b"NEWARE20250320", version), (64, "II", 1024, len(body) * (version > 8))) + body


def ndc(kind, version, slots):
    if version == 2:
        pages = [b"\0" * 5 + b"".join(b"\x55" + b"\0" * 6 + slot for slot in slots[at:at + 5])
                 for at in range(0, len(slots), 5)]
        return b"".join(page.ljust(512, b"\0") for page in [bytes([kind, 0, version]), *pages])
    most = 3960 // len(slots[0])
    pages = [b"\0" * 4 + (2**len(part) - 1).to_bytes(128, "little") + b"".join(part)
             for part in (slots[at:at + most] for at in range(0, len(slots), most))]
    return b"".join(page.ljust(4096, b"\0") for page in [bytes([kind, 0, version]), *pages])


def ndax_members(version):
    if version <= 5:
        rows = [record(87, (1, "IIBB", row.index, 0, row.step, row.status), (68, "H5B", *date_of(row)), (75, "i", 6000),
                       (16, "Qii", row.step_s * 1000, round(row.volts * 1e4), counts(row)[0]),
                       (36, "qq", *counts(row)[1:])) for row in ROWS]
        probe = [record(87, (1, "I", row.index), (34, "h", row.celsius * 10)) for row in ROWS]
        return {"data.ndc": ndc(1, version, rows), "data_1.ndc": ndc(5, version, probe)}
    volt, ampere, ampere_hour = (1, 1, 1) if version in (14, 17) else (1e4, 1e3, 3600e3)
    # Only some rows are described, and not the last.
    entries = [record({11: 47, 14: 55}.get(version, 100), (0, "I", row.step_s * 1000),
                      (5, "ff", row.in_ah * ampere_hour, row.out_ah * ampere_hour),
                      (29, "iIII", 10_000, START_UNIX_S + row.test_s, row.step, row.index))
               for row in ROWS if row.step_s % 70 == 0]
    steps = [record(37 if version < 16 else 100, (0, "II", 0, row.step), (24, "B", row.status))
             for row in ROWS if row.step_s == 0]
    probe = [struct.pack("<f", row.celsius) if volt == 1 else struct.pack("<Bfh", 0x65, 0, row.celsius * 10)
             for row in ROWS]
    return {"data.ndc": ndc(1, version, [struct.pack("<ff", row.volts * volt, row.amperes * ampere) for row in ROWS]),
            "data_runInfo.ndc": ndc(18, version, entries), "data_step.ndc": ndc(7, version, steps),
            "data_AUX_1_3_1.ndc" if volt == 1 else "data_1.ndc": ndc(5, version, probe)}


def ndax(version):
    return zipped({"TestInfo.xml": "<root/>", **ndax_members(version)})


def mpr(version, has_current=True):
    """Version "new" has the header of EC-Lab 11.50."""
    def module(name, body):
        sizes = (struct.pack("<IIII", 2**32 - 1, len(body), 0, 11) if version == "new"
                 else struct.pack("<II", len(body), version))
        return b"MODULE" + name.ljust(35) + sizes + b"03/20/25" + body

    ids = [1, 2, 131, 4, 6, 13, 206 if version == 0 else 462] + [8] * has_current
    rows, done_ah = [], 0
    for row, after in zip(ROWS, ROWS[1:] + ROWS[:1]):
        rows.append(struct.pack("<BHdfdf", 0, row.step, row.test_s, row.volts, (done_ah + row.in_ah - row.out_ah) * 1e3,
                                row.celsius) + struct.pack("<f", row.amperes * 1e3) * has_current)
        done_ah += (row.in_ah - row.out_ah) * (after.step != row.step)
    head = record({0: 100, 2: 405, "new": 1007}.get(version, 406), (0, "IB", len(rows), len(ids)),
                  (6 if version == "new" else 5, f"{len(ids)}{'B' if version == 0 else 'H'}", *ids))
    days = (START - datetime.datetime(1899, 12, 30)) / datetime.timedelta(days=1)
    return (b"BIO-LOGIC MODULAR FILE\x1a".ljust(52) + module(b"VMP Set", b"MODULE" * 20)
            + module(b"VMP data", head + b"".join(rows)) + module(b"VMP LOG", record(700, (585, "d", days + 1e-9))))


def osd_file(version, sets):
    """Each set is a name, its step in ms, its columns as name and unit, and rows that start with their time."""
    def line(text, form=">H"):
        return struct.pack(form, len(text.encode()) + 1) + text.encode() + b"\n"

    def head(pointers):
        made = line(f"{'OpenSerialData' if version == 1 else 'DataExplorer'} version : {version}")
        made += line("Created : 2025-03-21  10:00:00") + line("FileComment : ")
        made += line(f"NumberRecordSets : {len(sets)}")
        for (name, step_ms, columns, rows), pointer in zip(sets, pointers):
            described = "".join(f"RecordProperties : _name={column}|-|_unit={unit}|-|_isActive={active}|:-:|"
                                for column, unit, active in [*((*each, "true") for each in columns),
                                                             ("Leistung", "W", "false")])
            made += line("||::||".join([
                f"RecordSetName : {name}", "Channel/Configuration Name: 1 : Ausgang",
                f"RecordSetComment : aufgezeichnet: {START:%Y-%m-%d, %H:%M:%S}",
                f"RecordSetProperties : timeStep_ms={step_ms:.1f}", described, f"RecordDataSize : {len(rows):10}",
                f"RecordSetDataPointer : {pointer:10}"]), ">I" if version == 4 else ">H")
        return made

    def body(step_ms, rows):
        times = [round(row[0] * 1e4) for row in rows] * (step_ms < 0)
        numbers = times + [round(value * 1e3) for row in rows for value in row[1:]]
        return struct.pack(f">{len(numbers)}i", *numbers)

    bodies = [body(step_ms, rows) for _, step_ms, _, rows in sets]
    start = len(head([0] * len(sets)))
    return head([start + sum(map(len, bodies[:index])) for index in range(len(sets))]) + b"".join(bodies)


def osd(version, step_ms=10_000):
    """Its current has no sign."""
    columns = [("VersorgungsSpannung", "V"), ("Spannung", "V"), ("Strom", "A"), ("Kapazität", "mAh"),
               ("BatterieTemperatur", "°C")]
    return osd_file(version, [
        (name, step_ms, columns, [(row.step_s, 12, row.volts, abs(row.amperes), (row.in_ah + row.out_ah) * 1e3,
                                   row.celsius) for row in ROWS if row.step == step])
        for step, name in enumerate(["1) Laden", "2) Pause", "3) Programm 2"], 1)])


def flight(full_v=16.8, length_s=300):
    """Time, volts, amperes and mAh at 5 Hz. 12 A, and 42 A from 100 to 110 s, through 30 mOhm: 1.0833 Ah in 300 s."""
    rows, used_mah = [], 0
    for tick in range(5 * length_s + 1):
        amperes = 42 if 500 <= tick < 550 else 12
        rows.append((tick / 5, full_v - used_mah / 1e3 - 0.03 * amperes, amperes, used_mah))
        used_mah += amperes / 5 / 3.6
    return rows


def ardupilot(messages, as_text=False):
    """Each message is a name, its format letters, its labels and its values."""
    made, types = [b"FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns\r\n"] * as_text, {}
    for name, letters, labels, values in messages:
        form = "<" + letters.replace("c", "h")
        if name not in types:
            types[name] = 200 - len(types)
            length = struct.calcsize(form) + 3
            made.append(f"FMT, {types[name]}, {length}, {name}, {letters}, {labels}\r\n".encode() if as_text else
                        b"\xa3\x95\x80" + struct.pack("BB4s16s64s", types[name], length,
                                                      *map(str.encode, (name, letters, labels))))
        packed = [round(value * 100) if letter == "c" else value for letter, value in zip(letters, values)]
        made.append(", ".join(map(str, [name, *values])).encode() + b"\r\n" if as_text else
                    bytes([0xA3, 0x95, types[name]]) + struct.pack(form, *packed))
    return b"".join(made)


def ardupilot_flight(instances=1):
    """From 60 s after power-on, with a counter that starts at 421."""
    week, week_s = divmod(START_UNIX_S + 18 - 315_964_800, 7 * 86400)
    messages = [("GPS", "QBIH", "TimeUS,Status,GMS,GWk", (10**6, 1, 0, 0)),
                ("GPS", "QBIH", "TimeUS,Status,GMS,GWk", (60 * 10**6, 3, week_s * 1000, week))]
    for time_s, volts, amperes, used_mah in flight():
        time_us = round((60 + time_s) * 1e6)
        for instance in range(instances):
            share = 1 / (instance + 1)
            messages += [("BAT", "QBffffc", "TimeUS,Inst,Volt,VoltR,Curr,CurrTot,Temp",
                          (time_us, instance, volts, volts + 0.3, amperes * share, 421 + used_mah * share, 31.5)),
                         ("BCL", "QBf6H", "TimeUS,Instance,Volt,V1,V2,V3,V4,V5,V6",
                          (time_us, instance, volts, *[round(volts * 250)] * 4, 0, 65535))]
    return [(name, letters.replace("6H", "H" * 6), labels, values) for name, letters, labels, values in messages]
