"""Fixtures for real audio. A conftest.py elsewhere can import them."""

import pytest

from tests.live.servers import JackServer


@pytest.fixture(scope="module")
def jack():
    """A private server at 44.1 kHz. A test that ends its server makes its own."""
    with JackServer() as server:
        yield server


@pytest.fixture
def rig(jack):
    """The device "rig", with two microphones and two speakers."""
    with jack.rig() as device:
        yield device
