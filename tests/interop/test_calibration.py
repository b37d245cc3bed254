import gzip
import json
import random
import re
import time

import numpy
import pytest
import requests

from harness import ROOT, until

SWEEP = ["--frequencies", "1MHz:7MHz:1MHz", "--fluxes", "0,0.01,0.3", "--samples", "20", "--model", "published"]


def calibration(lab, folder):
    return json.loads((lab.folder / folder / "calibration.json").read_text())


def test_fit_reads_a_lab_table_and_its_result_corrects(lab):
    _, *rows = [line.split(",") for line in (ROOT / "tests/vectors/sweep-id201-20.csv").read_text().splitlines()]
    table = "Sweep of Monday\nFrequency (MHz);mu;Counts/s\n" + "".join(
        f"{float(f) / 1e6};{mu};{counts}\n" for f, mu, _, counts in rows
    ).replace(".", ",")
    (lab.folder / "sweep.csv").write_text(table, "utf-16")
    assert "good" in lab.run("fit", "sweep.csv", "--out", "<b>").stdout
    assert calibration(lab, "<b>")["traps"][0]["q_s"] == pytest.approx(1.57696e-07, abs=6e-11)
    report = (lab.folder / "<b>/report.html").read_text()
    assert report.count("data:image/png") == len(list((lab.folder / "<b>").glob("*.png"))) == 6 and "<b>" not in report
    assert lab.run("correct", "-", "--calibration", "<b>", feed="counts\n120000\n").stdout.strip().endswith(",ok")
    lab.run("fit", "sweep.csv", "--out", "<b>")
    assert (lab.folder / "<b>/calibration.1.json").exists()
    lab.run("fit", "sweep.csv", "--out", ".")
    assert (lab.folder / "sweep.csv").read_text("utf-16") == table


def test_predict_advises_on_the_frequency(lab):
    _, row = lab.run("predict", "--mean-photon-number", "0.02", "--precision", "2%").stdout.splitlines()
    _, frequency, prescale, seconds, rate, floor = map(float, row.split(","))
    assert frequency == 90e6 / prescale and 1e6 < frequency < 6e6
    shown = dict(
        zip(
            *(
                line.split(",")
                for line in lab.run(
                    "predict", "--mean-photon-number", "0.02", "--gate-frequency", frequency
                ).stdout.splitlines()
            )
        )
    )
    assert numpy.hypot(float(shown["photon_rate_error_hz"]) / seconds**0.5 / rate, floor) == pytest.approx(0.02)
    assert "no time reaches" in lab.run("predict", "--mean-photon-number", "0.02", "--precision", "0.01%").stderr


def test_best_says_which_model_suits(lab):
    said = lab.run("fit", ROOT / "tests/vectors/gate-level-id201-20.csv", "--model", "best", "--out", "out").stdout
    assert "gate-exact model suits the data better" in said and calibration(lab, "out")["model"] == "gate-exact"


def test_fit_takes_click_times(lab):
    chance = numpy.random.default_rng(1)
    gaps = 80 + numpy.minimum(
        chance.exponential(20_000, 100_000),
        numpy.where(chance.random(100_000) < 0.04, chance.exponential(150, 100_000), 1e9),
    )
    (lab.folder / "tags.txt.gz").write_bytes(
        gzip.compress(("time_ns\n" + "\n".join(f"{t:.3f}" for t in gaps.cumsum())).encode())
    )
    lab.run("fit", "tags.txt.gz", "--out", "out")
    assert calibration(lab, "out")["statistics"]["photon_rate_hz"] == pytest.approx(50_000, rel=0.01)
    assert (
        "line 3" in lab.run("fit", "-", "--out", "bad", feed="time_ns\n5\n4\n", expect=2).stderr
        and not (lab.folder / "bad").exists()
    )


def test_killed_sweep_resumes_to_the_undisturbed_result(lab):
    lab.run("calibrate", *SWEEP, "--out", "whole", Data__Directory="other")
    chance = random.Random(2)
    for attempt in range(3):
        sweep = lab.start("calibrate", *(["--resume"] if attempt else [*SWEEP, "--out", "out"]), Simulation__Speed=150)
        sweep.stderr.readline()
        time.sleep(chance.uniform(0.3, 0.7))
        sweep.kill()
        sweep.wait()
    assert "interrupted" in lab.run("runs", "list").stdout
    lab.run("calibrate", "--resume", "--apply")
    assert (lab.folder / "out/sweep.csv").read_text() == (lab.folder / "whole/sweep.csv").read_text()
    assert f"* {calibration(lab, 'out')['name']}" in lab.run("calibrations", "list").stdout
    assert "SIMULATED" in lab.run("fit", "out/sweep.csv", "--out", "again").stdout
    assert calibration(lab, "again")["traps"] == calibration(lab, "out")["traps"]


def test_manual_attenuator_is_asked_for_each_flux(lab):
    assert "no input" in lab.run("calibrate", *SWEEP, feed="\n", expect=1, Attenuator__Driver="manual").stderr
    asked = lab.run("calibrate", "--resume", feed="\n\n", Attenuator__Driver="manual").stderr
    assert "Block" not in asked and "0.01 photons" in asked and "0.3 photons" in asked


def test_flux_that_the_operator_types_is_the_one_recorded(lab):
    said = lab.run("calibrate", *SWEEP, "--out", "out", feed="\nabc\n0.012\n\n", Attenuator__Driver="manual")
    fluxes = {line.split(",")[1] for line in (lab.folder / "out/sweep.csv").read_text().splitlines()[1:]}
    assert fluxes == {"0", "0.012", "0.3"} and "cannot be 'abc'" in said.stderr
    assert calibration(lab, "out")["efficiency"] == pytest.approx(0.169, rel=0.02)


def test_one_lit_curve_with_a_known_dark_gives_its_flux_as_in_the_paper(lab):
    _, *rows = [line.split(",") for line in (ROOT / "tests/vectors/sweep-id201-20-10us.csv").read_text().splitlines()]
    lit = "".join(f"{hertz},{seconds},{counts}\n" for hertz, flux, seconds, counts in rows if float(flux) == 0.00219)
    options = ["--dead-time", "10us", "--dark-probability", "1.144e-4", "--out", "out"]
    said = lab.run("fit", "-", *options, feed="gate_frequency_hz,sample_time_s,counts\n" + lit).stdout
    assert float(re.search(r"flux is (\S+) photons", said)[1]) == pytest.approx(0.00219, rel=0.03)


def test_click_times_are_fitted_in_any_form_that_says_their_unit(lab):
    chance = numpy.random.default_rng(1)
    afterpulses = numpy.where(chance.random(20_000) < 0.1, chance.exponential(0.2, 20_000), 1e9)
    times_us = numpy.cumsum(0.08 + numpy.minimum(chance.exponential(20, 20_000), afterpulses))

    def fit(header, row, *options, expect=0):
        feed = header + "".join(row(i, f"{time_us:.3f}") for i, time_us in enumerate(times_us))
        return lab.run("fit", "-", "--out", "out", *options, feed=feed, expect=expect)

    assert "good" in fit("Nr;Time (us)\n", lambda i, text: f"{i};{text.replace('.', ',')}\n").stdout
    assert "unit" in fit("", lambda i, text: f"{text}\n", expect=2).stderr
    assert "good" in fit("", lambda i, text: f"{text}\n", "--time-unit", "us").stdout
    assert "--channel" in fit("time_us,channel\n", lambda i, text: f"{text},{i % 2}\n", expect=2).stderr


def test_resumed_scan_keeps_its_calibration_to_itself(lab):
    scan = lab.start("scan", Simulation__Speed=1)
    scan.stderr.readline()
    scan.kill()
    scan.wait()
    lab.run("calibrations", "apply", "id201-25")
    api = lab.serve(Web__Port=0, Simulation__Speed=3000, Scan__ResumeAtStart=True).addresses["http"] + "api/"
    until(lambda: requests.get(api + "scan").json()["outcome"] == "completed")
    until(lambda: requests.get(api + "apd").json()["calibration"] == "id201-25")
    assert requests.get(api + "runs").json()["runs"][0]["calibration"] == "id201-20"


def test_emptied_calibration_falls_back_on_its_last_good_copy(lab):
    lab.run("fit", ROOT / "tests/vectors/sweep-id201-20.csv", "--out", "mine")
    point = ["scan", "--x", "7", "--y", "0", "--calibration", "mine/calibration.json", "--out"]
    lab.run(*point, "first")
    (lab.folder / "mine/calibration.json").write_text("")
    assert "last good copy" in lab.run(*point, "second").stderr
    assert (lab.folder / "first/points.csv").read_text() == (lab.folder / "second/points.csv").read_text()
