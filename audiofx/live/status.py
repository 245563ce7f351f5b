"""The state of a stream, the reasons for it, and what it has told its user."""

import contextlib
import itertools
import threading
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum, auto

from audiofx.errors import AudiofxError, AudiofxWarning, UsageError, warn
from audiofx.live.devices.device import Role

_KEPT_NOTICES = 50


class State(StrEnum):
    NEW = auto()
    PLAYING = auto()
    MUTED = auto()
    """The devices run, but the input is cut, because it would hear the output."""
    IDLE = auto()
    """No program uses the virtual device, so the real ones are released or at rest."""
    WAITING = auto()
    ENDED = auto()
    FAILED = auto()


class Reason(StrEnum):
    ABSENT = auto()
    """A device or a server is not there, and may come."""
    GONE = auto()
    """It was there, and went away."""
    STALLED = auto()
    SLOW = auto()
    UNUSABLE = auto()
    """It is there and cannot be opened, perhaps because another program holds it."""
    LOOP = auto()
    """The output feeds the input digitally."""
    FATAL = auto()
    """Waiting would not help."""


class Fault(AudiofxError):
    """What keeps a stream from playing."""

    def __init__(
        self,
        cause: str,
        reason: Reason = Reason.FATAL,
        fix: str = "",
        *,
        role: Role | None = None,
        curable: bool = False,
    ) -> None:
        """It concerns the device in that `role`. If `curable`, opening it again may help."""
        super().__init__(f"{cause}; {fix}" if fix else cause)
        self.cause, self.reason, self.role, self.curable = cause, reason, role, curable


class UsageFault(Fault, UsageError):
    """A fault that lies in what was asked for, so the command ends with status 2."""


@dataclass(frozen=True)
class Status:
    state: State
    reason: Reason | None = None
    text: str | None = None
    """Why it is muted, is idle, waits or has failed, as a line for the user."""


class Topic(StrEnum):
    MICROPHONE = auto()
    """Another microphone is heard now."""
    DEVICES = auto()
    WAITING = auto()
    LOOP = auto()
    BLOCK = auto()
    LOAD = auto()
    INPUT = auto()
    EFFECT = auto()
    READING = auto()
    """An effect's reading has a notice, for as long as its cause lasts."""
    FILE = auto()


@dataclass(frozen=True)
class Notice:
    number: int
    """Counted from 1."""
    topic: Topic
    text: str
    warning: bool


def warn_from_thread(message: str) -> None:
    """Where warnings are errors, raising one here would only end a thread that has work to do."""
    with contextlib.suppress(AudiofxWarning):
        warn(message)


class Notices:
    """Passes lines on to the user, and keeps the latest for those who look later."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        self.latest: tuple[Notice, ...] = ()
        self._tell, self._numbers, self._lock = tell, itertools.count(1), threading.Lock()

    def post(self, topic: Topic, text: str, *, warning: bool = False) -> None:
        """From any thread."""
        with self._lock:
            notice = Notice(next(self._numbers), topic, text, warning)
            self.latest = (*self.latest, notice)[-_KEPT_NOTICES:]
        (warn_from_thread if warning else self._tell)(text)
