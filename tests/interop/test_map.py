"""`map` on rasters that are made here, with NumPy."""
import csv
import json

import h5py
import numpy
import pytest

CALIBRATION = {"format": 1, "model": "published", "dead_time_s": 0, "dark_probability": 0, "efficiency": 1, "traps": []}
XS, YS = numpy.linspace(-5, 5, 21), numpy.linspace(-4, 4, 17)


@pytest.fixture
def counts(lab):
    """A ring of 2.5 mm around (0.7, -0.3), on a detector with no afterpulses."""
    (lab.folder / "plain.json").write_text(json.dumps(CALIBRATION))
    distance = numpy.hypot(*numpy.meshgrid(XS - 0.7, YS + 0.3))
    return numpy.random.default_rng(1).poisson(20 + 2000 * numpy.exp(-0.5 * ((distance - 2.5) / 0.5) ** 2))


def mapped(lab, *arguments, **options):
    lab.run("map", *arguments, "--calibration", "plain.json", "--out", "out", **options)
    with h5py.File(lab.folder / "out/scan.nxs") as file:
        data = {name: field[()] for name, field in file["entry/data"].items()}
    return json.loads((lab.folder / "out/summary.json").read_text()), data


def assert_ring(summary):
    ring = summary["ring"]
    assert (ring["center_x_mm"], ring["center_y_mm"], ring["radius_mm"]) == pytest.approx((0.7, -0.3, 2.5), abs=0.02)
    assert summary["quality"] == "ok" and summary["recorded"]


@pytest.mark.parametrize("jitter_mm", [0, 0.04])
def test_shuffled_table_with_jitter_and_missing_cells(lab, counts, jitter_mm):
    chance = numpy.random.default_rng(2)
    x, y = (grid.ravel() + chance.normal(0, jitter_mm, counts.size) for grid in numpy.meshgrid(XS, YS))
    kept = (chance.random(counts.size) > 0.1) & (numpy.arange(counts.size) % 21 != 3)
    rows = numpy.column_stack([counts.ravel() / 100, 1000 * y, x / 1000])[kept]
    header = "Count rate (kHz)\ty (um)\tX position (m)"
    numpy.savetxt(lab.folder / "raster.txt", chance.permutation(rows), delimiter="\t", header=header)

    summary, data = mapped(lab, "raster.txt", "--sample-time", "100ms")

    assert_ring(summary)
    assert data["x"] == pytest.approx(XS, abs=0.02) and data["y"] == pytest.approx(YS, abs=0.02)
    numpy.testing.assert_array_equal(data["counts"], numpy.where(kept.reshape(counts.shape), counts, numpy.nan))
    assert numpy.nanmax(data["photon_rate"]) == pytest.approx(10 * numpy.nanmax(data["counts"]))


@pytest.mark.parametrize("kind", ["<i8", ">f4", "fortran", "text", "rates"])
def test_matrix(lab, counts, kind):
    with open(lab.folder / "matrix", "wb") as file:
        if kind == "text":
            numpy.savetxt(file, counts, "%d", delimiter=", ")
        elif kind == "rates":
            numpy.savetxt(file, 10 * counts, header="The signal is in counts/s")
        else:
            numpy.save(file, numpy.asfortranarray(counts) if kind == "fortran" else counts.astype(kind))

    summary, data = mapped(lab, "matrix", "--x", "-5:5", "--y", "-4:4:0.5", "--sample-time", "0.1")

    assert_ring(summary)
    numpy.testing.assert_array_equal(data["counts"], counts)


def test_matrix_in_a_unit_and_rows_with_backlash(lab, counts):
    kilo = mapped(lab, "-", *MATRIX, "--counts-unit", "kcps", feed="# Rate (kcps)\n1 2\n3 4.5\n")[1]
    assert kilo["counts"].tolist() == [[1000, 2000], [3000, 4500]]
    snake = "".join(f"{x + 0.2 * (-1) ** y:.1f},{y},5\n" for x in range(8) for y in range(6))
    assert mapped(lab, "-", feed="x_mm,y_mm,counts\n" + snake)[1]["x"] == pytest.approx(range(8))


def test_line_with_jitter_across_it_and_rows_that_share_a_cell(lab, counts):
    line = "x_mm,y_mm,counts\n" + "".join(f"{x},{0.01 * (x % 3)},5\n" for x in range(10))
    assert mapped(lab, "-", feed=line)[1]["counts"].shape == (1, 10)
    twice = "x_mm,y_mm,counts\n" + 2 * "0,0,5\n1,0,7\n"
    assert mapped(lab, "-", feed=twice)[1]["counts"].tolist() == [[10, 14]]


MATRIX = ["--x", "0:1", "--y", "0:1", "--sample-time", "1"]


@pytest.mark.parametrize(
    "feed, options, cause",
    [
        ("1 2\n3 4\n", [], "A matrix needs"),
        ("1 2\n3 4\n", MATRIX[:4], "--sample-time"),
        ("# Count rate (kcps)\n1 2\n3 4\n", MATRIX, "--counts-unit"),
        ("# Gate frequency: 1 MHz\n1 2\n3 4\n", MATRIX, "--gate-frequency"),
        (",0,1\n0,50,60\n", MATRIX, "labels"),
        ('"4,500",2\n"4,500",2\n', MATRIX, "not a number"),
        ("1 2\n3\n", MATRIX, "Line 2"),
        ("1 2\n3 -4\n", MATRIX, "Row 2, column 2"),
        ("1 2\n3 4.5\n", MATRIX, "no whole number"),
        ("1,5\t2\n3\t4\n", MATRIX, "decimal point"),
        ("1 2\n3 4\n", ["--x", "0:2:1", *MATRIX[2:]], "has 3 positions"),
        ("x_mm,y_mm,counts\n" + "".join(f"{1.3**i},{j},5\n" for i in range(9) for j in range(3)), [], "even grid"),
        ("x_mm,y_mm,counts,gate_frequency_hz\n0,0,5,1e6\n1,0,5,2e6\n", [], "one frequency"),
        ("x (m),y (m),counts\n0,0,5\n500,0,5\n", [], "beyond any stage"),
    ],
)
def test_what_makes_no_map_is_refused(lab, feed, options, cause):
    assert cause in lab.run("map", "-", *options, "--out", "out", feed=feed, expect=2).stderr
    assert not (lab.folder / "out").exists()


def test_damaged_or_unsuitable_npy_is_refused(lab):
    numpy.save(lab.folder / "good.npy", numpy.ones((2, 2)))
    good = (lab.folder / "good.npy").read_bytes()
    for damaged, cause in [
        (good[:-1], "cut short"),
        (good.replace(b"(2, 2)", b"(99999, 99999)"), "a map has from"),
        (good.replace(b"<f8", b"<c8"), "two-dimensional"),
        (good[:6] + b"\2\0\xff\xff\xff\x7f", "claims"),
    ]:
        (lab.folder / "bad.npy").write_bytes(damaged)
        assert cause in lab.run("map", "bad.npy", *MATRIX, "--out", "out", expect=2).stderr


def test_points_of_a_scan_give_that_scan_again_and_keep_its_verdict(lab):
    def qualities(folder):
        return {row["quality"] for row in csv.DictReader((lab.folder / folder / "points.csv").open())}

    lab.run("scan", "--out", "scan")
    lab.run("map", "scan/points.csv", "--calibration", "id201-20", "--out", "again")
    scan, again = (json.loads((lab.folder / name / "summary.json").read_text()) for name in ("scan", "again"))
    assert again["ring"] == pytest.approx(scan["ring"]) and again["simulated"]

    lab.run("scan", "--x", "7:8:1", "--y", "0", "--out", "clicks", Simulation__Detector="two-traps")
    lab.run("map", "clicks/points.csv", "--calibration", "id201-20", "--out", "wrong")
    assert (qualities("clicks"), qualities("wrong")) == ({"ok"}, {"cross-check-failed"})
    assert ",cross-check-failed" in lab.run("correct", "clicks/points.csv", "--calibration", "id201-20").stdout
