"""`audiofx live` in words: plain lines where there is no terminal, and the closing summary."""

import time

from audiofx.cli.messages import note
from audiofx.live.stats import Stats
from audiofx.live.status import State as Playing
from audiofx.live.stream import Stream
from audiofx.session.session import Session, State

_STATUS_S = 2.0


class Lines:
    """A line for each change, and with `levels`, one with those every few seconds."""

    def __init__(self, session: Session, *, levels: bool) -> None:
        self._session, self._state, self._levels = session, session.state, levels
        self._meters = session.meters()
        self._peaks = [-float("inf")] * 2
        self._due = time.monotonic() + _STATUS_S
        if not session.stream.has_waited:  # or else it says so itself
            note(session.stream.labels.playing)
        note(_chain(self._state))

    def refresh(self) -> None:
        self._report_changes()
        if not self._levels or self._session.stream.status.state == Playing.IDLE:
            return
        levels = zip(self._peaks, self._meters, strict=True)
        self._peaks = [max(peak, *meter.read()) for peak, meter in levels]
        if time.monotonic() >= self._due:
            if not self._session.stream.waiting:
                note(_status(self._session.stream.stats, *self._peaks))
            self._peaks = [-float("inf")] * 2
            self._due = time.monotonic() + _STATUS_S

    def _report_changes(self) -> None:
        old, new = self._state, self._session.state
        self._state = new
        if new.reloads != old.reloads:
            note(
                reload_failure(new) if new.reload_error else f"reloaded {new.preset or 'the chain'}"
            )
        if _chain(new) != _chain(old):
            note(_chain(new))
        if new.bypassed != old.bypassed:
            note("bypass on" if new.bypassed else "bypass off")
        if new.muted != old.muted:
            note("mute on" if new.muted else "mute off")


def _chain(state: State) -> str:
    effects = ", ".join(effect.type for effect in state.chain) or "no effects"
    return f"preset {state.preset}: {effects}" if state.preset else f"chain: {effects}"


def reload_failure(state: State) -> str:
    return f"error: {state.reload_error}\nthe last good chain plays on"


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def _status(stats: Stats, input_db: float, output_db: float) -> str:
    return (
        f"{clock(stats.frames / stats.sample_rate)}  in {input_db:5.1f} dB  "
        f"out {output_db:5.1f} dB  load {stats.load:.1%}  dropouts {stats.dropouts}"
    )


def summarize(stream: Stream, stats: Stats) -> None:
    note(
        f"stopped after {stats.frames / stats.sample_rate:.1f} s; dropouts {stats.dropouts}, "
        f"peak in {stats.input_peak_db:.1f} dBFS, out {stats.output_peak_db:.1f} dBFS"
    )
    if stats.clipped_samples:
        note(
            f"warning: {stats.clipped_samples} samples were clipped; "
            "lower the gain, or end the chain with -e limiter:-1"
        )
    if stream.recorder:
        note(f"recorded {stream.recorder.seconds:.1f} s to {stream.recorder.name}")
