import os
import tempfile

import pytest
from hypothesis import HealthCheck, settings

# No test may reach the sound server of whoever runs them.
os.environ["PULSE_SERVER"] = "unix:/nonexistent"
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = "unix:path=/nonexistent"
# Nor their presets, their settings or their running audiofx.
_home = tempfile.TemporaryDirectory(prefix="audiofx-")
os.environ["XDG_CONFIG_HOME"] = f"{_home.name}/config"
os.environ["XDG_RUNTIME_DIR"] = os.environ["XDG_STATE_HOME"] = _home.name
# A wheel for every usual CPU takes minutes. The tests of the build ask for the others by name.
os.environ["AUDIOFX_PREBUILD"] = "own"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

REALTIME = (
    "tests/live/",
    "tests/panel/test_live",
    "tests/feedback/test_live",
    "tests/service/test_live",
    "tests/presets/test_demo",
)


def pytest_configure(config):
    config.addinivalue_line("markers", "realtime: plays against the clock, so it runs alone")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(REALTIME):
            item.add_marker("realtime")
