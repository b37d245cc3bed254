"""The method clicks from the command line, on a detector that is played here, click by click, in Python."""
import heapq
import json
import random

import numpy
import pytest

from clients import CLIENTS
from harness import INTERFACES, until
from mqtt_client import Controller
from test_recorded import mean_rate, rows

DARK_HZ = 700
PHOTONS_HZ = 10_000


def played(seconds, photons_hz, seed, blink_ns=None):
    """Free-running, dead for 1 µs. Half of the clicks fill a trap of 2 µs, and a tenth one of 15 µs."""
    chance = random.Random(seed)
    hits, now = [], 0.0
    while (now := now + chance.expovariate((photons_hz + DARK_HZ) / 1e9)) < 1e9 * seconds:
        is_shaded = blink_ns is not None and now // blink_ns % 2 == 1
        if not is_shaded:
            hits.append(now)
    clicks = [-1000.0]
    while hits:
        hit = heapq.heappop(hits)
        if hit - clicks[-1] < 1000:
            continue
        clicks.append(hit)
        for share, tau_ns in ((0.5, 2_000), (0.1, 15_000)):
            if chance.random() < share:
                heapq.heappush(hits, hit + chance.expovariate(1 / tau_ns))
    return "time_ns\n" + "".join(f"{click:.1f}\n" for click in clicks[1:])


@pytest.fixture
def lists(lab):
    (lab.folder / "lit.txt").write_text(played(12, PHOTONS_HZ, 1))
    (lab.folder / "dark.txt").write_text(played(20, 0, 2))


def test_correct_finds_the_photons_from_a_lit_and_a_dark_list(lab, lists):
    said = lab.run("correct", "lit.txt", "--dark", "dark.txt")
    table = rows(said.stdout)
    assert {(row["quality"], row["method"]) for row in table} == {("ok", "clicks")}
    assert float(table[0]["count_rate_hz"]) > 1.5 * PHOTONS_HZ
    assert mean_rate(table) == pytest.approx(PHOTONS_HZ, rel=0.02)
    assert "dead time of 1 µs" in said.stderr


def test_without_a_dark_list_the_rate_has_the_dark_counts_and_is_flagged(lab, lists):
    table = rows(lab.run("correct", "lit.txt").stdout)
    assert {row["quality"] for row in table} == {"uncalibrated"}
    assert mean_rate(table) == pytest.approx(PHOTONS_HZ + DARK_HZ, rel=0.02)


@pytest.mark.parametrize("share", [0, 0.01])
def test_silicon_detector_with_few_dark_counts_and_afterpulses(lab, share):
    def write(name, rate_hz, seconds):
        chance = numpy.random.default_rng(rate_hz)
        count = rate_hz * seconds
        afterpulses = numpy.where(chance.random(count) < share, chance.exponential(200, count), numpy.inf)
        gaps = 50 + numpy.minimum(chance.exponential(1e9 / rate_hz, count), afterpulses)
        numpy.savetxt(lab.folder / name, gaps.cumsum(), "%.1f", header="time_ns")

    write("lit.txt", 20_200, 20)
    write("dark.txt", 200, 60)
    table = rows(lab.run("correct", "lit.txt", "--dark", "dark.txt").stdout)
    assert {row["quality"] for row in table} == {"ok"}
    assert mean_rate(table) == pytest.approx(20_000, rel=0.005)


def test_short_list_from_a_pipe_is_used_whole(lab, lists):
    clicks = played(1.5, PHOTONS_HZ, 3)
    table = rows(lab.run("correct", "-", "--dark", "dark.txt", feed=clicks).stdout)
    assert sum(int(row["counts"]) for row in table) > 0.995 * clicks.count("\n")


@pytest.mark.parametrize("blink_ns", [50_000, 5_000_000])
def test_chopped_light_is_flagged_and_is_no_dark_record(lab, lists, blink_ns):
    (lab.folder / "chopped.txt").write_text(played(5, 2 * PHOTONS_HZ, 4, blink_ns))
    table = rows(lab.run("correct", "chopped.txt", "--dark", "dark.txt").stdout)
    assert {row["quality"] for row in table} == {"unsteady-light"}
    assert "no dark record" in lab.run("correct", "lit.txt", "--dark", "chopped.txt", expect=2).stderr


def test_dark_count_is_all_that_a_time_taggers_detector_needs(lab, lists):
    (lab.folder / "dark.txt").write_text(played(21, 0, 2))
    tagger = {"Counter__Driver": "recorded", "Detector__Mode": "free-running", "Detector__DeadTime": "1us"}
    lab.run("calibrate", "--dark", "--apply", "--out", "dark", feed="\n", Counter__Address="dark.txt", **tagger)
    stored = json.loads((lab.folder / "dark/calibration.json").read_text())
    assert 1e8 * stored["dark_probability"] == pytest.approx(DARK_HZ, rel=0.04)

    table = rows(lab.run("count", Counter__Address="lit.txt", **tagger).stdout)
    assert {row["quality"] for row in table} == {"ok"}
    assert mean_rate(table) == pytest.approx(PHOTONS_HZ, rel=0.02)
    by_traps = rows(lab.run("count", Counter__Address="lit.txt", Detector__Method="calibration", **tagger).stdout)
    assert all("uncalibrated" in row["quality"] for row in by_traps)


@pytest.mark.parametrize("client", CLIENTS)
def test_every_interface_shows_the_method_and_what_was_learned(lab, client):
    ports = {f"{name}__Port": 0 for name in INTERFACES}
    server = lab.serve(Simulation__Detector="two-traps", Simulation__Speed=10, **ports)
    bench = client(server)
    until(lambda: bench.get("apd", "Method", "text") == "clicks")
    assert bench.get("apd", "AfterpulseProbability", "real") == pytest.approx(0.455, abs=0.08)
    curve = bench.get("apd", "AfterpulseCurve", "reals")
    assert curve[0] > 10 * curve[-1]


def test_rows_that_were_learned_from_beforehand_keep_their_own_flags(lab):
    steady = [float(line) + 3e9 for line in played(6, PHOTONS_HZ, 6).split()[1:]]
    chopped_first = played(3, PHOTONS_HZ, 5, blink_ns=5_000_000) + "".join(f"{click:.1f}\n" for click in steady)
    (lab.folder / "both.txt").write_text(chopped_first)
    table = rows(lab.run("correct", "both.txt").stdout)
    assert ["unsteady-light" in row["quality"] for row in (table[1], table[-1])] == [True, False]


def test_recording_that_repeats_is_not_taken_for_more_evidence(lab):
    (lab.folder / "lit.txt").write_text(played(2.5, PHOTONS_HZ, 1))
    tagger = {"Counter__Driver": "recorded", "Detector__Mode": "free-running", "Detector__DeadTime": "1us"}
    server = lab.serve(Counter__Address="lit.txt", Simulation__Speed=10, Mqtt__Port=0, **tagger)
    with Controller(server.ports["mqtt"]) as homie:
        until(lambda: len(homie.samples) >= 20)
        assert len({sample["photon_rate_calibration_error_hz"] for sample in homie.samples}) == 2
