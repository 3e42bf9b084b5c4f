"""What only PostgreSQL needs. test_logger.py runs on it too."""

import os
import shutil
import sqlite3
import subprocess

from harness import BUILD, LIPO, ROOT, eventually
from test_logger import stop_and_compare, stored, wait_for_elapsed


def tables_of(file):
    database = sqlite3.connect(file)
    names = [name for name, in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
    return {name: sorted(database.execute(f"SELECT * FROM {name}"), key=repr) for name in names}


def test_the_stores_own_tests_pass_on_it(postgres):
    url = postgres.new_database()
    picked = "--gtest_filter=Recorder.*:Samples.*:Schema.*:Life.*:Imports.*:Misfits.*-*HundredsOfCycles"
    subprocess.run([BUILD / "tests/service_tests", picked], env={**os.environ, "CELLWRIGHT_TEST_POSTGRES": url},
                   check=True)
    assert int(postgres.query(url, "SELECT count(*) FROM pg_tables WHERE tablename = 'chunks'")[0]) >= 8


def test_a_history_moves_over_and_back_whole(core, postgres):
    old = shutil.copy(ROOT / "tests/fixtures/history-v3.sqlite", core.folder / "old.sqlite")
    before = old.read_bytes()
    core.database = postgres.new_database()
    core.configure()
    assert "not a database" in core.command("restore", core.config, status=2).stderr
    assert "Runs: 2" in core.command("restore", old).stdout
    assert "holds a history already" in core.command("restore", old, status=2).stderr
    assert old.read_bytes() == before

    core.launch()
    assert "Another logger" in core.command("restore", old, status=2).stderr
    core.command("backup", "--out", core.folder / "back.sqlite")
    original, back = tables_of(old), tables_of(core.folder / "back.sqlite")
    assert all(original[name] for name in ("chunks", "audit", "tokens", "endings", "phases"))
    # Migrations add tables, and columns at the end.
    del original["schema_version"]
    back = {name: [row[:len(rows[0])] for row in back[name]] if rows else back[name] for name, rows in original.items()}
    # Since then, the new core's channels have come online.
    for name in ("journals", "events"):
        assert set(original.pop(name)) <= set(back.pop(name))
    assert original == back


def test_the_logger_rides_out_a_crash_of_the_server(core, postgres):
    core.database = postgres.new_database().replace("tester@", "tester:hunter2@")
    core.configure(speed=30)
    run = core.launch().start("sim/1", "discharge", "--set", "current=0.05C")["run"]
    eventually(lambda: stored(core, run).get("samples"))
    logger_id = core.daemon_id("logger")
    postgres.end()
    try:
        eventually(lambda: "cannot store" in str(core.call("history/GetLogger")["warnings"]))
        assert "PostgreSQL" in core.command("runs", status=1).stderr
        wait_for_elapsed(core, core.channel("sim/1")["job"]["progress"]["elapsed_s"] + 30)
    finally:
        postgres.start()
    stop_and_compare(core, run)
    assert core.daemon_id("logger") == logger_id and "hunter2" not in core.log()


def test_no_refusal_shows_a_password(core, postgres):
    for url in ("postgresql://me:hunter2%zz@db/x", "postgresql://me:a@hunter2@db/x", "postgresql://me:hunter2/@db/x",
                'postgresql://me:hunter2@db/x" "'):
        core.database = url
        core.configure()
        said = core.command("restore", core.config, status=2).stderr
        assert "database" in said and "hunter2" not in said


def test_any_text_is_kept_but_for_a_nul(core, postgres):
    core.database = postgres.new_database()
    core.configure()
    core.launch().call("history/SaveBattery", battery={"name": "$1 \\x 🔋", "spec": LIPO, "notes": "a\0b\\"})
    kept, = core.call("history/ListBatteries")["batteries"]
    assert (kept["name"], kept["notes"]) == ("$1 \\x 🔋", "a\ufffdb\\")
