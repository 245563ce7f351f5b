"""`audiofx live` in a terminal: the rack, meters and keys, redrawn in place."""

import itertools
import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self, TextIO

from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from audiofx.cli.live.lines import clock, reload_failure
from audiofx.cli.messages import plain
from audiofx.design.kernel import Reading
from audiofx.effects import Effect, Parameter, parameters
from audiofx.effects.moving import Moving
from audiofx.live.status import State as Playing
from audiofx.loudness.meter import GATE_LUFS
from audiofx.session.loudness import Loudness
from audiofx.session.session import Session, State

_WIDEST = 80
_FLOOR_DB, _SILENCE_DB = -60.0, -100.0
_MOST_DB = 99.9
_MOST_SPELT_CELLS = 6
_FALL_DB_PER_S = 30.0
_HOLD_S = 1.5
_ZONES = ((-12.0, "green"), (-3.0, "yellow"), (math.inf, "red"))
_KEYS = (("b", "bypass"), ("m", "mute"), ("n", "next preset"), ("p", "previous"), ("q", "quit"))


class _Needle:
    """One channel's level, which jumps up and sinks slowly, and its latest peak."""

    def __init__(self) -> None:
        self.level_db = self.held_db = -math.inf
        self._moved_at = self._held_at = time.monotonic()

    def show(self, peak_db: float) -> None:
        now = time.monotonic()
        self.level_db = max(peak_db, self.level_db - _FALL_DB_PER_S * (now - self._moved_at))
        self._moved_at = now
        if peak_db >= self.held_db or now - self._held_at > _HOLD_S:
            self.held_db, self._held_at = self.level_db, now


class View:
    """Anything printed to stderr meanwhile appears above it."""

    def __init__(self, session: Session, screen: TextIO, *, keys: bool, footer: str = "") -> None:
        console = Console(file=screen, force_terminal=True, force_interactive=True)
        self._session, self._console, self._keys, self._footer = session, console, keys, footer
        self._meters = session.meters()
        self._needles = [[_Needle() for _ in range(session.stream.channels)] for _ in self._meters]
        self._loudness = Loudness(session.stream)
        self._drawn: object = None
        self._unicode = not console.options.ascii_only
        self._live = Live(
            console=console, auto_refresh=False, transient=True, redirect_stdout=False
        )

    def __enter__(self) -> Self:
        self._live.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._live.stop()

    def refresh(self) -> None:
        """A virtual device at rest is drawn anew only when something has changed."""
        stream, needles = self._session.stream, itertools.chain(*self._needles)
        drawn, self._drawn = (
            self._drawn,
            (self._session.state.revision, stream.status, self._console.size),
        )
        sunk = all(needle.held_db <= _SILENCE_DB for needle in needles)
        if not (stream.status.state == Playing.IDLE and sunk and drawn == self._drawn):
            self._draw()

    def _draw(self) -> None:
        state, console = self._session.state, self._console
        width = min(console.width, _WIDEST)
        gap = [Text()] if console.height >= 20 else []
        top = [*self._heading(state), *gap]
        levels = [*self._levels(width), self._short_term(width)]
        bottom = [*gap, *levels, *gap, self._status(state), *self._help()]
        messages = [
            (self._session.stream.status.text, "bold yellow"),
            (state.reload_error and reload_failure(state), "red"),
            (self._footer, ""),
        ]
        for text, style in messages:
            if text:  # wrapped, because all of it matters
                bottom += Text(plain(text), style).wrap(console, console.width, overflow="fold")
        rack = self._rack(state, rows=max(console.height - len(top) - len(bottom) - 1, 1))
        lines = [*top, *rack, *bottom]
        for line in lines:
            line.truncate(console.width, overflow="ellipsis" if self._unicode else "crop")
        self._live.update(Group(*lines), refresh=True)

    def _heading(self, state: State) -> Iterator[Text]:
        stream = self._session.stream
        name = Path(state.preset).name if state.preset else "no preset"
        edited = " (edited)" if state.edited else ""
        yield Text.assemble((_line(name), "bold cyan"), edited, "  ", _line(state.description))
        arrow = "→" if self._unicode else "->"
        route = Text(f"{_line(stream.labels.input)} {arrow} {_line(stream.labels.output)}", "dim")
        timing = (
            f"{stream.sample_rate} Hz   {stream.block_frames} frames"
            f"   latency about {stream.stats.latency_ms:.1f} ms"
        )
        if stream.waiting:
            yield route
        elif len(route) + 3 + len(timing) <= self._console.width:
            yield route.append(f"   {timing}")
        else:  # a desktop's names for its devices are long
            yield from (route, Text(timing, "dim"))

    def _rack(self, state: State, rows: int) -> Iterator[Text]:
        if not state.slots:
            yield Text("  no effects", "dim")
        shown = state.slots if len(state.slots) <= rows else state.slots[: rows - 1]
        readings = self._session.readings()
        for slot in shown:
            line = Text(f"  {slot.effect.type:<13} ", "dim" * (slot.bypassed or state.bypassed))
            line.append("off  " if slot.bypassed else "")
            for reading in readings.get(slot.id, ()):
                line.append(f"{_reading(reading)}  ", "bold red" if reading.notice else "yellow")
            yield line.append(_line(_settings(slot.effect)))
        if hidden := len(state.slots) - len(shown):
            yield Text(f"  and {hidden} more", "dim")

    def _levels(self, width: int) -> Iterator[Text]:
        for side, meter, needles in zip(("in", "out"), self._meters, self._needles, strict=True):
            for channel, (needle, peak_db) in enumerate(zip(needles, meter.read(), strict=True)):
                needle.show(peak_db)
                number = f"{needle.held_db:6.1f}" if needle.held_db > _SILENCE_DB else "  -inf"
                yield Text.assemble(
                    f"{'' if channel else side:<3}",
                    (f"{channel + 1:2} ", "dim"),
                    self._bar(needle, max(width - 17, 4)),
                    (f"{number} dB", "bold red" if needle.held_db >= 0 else ""),
                )

    def _short_term(self, width: int) -> Text:
        """Its figure stands under those of the meters."""
        lufs = self._loudness.read()
        number = "-" if lufs is None else f"{lufs:.1f}" if lufs > GATE_LUFS else "-inf"
        return Text.assemble((f"{'loudness':>{max(width - 11, 10)}}", "dim"), f"{number:>6} LUFS")

    def _bar(self, needle: _Needle, cells: int) -> Text:
        full, mark, empty = "■|·" if self._unicode else "#|."
        drawn, step_db = [], -_FLOOR_DB / cells
        for cell in range(cells):
            low_db = _FLOOR_DB + cell * step_db
            colour = next(colour for top_db, colour in _ZONES if low_db < top_db)
            if needle.level_db > low_db:
                drawn.append((full, colour))
            elif low_db < min(needle.held_db, -1e-3) <= low_db + step_db:
                drawn.append((mark, colour))
            else:
                drawn.append((empty, "dim"))
        runs = itertools.groupby(drawn)
        return Text.assemble(*((sign * len(list(run)), style) for (sign, style), run in runs))

    def _status(self, state: State) -> Text:
        stream = self._session.stream
        stats = stream.stats
        parts = [
            Text(clock(stats.frames / stats.sample_rate)),
            Text(f"load {stats.load:.1%}", "yellow" * (stats.load > 0.7)),
            Text(f"dropouts {stats.dropouts}", "red" * bool(stats.dropouts)),
        ]
        if state.bypassed:
            parts.append(Text(" BYPASS ", "bold reverse yellow"))
        if state.muted:
            parts.append(Text(" MUTE ", "bold reverse red"))
        if stats.clipped_samples:
            parts.append(Text(f"clipped {stats.clipped_samples}", "red"))
        if stream.recorder:
            name = _line(Path(stream.settings.record or "").name)
            parts.append(Text(f"REC {name}" if stream.recorder.running else "REC FAILED", "red"))
        return Text("   ").join(parts)

    def _help(self) -> Iterator[Text]:
        if self._keys:
            pairs = (Text.assemble((key, "bold"), (f" {does}", "dim")) for key, does in _KEYS)
            yield Text("   ").join(pairs)


def _line(text: str) -> str:
    return plain(text.replace("\n", " "))


def _reading(reading: Reading) -> str:
    """Of a steady width, so that the settings after it stand still."""
    if reading.name == "reduction_db":
        return f"{-min(reading.value, _MOST_DB):z5.1f} dB"
    if math.isnan(reading.value):
        return f"{reading.label} {'-':>5} {reading.unit}"
    if reading.unit == "dB":
        return f"{reading.label} {min(max(reading.value, -_MOST_DB), _MOST_DB):+z5.1f} dB"
    return f"{reading.label} {reading.value:z5.1f} {reading.unit}".rstrip()


def _settings(effect: Effect) -> str:
    """The required parameters, and those that differ from their default."""
    shown = [
        _setting(parameter, value)
        for parameter in parameters(type(effect))
        if (value := getattr(effect, parameter.name)) != parameter.default
    ]
    if effect.channels:
        shown.append(f"on channel {','.join(map(str, effect.channels))}")
    return ", ".join(shown)


def _setting(parameter: Parameter, value: Any) -> str:
    if parameter.kind == "chains":
        return " | ".join(" ".join(each.type for each in branch) or "dry" for branch in value)
    if parameter.kind == "text":
        return "; ".join(value.splitlines())
    if parameter.kind == "matrix" and len(value) * len(value[0]) <= _MOST_SPELT_CELLS:
        return "; ".join(" ".join(f"{cell:.3g}" for cell in row) for row in value)
    if parameter.kind == "matrix":
        return f"{parameter.name} {len(value)} by {len(value[0])}"
    if parameter.kind in ("points", "numbers"):
        return f"{len(value)} {parameter.name.removesuffix('s' * (len(value) == 1))}"
    if parameter.kind in ("path", "choice"):
        return Path(value).name
    name = parameter.name.removesuffix(f"_{parameter.unit.lower()}")
    if parameter.kind == "boolean" or value is None:
        return f"{name} {'on' if value else 'off'}"
    amount = value if isinstance(value, Moving) else f"{value:.6g}"
    return f"{name} {amount} {parameter.unit}".removeprefix(f"{parameter.unit} ").rstrip()
