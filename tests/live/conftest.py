from tests.live.fixtures import jack, rig  # noqa: F401
