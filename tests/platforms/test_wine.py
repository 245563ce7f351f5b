"""What only Windows does in its own way."""

import json
import signal
from pathlib import Path

import numpy as np
import soundfile

from tests.live.desktops import RATE
from tests.live.servers import wait_until
from tests.signals import noise, peak_db, sine

WASAPI = "Windows WASAPI"
IN_A_CONSOLE = """
import subprocess, sys
command, hidden = [sys.executable, sys.argv[1]], subprocess.CREATE_NO_WINDOW
result = subprocess.run(command, creationflags=hidden, capture_output=True, text=True)
assert result.returncode == 0, result.stderr
"""
TYPING = """
import ctypes, msvcrt, os
from audiofx.cli.live.console_keys import Event, pressed, waiting

system = ctypes.WinDLL("kernel32")
os.dup2(os.open("CONIN$", os.O_RDWR), 0)
typed = [(0x30, 0xE0), (0x25, 0), (0x4D, ord("M"))]  # key and character
events = (Event * 3)(*(Event(1, 1, 1, key, 0, character) for key, character in typed))
console = ctypes.c_void_p(msvcrt.get_osfhandle(0))
assert system.WriteConsoleInputW(console, events, 3, ctypes.byref(ctypes.c_uint32()))
assert (keys := pressed(waiting())) == [chr(0xE0), "left", "m"], keys
assert not waiting()
"""


def test_wildcards_are_expanded_without_a_shell(wine):
    for name in ("a.wav", "b [1].wav", "c.flac"):
        soundfile.write(name, noise(3000), 44100)
    wine.audiofx("process", "*.wav", "-o", "out/")
    assert {path.name for path in Path("out").iterdir()} == {"a.wav", "b [1].wav"}


def test_force_leaves_a_read_only_file_alone(wine):
    soundfile.write("in.wav", noise(3000), 44100)
    Path("out.wav").write_bytes(b"old")
    Path("out.wav").chmod(0o444)
    said = wine.audiofx("process", "in.wav", "-o", "out.wav", "--force", status=2).stderr
    assert "read-only" in said
    assert Path("out.wav").read_bytes() == b"old"
    assert {path.name for path in Path().iterdir()} == {"in.wav", "out.wav"}


def test_an_accented_letter_is_not_taken_for_an_arrow_key(wine):
    Path("keys.py").write_text(TYPING)
    wine.run("-c", IN_A_CONSOLE, "keys.py")


def test_the_defaults_are_wasapis(wine, desktop):
    devices = json.loads(wine.audiofx("devices", "--json", env=desktop.env).stdout)
    assert {"MME", WASAPI} < {device["host_api"] for device in devices}
    for kind in ("input", "output"):
        assert [d["host_api"] for d in devices if d[f"default_{kind}"]] == [WASAPI]


def test_a_plain_name_means_wasapi_and_a_silent_microphone_is_explained(wine, desktop):
    devices = "--input", "USB Microphone", "--output", "Built-in"
    # The duration is only a way out: it also runs while a busy host reopens the devices.
    args = "-m", "audiofx", "live", *devices, "--duration", 60
    with wine.start(*args, env=desktop.env) as live:
        try:
            said = []
            for line in live.stderr:
                said.append(line.decode())
                if b"zeros" in line:
                    live.send_signal(signal.SIGINT)
            live.wait(120)
        finally:
            live.kill()
    wine.assert_ended(live, "".join(said))
    (warning,) = (line for line in said if "zeros" in line)
    assert WASAPI in warning
    assert "Privacy" in warning


def test_one_input_of_two_is_not_their_mix(wine, desktop):
    """Windows mixes down for a stream that opens fewer channels than the device has."""
    stereo = np.stack([np.full(90 * RATE, 0.25), sine(1000, 90, -12, RATE)], axis=1)
    args = "--input-channels", 1, "--block", 2048, "--record", "take.wav", "--duration", 1
    with desktop.listen("mic") as microphone, desktop.talk(stereo):
        wait_until(lambda: microphone.record(0.1).any(), "the sound")
        wine.audiofx("live", *args, env=desktop.env)
    assert abs(peak_db(soundfile.read("take.wav")[0]) - peak_db(stereo[:, 0])) < 0.1
    assert np.median(soundfile.read("take.wav")[0]) == 0.25
