import warnings

import pytest

from audiofx.errors import AudiofxWarning
from tests.supervisor.simulated import SimulatedSystem


@pytest.fixture
def machine():
    return SimulatedSystem()


@pytest.fixture(autouse=True)
def read_notices_not_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AudiofxWarning)
        yield
