"""What a stream's devices are called in messages, and what is said when they change."""

from collections.abc import Callable
from dataclasses import dataclass

from audiofx.live.devices import virtual
from audiofx.live.devices.device import CORE_AUDIO, Role
from audiofx.live.devices.route import USUAL_RATE, Route
from audiofx.live.devices.selection import Selector
from audiofx.live.status import Fault, Notices, Reason, State, Status, Topic

_SETTLE_S = 1.0  # a server that starts brings its devices one by one


@dataclass(frozen=True)
class Labels:
    selector: Selector
    route: Route
    """Empty while the first devices are waited for."""
    sample_rate: int
    rate_was_given: bool
    source: str | None
    """The name of what plays in place of the input."""

    @property
    def input(self) -> str:
        found = self.route.input
        if self.selector.is_speaker:
            return virtual.speaker_label(found.device) if found else virtual.SPEAKER_LABEL
        return self.source or (found.device.name if found else self.selector.wanted(Role.INPUT))

    @property
    def output(self) -> str:
        output, headphones = self.route.output, self.route.headphones
        if self.selector.feeding:
            label = virtual.label(output.device) if output else virtual.LABEL
            return f"{label} and {headphones.device.name}" if headphones else label
        if output:
            return output.device.name
        return "no output" if self.route.input else self.selector.wanted(Role.OUTPUT)

    @property
    def input_with_host(self) -> str:
        return (
            str(self.route.input.device)
            if self.route.input and not self.selector.is_speaker
            else self.input
        )

    @property
    def output_with_host(self) -> str:
        output = self.route.output
        return str(output.device) if output and not self.selector.feeding else self.output

    @property
    def playing(self) -> str:
        line = f"playing {self.input_with_host} to {self.output_with_host} at {self.sample_rate} Hz"
        if self.selector.is_speaker and self.route.input and not self.route.input.device.served:
            return f"{line}; choose {self.input} as the output in the system's sound settings"
        if Role.HEADPHONES in self.selector.targets and not self.route.headphones:
            wanted = self.selector.wanted(Role.HEADPHONES)
            return f'{line}; no monitoring, as "{wanted}" is not connected'
        return line

    @property
    def rate_note(self) -> str | None:
        """What to tell the user if the rate is not the usual one, or costs a conversion."""
        if not self.route.endpoints:
            return None
        device, rate = self.route.main.device, self.sample_rate
        if device.host_api == CORE_AUDIO and rate != device.sample_rate:
            return (
                f"{device.name} runs at {device.sample_rate} Hz, so the system resamples both "
                f"ways, which adds latency; give --rate {device.sample_rate}, "
                f"or set {rate} Hz in Audio MIDI Setup"
            )
        if self.rate_was_given or rate == USUAL_RATE or device.converts:
            return None
        return f"the device refuses {USUAL_RATE} Hz; using its own {rate} Hz"


class Announcer:
    """Words the supervisor's changes, and posts those that are news."""

    def __init__(self, notices: Notices, labels: Callable[[], Labels]) -> None:
        self._post, self._labels = notices.post, labels
        self.has_waited = False
        self._bypassing = 0
        self._told: object = None
        self._subject: tuple[object, float] = None, 0.0
        """What is waited for, and since when."""

    def connected(self, before: Route | None, route: Route, *, waited: bool) -> None:
        moved = before and any(before.key(r) != route.key(r) for r in Role if r != Role.SIDECHAIN)
        if waited or moved:
            self._post(Topic.DEVICES, self._labels().playing)
        old, new = before and before.input, route.input
        if old and new and old.device.model != new.device.model:
            text = f"the microphone is now {new.device.name}, in place of {old.device.name}"
            self._post(Topic.MICROPHONE, text, warning=True)

    def playing(self, status: Status, loop: Fault | None) -> Status:
        if loop is None:
            if status.state == State.MUTED:
                self._post(Topic.LOOP, "the loop is gone, and the input is heard again")
            return Status(State.PLAYING)
        muted = Status(State.MUTED, Reason.LOOP, f"the input is muted: {loop}")
        if muted != status:
            self._post(Topic.LOOP, f"the input is muted: {loop}", warning=True)
        return muted

    def waiting(self, status: Status, fault: Fault, now_s: float) -> Status:
        """It is told again when another device turns out to be what is missing."""
        subject = fault.cause if fault.reason == Reason.UNUSABLE else fault.role
        if subject != self._subject[0]:
            self._subject = subject, now_s
        news = subject not in (self._told, None) and now_s - self._subject[1] >= _SETTLE_S
        if status.state == State.WAITING and not news:
            return status
        self.has_waited, self._told, self._subject = True, subject, (subject, now_s)
        self._post(Topic.WAITING, f"waiting for the device: {fault}")
        return Status(State.WAITING, fault.reason, f"waiting for the device: {fault.cause}")

    def idle(self) -> Status:
        if self._labels().selector.feeding:
            return Status(State.IDLE, text="no program records, so the microphone is released")
        return Status(State.IDLE, text="no program plays")

    def bypassed_by(self, programs: tuple[str, ...]) -> None:
        for program in programs[self._bypassing :]:
            text = f"{program} refuses to be moved, so it plays without the chain"
            self._post(Topic.DEVICES, text, warning=True)
        self._bypassing = len(programs)

    def block_grew(self, frames: int) -> None:
        block_ms = 1000 * frames / self._labels().sample_rate
        self._post(
            Topic.BLOCK,
            f"dropouts go on, so the block is now {frames} frames ({block_ms:.0f} ms); "
            "--block sets it for good",
        )

    def block_stays(self, fault: Fault) -> None:
        self._post(Topic.BLOCK, f"dropouts go on, but {fault.cause}")
