"""The file that makes each system start a command at login, and the commands that go with it."""

import os
import plistlib
import re
import subprocess
import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path

from audiofx.errors import AudiofxError, UsageError
from audiofx.folders import replace_file

_ANSWER_S = 30


class Entry(ABC):
    """One for each role, so that a virtual microphone and a virtual speaker can both start."""

    def __init__(self, role: str) -> None:
        self.role = role

    @property
    @abstractmethod
    def path(self) -> Path: ...

    @property
    @abstractmethod
    def log(self) -> str:
        """Where its messages can be read."""

    @abstractmethod
    def content(self, command: Sequence[str], folder: Path) -> bytes: ...

    @abstractmethod
    def start(self) -> None:
        """Start it now, in place of an older self. Raises AudiofxError if the system refuses."""

    @abstractmethod
    def stop(self) -> None: ...

    def write(self, command: Sequence[str], folder: Path) -> None:
        if any(c < " " for word in (*command, str(folder)) for c in word):
            raise UsageError(
                "an option holds a line break or a tab, which an entry for the login cannot; "
                "put the effects in a preset"
            )
        self.path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(self.path, self.content(command, folder))

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)


class SystemdUnit(Entry):
    @property
    def path(self) -> Path:
        config = os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
        return Path(config, "systemd", "user", f"audiofx-{self.role}.service")

    @property
    def log(self) -> str:
        return f"journalctl --user -u {self.path.stem}"

    @property
    def _link(self) -> Path:
        """What `systemctl enable` makes. Made here, it needs no running manager."""
        return self.path.parent / "default.target.wants" / self.path.name

    def content(self, command: Sequence[str], folder: Path) -> bytes:
        program, *words = map(_for_systemd, command)
        arguments = " ".join(words).replace("$", "$$")
        return os.fsencode(f"""\
# Written by `audiofx autostart`, and removed by `audiofx autostart --remove`.
[Unit]
Description=audiofx ({self.role})
After=pipewire-pulse.service wireplumber.service pulseaudio.service

[Service]
ExecStart={program} {arguments}
WorkingDirectory=-{str(folder).replace("%", "%%")}
Restart=on-failure
# Status 2 is a mistake in the options, which no restart mends.
RestartPreventExitStatus=2
RestartSec=2

[Install]
WantedBy=default.target
""")

    def write(self, command: Sequence[str], folder: Path) -> None:
        super().write(command, folder)
        self._link.parent.mkdir(exist_ok=True)
        self._link.unlink(missing_ok=True)
        self._link.symlink_to(self.path)

    def start(self) -> None:
        _run("systemctl", "--user", "daemon-reload")
        _run("systemctl", "--user", "restart", self.path.name)

    def stop(self) -> None:
        _run("systemctl", "--user", "daemon-reload")
        # With its file gone, a unit is known only while it runs.
        _run("systemctl", "--user", "stop", self.path.name, passing=(0, 5))

    def remove(self) -> None:
        self._link.unlink(missing_ok=True)
        super().remove()


def _for_systemd(word: str) -> str:
    word = word.replace("%", "%%")
    if re.fullmatch(r"[\w@%+=:,./-]+", word):
        return word
    return '"' + word.replace("\\", "\\\\").replace('"', '\\"') + '"'


class LaunchAgent(Entry):
    @property
    def path(self) -> Path:
        return Path.home() / "Library" / "LaunchAgents" / f"audiofx.{self.role}.plist"

    @property
    def log(self) -> str:
        return str(Path.home() / "Library" / "Logs" / f"audiofx-{self.role}.log")

    def content(self, command: Sequence[str], folder: Path) -> bytes:
        agent = {
            "Label": self.path.stem,
            "ProgramArguments": list(command),
            "WorkingDirectory": str(folder),
            "RunAtLoad": True,
            "KeepAlive": {"SuccessfulExit": False},
            "ProcessType": "Interactive",  # launchd slows any other kind down
            "StandardErrorPath": self.log,
        }
        return plistlib.dumps(agent)

    def start(self) -> None:
        self.stop()
        _run("launchctl", "bootstrap", _gui_domain(), str(self.path))

    def stop(self) -> None:
        # 3 and 113 both say that it does not run.
        _run("launchctl", "bootout", f"{_gui_domain()}/{self.path.stem}", passing=(0, 3, 113))


def _gui_domain() -> str:
    return f"gui/{Path.home().stat().st_uid}"


class StartupScript(Entry):
    """A script in Windows' Startup folder. Nothing starts it again after a crash."""

    @property
    def path(self) -> Path:
        programs = Path(os.environ["APPDATA"], "Microsoft", "Windows", "Start Menu", "Programs")
        return programs / "Startup" / f"audiofx-{self.role}.cmd"

    @property
    def log(self) -> str:
        return str(Path(os.environ["LOCALAPPDATA"], f"audiofx-{self.role}.log"))

    def content(self, command: Sequence[str], folder: Path) -> bytes:
        program = Path(command[0])
        if program.name.lower() == "python.exe" and program.with_stem("pythonw").exists():
            program = program.with_stem("pythonw")  # which opens no window
        words = " ".join(map(_for_cmd, (str(program), *command[1:])))
        lines = (
            "@echo off",
            "rem Written by audiofx autostart, and removed by audiofx autostart --remove.",
            "chcp 65001 >nul",
            f"cd /d {_for_cmd(str(folder))}",
            f'start "" /b {words} 2>{_for_cmd(self.log)}',
        )
        return "".join(f"{line}\r\n" for line in lines).encode()

    def start(self) -> None:
        self.stop()
        if sys.platform == "win32":
            os.startfile(self.path)

    def stop(self) -> None:
        from audiofx.control.client import end_service

        end_service(self.role)


def _for_cmd(word: str) -> str:
    """Quoted for both cmd.exe and the program. Only before a quote is a backslash an escape."""
    word = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word)
    return '"' + word.replace('"', '""').replace("%", "%%") + '"'


def entry_for(role: str) -> Entry:
    kinds: dict[str, type[LaunchAgent | StartupScript]]
    kinds = {"darwin": LaunchAgent, "win32": StartupScript}
    return kinds.get(sys.platform, SystemdUnit)(role)


def _run(*command: str, passing: tuple[int, ...] = (0,)) -> None:
    try:
        result = subprocess.run(command, capture_output=True, text=True, timeout=_ANSWER_S)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise AudiofxError(f"cannot run {command[0]} ({error})") from None
    if result.returncode not in passing:
        raise AudiofxError(f"`{' '.join(command)}` said: {result.stderr.strip()}")
