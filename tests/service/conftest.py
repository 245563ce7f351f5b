"""A private home, and the real `audiofx live` in it, on a simulated audio system."""

import contextlib
import json
import os
import sys
import tempfile
from pathlib import Path

import pytest

from tests.command import audiofx
from tests.live.servers import ROOT, Command

SIMULATED = """
import sys, threading
from audiofx.cli.app import main
from audiofx.live import stream
from audiofx.live.devices import virtual
from tests.supervisor.simulated import SimulatedSystem

machine = SimulatedSystem()
machine.plug("webcam", "Webcam")
machine.plug("headset", "Headset Microphone")
machine.plug_speaker(virtual.FEED, priority=-1)
machine.plug(virtual.SOURCE, virtual.LABEL, priority=-1)
stream.LocalSystem = lambda *_, **__: machine.keep_pace()
threading.Thread(target=lambda: [eval(line) for line in sys.stdin], daemon=True).start()
main()
"""


class Home:
    def __init__(self, folder, runtime, stack):
        self.folder, self.config, self._stack = folder, folder / "config", stack
        places = {"HOME": folder, "XDG_CONFIG_HOME": self.config, "XDG_RUNTIME_DIR": runtime}
        places["XDG_CACHE_HOME"] = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        self.env = {**os.environ, "PYTHONPATH": str(ROOT), **{k: str(v) for k, v in places.items()}}
        self.env["DBUS_SESSION_BUS_ADDRESS"] = f"unix:path={runtime}/no-bus"

    def run(self, *args, **options):
        return audiofx(*args, **{"env": self.env, "cwd": self.folder, **options})

    def live(self, *args):
        """Once it answers. A line written to its standard input is done to its machine."""
        command = [sys.executable, "-c", SIMULATED, "live", *args]
        started = self._stack.enter_context(Command(command, self.env, stdin=-1, bufsize=0))
        started.wait_for("playing")
        return started

    def control(self, *args):
        """The status that it leaves."""
        result = self.run("control", *args, "--json")
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)


@pytest.fixture
def home(tmp_path):
    with tempfile.TemporaryDirectory() as runtime, contextlib.ExitStack() as stack:
        yield Home(tmp_path, runtime, stack)
