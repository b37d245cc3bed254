import pytest

from harness import Lab


@pytest.fixture
def lab(tmp_path):
    place = Lab(tmp_path)
    yield place
    place.close()
