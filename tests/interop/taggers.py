"""Writes time taggers' files from click times, by their makers' descriptions and apart from the product's readers.

As a program, it fills a folder with one file of each kind. All hold the clicks of channel-1.times, and others.
"""
import pathlib
import struct
import sys

import h5py
import numpy

SYNC_HZ = 10_000_000
FINE_SECONDS = 32e-12

PTU_TYPES = {
    "picoharp-t2": 0x00010203,
    "picoharp-t3": 0x00010303,
    "hydraharp1-t2": 0x00010204,
    "hydraharp1-t3": 0x00010304,
    "hydraharp2-t2": 0x01010204,
    "hydraharp2-t3": 0x01010304,
    "timeharp260n-t2": 0x00010205,
    "timeharp260n-t3": 0x00010305,
    "timeharp260p-t2": 0x00010206,
    "timeharp260p-t3": 0x00010306,
    "generic-t2": 0x00010207,
    "generic-t3": 0x00010307,
}


def clicks(count, channels=(1,), rate_hz=20_000, seed=1):
    """Pairs of seconds and channel, at least 200 ns apart."""
    chance = numpy.random.default_rng(seed)
    seconds = numpy.cumsum(200e-9 + chance.exponential(1 / rate_hz, count))
    return list(zip(seconds.tolist(), chance.choice(channels, count).tolist()))


def words(records):
    return numpy.array(records, "<u4").tobytes()


def unwound(events, tick_seconds, wrap_ticks):
    """For each click: the overflows since the last, its ticks since then, its fine ticks and its channel."""
    wraps = 0
    for seconds, channel in events:
        ticks = int(seconds / tick_seconds)
        fine = int((seconds - ticks * tick_seconds) / FINE_SECONDS)
        yield ticks // wrap_ticks - wraps, ticks % wrap_ticks, max(fine, 0), channel
        wraps = ticks // wrap_ticks


def picoharp_records(events, t3):
    """A marker follows each click."""
    records = []
    for wraps, ticks, fine, channel in unwound(events, *((1 / SYNC_HZ, 65536) if t3 else (4e-12, 210698240))):
        records += [15 << 28] * wraps
        records.append(channel << 28 | (fine << 16 if t3 else 0) | ticks)
        records.append(15 << 28 | (2 << 16 if t3 else 2) | ticks)
    return records


def hydraharp_records(events, t3, version, t2_tick=1e-12):
    """A marker follows each click, and in T2 a sync record too."""
    wrap_ticks = 1024 if t3 else {1: 33552000, 2: 33554432}[version]
    records = []
    for wraps, ticks, fine, channel in unwound(events, 1 / SYNC_HZ if t3 else t2_tick, wrap_ticks):
        while wraps:
            counted = min(wraps, 1023) if version == 2 else 1
            records.append(0xFE << 24 | (counted if version == 2 else 0))
            wraps -= counted
        records.append(channel << 25 | fine << 10 | ticks if t3 else (channel - 1) << 25 | ticks)
        records.append(1 << 31 | 4 << 25 | ticks)
        if not t3:
            records.append(1 << 31 | ticks)
    return records


def ptu_header(record_type, records, tick_seconds, stop_reason=0):
    def entry(name, kind, form, value):
        return struct.pack(f"<32siI{form}", name.encode(), -1, kind, value)

    return b"".join(
        [
            b"PQTTTR\0\0" + b"1.0.00\0\0",
            entry("File_Comment", 0x4001FFFF, "q", 16) + b"Header_End".ljust(16, b"\0"),
            entry("UsrPowers", 0x2001FFFF, "q", 16) + struct.pack("<2d", 1, 2),
            entry("MeasDesc_Resolution", 0x20000008, "d", FINE_SECONDS),
            entry("MeasDesc_GlobalResolution", 0x20000008, "d", tick_seconds),
            entry("TTResultFormat_TTTRRecType", 0x10000008, "q", record_type),
            entry("TTResult_StopReason", 0x10000008, "q", stop_reason),
            entry("TTResult_NumberOfRecords", 0x10000008, "q", records),
            entry("Header_End", 0xFFFF0008, "q", 0),
        ]
    )


def ptu(events, kind="generic-t2"):
    t3 = kind.endswith("t3")
    if kind.startswith("picoharp"):
        records, t2_tick = picoharp_records(events, t3), 4e-12
    else:
        records, t2_tick = hydraharp_records(events, t3, 1 if kind.startswith("hydraharp1") else 2), 1e-12
    return ptu_header(PTU_TYPES[kind], len(records), 1 / SYNC_HZ if t3 else t2_tick) + words(records)


def text_header(ident, version):
    return struct.pack("<16s6s18s12s18s2s256s", ident, version, b"tests", b"1", b"", b"\r\n", b"")


def picoharp_file(events, t3):
    records = picoharp_records(events, t3)
    measurement = struct.pack("<18i", 0, 32, 4, 1, 0, 3 if t3 else 2, *[0] * 12)
    display = bytes(8 * 8 + 3 * 12 + 16 + 20)
    board = struct.pack("<16s8s6if2i", b"PicoHarp 300", b"2.0", *[1] * 6, FINE_SECONDS * 1e9, 0, 0) + bytes(4 * 24)
    mode = struct.pack("<9i", 0, 0, 0, SYNC_HZ, 0, 0, 0, len(records), 3) + b"\xff" * 12
    return text_header(b"PicoHarp 300", b"2.0") + measurement + display + board + mode + words(records)


def hydraharp_file(events, t3, version):
    records = hydraharp_records(events, t3, version, t2_tick={1: 0.5e-12, 2: 1e-12}[version])
    measurement = struct.pack("<6id10i", 0, 32, 0, 3 if t3 else 2, 0, 0, FINE_SECONDS * 1e12, *[0] * 10)
    display = bytes(8 * 8 + 3 * 12 + 16 + 20)
    hardware = bytes(16 + 8 + 8 + 10 * 8) + struct.pack("<dQ8i", 1, 7, 3, *[0] * 7) + bytes(3 * 20)
    mode = struct.pack("<4iQ", SYNC_HZ, 0, 0, 2, len(records)) + b"\xff" * 8
    return text_header(b"HydraHarp", b"%d.0" % version) + measurement + display + hardware + mode + words(records)


def spc(events, time_shift=0, time_bits=12, lost_before=None):
    """Ticks of 9.5 ns. An invalid photon follows each click, and a marker where the module has them."""
    chance = numpy.random.default_rng(1)
    records = [1 << 31 | 95]
    for index, (wraps, ticks, _, channel) in enumerate(unwound(events, 9.5e-9, 1 << time_bits)):
        adc = int(chance.integers(256)) if time_shift else int(chance.integers(4096)) << 16
        place = channel << time_shift + time_bits | ticks << time_shift
        if wraps > 1:
            records.append(3 << 30 | wraps)
        records.append((wraps == 1) << 30 | (index == lost_before) << 29 | adc | place)
        records.append(1 << 31 | (index % 2 if time_shift == 0 else 0) << 28 | place)
    return words(records)


def spc_48_bits(events):
    records = [struct.pack("<3H", 1 << 12, 95, 0)]
    for wraps, ticks, _, channel in unwound(events, 9.5e-9, 1 << 24):
        records += [struct.pack("<HBBH", 3 << 12, 0, 0, 0)] * wraps
        records.append(struct.pack("<HBBH", 1234, ticks >> 16, channel, ticks & 0xFFFF))
    return b"".join(records)


def spc_qc(events, six_inputs):
    records = [1 << 31 | 1 << 24 | six_inputs << 23 | 2_048_000]
    for wraps, ticks, _, channel in unwound(events, 2.048e-9, 4096):
        records += [1 << 31] * wraps
        records.append(channel << 28 | 77 << 16 | ticks)
        records.append((0b1010 if six_inputs else 0b0100) << 28 | 1 << 12 | ticks)
    return words(records)


def photon_data(file, name, events, t3=False, **storage):
    """Detector 9 is a marker."""
    tick_seconds = 1 / SYNC_HZ if t3 else 1e-12
    marked = [event for seconds, channel in events for event in ((seconds, channel), (seconds, 9))]
    _, ticks, fine, channels = zip(*unwound(marked, tick_seconds, 1 << 62))
    group = file.create_group(name)
    group.create_dataset("timestamps", data=numpy.array(ticks, "i8"), **storage)
    group.create_dataset("detectors", data=numpy.array(channels, "u1"), **storage)
    # Without T3, these do not count from the timestamps, and must be left out.
    group.create_dataset("nanotimes", data=numpy.array(fine if t3 else numpy.array(ticks) % 4096, "u2"), **storage)
    group["timestamps_specs/timestamps_unit"] = tick_seconds
    group["nanotimes_specs/tcspc_unit"] = FINE_SECONDS
    group["measurement_specs/laser_repetition_rate"] = SYNC_HZ
    group["measurement_specs/detectors_specs/non_photon_id1"] = [9]


def write_photon_hdf5(folder, events):
    with h5py.File(folder / "plain.h5", "w") as file:
        photon_data(file, "photon_data", events)
    with h5py.File(folder / "packed-t3.h5", "w") as file:
        photon_data(file, "photon_data", events, t3=True, chunks=(100,), compression="gzip", shuffle=True)
    with h5py.File(folder / "spots.h5", "w", libver="latest") as file:
        for spot in (0, 1):
            photon_data(file, f"photon_data{spot}", [event for event in events if event[1] == 2 - spot], chunks=(100,))


def write_faulty(folder):
    """Files for the guards, each with one fault."""
    events = clicks(300)
    (folder / "lost.spc").write_bytes(spc(events, lost_before=200))
    (folder / "rare.spc").write_bytes(words([1 << 31 | 95] + [3 << 30 | 5, 7] * 100))
    (folder / "only-sync.ptu").write_bytes(ptu_header(0x00010207, 2, 1e-12) + words([1 << 31 | 5, 1 << 31 | 9]))
    (folder / "backwards.ptu").write_bytes(ptu_header(0x00010207, 3, 1e-12) + words([5, 900, 7]))
    (folder / "illegal.ptu").write_bytes(ptu_header(0x00010207, 2, 1e-12) + words([5, 0x60 << 25]))
    (folder / "counted-in-version-1.ptu").write_bytes(ptu_header(0x00010304, 2, 1e-7) + words([5, 0xFE << 24 | 13]))
    (folder / "empty.ptu").write_bytes(ptu_header(0x00010207, 0, 1e-12))
    (folder / "unknown-type.ptu").write_bytes(ptu_header(0x00010208, 0, 1e-12))
    (folder / "no-tick.ptu").write_bytes(ptu_header(0x00010207, 0, 0))
    for name, announced, reason in (("unclosed", 0, 0), ("longer", 2, 0), ("endless", 1 << 62, 0), ("overrun", 3, -2)):
        (folder / f"{name}.ptu").write_bytes(ptu_header(0x00010207, announced, 1e-12, reason) + words([5, 7, 9]))
    with h5py.File(folder / "other.h5", "w") as file:
        file["image"] = [1, 2]
    with h5py.File(folder / "long.h5", "w") as file:
        file["photon_data/timestamps_specs/timestamps_unit"] = 1e-9
        file["photon_data/timestamps"] = 1000 * numpy.arange(50_000)
    (folder / "cut.h5").write_bytes((folder / "long.h5").read_bytes()[:-100_000])
    faults = {
        "no-unit": {"data": [1, 2]},
        "fractions": {"data": [1.5, 2.5]},
        "unwritten": {"shape": (1 << 40,), "dtype": "i8", "chunks": (1 << 14,)},
        "vast-chunks": {"shape": (1 << 28,), "dtype": "i8", "chunks": (1 << 28,)},
        "uneven": {"data": [1, 2, 3]},
        "far-detector": {"data": [1, 2]},
    }
    for name, timestamps in faults.items():
        with h5py.File(folder / f"{name}.h5", "w") as file:
            file.create_dataset("photon_data/timestamps", **timestamps)
            if name != "no-unit":
                file["photon_data/timestamps_specs/timestamps_unit"] = 1e-9
            if name in ("uneven", "far-detector"):
                file["photon_data/detectors"] = [0, 5000]


def write_all(folder):
    events = clicks(600, channels=(1, 2), rate_hz=3000)
    files = {f"{kind}.ptu": ptu(events, kind) for kind in PTU_TYPES}
    for mode in (2, 3):
        files[f"picoharp.pt{mode}"] = picoharp_file(events, mode == 3)
        for version in (1, 2):
            files[f"version{version}.ht{mode}"] = hydraharp_file(events, mode == 3, version)
    files["130.spc"] = spc(events)
    files["600.spc"] = spc(events, time_shift=8, time_bits=17)
    files["600-wide.spc"] = spc_48_bits(events)
    files["qc-104.spc"] = spc_qc(events, six_inputs=False)
    files["qc-106.spc"] = spc_qc(events, six_inputs=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    write_photon_hdf5(folder, events)
    write_faulty(folder)
    (folder / "channel-1.times").write_text("".join(f"{seconds!r}\n" for seconds, channel in events if channel == 1))


if __name__ == "__main__":
    write_all(pathlib.Path(sys.argv[1]))
