import os
import pathlib
import statistics
import subprocess
import time

import requests

from bench_program import peak_of
from harness import INTERFACES, ROOT, free_port, status_of

ALL = {f"{name}__Port": 0 for name in INTERFACES}


def seconds_used(process):
    ticks = pathlib.Path(f"/proc/{process.pid}/stat").read_text().split()[13:15]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def median_start(start):
    times = []
    for _ in range(7):
        began = time.perf_counter()
        process = start()
        times.append(time.perf_counter() - began)
        process.kill()
        process.wait()
    return statistics.median(times)


def bench_start_memory_and_idle(lab):
    def pytango():
        process = lab.spawn(
            "/usr/bin/python3",
            "-u",
            ROOT / "tests/benchmarks/pytango_server.py",
            "test",
            "-nodb",
            "-dlist",
            "a/b/c",
            "-ORBendPoint",
            f"giop:tcp:127.0.0.1:{free_port()}",
            stdout=subprocess.PIPE,
        )
        assert b"Ready" in process.stdout.readline()
        return process

    subprocess.run([ROOT / "packaging/publish", lab.folder / "release", "linux-x64"], check=True)
    peer = median_start(pytango)
    for name, program in [("release", {"program": [lab.folder / "release/apd-edge"]}), ("plain build", {})]:
        ours = median_start(lambda: lab.serve(**ALL, **program))
        server = lab.serve(**ALL, **program)
        # The runtime recompiles its busiest methods during the first minute.
        time.sleep(60)
        before = seconds_used(server)
        time.sleep(120)
        yield (
            f"{name}: ready in {ours:.2f} s, {ours / peer:.1f} times PyTango's {peer:.2f} s (target 4); "
            f"{status_of(server, 'VmHWM') / 1024:.0f} MB (target 150); "
            f"idles at {100 * (seconds_used(server) - before) / 120:.2f} % of a core (target 1)"
        )
        server.kill()
        server.wait()


def bench_ten_times_the_points(lab):
    (few, small), (many, large) = (
        peak_of(
            lab.start(
                "scan", "--x", "-10:9.96:0.04", "--y", f"-10:9.96:{step}", "--samples", 1, stderr=subprocess.DEVNULL
            )
        )
        for step in (0.4, 0.04)
    )
    yield f"250,000 points take {many / few:.1f} times the {few:.1f} s of 25,000 (target 11), and {large - small:.0f} MB more than their {small:.0f} MB"


def bench_serve_500000_clicks_a_second(lab):
    """The simulator plays the clicks in the same process, so the same run without the learner is the baseline."""
    shares = {}
    for method in ("calibration", "clicks"):
        server = lab.serve(
            **ALL,
            Detector__Method=method,
            Simulation__Physics="gate-level",
            Simulation__Ring__CenterX=-8,
            Simulation__Ring__CenterY=0,
            Simulation__Ring__Radius=8,
            Simulation__Ring__Peak=0.102,
        )
        time.sleep(20)
        before = seconds_used(server)
        time.sleep(30)
        shares[method] = 100 * (seconds_used(server) - before) / 30
        clicks = requests.get(f"http://127.0.0.1:{server.ports['http']}/api/apd/count-rate").json()["value"]
        peak = status_of(server, "VmHWM") / 1024
        server.kill()
        server.wait()
    yield (
        f"{clicks:.0f} clicks a second take {shares['clicks']:.1f} % of a core (target 10) with the simulator, "
        f"{shares['clicks'] / shares['calibration']:.1f} times the {shares['calibration']:.1f} % without the learner; "
        f"{peak:.0f} MB (target 150)"
    )
