"""The devices that a stream asks for: at its start, and as its chain and its program need more."""

import contextlib
import threading
from collections.abc import Iterable
from concurrent.futures import Future

from audiofx.effects.base import Effect, check_sidechain, needs_sidechain, walk
from audiofx.errors import AudiofxError
from audiofx.live.audio.callback import Callback
from audiofx.live.devices.device import Role
from audiofx.live.devices.route import NOWHERE, Route
from audiofx.live.devices.selection import Follow, Selector, Target
from audiofx.live.settings import Settings
from audiofx.live.status import Notices, State, Topic
from audiofx.live.supervisor import Supervisor

_HOW = "--sidechain FILE or DEVICE (in Python, sidechain=)"


def targets_for(settings: Settings) -> dict[Role, Target]:
    def named(device: int | str | None) -> Target:
        return Follow.DEFAULT if device is None else device

    targets = {Role.INPUT: named(settings.input_device)} if settings.source is None else {}
    if settings.virtual_speaker:
        targets[Role.INPUT] = Follow.VIRTUAL_SPEAKER
    if settings.sidechain_device is not None:
        targets[Role.SIDECHAIN] = settings.sidechain_device
    if not settings.virtual_mic:
        return {**targets, Role.OUTPUT: named(settings.output_device)}
    if settings.output_device is not None or not settings.passthrough:
        targets[Role.HEADPHONES] = named(settings.output_device)
    return {**targets, Role.OUTPUT: Follow.VIRTUAL_MIC}


def selector_for(settings: Settings, effects: Iterable[Effect], source_channels: int) -> Selector:
    """Raises if a sidechain is missing, or if nothing listens to it."""
    targets = targets_for(settings)
    if hears_speakers(effects, settings):
        targets[Role.SIDECHAIN] = Follow.SPEAKERS
    elif settings.sidechain is not None:
        check_sidechain(effects, True, _HOW)
    needs_output = settings.passthrough or settings.virtual_mic
    return Selector(
        targets,
        input_channels=settings.input_channels,
        source_channels=source_channels,
        optional=[Role.HEADPHONES if needs_output else Role.OUTPUT],
        waits=settings.waits,
    )


def hears_speakers(effects: Iterable[Effect], settings: Settings) -> bool:
    """Whether the speakers are the sidechain. Raises if any effect but `echo_cancel` lacks one."""
    if settings.sidechain is not None:
        return False
    listeners = [effect for _, effect in walk(effects) if needs_sidechain(effect)]
    others = [effect for effect in listeners if effect.type != "echo_cancel"]
    check_sidechain(effects if others == listeners else others, False, _HOW)
    return bool(listeners)


class Speakers:
    """The speakers as the sidechain and for `play`. The need may come while a stream runs."""

    def __init__(
        self,
        settings: Settings,
        selector: Selector,
        supervisor: Supervisor,
        callback: Callback,
        notices: Notices,
    ) -> None:
        self._settings, self._selector, self._supervisor = settings, selector, supervisor
        self._state, self._post = callback.state, notices.post
        self._lock, self._hears_itself = threading.Lock(), False
        self._held: contextlib.ExitStack | None = None

    def listen(self) -> None:
        """Make them the sidechain. They stay it, so that a bypass moves no device."""
        if Role.SIDECHAIN not in self._selector.targets:
            self._add(Role.SIDECHAIN, Follow.SPEAKERS)

    def open(self) -> None:
        """Beside a virtual microphone they are opened only when needed. It returns at once."""
        with self._lock:
            if self._held is None:  # for good: a virtual device at rest would play nothing
                self._held = contextlib.ExitStack()
                self._held.enter_context(self._supervisor.hold())
            closed = self._settings.virtual_mic and Role.HEADPHONES not in self._selector.targets
            if closed and self._state.passthrough:
                self._state.passthrough = False  # nobody has asked to hear the microphone there
                self._add(Role.HEADPHONES, Follow.DEFAULT)

    def _add(self, role: Role, target: Target) -> None:
        if self._supervisor.status.state == State.NEW:
            self._selector.targets = {**self._selector.targets, role: target}
        else:
            self._supervisor.request(role, target).add_done_callback(self._tell_of_failure)

    def _tell_of_failure(self, done: Future[None]) -> None:
        if error := done.exception():
            self._post(Topic.DEVICES, f"the speakers are out of reach: {error}", warning=True)

    def check(self, route: Route) -> None:
        """Raise if there are none to play on, and none are waited for."""
        if not (self._settings.waits or self._supervisor.over.is_set() or _has_output(route)):
            raise AudiofxError(
                f"there is no speaker to play on: {self._selector.wanted(Role.OUTPUT)} is not "
                "connected; connect it, or give reconnect=True to have the sound wait for it"
            )

    def look_after(self, route: Route) -> None:
        wanted = self._selector.targets.get(Role.SIDECHAIN) is Follow.SPEAKERS
        hears_itself = wanted and _has_output(route) and not route.sidechain
        if hears_itself and not self._hears_itself:
            self._post(
                Topic.EFFECT,
                "echo_cancel: there is no monitor of the speakers here, so only what audiofx plays "
                "itself is cancelled; for other programs' sound, name a loopback with --sidechain",
            )
        self._hears_itself = hears_itself


def _has_output(route: Route) -> bool:
    return route.output is not None and route.output.device is not NOWHERE
