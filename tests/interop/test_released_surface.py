"""No name that a release has shown may disappear. Never change a recorded release; surface.py records the next."""
import copy

import pytest

from clients import open_visa
from surface import COLLECTORS, accepted, losses, releases, scpi_knows

POINT_COLUMNS = "columns of points.csv of a scan"


@pytest.fixture
def first_release():
    return releases()["f26ad74"]


@pytest.mark.parametrize("part", COLLECTORS)
def test_released_names_are_all_still_there(lab, part):
    current = COLLECTORS[part](lab)
    lost = []
    for commit, release in releases().items():
        lost += [f"{line} (released in {commit})" for line in losses(release.get(part, {}), current)]
    assert not lost, "\n".join(lost)


def test_every_released_part_is_still_collected():
    assert {part for release in releases().values() for part in release} <= COLLECTORS.keys()


@pytest.mark.parametrize(
    "part, section, name",
    [
        ("commands", "commands and options", "apd-edge runs export --out"),
        ("settings", "settings and choices", "Stage:Driver=grbl"),
        ("outputs", "columns of correct", "quality"),
        ("files", "keys of summary.json of a scan", "ring.radius_mm"),
        ("interfaces", "Tango attributes", "apd/Prescale (writable)"),
    ],
)
def test_removed_name_is_reported(first_release, part, section, name):
    current = copy.deepcopy(first_release[part])
    current[section].remove(name)
    assert losses(first_release[part], current) == [f"{section}: {name} is missing"]


def test_removed_file_is_reported_with_its_columns(first_release):
    current = copy.deepcopy(first_release["files"])
    del current[POINT_COLUMNS]
    assert f"{POINT_COLUMNS}: x_mm is missing" in losses(first_release["files"], current)


def test_column_put_before_a_released_one_is_reported(first_release):
    current = copy.deepcopy(first_release["files"])
    current[POINT_COLUMNS].insert(-1, "new")
    assert losses(first_release["files"], current) == [f"{POINT_COLUMNS}: simulated has moved from column 16 to 17"]


def test_additions_pass(first_release):
    current = copy.deepcopy(first_release["files"])
    current[POINT_COLUMNS].append("new")
    current["files of a scan"].insert(0, "new.csv")
    current["columns of new.csv of a scan"] = ["new"]
    assert losses(first_release["files"], current) == []


def test_setting_that_the_program_refuses_is_not_collected(lab):
    assert accepted(lab, ["No:Such=", "Stage:Driver=grbl", "Stage:Driver=no-such"]) == ["Stage:Driver=grbl"]


@pytest.mark.parametrize("command", ["*XYZ", "*XYZ?"])
def test_scpi_command_that_the_program_refuses_is_not_collected(lab, command):
    with open_visa(lab.serve(Scpi__Port=0).ports["scpi"]) as visa:
        assert not scpi_knows(visa, command)
