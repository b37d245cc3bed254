"""Click times from a file, a pipe and a socket, through `count` and `serve`. The clicks are made here, in NumPy."""
import contextlib
import csv
import gzip
import json
import signal
import socket
import subprocess
import sys
import threading
import time

import h5py
import numpy
import pytest

from clients import CLIENTS, HttpClient
from harness import INTERFACES, ROOT, free_port, until

PHOTONS_HZ = 60_000
RECORDED = {"Counter__Driver": "recorded", "Detector__Mode": "free-running"}


def click_list(seconds, seed=1):
    """A free-running detector with 80 ns of dead time, whose last click makes an afterpulse 5 times in 100."""
    chance = numpy.random.default_rng(seed)
    count = int(1.2 * PHOTONS_HZ * seconds)
    photon = chance.exponential(1e9 / PHOTONS_HZ, count)
    afterpulse = numpy.where(chance.random(count) < 0.05, chance.exponential(100, count), numpy.inf)
    times_ns = numpy.cumsum(80 + numpy.minimum(photon, afterpulse))
    return "time_ns\n" + "".join(f"{time_ns:.1f}\n" for time_ns in times_ns[times_ns < 1e9 * seconds])


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def mean_rate(table):
    return numpy.mean([float(row["photon_rate_hz"]) for row in table])


@pytest.fixture
def tags(lab):
    """The settings for a recording of 4.5 s, with the calibration that `fit` makes from it."""
    (lab.folder / "tags.txt.gz").write_bytes(gzip.compress(click_list(4.5).encode(), 1))
    lab.run("fit", "tags.txt.gz", "--out", "tags")
    return {**RECORDED, "Counter__Address": "tags.txt.gz", "Detector__Calibration": "tags/calibration.json"}


def sending(text, then_wait=0):
    """Sends the text to the first client, and returns the address."""
    server = socket.create_server(("127.0.0.1", 0))

    def send():
        with server, server.accept()[0] as connection:
            connection.sendall(text.encode())
            time.sleep(then_wait)

    threading.Thread(target=send, daemon=True).start()
    return f"127.0.0.1:{server.getsockname()[1]}"


def test_count_gives_the_photons_of_a_recording_in_whole_labelled_samples(lab, tags):
    counted = lab.run("count", **tags)
    table = rows(counted.stdout)
    assert list(table[0])[:3] == ["time_s", "gates", "counts"]
    assert [row["time_s"] for row in table] == ["0", "1", "2", "3"]
    assert {(row["quality"], row["simulated"], row["recorded"]) for row in table} == {("ok", "false", "true")}
    assert mean_rate(table) == pytest.approx(PHOTONS_HZ, abs=400)
    assert float(table[0]["count_rate_hz"]) > 1.035 * PHOTONS_HZ
    assert "RECORDED" in counted.stderr and "has ended" in counted.stderr


def test_pipe_and_socket_give_the_rows_of_the_file(lab, tags):
    from_file = lab.run("count", **tags).stdout
    assert lab.run("count", feed=click_list(4.5), **{**tags, "Counter__Address": "-"}).stdout == from_file
    assert lab.run("count", **{**tags, "Counter__Address": sending(click_list(4.5) + "# end\n")}).stdout == from_file


def test_correct_gives_the_results_that_count_gave(lab, tags):
    lab.run("count", "--out", "log.csv", **tags)
    again = rows(lab.run("correct", "log.csv", **tags).stdout)
    assert [row["photon_rate_hz"] for row in again] == [row["input_calibrated_photon_rate_hz"] for row in again] != []


def test_serve_shows_the_rates_of_count_on_every_interface_and_plays_the_file_again(lab, tags):
    expected = {float(row["photon_rate_hz"]) for row in rows(lab.run("count", **tags).stdout)}
    server = lab.serve(Simulation__Speed=5, **tags, **{f"{name}__Port": 0 for name in INTERFACES})
    clients = [client(server) for client in CLIENTS]
    until(lambda: (clients[0].get("apd", "SampleNumber", "integer") or 0) > 4)
    for client in clients:
        assert until(lambda: client.get("apd", "PhotonRate", "real")) in expected
        assert client.get("apd", "Recorded", "boolean")
        assert client.get("apd", "Status", "text").startswith("Recorded clicks")
    assert all(sample["recorded"] for sample in until(lambda: clients[1].homie.samples))
    assert "no gates to set" in clients[0].set("apd", "Prescale", 20)
    clients[1].homie.__exit__()


def test_serve_stops_at_the_end_of_a_file_that_is_not_to_repeat(lab, tags):
    client = HttpClient(lab.serve(Simulation__Speed=20, Counter__Repeat="false", Web__Port=0, **tags))
    until(lambda: client.get("apd", "State", "state") == "STANDBY")
    assert "has ended" in client.get("apd", "Status", "text")
    assert client.get("apd", "PhotonRate", "real") is None


def test_scan_of_a_recording_is_labelled_and_ends_in_a_fault_with_it(lab, tags):
    said = lab.run("scan", "--samples", "1", "--out", "out", expect=1, **tags)
    assert "RECORDED" in said.stdout and "has ended" in said.stderr
    summary = json.loads((lab.folder / "out/summary.json").read_text())
    assert (summary["points"], summary["recorded"], summary["provenance"]["counter"]) == (4, True, "recorded")
    assert {row["recorded"] for row in rows((lab.folder / "out/points.csv").read_text())} == {"true"}
    with h5py.File(lab.folder / "out/scan.nxs") as file:
        assert file["entry/recorded"][()] == 1
    assert "recorded" in lab.run("runs", "list").stdout
    assert "--resume" not in said.stderr
    assert "a second time" in lab.run("scan", "--resume", expect=2, **tags).stderr


def test_gap_with_words_and_a_cut_archive_are_named(lab):
    marked = click_list(1.1).replace("\n", "\n# gap: 800 lost\n", 9)
    assert "lost clicks" in lab.run("count", feed=marked, expect=1, Counter__Address="-", **RECORDED).stderr
    (lab.folder / "cut.gz").write_bytes(gzip.compress(click_list(1.1).encode())[:50_000])
    assert "truncated" in lab.run("count", expect=1, Counter__Address="cut.gz", **RECORDED).stderr


def test_sender_whose_time_stands_still_is_a_fault(lab):
    server = socket.create_server(("127.0.0.1", 0))

    def send():
        with server, server.accept()[0] as connection, contextlib.suppress(OSError):
            connection.sendall(b"time_s\n0\n")
            while True:
                connection.sendall(b"# at 0.5\n")
                time.sleep(0.5)

    threading.Thread(target=send, daemon=True).start()
    address = f"127.0.0.1:{server.getsockname()[1]}"
    assert "stood still" in lab.run("count", expect=1, Counter__Address=address, **RECORDED).stderr


def test_recording_with_no_calibration_is_flagged_with_the_remedy(lab):
    counted = lab.run("count", feed=click_list(1.1), Counter__Address="-", **RECORDED)
    assert "uncalibrated" in rows(counted.stdout)[0]["quality"]
    assert "This detector has no calibration" in counted.stderr


@pytest.mark.parametrize("then_wait, cause", [(0, "was lost"), (20, "Nothing has come")])
def test_socket_that_is_cut_or_silent_is_a_fault_after_the_whole_samples(lab, then_wait, cause):
    address = sending(click_list(2.5)[:-4], then_wait)
    counted = lab.run("count", expect=1, Counter__Address=address, **RECORDED)
    assert cause in counted.stderr and len(rows(counted.stdout)) == 2


def test_absent_sender_is_named(lab):
    said = lab.run("count", expect=1, Counter__Address=f"127.0.0.1:{free_port()}", **RECORDED)
    assert "Cannot connect to the click sender" in said.stderr


def start_example(lab, port):
    example = ROOT / "device-server/examples/send_clicks.py"
    sender = lab.spawn(sys.executable, example, port, stdout=subprocess.PIPE)
    assert sender.stdout.readline().startswith(b"Sending")
    return sender


def test_example_sender_feeds_count(lab):
    port = free_port()
    start_example(lab, port)
    live = {**RECORDED, "Counter__Address": f"127.0.0.1:{port}", "Detector__DeadTime": "50ns"}
    table = rows(lab.run("count", "--duration", "2s", "--sample-time", "100ms", **live).stdout)
    assert len(table) == 20 and {row["quality"] for row in table} == {"uncalibrated"}
    assert mean_rate(table) == pytest.approx(20_000, abs=600)


def test_serve_reports_a_lost_sender_and_counts_again_when_it_is_back(lab):
    port = free_port()
    sender = start_example(lab, port)
    live = {**RECORDED, "Counter__Address": f"127.0.0.1:{port}", "Detector__SampleTime": "100ms"}
    client = HttpClient(lab.serve(Web__Port=0, **live))
    until(lambda: client.get("apd", "PhotonRate", "real"))
    sender.kill()
    until(lambda: client.get("apd", "State", "state") == "FAULT")
    assert client.get("apd", "PhotonRate", "real") is None
    start_example(lab, port)
    assert until(lambda: client.get("apd", "PhotonRate", "real")) == pytest.approx(20_000, abs=3000)


def test_live_clicks_from_before_a_restart_are_not_counted(lab):
    """The light is ten times brighter from the moment that counting starts again."""
    server = socket.create_server(("127.0.0.1", 0))
    bright = threading.Event()

    def send():
        with server, server.accept()[0] as connection:
            connection.sendall(b"time_us\n")
            began, sent_us = time.monotonic(), 0
            while True:
                time.sleep(0.005)
                now_us = int(1e6 * (time.monotonic() - began))
                times_us = range(sent_us, now_us, 100 if bright.is_set() else 1000)
                try:
                    connection.sendall("".join(f"{time_us}\n" for time_us in times_us).encode())
                except OSError:
                    return
                sent_us = now_us

    threading.Thread(target=send, daemon=True).start()
    address = f"127.0.0.1:{server.getsockname()[1]}"
    served = lab.serve(Web__Port=0, Counter__Address=address, Detector__SampleTime="500ms", Mqtt__Port=0, **RECORDED)
    client, mqtt = HttpClient(served), CLIENTS[1](served)
    until(lambda: mqtt.homie.samples)
    client.set("apd", "Stop")
    time.sleep(1.5)
    before = len(mqtt.homie.samples)
    bright.set()
    time.sleep(0.2)
    client.set("apd", "Start")
    assert until(lambda: mqtt.homie.samples[before:])[0]["count_rate_hz"] > 9000
    mqtt.homie.__exit__()


def test_count_on_the_simulator_loses_no_row_and_keeps_an_earlier_log(lab):
    for _ in range(2):
        lab.run("count", "--samples", "50000", "--sample-time", "1ms", "--out", "log.csv")
    table = rows((lab.folder / "log.csv").read_text())
    assert [float(row["time_s"]) for row in table] == pytest.approx(numpy.arange(50_000) / 1000)
    assert table[0]["simulated"] == "true"
    assert (lab.folder / "log.1.csv").read_text() == (lab.folder / "log.csv").read_text()


def test_count_with_no_end_writes_as_it_goes_and_ends_well_with_ctrl_c(lab):
    count = lab.start("count", "--sample-time", "50ms")
    assert count.stdout.readline().startswith("time_s") and count.stdout.readline().startswith("0,")
    count.send_signal(signal.SIGINT)
    assert "The mean of" in count.communicate(timeout=30)[1]
    assert count.returncode == 0
