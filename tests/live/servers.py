"""Private sound servers, and commands that can reach nothing else.

    with JackServer() as jack, jack.rig() as rig, jack.live(*rig.devices, "-p", "voice") as live:
        rig.wait_connected()
        output = rig.through(signal)
        result = live.stop()

PortAudio finds its devices once in each process, so the product always runs in a process of its
own: `run`, `start` and `live` take the command's arguments, and `python` takes a script.
"""

import contextlib
import ctypes
import fcntl
import itertools
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import textwrap
import time
from pathlib import Path

import numpy as np

from tests.command import AUDIOFX
from tests.live.rig import Rig

PATIENCE_S = 40
ROOT = Path(__file__).parents[2]
# `make test` unpacks the servers here, since installing them would change the user's sound.
UNPACKED = Path(sys.prefix, "servers", "usr")
LIBRARIES = UNPACKED / "lib" / (sysconfig.get_config_var("MULTIARCH") or "")
_LIBC = ctypes.CDLL(None)


def wait_until(condition, what, timeout_s=PATIENCE_S):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.01)
    return value


def _end_with_parent():
    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests themselves may run under nohup
    if sys.platform == "linux":
        _LIBC.prctl(1, signal.SIGTERM)  # PR_SET_PDEATHSIG


def need(program):
    found = shutil.which(program, path=UNPACKED / "bin") or shutil.which(program)
    assert found, f"these tests need {program}; `make test` fetches it"
    return found


def _unpacked_paths():
    """Where the unpacked programs find their parts. Without them, the system's are used."""
    if not UNPACKED.exists():
        return {}
    libraries = [LIBRARIES, LIBRARIES / "pulseaudio", LIBRARIES / "systemd"]
    libraries += UNPACKED.glob("lib/pulse-*/modules")
    libraries += UNPACKED.parent.glob("lib/*-linux-*")
    paths = {
        "LD_LIBRARY_PATH": os.pathsep.join(map(str, libraries)),
        "ALSA_PLUGIN_DIR": LIBRARIES / "alsa-lib",
        "JACK_DRIVER_DIR": LIBRARIES / "jack",
        "PULSE_DLPATH": next(UNPACKED.glob("lib/pulse-*/modules")),
        "SPA_PLUGIN_DIR": LIBRARIES / "spa-0.2",
        "PIPEWIRE_MODULE_DIR": LIBRARIES / "pipewire-0.3",
        "PIPEWIRE_CONFIG_DIR": UNPACKED / "share/pipewire",
        "WIREPLUMBER_MODULE_DIR": next(LIBRARIES.glob("wireplumber-*")),
        "WIREPLUMBER_DATA_DIR": UNPACKED / "share/wireplumber",
    }
    return {name: str(path) for name, path in paths.items()}


class Command:
    """A running process whose output can be read at any time. It ends with its `with` block."""

    def __init__(self, args, env, **options):
        self._files = [tempfile.TemporaryFile() for _ in range(2)]  # noqa: SIM115
        streams = {"stdin": subprocess.DEVNULL, "stdout": self._files[0], "stderr": self._files[1]}
        options = {**streams, "preexec_fn": _end_with_parent, **options}
        self.process = subprocess.Popen([*map(str, args)], env=env, **options)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGCONT)
        self.process.terminate()
        try:
            self.process.wait(5)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        for file in self._files:
            file.close()

    @property
    def stdout(self):
        return os.pread(self._files[0].fileno(), 1 << 24, 0).decode(errors="replace")

    @property
    def stderr(self):
        return os.pread(self._files[1].fileno(), 1 << 24, 0).decode(errors="replace")

    def wait_for(self, text, count=1, timeout_s=PATIENCE_S):
        """Wait until the process has printed `text` that many times, on either stream."""

        def printed():
            ended = self.process.poll() is not None
            found = (self.stdout + self.stderr).count(text) >= count
            assert found or not ended, f"ended without printing {text!r}:\n{self.stderr}"
            return found

        try:
            wait_until(printed, repr(text), timeout_s)
        except AssertionError as error:
            error.add_note(self.stderr[-2000:])
            raise

    def stall(self, seconds=0.15):
        """Stop it for a moment, as a busy machine would."""
        self.process.send_signal(signal.SIGSTOP)
        time.sleep(seconds)
        self.process.send_signal(signal.SIGCONT)

    def usage(self, seconds):
        """From now on, the share of a core and the wake-ups in a second, with its children's."""

        def used():
            children = Path(f"/proc/{self.process.pid}/task").glob("*/children")
            pids = self.process.pid, *(pid for each in children for pid in each.read_text().split())
            tasks = (task for pid in pids for task in Path(f"/proc/{pid}/task").glob("*/schedstat"))
            return np.sum([[*map(int, task.read_text().split())] for task in tasks], axis=0)

        before = used()
        time.sleep(seconds)
        used_ns, _, wake_ups = (used() - before) / seconds
        return used_ns / 1e9, wake_ups

    def share_of_a_core(self, seconds):
        return self.usage(seconds)[0]

    def finish(self, timeout_s=PATIENCE_S):
        status = self.process.wait(timeout_s)
        return subprocess.CompletedProcess(self.process.args, status, self.stdout, self.stderr)

    def stop(self, signal_number=signal.SIGINT):
        self.process.send_signal(signal_number)
        return self.finish()


class Silence:
    """A machine without sound: `env` hides its real cards and servers."""

    alsa_config = "pcm.none { type none }\n"  # PortAudio aborts if ALSA names no device at all

    def __enter__(self):
        with contextlib.ExitStack() as self._stack:
            self.folder = Path(self._stack.enter_context(tempfile.TemporaryDirectory()))
            (self.folder / "alsa.conf").write_text(self.alsa_config)
            self.env = {
                **{k: v for k, v in os.environ.items() if not k.startswith(("PULSE", "PIPEWIRE"))},
                **_unpacked_paths(),
                "PYTHONPATH": str(ROOT),
                "ALSA_CONFIG_PATH": str(self.folder / "alsa.conf"),
                "PULSE_SERVER": f"unix:{self.folder}/pulse.socket",
                "PULSE_COOKIE": f"{self.folder}/cookie",
                "XDG_CONFIG_HOME": str(self.folder),
                "XDG_STATE_HOME": str(self.folder),
                "XDG_RUNTIME_DIR": str(self.folder),
                "DBUS_SESSION_BUS_ADDRESS": f"unix:path={self.folder}/bus",
                "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={self.folder}/no-bus",
                "JACK_DEFAULT_SERVER": f"audiofx-none-{os.getpid()}",
                "JACK_NO_START_SERVER": "1",
                "JACK_NO_AUDIO_RESERVATION": "1",
            }
            self._begin()
            self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def _begin(self):
        pass

    def tool(self, program, *args):
        """What one of the servers' own programs prints."""
        options = {"env": self.env, "capture_output": True, "text": True, "timeout": 30}
        return subprocess.run([need(program), *map(str, args)], **options).stdout

    def start(self, *args, **options):
        return Command([*AUDIOFX, *args], self.env, **options)

    def live(self, *args, **options):
        return self.start("live", *args, **options)

    @contextlib.contextmanager
    def playing(self, *args, **options):
        """`audiofx live`, once it has said that it plays."""
        with self.live(*args, **options) as command:
            command.wait_for("playing")
            yield command

    def run(self, *args, **options):
        with self.start(*args, **options) as command:
            return command.finish()

    def python(self, script, *args, **options):
        return Command(
            [sys.executable, "-u", "-c", textwrap.dedent(script), *args], self.env, **options
        )


class JackServer(Silence):
    """jackd on its dummy driver. Its device "system" has two silent inputs and two outputs.

    When `synchronous` it waits for its clients, so a busy machine delays audio but loses none.
    """

    def __init__(self, sample_rate=44100, period=256, synchronous=True):
        self.sample_rate, self.period, self.synchronous = sample_rate, period, synchronous

    def _begin(self):
        self.name = self.env["JACK_DEFAULT_SERVER"] = self._free_name()
        self._stack.callback(self._tidy)
        self.restart()

    def _free_name(self):
        """A killed server keeps one of JACK's 8 places until its name is used again."""
        for number in itertools.count():
            name = f"audiofx-test-{os.getuid()}-{number}"
            path = Path(tempfile.gettempdir(), f"{name}.lock")
            lock = self._stack.enter_context(path.open("w"))
            with contextlib.suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return name

    def _launch(self):
        waits = ["-S", "-t", 2000] if self.synchronous else []
        driver = ["-d", "dummy", "-r", self.sample_rate, "-p", self.period]
        return Command([need("jackd"), "-n", self.name, *waits, *driver], self.env)

    def _wait_ready(self, server):
        def ready():
            assert server.process.poll() is None, f"jackd failed:\n{server.stdout}{server.stderr}"
            listing = self.tool("jack_lsp")
            return "system:playback_2" in listing

        wait_until(ready, "jackd")

    def _tidy(self):
        """Give back the place and the shared memory of a server that did not end in order."""
        if hasattr(self, "server") and self.server.process.returncode != 0:
            with self._launch() as successor:
                self._wait_ready(successor)

    def restart(self):
        """Start the server, at first or after it has ended."""
        self.server = self._stack.enter_context(self._launch())
        self._wait_ready(self.server)

    def rig(self, name="rig", inputs=2, outputs=2):
        """A device with that many microphones and speakers, in a process of its own."""
        return Rig(self, name, inputs, outputs)
