import contextlib
import subprocess
import time
import timeit

import h5py
import numpy

import taggers
from harness import ROOT, status_of

BENCHMARKS = ROOT / "artifacts/bin/ApdEdge.Benchmarks/release/ApdEdge.Benchmarks"
HEADER_BYTES = len(taggers.ptu_header(0, 0, 0))


def picoseconds(millions, rate_hz):
    """The times of random clicks behind a dead time of 80 ns, a million at a time."""
    chance = numpy.random.default_rng(1)
    latest = 0
    for _ in range(millions):
        times = latest + numpy.cumsum(80_000 + chance.exponential(1e12 / rate_hz, 1_000_000).astype("i8"))
        latest = times[-1]
        yield times


def write_ptu(path, millions, rate_hz, t3=False):
    """Channel 1 of a MultiHarp."""
    tick_ps, bits = (10**12 // taggers.SYNC_HZ, 10) if t3 else (1, 25)
    wraps = 0
    with open(path, "wb") as file:
        file.seek(HEADER_BYTES)
        for times in picoseconds(millions, rate_hz):
            ticks = times // tick_ps
            clicks = ticks % (1 << bits) | (1 << 25 | times % tick_ps // 32 << 10 if t3 else 0)
            overflows = numpy.diff(ticks >> bits, prepend=wraps)
            wraps = ticks[-1] >> bits
            places = overflows.nonzero()[0]
            numpy.insert(clicks, places, 0xFE << 24 | overflows[places]).astype("<u4").tofile(file)
        records = (file.tell() - HEADER_BYTES) // 4
        file.seek(0)
        file.write(
            taggers.ptu_header(taggers.PTU_TYPES["generic-t3" if t3 else "generic-t2"], records, tick_ps * 1e-12)
        )
    return records


def write_hdf5(path, millions, rate_hz):
    with h5py.File(path, "w") as file:
        file["photon_data/timestamps_specs/timestamps_unit"] = 1e-12
        stamps = file.create_dataset("photon_data/timestamps", (millions * 10**6,), "i8", chunks=(1 << 16,))
        for index, times in enumerate(picoseconds(millions, rate_hz)):
            stamps[slice(index * len(times), (index + 1) * len(times))] = times


def numpy_seconds(path, t3):
    """Channel 1, with no loop and no check."""
    records = numpy.fromfile(path, "<u4", offset=HEADER_BYTES)
    bits = 10 if t3 else 25
    top = records >> 25
    ticks = records & (1 << bits) - 1
    wraps = numpy.cumsum(ticks * (top == 0x7F), dtype="i8")
    clicks = numpy.flatnonzero(top == (1 if t3 else 0))
    whole = (wraps[clicks] << bits) + ticks[clicks]
    if t3:
        return whole / taggers.SYNC_HZ + (records[clicks] >> 10 & 0x7FFF) * taggers.FINE_SECONDS
    return whole * 1e-12


def bench_ptu_decoding(lab):
    path = lab.folder / "clicks.ptu"
    for mode, t3 in (("T2", False), ("T3", True)):
        records = write_ptu(path, 10, 60_000, t3)
        theirs = min(timeit.repeat(lambda: numpy_seconds(path, t3), timer=time.process_time, number=1, repeat=25))
        ours, clicks, last = map(float, subprocess.check_output([BENCHMARKS, "--decode", path]).split())
        times = numpy_seconds(path, t3)
        assert clicks == len(times) and abs(last - (times[-1] - times[0])) < 1e-12
        yield (
            f"{mode}: {1e9 * ours / records:.1f} ns a record, NumPy {1e9 * theirs / records:.1f}: "
            f"{theirs / ours:.1f} times as fast (target 3)"
        )


def peak_megabytes(process):
    """Asked of the running program, since its resource usage at the end would include this script's arrays."""
    peak = 0
    while process.poll() is None:
        with contextlib.suppress(StopIteration):
            peak = status_of(process, "VmHWM") / 1024
        time.sleep(0.02)
    assert process.returncode == 0, process.stderr.read()
    return peak


def bench_click_file_memory(lab):
    for name, write in (("clicks.ptu", write_ptu), ("clicks.h5", write_hdf5)):
        for millions in (10, 100):
            write(lab.folder / name, millions, 200_000)
            megabytes = peak_megabytes(lab.start("correct", name, "--out", "out.csv"))
            yield f"{name}: {millions},000,000 clicks in {megabytes:.0f} MB (target 150)"
        (lab.folder / name).unlink()
