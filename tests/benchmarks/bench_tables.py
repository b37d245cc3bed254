"""`correct` beside pandas with NumPy. Both are whole programs that read one file and write the same columns."""
import pathlib
import subprocess
import sys
import time

import numpy
import pandas
from harness import PROGRAM, ROOT

ROWS = 1_000_000
TURNS = 3
PEER = pathlib.Path(__file__).with_name("pandas_correct.py")


def seconds_of(run):
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def compare(lab, table):
    table.to_csv(lab.folder / "counts.csv", index=False)

    def ours(program):
        process = lab.start(
            "correct", "counts.csv", "--calibration", "id201-20", "--out", "ours.csv", program=[program]
        )
        assert process.wait() == 0, process.stderr.read()

    def peer():
        subprocess.run([sys.executable, PEER, "counts.csv", "peer.csv"], cwd=lab.folder, check=True)

    runs = [lambda: ours(lab.folder / "release/apd-edge"), lambda: ours(PROGRAM), peer]
    turns = [[seconds_of(run) for run in runs] for _ in range(TURNS)]
    release, plain, with_pandas = numpy.median(turns, axis=0)

    our_rows, peer_rows = (pandas.read_csv(lab.folder / name, nrows=1000) for name in ("ours.csv", "peer.csv"))
    assert list(our_rows) == list(peer_rows)
    assert numpy.allclose(our_rows.photon_rate_hz, peer_rows.photon_rate_hz, rtol=1e-6, atol=1e-3)
    return (
        f"pandas takes {with_pandas:.2f} s, the release {release:.2f} s and the plain build {plain:.2f} s: "
        f"{with_pandas / release:.1f} and {with_pandas / plain:.1f} times as fast (target 6)"
    )


def bench_correct_against_pandas(lab):
    subprocess.run([ROOT / "packaging/publish", lab.folder / "release", "linux-x64"], check=True)
    random = numpy.random.default_rng(1)
    counts = random.integers(4_000, 400_000, ROWS)
    yield "counts alone: " + compare(lab, pandas.DataFrame({"counts": counts}))

    x_mm, y_mm = random.uniform(-9, 9, (2, ROWS)).round(4)
    yield "x, y and counts: " + compare(lab, pandas.DataFrame({"x_mm": x_mm, "y_mm": y_mm, "counts": counts}))
