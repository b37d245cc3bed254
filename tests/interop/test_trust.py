"""Flags and their remedies, as stock clients and readers see them; and runs that end badly or meet earlier files."""
import contextlib
import csv
import json
import re
import shutil
import signal
import sqlite3
import time

import h5py
import numpy
import pytest
import requests
import tango

from clients import CLIENTS
from harness import INTERFACES, ROOT, until

FLAGS = {
    name: int(value) for name, value in re.findall(r"\| `([a-z-]+)` \| (\d+) \|", (ROOT / "docs/model.md").read_text())
}
ID201 = {
    "format": 1,
    "model": "published",
    "dead_time_s": 0,
    "dark_probability": 1.144e-4,
    "efficiency": 0.169,
    "traps": [{"q_s": 1.576e-7, "tau_s": 6.378e-7}],
}
ALL_PORTS = {f"{name}__Port": 0 for name in INTERFACES}


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def calibration(lab, name, **changes):
    path = lab.folder / "data/calibrations" / f"{name}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({**ID201, **changes}))
    return name


def change_journal(lab, sql):
    with contextlib.closing(sqlite3.connect(lab.folder / "data/journal.db")) as journal, journal:
        journal.execute(sql)


@contextlib.contextmanager
def all_clients(server):
    clients = [client(server) for client in CLIENTS]
    with clients[1].homie:
        yield clients


def test_every_flag_of_a_point_reaches_each_interface_and_each_file(lab):
    """The .NET tests provoke each flag by its cause. Here the n-th point is stored with the n-th flag."""
    lab.run("scan", "--samples", "1", "--out", "plain")
    for ordinal, value in enumerate(FLAGS.values()):
        change_journal(
            lab, f"UPDATE points SET samples = json_set(samples, '$[0].flags', {value}) WHERE ordinal = {ordinal}"
        )
    change_journal(lab, "DELETE FROM points WHERE ordinal = 143")
    change_journal(lab, "UPDATE runs SET state = 'interrupted', points = 143")
    verdict = "+".join(FLAGS)
    server = lab.serve(Simulation__Speed=50, **ALL_PORTS)
    with all_clients(server) as clients:
        clients[0].set("scan", "Resume")
        until(lambda: clients[0].get("scan", "Outcome", "text") == "completed")
        remedy = clients[0].get("scan", "Remedy", "text")
        for client in clients:
            assert client.get("scan", "Quality", "text") == verdict
            assert client.get("scan", "Remedy", "text") == remedy
            assert remedy in client.get("scan", "Status", "text")
            assert list(client.get("scan", "QualityMap", "map").flat[: len(FLAGS)]) == first_cells()
        for name in ("PhotonMap", "RingRadius", "RadialProfile"):
            assert clients[0].proxy("scan").read_attribute(name).quality == tango.AttrQuality.ATTR_ALARM

    http = server.addresses["http"]
    assert requests.get(http + "api/scan/ring-radius").json()["quality"] == "alarm"
    assert requests.get(http + "api/runs").json()["runs"][0]["quality"] == verdict
    assert all(f'apd_edge_scan_quality{{flag="{flag}"}} 1' in requests.get(http + "metrics").text for flag in FLAGS)
    assert f"Run 1 is flagged {verdict}." in lab.run("runs", "list").stderr
    assert lab.run("runs", "export", "1", "--out", "out").stdout.count("  remedy  ") == len(FLAGS) >= 12
    assert [row["quality"] for row in rows((lab.folder / "out/points.csv").read_text())[: len(FLAGS)]] == list(FLAGS)
    with h5py.File(lab.folder / "out/scan.nxs") as file:
        assert list(file["entry/data/quality"][()].flat[: len(FLAGS)]) == first_cells()
        assert (file["entry/ring/quality"].asstr()[()], file["entry/remedy"].asstr()[()]) == (verdict, remedy)
    assert picture_height(lab.folder / "out/maps.png") > picture_height(lab.folder / "plain/maps.png")


def first_cells():
    """The flags' values in the order of the map's cells, whose second row the snake runs backwards."""
    values = list(FLAGS.values()) + [0] * 24
    return (values[:12] + values[23:11:-1])[: len(FLAGS)]


def picture_height(path):
    """Each flag adds a line above the panels."""
    return int.from_bytes(path.read_bytes()[20:24], "big")


def test_flags_of_a_sample_reach_each_interface_with_their_remedies(lab):
    name = calibration(lab, "bad", date="2001-01-01", nominal_efficiency=0.1, statistics={"poor": True})
    server = lab.serve(Detector__Calibration=name, Detector__Efficiency=0.2, Detector__SampleTime=0.1, **ALL_PORTS)
    verdict = "old-calibration+other-detector-settings+poor-calibration"
    with all_clients(server) as clients:
        sample = until(lambda: clients[1].homie.samples)[0]
        assert sample["quality"] == verdict and "older than six months" in sample["remedy"]
        for client in clients:
            assert client.get("apd", "Quality", "text") == verdict
            assert client.get("apd", "Remedy", "text") == sample["remedy"]
            assert sample["remedy"] in client.get("apd", "Status", "text")
        clients[2].visa.query("READ?")
        assert "older than six months" in clients[2].visa.query("SYST:ERR?")
        clients[0].set("scan", "Samples", 1)
        clients[0].set("scan", "Start")
        point = until(lambda: clients[1].homie.points)[0]
        assert (point["quality"], point["remedy"]) == (verdict, sample["remedy"])


@pytest.mark.parametrize(
    "changes, flag",
    [
        (None, "uncalibrated"),
        ({"statistics": {"poor": True}}, "poor-calibration"),
        ({"simulated": True}, "other-detector-settings"),
        ({}, "ok"),
    ],
)
def test_correct_judges_the_calibration(lab, changes, flag):
    option = [] if changes is None else ["--calibration", calibration(lab, "own", **changes)]
    said = lab.run("correct", "-", *option, feed="counts\n120000\n")
    assert rows(said.stdout)[0]["quality"] == flag
    assert (f"  {flag}: " in said.stderr) == (flag != "ok")


def test_correct_keeps_the_verdict_on_counts_that_were_judged_before(lab):
    lab.run(
        "scan",
        "--x",
        "7.6",
        "--y",
        "0",
        "--out",
        "out",
        Simulation__Physics="gate-level",
        Detector__Method="calibration",
    )
    (again,) = rows(lab.run("correct", "out/points.csv", "--calibration", "id201-20").stdout)
    assert again["quality"] == "cross-check-failed"


def test_poor_calibration_is_marked_and_applied_with_a_warning(lab):
    calibration(lab, "bad", statistics={"poor": True})
    assert "POOR" in lab.run("calibrations", "apply", "bad").stderr
    marked = [line.split()[1] for line in lab.run("calibrations", "list").stdout.splitlines() if line.endswith("POOR")]
    assert marked == ["bad"]


def test_summary_explains_more_photons_than_counts(lab):
    said = lab.run("scan", "--samples", "1", "--calibration", "id201-20-10us").stdout
    assert "blind for 20 % of the time" in said


def test_scan_that_stops_before_its_first_point_leaves_complete_files(lab):
    stage = {"Stage__Driver": "grbl", "Stage__Address": "/dev/absent"}
    assert "--resume 1" in lab.run("scan", "--out", "out", expect=1, **stage).stderr
    lab.run("runs", "export", "1", "--out", "again")
    for folder in ("out", "again"):
        assert json.loads((lab.folder / folder / "summary.json").read_text())["points"] == 0
        with h5py.File(lab.folder / folder / "scan.nxs") as file:
            quality = file["entry/data/quality"]
            masks = dict(
                zip(numpy.array(quality.attrs["flag_meanings"], str).item().split(), quality.attrs["flag_masks"])
            )
            assert (quality[()] == masks["unmeasured"]).all() and masks["unmeasured"] not in FLAGS.values()


def test_earlier_results_move_aside(lab):
    for x in ("1", "2"):
        lab.run("scan", "--x", x, "--y", "0", "--out", "keep")
    (lab.folder / "keep/notes.txt").write_text("mine")
    assert "keep/earlier-2" in lab.run("runs", "export", "1", "--out", "keep").stderr
    kept = [
        rows((lab.folder / "keep" / place / "points.csv").read_text())[0]["x_mm"]
        for place in ("earlier-1", "earlier-2", ".")
    ]
    assert kept == ["1", "2", "1"] and (lab.folder / "keep/notes.txt").exists()


def test_resumed_scan_replaces_its_own_unfinished_files(lab):
    scan = lab.start("scan", "--out", "out", Simulation__Speed=20)
    scan.stderr.readline()
    time.sleep(0.5)
    scan.send_signal(signal.SIGINT)
    scan.communicate()
    lab.run("scan", "--resume")
    assert json.loads((lab.folder / "out/summary.json").read_text())["points"] == 144
    assert not list((lab.folder / "out").glob("earlier-*"))


def test_endless_series_ends_on_sigterm_with_the_files_of_every_scan(lab):
    series = lab.start("scan", "--every", "1h", "--samples", "1", "--out", "out")
    until(lambda: (lab.folder / "out/scan-3/summary.json").exists(), 120)
    series.terminate()
    series.communicate(timeout=5)
    stored = lab.run("runs", "list").stdout.splitlines()[1:]
    assert series.returncode == 130 and len(stored) < 10
    assert len(list((lab.folder / "out").glob("scan-*/summary.json"))) >= len(stored) - 1


def test_series_that_ends_in_a_fault_exits_with_1(lab):
    """The second run cannot be stored, so the fault falls between two scans."""
    lab.run("doctor")
    change_journal(
        lab,
        "CREATE TRIGGER full BEFORE INSERT ON runs WHEN (SELECT count(*) FROM runs) BEGIN SELECT RAISE(FAIL, 'no room'); END",
    )
    said = lab.run("scan", "--x", "0", "--y", "0", "--repeat", "3", "--out", "out", expect=1)
    assert "no room" in said.stderr and (lab.folder / "out/scan-1/summary.json").exists()


def test_migration_that_is_killed_at_any_write_leaves_the_old_format_or_the_new(lab):
    """strace kills the program at its n-th write to a file, for each n until the migration is through."""
    fixture = ROOT / "tests/fixtures/format-1/data-directory/journal.db"
    formats = []
    while 2 not in formats:
        shutil.rmtree(lab.folder / "data", ignore_errors=True)
        (lab.folder / "data").mkdir()
        shutil.copy(fixture, lab.folder / "data")
        kill = [
            "strace",
            "-f",
            "-o",
            "/dev/null",
            "-e",
            "trace=pwrite64",
            "-e",
            f"inject=pwrite64:signal=KILL:when={len(formats) + 1}",
        ]
        lab.run("serve", program=[*kill, ROOT / "artifacts/bin/ApdEdge.Cli/release/apd-edge"], expect=-signal.SIGKILL)
        assert stored_counts(lab.folder / "data/journal.db") == stored_counts(f"file:{fixture}?immutable=1")
        with contextlib.closing(sqlite3.connect(lab.folder / "data/journal.db")) as journal:
            assert journal.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            formats.append(journal.execute("PRAGMA user_version").fetchone()[0])
            columns = [column[1] for column in journal.execute("PRAGMA table_info(runs)")]
        assert ("held" in columns, "flags" in columns) == (formats[-1] == 2,) * 2
    assert formats.count(1) >= 3


def stored_counts(path):
    with contextlib.closing(sqlite3.connect(path, uri=True)) as journal:
        tables = ("points", "sweep_points", "bookmarks", "(SELECT id, header, folder, found FROM runs)")
        return [journal.execute(f"SELECT * FROM {table}").fetchall() for table in tables]
