"""Time taggers' own files through the commands, and a scan's clicks as Photon-HDF5."""
import gzip

import h5py
import numpy
import pytest

import taggers
from test_recorded import RECORDED, rows

EVENTS = taggers.clicks(12_000, channels=(1, 2), rate_hz=10_000)
FIRST = [seconds for seconds, channel in EVENTS if channel == 1]
TENTHS = ("--sample-time", "100ms")


def counts(said):
    return [int(row["counts"]) for row in rows(said.stdout)]


def true_counts(samples):
    return numpy.histogram(numpy.array(FIRST[1:]) - FIRST[0], 0.1 * numpy.arange(samples + 1))[0].tolist()


def test_correct_knows_a_gzipped_file_by_its_content_with_no_option(lab):
    (lab.folder / "counts.csv").write_bytes(gzip.compress(taggers.ptu([(seconds, 1) for seconds in FIRST])))
    assert counts(lab.run("correct", "counts.csv", *TENTHS))[:11] == true_counts(11)


def test_correct_asks_which_channel_and_then_counts_that_one(lab):
    (lab.folder / "a.ht3").write_bytes(taggers.hydraharp_file(EVENTS, t3=True, version=2))
    said = lab.run("correct", "a.ht3", expect=2)
    assert f"the channels 1 ({len(FIRST):,} clicks), 2 (" in said.stderr
    assert counts(lab.run("correct", "a.ht3", "--channel", "1", *TENTHS))[:11] == true_counts(11)


def test_correct_warns_once_of_a_file_that_is_cut_short(lab):
    (lab.folder / "a.ptu").write_bytes(taggers.ptu(EVENTS)[:-1001])
    assert lab.run("correct", "a.ptu", "--channel", "1").stderr.count("warning: a.ptu is cut short") == 1


def test_correct_warns_of_a_gzip_file_that_is_cut_short(lab):
    (lab.folder / "a.spc.gz").write_bytes(gzip.compress(taggers.spc(EVENTS))[:-1000])
    assert "warning: a.spc.gz is cut short" in lab.run("correct", "a.spc.gz", "--channel", "1").stderr


def test_correct_refuses_an_unknown_format_with_the_list_of_what_is_read(lab):
    (lab.folder / "a.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)))
    assert "PicoQuant PTU, PT2, PT3, HT2 or HT3" in lab.run("correct", "a.png", expect=2).stderr


def test_correct_asks_for_the_unit_of_bare_times(lab):
    numpy.savetxt(lab.folder / "a.txt", 1000 * numpy.array(FIRST))
    assert "does not say the unit" in lab.run("correct", "a.txt", expect=2).stderr


def test_correct_reads_ticks_from_a_chosen_column(lab):
    lines = [f"{channel} {round(seconds / 0.25e-9)} \n" for seconds, channel in EVENTS]
    (lab.folder / "a.asc").write_text("".join(lines))
    columns = ("--time-column", "2", "--time-unit", "0.25ns", "--channel-column", "1", "--channel", "1")
    assert counts(lab.run("correct", "a.asc", *columns, *TENTHS))[:11] == true_counts(11)


def test_recorded_counter_plays_an_spc_file_and_stops_at_lost_clicks(lab):
    (lab.folder / "a.spc").write_bytes(taggers.spc(EVENTS, lost_before=10_500))
    settings = {**RECORDED, "Counter__Address": "a.spc", "Counter__Channel": 1, "Detector__DeadTime": "200ns"}
    said = lab.run("count", *TENTHS, expect=1, **settings)
    assert counts(said) == true_counts(10)
    assert "There is a gap in a.spc, 1.0" in said.stderr


def scan(lab, **settings):
    area = ("--x", "0:2:1", "--y", "0:1:1", "--samples", "2", "--sample-time", "50ms")
    lab.run("scan", *area, "--out", "scan", Simulation__Physics="gate-level", **settings)
    return rows((lab.folder / "scan/points.csv").read_text())


def test_scan_that_keeps_no_clicks_has_no_file_of_them(lab):
    scan(lab)
    assert not (lab.folder / "scan/clicks.h5").exists()


def test_kept_clicks_export_as_photon_hdf5_with_each_point_in_its_stretch(lab):
    points = scan(lab, Data__KeepClicks="true")
    with h5py.File(lab.folder / "scan/clicks.h5") as file:
        gates = file["photon_data/timestamps"][:]
        stretches = {name: column[:] for name, column in file["user/stretches"].items()}
        assert file["photon_data/timestamps_specs/timestamps_unit"][()] == pytest.approx(1 / 6e6, rel=1e-12)
        assert file["acquisition_duration"][()] == pytest.approx(0.6)
        assert file["user/simulated"][()] == 1
    assert gates.dtype == "int64" and (numpy.diff(gates) > 0).all()
    assert stretches["point"].tolist() == list(range(6))
    inside = gates.searchsorted(stretches["start"] + stretches["gates"]) - gates.searchsorted(stretches["start"])
    assert inside.tolist() == [int(point["counts"]) for point in points]


def test_exported_clicks_have_the_mandatory_fields_and_are_read_back(lab):
    points = scan(lab, Data__KeepClicks="true")
    setup = "num_pixels num_spots num_spectral_ch num_polarization_ch num_split_ch modulated_excitation lifetime"
    identity = "format_name format_version format_url software software_version creation_time"
    with h5py.File(lab.folder / "scan/clicks.h5") as file:
        assert (file.attrs["format_name"], file.attrs["format_version"]) == (b"Photon-HDF5", b"0.5")
        assert all(file["setup"][name].shape == () for name in setup.split())
        assert all(file["identity"][name].dtype.kind == "S" for name in identity.split())
        assert file.visititems(lambda name, node: None if node.attrs["TITLE"] else name) is None
    said = lab.run("correct", "scan/clicks.h5", "--gate-frequency", "6MHz", Counter__LongestSilence="1s")
    assert sum(counts(said)) == pytest.approx(sum(int(point["counts"]) for point in points), rel=0.02)
