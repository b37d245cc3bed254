import contextlib
import csv
import os
import pathlib
import random
import signal
import socket
import sqlite3
import subprocess
import time

import h5py
import pytest
import requests
import tango

from clients import open_visa
from harness import PROGRAM, TangoDatabase, free_port, status_of, until
from mqtt_client import Controller

SMALL = ["--x", "-11:11:0.5", "--y", "-11:11:1", "--samples", "1"]


def query(lab, sql):
    with contextlib.closing(sqlite3.connect(lab.folder / "data/journal.db")) as journal:
        return journal.execute(sql).fetchall()


def kill_often(lab, kills, seed, first, again, progress, **settings):
    """Three kills in four fall among the points, and the others in the start before them."""
    chance = random.Random(seed)
    for kill in range(kills):
        process = lab.start(*(again if kill else first), **settings)
        if among_points := kill == 0 or chance.random() < 0.75:
            assert "SIMULATED" in process.stderr.readline()
            before = progress()
            until(lambda: progress() > before)
        time.sleep(chance.uniform(0, 0.05 if among_points else 0.6))
        process.kill()
        process.communicate()
        yield


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_50_kills_of_a_scan_lose_and_double_no_announced_point(lab, seed):
    port, plan = free_port(), ["--x", "-11:11:0.25", "--y", "-11:11:0.5", "--samples", "1"]
    lab.mosquitto(port)
    with Controller(port) as homie:
        for _ in kill_often(
            lab,
            50,
            seed,
            ["scan", *plan, "--out", "out"],
            ["scan", "--resume"],
            lambda: len(homie.points),
            Mqtt__Broker=f"mqtt://127.0.0.1:{port}",
            Simulation__Speed=300,
        ):
            pass
        assert len(homie.points) > 100 and query(lab, "PRAGMA integrity_check") == [("ok",)]
        lab.run("scan", "--resume", Mqtt__Broker=f"mqtt://127.0.0.1:{port}")
        until(lambda: len({point["sequence"] for point in homie.points}) == 89 * 45)
    lab.run("scan", *plan, "--out", "whole", Data__Directory="other")
    table = (lab.folder / "out/points.csv").read_text()
    assert table == (lab.folder / "whole/points.csv").read_text()
    rows = list(csv.DictReader(table.splitlines()))
    assert all(
        int(rows[point["index"]]["counts"]) == point["counts"] and point["sequence"] == point["index"] + 1
        for point in homie.points
    )
    with h5py.File(lab.folder / "out/scan.nxs") as file:
        assert file["entry/data/counts"][()].sum() == sum(int(row["counts"]) for row in rows)


def test_50_kills_of_a_sweep_lose_and_double_no_point(lab):
    plan, stored = ["--model", "published", "--samples", "30"], [0]

    def count():
        return query(lab, "SELECT count(*) FROM sweep_points")[0][0]

    for _ in kill_often(
        lab, 50, 4, ["calibrate", *plan, "--out", "out"], ["calibrate", "--resume"], count, Simulation__Speed=500
    ):
        stored.append(count())
    assert stored == sorted(stored) and stored[-1] > 30
    lab.run("calibrate", "--resume")
    lab.run("calibrate", *plan, "--out", "whole", Data__Directory="other")
    assert (lab.folder / "out/sweep.csv").read_text() == (lab.folder / "whole/sweep.csv").read_text()


def test_full_and_read_only_disks_give_a_fault_and_lose_nothing(lab):
    (lab.folder / "data").mkdir()
    holder = lab.spawn(
        "unshare",
        "-rm",
        "sh",
        "-c",
        "mount -t tmpfs -o size=150k disk data && echo && exec cat",
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )
    assert holder.stdout.readline()
    inside = ["nsenter", "-t", holder.pid, "-U", "-m", "--preserve-credentials", f"--wdns={lab.folder}"]

    def run(*arguments, **options):
        return lab.run(*arguments, program=[*inside, PROGRAM], **options)

    def remount(how):
        assert lab.spawn(*inside, "mount", "--options-mode=ignore", "-o", f"remount,{how}", "data").wait() == 0

    assert "the disk is full" in run("scan", *SMALL, "--out", "out", expect=1, Simulation__Speed=2000).stderr
    remount("ro")
    assert "ead-only" in run("scan", "--resume", expect=1).stderr
    run("runs", "export", "1", "--out", "saved")
    remount("rw,size=20m")
    run("scan", "--resume")
    remount("ro")
    assert "completed" in run("runs", "list").stdout
    lab.run("scan", *SMALL, "--out", "whole", Data__Directory="other")
    saved, final, whole = ((lab.folder / name / "points.csv").read_text() for name in ("saved", "out", "whole"))
    assert final == whole and whole.startswith(saved) and saved.count("\n") > 1


def test_torn_tail_loses_nothing_stored_and_a_damaged_journal_or_a_second_instance_is_named(lab):
    scan = lab.start("scan", *SMALL, "--out", "out", Simulation__Speed=200)
    scan.stderr.readline()
    assert "Another apd-edge" in lab.run("serve", expect=1).stderr
    until(lambda: query(lab, "SELECT points FROM runs")[0][0] > 20)
    scan.send_signal(signal.SIGSTOP)
    stored = int(lab.run("runs", "list").stdout.split()[-3].split("/")[0])
    scan.kill()
    scan.wait()
    tail = lab.folder / "data/journal.db-wal"
    tail.write_bytes(tail.read_bytes() + tail.read_bytes()[-4120:-1500])
    assert stored <= int(lab.run("runs", "list").stdout.split()[-3].split("/")[0]) <= stored + 20
    lab.run("scan", "--resume")
    lab.run("scan", *SMALL, "--out", "whole", Data__Directory="other")
    assert (lab.folder / "out/points.csv").read_text() == (lab.folder / "whole/points.csv").read_text()

    os.truncate(lab.folder / "data/journal.db", 30_000)
    assert "damaged" in lab.run("serve", expect=1).stderr and (lab.folder / "data/journal.db").stat().st_size == 30_000


def test_interrupted_scan_is_offered_and_resumes_by_itself_only_if_told(lab):
    def serve(**more):
        server = lab.serve(Web__Port=0, **more)
        return server, server.addresses["http"] + "api/"

    server, api = serve(Simulation__Speed=30)
    requests.post(api + "scan/start")
    until(lambda: requests.get(api + "scan").json()["progress"] > 1)
    server.terminate()
    assert server.wait() == 0 and query(lab, "SELECT state, ended NOT NULL FROM runs") == [("interrupted", 1)]

    server, api = serve(Simulation__Speed=2000)
    until(lambda: requests.get(api + "apd").json()["sample-number"])
    assert (
        "Scan 1 was interrupted" in requests.get(api + "scan").json()["status"]
        and requests.get(api + "stage").json()["x"] == 0
    )
    server.kill()
    server.wait()
    _, api = serve(Simulation__Speed=2000, Scan__ResumeAtStart=True)
    until(lambda: requests.get(api + "scan").json()["outcome"] == "completed")
    assert query(lab, "SELECT count(*) FROM points") == [(144,)]


def test_week_of_bench_time_leaves_memory_handles_threads_and_disk_flat(lab):
    port, database, days = free_port(), TangoDatabase(), []
    try:
        broker = lab.mosquitto(port)
        site = {"Mqtt__Broker": f"mqtt://127.0.0.1:{port}", "Tango__Database": database.host}
        lab.run("tango", "register", **site)
        server = lab.serve(**site, Tango__Port=0, Scpi__Port=0, Web__Port=0, Simulation__Speed=10_000)
        api, process = server.addresses["http"], pathlib.Path(f"/proc/{server.pid}")
        for day in range(1, 8):
            broker.kill()
            broker.wait()
            if day in (2, 5):
                database.stop()
                database.start()
            broker = lab.mosquitto(port)
            while (requests.get(api + "api/apd").json()["sample-number"] or 0) < 86_400 * day:
                apd = tango.DeviceProxy(server.addresses["tango"])
                subscription = apd.subscribe_event("Prescale", tango.EventType.CHANGE_EVENT, lambda _: None)
                with open_visa(server.ports["scpi"]) as visa, requests.get(
                    api + "api/events?samples=latest", stream=True
                ) as events:
                    assert visa.query("APD:State?") == "RUNNING" and next(events.iter_lines())
                socket.create_connection(("127.0.0.1", server.ports["tango"])).close()
                apd.unsubscribe_event(subscription)
                time.sleep(0.1)
            written = int((process / "io").read_text().split("write_bytes: ")[1].split()[0])
            days.append(
                (
                    status_of(server, "VmRSS") // 1024,
                    len(os.listdir(process / "fd")),
                    status_of(server, "Threads"),
                    written,
                    sum(path.stat().st_size for path in (lab.folder / "data").iterdir()),
                )
            )
        with Controller(port) as homie:
            until(lambda: homie.samples)
        until(lambda: tango.Database(*database.host.split(":")).get_device_info("lab/apd/1").exported)
    finally:
        database.remove()
    print("by day: MB, handles, threads, bytes written, bytes stored", days)
    early, late = [max(column) for column in zip(*days[1:4])], [min(column) for column in zip(*days[5:])]
    assert late[0] <= early[0] + 10 and late[1] <= early[1] + 4 and late[2] <= early[2] + 4
    assert days[-1][3] - days[0][3] < 200_000 and days[-1][4] == days[0][4]


def test_ten_benches_share_a_broker_and_a_database(lab, database):
    port = free_port()
    lab.mosquitto(port)
    site = {
        "Mqtt__Broker": f"mqtt://127.0.0.1:{port}",
        "Tango__Database": database.host,
        "Tango__Devices": "{name}/{device}/1",
    }
    for n in range(10):
        lab.run("tango", "register", Name=f"bench-{n}", **site)
        lab.serve(
            Name=f"bench-{n}",
            Data__Directory=f"data-{n}",
            Tango__Port=0,
            Simulation__Ring__Radius=5 + n / 4,
            Simulation__Speed=100,
            **site,
        )
    assert (
        "belongs to the server"
        in lab.run(
            "tango", "register", expect=2, **{**site, "Name": "eleventh", "Tango__Devices": "bench-0/{device}/1"}
        ).stderr
    )
    with contextlib.ExitStack() as stack:
        watchers = [stack.enter_context(Controller(port, f"bench-{n}")) for n in range(10)]
        scans = [tango.DeviceProxy(f"tango://{database.host}/bench-{n}/scan/1") for n in range(10)]
        for scan in scans:
            scan.Samples = 1
            scan.Start()
        for n, (homie, scan) in enumerate(zip(watchers, scans)):
            until(lambda: homie.values.get("scan/ring-radius") and len(homie.points) >= 144, 120)
            assert (
                float(homie.values["scan/ring-radius"]) == scan.RingRadius == pytest.approx(5 + n / 4, abs=0.02)
                and len(homie.points) == 144
            )
