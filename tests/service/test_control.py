"""`audiofx control`, against the real command."""

import os
import signal
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from audiofx.control import channel

GAIN = '[[effect]]\ntype = "gain"\ngain_db = -3\n'


def test_each_action(home):
    live = home.live("-p", "voice", "-e", "gain:-1")
    assert "preset   voice: highpass" in home.run("control", "status").stdout
    said = [home.run("control", "mute", *word).stdout for word in (["on"], ["on"], [], ["toggle"])]
    assert said == ["mute on\n", "mute on\n", "mute off\n", "mute on\n"]
    assert home.control("bypass", "on")["bypass"] is True
    assert home.control("preset", "Telephone")["preset"] == "telephone"
    (home.folder / "here.toml").write_text(GAIN)  # the instance runs in another folder
    assert home.control("preset", "here.toml")["effects"] == ["gain", "gain"]

    refused = home.run("control", "preset", "telefone")
    assert (refused.returncode, 'did you mean "telephone"' in refused.stderr) == (2, True)
    address = home.control("panel")["panel"]
    assert home.run("control", "panel", env=home.env | {"BROWSER": "true"}).stdout == f"{address}\n"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert b'"mute":true' in direct.open(address.replace("/?", "/api/state?")).read().replace(
        b" ", b""
    )

    assert home.run("control", "quit").returncode == 0
    assert live.finish().returncode == 0
    gone = home.run("control", "status")
    assert (gone.returncode, "no audiofx is running" in gone.stderr) == (1, True)


def test_with_several_it_says_how_to_pick_one_and_a_killed_one_does_not_count(home):
    plain, microphone = home.live(), home.live("--virtual-mic")
    refused = home.run("control", "mute")
    assert refused.returncode == 2
    assert "--instance live" in refused.stderr and "--instance virtual-mic" in refused.stderr
    assert home.control("mute", "--instance", "virtual-mic")["pid"] == microphone.process.pid
    assert home.control("status", "--instance", plain.process.pid)["mute"] is False
    plain.stop(signal.SIGKILL)
    assert home.control("status")["instance"] == "virtual-mic"


def test_what_is_no_request_leaves_it_playing(home):
    live = home.live()
    (path,) = Path(home.env["XDG_RUNTIME_DIR"], "audiofx").iterdir()
    for junk in (b"", b"\xff" * 64, b"\0\0\0\x02[]", b"\0\0\0\x02{}"):
        with socket.socket(socket.AF_UNIX) as link:
            link.connect(str(path))
            link.sendall(junk)
    assert home.control("status")["state"] == "playing"
    assert "Traceback" not in live.stderr


def test_only_its_user_can_reach_it(home):
    folder = Path(home.env["XDG_RUNTIME_DIR"], "audiofx")
    home.live().stop()
    assert (folder.stat().st_mode & 0o777, list(folder.iterdir())) == (0o700, [])
    folder.chmod(0o755)
    assert "`audiofx control` cannot reach this audiofx" in home.live().stderr
    assert "a folder that only you can enter" in home.run("control", "status").stderr
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize("runtime", ["/nonexistent", "/" + "x" * 200])
def test_without_a_runtime_folder_it_has_one_for_each_user(monkeypatch, runtime):
    monkeypatch.setenv("XDG_RUNTIME_DIR", runtime)
    assert channel.folder() == Path(f"/tmp/audiofx-{os.getuid()}")


def test_it_imports_nothing_that_would_slow_a_hotkey(home):
    command = [sys.executable, "-X", "importtime", "-m", "audiofx", "control", "mute"]
    listing = subprocess.run(command, env=home.env, capture_output=True, text=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in listing.splitlines()}
    assert "audiofx.control.client" in imported
    assert not imported & {"numpy", "rich", "audiofx.effects"}
