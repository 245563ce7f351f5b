"""Private desktops: PipeWire with WirePlumber, or PulseAudio, with devices that can be unplugged.

Each has the speaker "Built-in Audio (Analog)" and the microphone "USB Microphone". A microphone
`name` hears what is played into the hidden sink `name_room`. No real sound card is opened.
"""

import contextlib
import itertools
import json
import re
import shutil
import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from tests.live.servers import LIBRARIES, UNPACKED, Command, Silence, need, wait_until
from tests.live.tone import RATE, Listener

SPEAKER, MICROPHONE = "Built-in Audio (Analog)", "USB Microphone"
STEREO = "channels=2 channel_map=front-left,front-right"
MONO = "channels=1 channel_map=mono master_channel_map=front-left remix=no"
CLICK = RATE // 50
_RAW = "--raw", "--format=float32le", f"--rate={RATE}"


def _described(kind, label, more=""):
    return f"{kind}_properties='device.description=\"{label}\" {more}'"


class Desktop(Silence):
    alsa_config = "pcm.pulse { type pulse }\npcm.default { type pulse }\n"

    def _begin(self):
        home = str(self.folder)
        self._home = {"HOME": home, "XDG_CONFIG_HOME": home}
        self._files = (self.folder / f"{n}.raw" for n in itertools.count())
        self._prepare()
        self.restart()

    def _prepare(self):
        pass

    def spawn(self, program, *args, **options):
        """One of the servers' programs, which ends with the desktop at the latest."""
        command = Command([need(program), *args], self.env | self._home, **options)
        return self._stack.enter_context(command)

    def start_bus(self, name):
        """A message bus on which all is allowed. Returns its address."""
        address, config = f"unix:path={self.folder / name}", self.folder / f"{name}.conf"
        config.write_text(
            f"<busconfig><listen>{address}</listen>"
            '<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/>'
            '<allow own="*"/></policy></busconfig>'
        )
        self.spawn("dbus-daemon", f"--config-file={config}")
        wait_until((self.folder / name).exists, "the message bus")
        return address

    def pactl(self, *args):
        return self.tool("pactl", *args).strip()

    def names(self, what):
        """The names of the "sinks", "sources" or "modules"."""
        lines = self.pactl("list", "short", what).splitlines()
        return [line.split("\t")[1] for line in lines if "\t" in line]

    def listed(self, what):
        return json.loads(self.pactl("--format=json", "list", what))

    def state_of(self, kind, name):
        """Such as "RUNNING", of a "sink" or a "source"."""
        return next(each["state"] for each in self.listed(f"{kind}s") if each["name"] == name)

    def restart(self):
        """Start the server with its two devices, at first or after `kill`."""
        self._modules = {}
        self.servers = self._launch()
        wait_until(lambda: self.pactl("info"), "the sound server")
        self.plug_speaker()
        self.plug()
        self.make_default("sink", "speaker")
        self.make_default("source", "mic")

    def kill(self):
        for server in self.servers:
            server.stop(signal.SIGKILL)

    def make_default(self, kind, name):
        self.pactl(f"set-default-{kind}", name)
        wait_until(lambda: self.pactl(f"get-default-{kind}") == name, f"the default {kind}")

    def _load(self, kind, name, module, *args):
        self._modules[name] = self.pactl("load-module", module, f"{kind}_name={name}", *args)
        wait_until(lambda: name in self.names(f"{kind}s"), name)

    def plug_speaker(self, name="speaker", label=SPEAKER, layout=STEREO):
        args = f"format=float32le rate={RATE}", layout, _described("sink", label)
        self._load("sink", name, "module-null-sink", *args, *self.sink_options)

    def plug(self, name="mic", label=MICROPHONE, layout=STEREO, properties=""):
        room = f"{name}_room"
        if room not in self._modules:
            self.plug_speaker(room, room)
        args = f"master={room}.monitor", layout, _described("source", label, properties)
        self._load("source", name, "module-remap-source", *args)

    def unplug(self, name="mic"):
        self.pactl("unload-module", self._modules.pop(name))

    @contextlib.contextmanager
    def replugging(self):
        """A function that replugs the microphone after so many seconds, sooner than `pactl` can."""
        import pulsectl

        ends = (
            f"source_name=mic master=mic_room.monitor {STEREO} {_described('source', MICROPHONE)}"
        )

        def replug(away_s):
            pulse.module_unload(int(self._modules["mic"]))
            time.sleep(away_s)
            self._modules["mic"] = pulse.module_load("module-remap-source", ends)

        with pulsectl.Pulse(server=self.env["PULSE_SERVER"]) as pulse:
            yield replug

    def talk(self, sound, microphone="mic"):
        """Play `sound` in front of a microphone."""
        return self.play(sound, f"{microphone}_room")

    @contextlib.contextmanager
    def play(self, sound, sink=None, *options):
        """Another program plays `sound`, which is (frames,) or (frames, 2)."""
        path = next(self._files)
        np.broadcast_to(sound.T, (2, len(sound))).T.astype(np.float32).tofile(path)
        args = *(("-d", sink) if sink else ()), *_RAW, "--channels=2", "--latency-msec=200"
        with Command([need("pacat"), *args, *options, path], self.env) as player:
            yield player
        path.unlink()

    def click(self, sink=None):
        """What the speakers give of `CLICK` frames at a level of 0.5, from a new program."""
        name = f"--client-name={next(self._files).stem}"
        with self.listen() as speaker:
            speaker.record(0.05)
            with self.play(np.pad(np.full(CLICK, 0.5), (0, RATE // 4)), sink, name) as player:
                player.finish()
            speaker.record(0.2)
            return speaker.since(0)[:, 0]

    @contextlib.contextmanager
    def listen(self, source="speaker.monitor", channels=2, *options):
        path = next(self._files)
        args = "-d", source, *_RAW, f"--channels={channels}", "--latency-msec=50", *options
        with (
            path.open("wb") as file,
            Command([need("parec"), *args], self.env, stdout=file) as recorder,
        ):
            yield Listener(recorder, path, channels)


class PulseDesktop(Desktop):
    sink_options = ("norewinds=1",)

    def _launch(self):
        socket = f"module-native-protocol-unix socket={self.folder}/pulse.socket auth-anonymous=1"
        args = "-n", "--exit-idle-time=-1", "--use-pid-file=no", f"--load={socket}"
        return [self.spawn("pulseaudio", *args)]

    def rates(self):
        """Those of the sinks."""
        return [int(rate) for rate in re.findall(r"(\d+)Hz", self.pactl("list", "short", "sinks"))]

    @contextlib.contextmanager
    def loopback(self, source, sink, latency_s):
        """The server's own way from a microphone to a speaker, to compare with."""
        ends = f"source={source}", f"sink={sink}", f"latency_msec={round(1000 * latency_s)}"
        module = self.pactl("load-module", "module-loopback", *ends)
        yield
        self.pactl("unload-module", module)


class PipeWireDesktop(Desktop):
    """`plugins` are those of its packages that are there: "jack", "pulse" and "pipewire"."""

    sink_options = ()

    def __init__(self, plugins=("jack", "pulse", "pipewire")):
        self._plugins = plugins
        names = [name for name in plugins if name != "jack"]
        self.alsa_config = "".join(f"pcm.{name} {{ type {name} }}\n" for name in names)
        self.alsa_config += f"pcm.default {{ type {names[-1]} }}\n"

    def _prepare(self):
        self.env["PULSE_SERVER"] = f"unix:{self.folder}/pulse/native"
        if "jack" not in self._plugins:  # libpipewire then seems to be where no libjack is
            library = "libpipewire-0.3.so.0"
            (self.folder / library).symlink_to(self._find(f"lib*/**/{library}"))
            self.env["LD_LIBRARY_PATH"] = f"{self.folder}:{self.env.get('LD_LIBRARY_PATH', '')}"
        self._home["WIREPLUMBER_CONFIG_DIR"] = str(self._without_hardware())
        self.start_bus("bus")

    @staticmethod
    def _find(pattern):
        return next((UNPACKED if LIBRARIES.exists() else Path("/usr")).glob(pattern))

    def _without_hardware(self):
        """WirePlumber's own configuration, less the parts that look for cards and cameras."""
        config = self.folder / "wireplumber-config"
        skipped = shutil.ignore_patterns("scripts")
        shutil.copytree(self._find("share/wireplumber"), config, ignore=skipped)
        for script in config.glob("*.lua.d/90-enable-all.lua"):  # version 0.4
            lines = script.read_text().splitlines(keepends=True)
            script.write_text("".join(line for line in lines if "monitor.enable" not in line))
        (config / "wireplumber.conf.d").mkdir(exist_ok=True)
        if not any(config.glob("*.lua.d")):
            parts = " ".join(f"hardware.{p} = disabled" for p in ("audio", "bluetooth"))
            profile = f"wireplumber.profiles = {{ main = {{ {parts} }} }}"
            (config / "wireplumber.conf.d/no-hardware.conf").write_text(profile)
        return config

    def _launch(self):
        for stale in (self.folder / "pipewire-0", self.folder / "pulse/native"):
            stale.unlink(missing_ok=True)
        servers = [self.spawn("pipewire")]
        wait_until((self.folder / "pipewire-0").exists, "pipewire")
        servers.append(self.spawn("wireplumber"))
        wait_until(lambda: '"default"' in self.tool("pw-cli", "ls", "Metadata"), "WirePlumber")
        return [*servers, self.spawn("pipewire-pulse")]

    def rates(self):
        """The graph's, as a new JACK client finds it."""
        script = "import jack; print(jack.Client('rate').samplerate)"
        path = f"{self._find('lib*/**/pipewire-0.3/jack')}:{self.env.get('LD_LIBRARY_PATH', '')}"
        with Command([sys.executable, "-c", script], self.env | {"LD_LIBRARY_PATH": path}) as asked:
            return [int(asked.finish().stdout)]

    def under_pw_jack(self):
        """From now on, start programs as `pw-jack` does."""
        folder = self._find("lib*/**/pipewire-0.3/jack")
        self.env["LD_LIBRARY_PATH"] = f"{folder}:{self.env.get('LD_LIBRARY_PATH', '')}"

    @contextlib.contextmanager
    def _long_cycles(self):
        """A change of clock in short ones can stall a loopback, and the microphones are such."""
        setting = "pw-metadata", "-n", "settings", 0, "clock.force-quantum"
        self.tool(*setting, 2048)
        yield
        time.sleep(0.1)
        self.tool(*setting, 0)

    @contextlib.contextmanager
    def loopback(self, source, sink, latency_s):
        """The server's own way. Its latency is a wish for the graph's quantum."""
        latency = f"node.latency={round(latency_s * RATE)}/{RATE}"
        ends = "-C", source, "-P", sink, f"--capture-props={latency}", f"--playback-props={latency}"
        with self._long_cycles():
            command = self.spawn("pw-loopback", "-m", "[FL FR]", *ends)
            # Each of its four links is listed from both ends.
            wait_until(lambda: self.tool("pw-link", "-l").count("pw-loopback") >= 8, "its links")
        yield
        with self._long_cycles():
            command.stop()


# What leads to each back end for a server's devices.
WAYS = {
    "pipewire-jack": PipeWireDesktop,
    "pipewire-pulse": lambda: PipeWireDesktop(["pulse"]),
    "pulseaudio": PulseDesktop,
}
# `audiofx`, on devices that seem to have clocks of their own, as sound cards do.
ON_CARDS = """
    from audiofx.live.backends.pulse.backend import PulseBackend
    PulseBackend.joins = lambda *_: False
    from audiofx.cli.app import main
    main()
"""
every_way = pytest.mark.parametrize("desktop", WAYS, indirect=True)
