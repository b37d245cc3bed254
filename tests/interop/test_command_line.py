import csv
import json
import signal

import openpyxl
import pytest

from harness import ROOT, until


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def test_correct_matches_the_vectors(lab):
    vectors = [
        row for row in rows((ROOT / "tests/vectors/correction.csv").read_text()) if row["calibration"] == "id201-20"
    ]
    table = "gate_frequency_hz,sample_time_s,counts\n" + "".join(
        f"{row['gate_frequency_hz']},{row['sample_time_s']},{row['counts']}\n" for row in vectors
    )
    results = rows(lab.run("correct", "-", feed=table).stdout)
    assert len(results) == len(vectors) > 10
    for result, row in zip(results, vectors):
        assert float(result["photon_probability"]) == pytest.approx(
            float(row["photon_probability"]), abs=1e-8 * float(row["click_probability"]) + 1e-18
        )


def test_predict_matches_the_build_up_vector(lab):
    expected = [float(row["click_probability"]) for row in rows((ROOT / "tests/vectors/build-up.csv").read_text())]
    shown = lab.run(
        "predict", "--gate-frequency", "5.2MHz", "--mean-photon-number", "0.14", "--build-up", len(expected)
    ).stdout
    assert [float(row["click_probability"]) for row in rows(shown)] == pytest.approx(expected, rel=1e-8)


def test_workbook_gives_the_csv_result(lab):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("data")
    for row in [["Run 3"], [], [None, "Frequency (MHz)", "Counts"], [None, 5.2, 1234.5], [None, 6, "120000"]]:
        sheet.append(row)
    book.save(lab.folder / "a.xlsx")
    assert (
        lab.run("correct", "a.xlsx").stdout
        == lab.run("correct", "-", feed="Frequency (MHz),Counts\n5.2,1234.5\n6,120000\n").stdout
    )


def test_correct_is_live_in_a_pipe(lab):
    process = lab.start("correct", "-")
    for counts in ["120000", "5000"]:
        process.stdin.write(counts + "\n")
        process.stdin.flush()
        while (line := process.stdout.readline()).startswith("counts"):
            pass
        assert line.startswith(counts + ",")


def test_failed_or_interrupted_correction_leaves_the_old_output(lab):
    (lab.folder / "out.csv").write_text("old")
    assert (
        "Line 5002"
        in lab.run("correct", "-", "--out", "out.csv", feed="counts\n" + "5\n" * 5000 + "oops\n", expect=2).stderr
    )
    process = lab.start("correct", "-", "--out", "out.csv")
    until(lambda: list(lab.folder.glob(".*.part")))
    process.send_signal(signal.SIGTERM)
    assert process.wait() == 130
    assert [(file.name, file.read_text()) for file in lab.folder.iterdir()] == [("out.csv", "old")]


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["scan", "--x", "0:1:0"], "step"),
        (["scan", "--x", "0:20:0.001", "--y", "0:20:0.001"], "1,000,000"),
        (["scan", "--sample", "3"], "--sample"),
        (["scan", "--out", "/proc/x"], "Cannot write"),
        (["scan", "--resume"], "no interrupted scan"),
        (["scan", "--config", "absent.json"], "no such file"),
        (["correct", "absent.csv"], "no such file"),
        (["predict", "--mean-photon-number", "0.1", "--calibration", "id201"], "id201-20"),
        (["predict", "--mean-photon-number", "0,1"], "decimal point"),
    ],
)
def test_bad_usage_exits_with_2_and_the_cause(lab, arguments, cause):
    result = lab.run(*arguments, expect=2)
    assert cause in result.stderr and result.stdout == ""


def test_free_running_calibration_needs_no_gate_frequency(lab):
    calibration = {
        "format": 1,
        "model": "gate-exact",
        "dead_time_s": 1e-6,
        "dark_probability": 1e-6,
        "efficiency": 0.2,
        "traps": [{"q_s": 1e-10, "tau_s": 1e-6}],
        "frequency_range_hz": [1e8, 1e8],
    }
    (lab.folder / "free.json").write_text(json.dumps(calibration))
    arguments = ("correct", "-", "--calibration", "free.json")
    said = lab.run(*arguments, feed="counts\n50000\n")
    assert "free-running" in said.stderr
    assert rows(said.stdout)[0]["quality"] == "ok"
    assert said.stdout == lab.run(*arguments, feed="counts\n50000\n", Detector__Mode="free-running").stdout


@pytest.mark.parametrize("option", ["--counts-unit", "--code-page"])
def test_unknown_value_of_a_table_option_is_refused(lab, option):
    assert f"{option} must be like" in lab.run("correct", "-", option, "ms", feed="counts\n5\n", expect=2).stderr
