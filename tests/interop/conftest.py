import signal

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


@pytest.fixture(autouse=True)
def deadline():
    """A test that hangs fails, instead of holding up the others for ever."""
    signal.signal(signal.SIGALRM, lambda *_: pytest.fail("The test took more than 7 minutes."))
    signal.alarm(420)
    yield
    signal.alarm(0)
