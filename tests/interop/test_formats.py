"""What format 1 stored must open, whole, in every version. Never change the fixtures; a new format gets its own folder."""
import csv
import json
import shutil

import pytest

from harness import ROOT

FORMAT_1 = ROOT / "tests/fixtures/format-1"


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_journal_of_format_1_lists_exports_and_resumes(lab):
    (lab.folder / "data").mkdir()
    shutil.copy(FORMAT_1 / "journal.db", lab.folder / "data")
    listed = [line.split() for line in lab.run("runs", "list").stdout.splitlines()[1:]]
    assert [words[4] for words in listed] == ["6/6", "55/adaptive", "1/1", "1/1", "8/8", "3/10"] and listed[0][-2:] == [
        "5",
        "µm",
    ]
    for run in range(1, 6):
        lab.run("runs", "export", run, "--out", run)
    for now, then in zip(rows(lab.folder / "1/points.csv"), rows(FORMAT_1 / "scan-1.csv"), strict=True):
        assert [now[key] for key in ("x_mm", "y_mm", "gates", "counts", "quality")] == [
            then[key] for key in ("x_mm", "y_mm", "gates", "counts", "quality")
        ]
        assert float(now["photon_rate_hz"]) == pytest.approx(float(then["photon_rate_hz"]), rel=1e-9)
    assert json.loads((lab.folder / "2/summary.json").read_text())["ring"]["radius_mm"] == pytest.approx(
        7.01312, abs=1e-4
    )
    assert [row["run_id"] for row in rows(lab.folder / "4/drift.csv")] == ["3", "4"] and rows(
        lab.folder / "5/sweep.csv"
    ) == rows(FORMAT_1 / "sweep-5.csv")
    assert "10 of 10 points" in lab.run("scan", "--resume").stdout


def test_calibration_of_format_1_corrects_as_it_did(lab):
    said = lab.run(
        "correct",
        "-",
        "--calibration",
        FORMAT_1 / "calibration.json",
        feed="counts\n2000000\n",
        Detector__Efficiency=0.2,
    ).stdout
    (row,) = csv.DictReader(said.splitlines())
    assert (
        float(row["photon_probability"]) == pytest.approx(-0.037073142762263214, rel=1e-8)
        and "other-detector-settings" in row["quality"]
    )
    assert float(row["photon_rate_calibration_error_hz"]) == pytest.approx(5228.69, rel=1e-3)
