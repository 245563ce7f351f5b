"""The terminal view and its keys, through a real pseudo-terminal."""

import contextlib
import ctypes
import os
import re
import termios
import threading

import pytest

from audiofx.cli.live import console_keys
from audiofx.presets import builtin_names
from tests.live.servers import wait_until
from tests.live.signals import click_db, peak_db, sine


class Terminal:
    def __init__(self, columns=80, rows=24):
        self.keyboard, self.device = os.openpty()
        termios.tcsetwinsize(self.device, (rows, columns))
        self.streams = dict.fromkeys(["stdin", "stderr"], self.device)
        self.received = b""
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with contextlib.suppress(OSError):
            while data := os.read(self.keyboard, 65536):
                self.received += data

    def close(self):
        os.close(self.device)
        self._reader.join(10)
        os.close(self.keyboard)

    def press(self, keys):
        os.write(self.keyboard, keys.encode())

    def screen(self):
        """The last complete drawing, as plain text."""
        drawings = re.split(r"\r\x1b\[2K", self.received.decode(errors="replace"))[-2:-1]
        return re.sub(r"\x1b\[[0-9;?]*[A-Za-z]|\r", "", "".join(drawings))

    def wait_for(self, text):
        wait_until(lambda: text in self.screen(), f"{text!r} on the screen")


@pytest.fixture
def terminal(jack, monkeypatch):
    monkeypatch.setitem(jack.env, "TERM", "xterm")
    for name in ("COLUMNS", "LINES", "TTY_INTERACTIVE", "TTY_COMPATIBLE"):
        monkeypatch.delitem(jack.env, name, raising=False)
    with contextlib.closing(Terminal()) as opened:
        yield opened


def test_each_key_changes_the_sound_and_the_view(jack, rig, terminal):
    def level_db():
        return peak_db(rig.record(4096)[2500:])

    settings = termios.tcgetattr(terminal.device)
    start = rig.play(sine(), loop=True)
    with jack.live(*rig.devices, "-e", "gain:-12", **terminal.streams) as live:
        terminal.wait_for("-18.0 dB")
        assert "-6.0 dB" in terminal.screen()
        assert re.search(r"load \d+\.\d%   dropouts \d", terminal.screen())
        terminal.press("b")
        terminal.wait_for("BYPASS")
        assert level_db() == pytest.approx(-6, abs=0.1)
        terminal.press("M")
        terminal.wait_for("MUTE")
        assert level_db() < -200
        terminal.press("mb\x1b[A\x1b[Bx")
        wait_until(lambda: "BYPASS" not in terminal.screen(), "the bypass to end")
        assert level_db() == pytest.approx(-18, abs=0.1)
        assert click_db(rig.record(rig.position - start, start)) < -90

        names = builtin_names()
        for keys, name in [("n", names[0]), ("\x1b[C", names[1]), ("pp\x1b[D", names[-1])]:
            terminal.press(keys)
            terminal.wait_for(f"{name}  ")
        terminal.press("q")
        assert live.finish().returncode == 0
    assert termios.tcgetattr(terminal.device) == settings
    wait_until(lambda: b"stopped after" in terminal.received, "the summary")
    assert terminal.received.rfind(b"\x1b[?25h") > terminal.received.rfind(b"\x1b[?25l")


def test_a_long_preset_fits_the_window_and_its_text_stays_plain(jack, terminal, tmp_path):
    preset = tmp_path / "mine.toml"
    effects = '[[effect]]\ntype = "gain"\ngain_db = 0\n' * 40
    preset.write_text(f'description = "[red]x\\u001b]0;title\\u0007"\n{effects}')
    with jack.live("-p", preset, **terminal.streams):
        terminal.wait_for("more")
        assert "[red]x" in terminal.screen()
        preset.write_text("[[effect")
        terminal.wait_for("the last good chain plays on")
        lines = terminal.screen().splitlines()
    assert len(lines) < 24
    assert max(map(len, lines)) <= 80
    assert b"\x1b]0;" not in terminal.received


def test_on_windows_an_accented_letter_is_not_half_of_an_arrow():
    def key(code, character="\0", down=True, kind=1):
        return console_keys.Event(kind, down, 1, code, 0, ord(character))

    shift, left, up, page_down, m = 0x10, 0x25, 0x26, 0x22, 0x4D
    events = [key(0x30, "à"), key(shift), key(m, "M"), key(m, "M", down=False), key(left)]
    ignored = [key(up), key(page_down), key(left, kind=2)]
    assert console_keys.pressed(events + ignored) == ["à", "m", "left"]
    assert ctypes.sizeof(console_keys.Event) == 20
