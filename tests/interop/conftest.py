import pytest

from harness import Lab, TangoDatabase


@pytest.fixture(scope="session")
def database():
    stock = TangoDatabase()
    yield stock
    stock.remove()


@pytest.fixture
def lab(tmp_path):
    place = Lab(tmp_path)
    yield place
    place.close()
