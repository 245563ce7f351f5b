import pytest

from audiofx.effects.custom import USER_TYPES


def pytest_collection_finish():
    """Other tests must not find the effects that these modules define."""
    for kind in [kind for kind, cls in USER_TYPES.items() if "tests.custom" in cls.__module__]:
        del USER_TYPES[kind]


@pytest.fixture(autouse=True)
def own_names():
    """What a test defines is forgotten after it."""
    before = dict(USER_TYPES)
    USER_TYPES.clear()
    yield
    USER_TYPES.clear()
    USER_TYPES.update(before)
