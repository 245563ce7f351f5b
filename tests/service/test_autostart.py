"""`audiofx autostart`, in a private home with a stand-in manager. systemd reads the unit."""

import os
import plistlib
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from audiofx.autostart import entries
from tests.live.servers import UNPACKED, Silence, need

MANAGER = """#!/bin/sh
echo "$*" >> "$HOME/asked"
[ ! -e "$HOME/no-manager" ] || { echo "Failed to connect to bus" >&2; exit 1; }
"""
ODD = ["--input", 'My "USB" 100% $HOME \\ mic', "-e", "y[n] = 0.5*x[n]; a = 1"]


@pytest.fixture
def units(home):
    (program := home.folder / "bin" / "systemctl").parent.mkdir()
    program.write_text(MANAGER)
    program.chmod(0o755)
    home.env["PATH"] = f"{program.parent}:{home.env['PATH']}"
    return home.config / "systemd" / "user"


def as_systemd_reads(unit):
    """Its command, once systemd has found no fault in it."""
    with Silence() as machine:
        env = machine.env | {"SYSTEMD_UNIT_PATH": f"{UNPACKED}/lib/systemd/user:"}
        verify = [need("systemd-analyze"), "--user", "--man=no", "verify", unit]
        options = {"capture_output": True, "text": True}
        checked = subprocess.run(verify, env=env | {"HOME": str(machine.folder)}, **options)
        assert (checked.returncode, checked.stderr) == (0, "")
        dump = subprocess.run(verify, env=env | {"SYSTEMD_LOG_LEVEL": "debug"}, **options).stdout
    words = shlex.split(re.search(r"Command Line: (.*)", dump)[1].replace("\\$", "$"))
    return [word.replace("$$", "$") for word in words]  # which it does when it starts one


def test_it_sets_up_starts_and_removes_a_unit_for_each_role(home, units):
    options = ["-p", "voice", "--virtual-mic", "--input", ODD[1], "-e", "y[n] = 0.5*x[n]"]
    assert home.run("autostart", *options).returncode == 0
    unit = units / "audiofx-virtual-mic.service"
    start = [sys.executable, "-P", "-m", "audiofx", "live"]
    assert as_systemd_reads(unit) == [*start, *options, "--service"]
    assert (units / "default.target.wants" / unit.name).resolve() == unit
    assert f"WorkingDirectory=-{home.folder}\n" in unit.read_text()

    assert home.run("autostart", "-p", "hiss").returncode == 0
    assert len(home.run("autostart").stdout.splitlines()) == 2
    assert home.run("autostart", "--remove", "--virtual-mic").returncode == 0
    assert [path.name for path in units.glob("*.service")] == ["audiofx-live.service"]
    assert home.run("autostart", "--remove").returncode == 0
    assert not list(units.rglob("*.service"))
    asked = (home.folder / "asked").read_text().replace("--user daemon-reload\n", "").splitlines()
    roles = "virtual-mic", "live"
    assert asked == [
        f"--user {do} audiofx-{r}.service" for do in ("restart", "stop") for r in roles
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--virtual-mike"], "No such option"),
        (["-p", "nothing"], 'no preset or file named "nothing"'),
        (["--rate", "5"], "the sample rate must be"),
        (["--record", "all.wav"], "each login would replace the recording"),
        ([], "nothing starts at login yet"),
    ],
)
def test_a_mistake_sets_nothing_up(home, units, options, message):
    result = home.run("autostart", *options)
    assert (result.returncode, message in result.stderr, units.exists()) == (2, True, False)


def test_without_a_running_manager_it_is_set_up_for_the_next_login(home, units):
    (home.folder / "no-manager").touch()
    (home.config / "audiofx").mkdir(parents=True)
    (memory := home.config / "audiofx" / "virtual-mic.json").write_text(
        '{"version": 1, "preset": "hiss", "mute": true}'
    )
    result = home.run("autostart", "--virtual-mic")
    assert "could not be started now" in result.stderr and "connect to bus" in result.stderr
    assert (units / "default.target.wants" / "audiofx-virtual-mic.service").exists()
    assert "hiss" not in memory.read_text() and '"mute": true' in memory.read_text()


def test_the_launch_agent_for_macos(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    asked = []
    monkeypatch.setattr(entries, "_run", lambda *command, **_: asked.append(command[1:]))
    entry = entries.LaunchAgent("live")
    entry.write(["/bin/audiofx", *ODD], Path("/music"))
    entry.start()
    path = tmp_path / "Library" / "LaunchAgents" / "audiofx.live.plist"
    agent, domain = plistlib.loads(path.read_bytes()), f"gui/{os.getuid()}"
    assert agent["ProgramArguments"] == ["/bin/audiofx", *ODD] and agent["RunAtLoad"]
    assert asked == [("bootout", f"{domain}/{agent['Label']}"), ("bootstrap", domain, str(path))]
