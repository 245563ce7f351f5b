"""What the plot draws: the chain's own response, sampled for the screen."""

import dataclasses
import functools
import itertools
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from audiofx.chain import Chain
from audiofx.effects import Effect, Parameter, parameters
from audiofx.panel.schema import handles
from audiofx.panel.wire import Json
from audiofx.session.slots import Slot, Slots, walk

Floats = NDArray[np.float64]
Values = Mapping[int, Mapping[str, float]]
"""What moving parameters are just now, by slot id and name."""

_GRID_POINTS = 400
_FLOOR_DB = -200.0
_MOST_OWN_CURVES = 48
# In octaves from each handle. A narrow peak or notch would fall between the points of the grid.
_NEAR = np.array([0, *(sign * 2.0**-power for sign in (-1, 1) for power in range(5, 11))])
_SWEEP_STEPS = 33
_LEVEL_DB_PER_OCTAVE = 1.0
_STOP_BAND_DB = 45.0


def span_hz(sample_rate: float) -> tuple[float, float]:
    return 20.0, min(20_000.0, sample_rate / 2)


class Curves:
    """One chain's response: on each group of channels that differs, and of each filter alone."""

    def __init__(self, slots: Slots, sample_rate: float, channels: int) -> None:
        self._rate = sample_rate
        playing = [slot for slot in slots if not slot.bypassed]
        self._moving = [slot for slot in playing if _moves(slot)]
        filters = (slot for _, slot in walk(slots, heard=True) if handles(type(slot.effect)))
        self._filters = list(itertools.islice(filters, _MOST_OWN_CURVES))
        still = [slot.effect for slot in self._filters if not slot.effect.moving]
        self._hz = hz = _grid(sample_rate, [f for effect in still for f in _marks(effect).values()])
        self._still_db = [
            sum((self._db(s, channel) for s in playing if not _moves(s)), np.zeros_like(hz))
            for channel in range(1, channels + 1)
        ]
        self._own = {s.id: self._own_curve(s, _centred(s).effect) for s in self._filters}
        self._swept = self._sweep(channels) if self._moving else None

    def at(self, values: Values) -> Json:
        def now(slot: Slot, parameter: Parameter) -> float | None:
            return values.get(slot.id, {}).get(parameter.name)

        held = [_held(slot, now) for slot in self._moving]
        totals = [
            sum((self._db(slot, channel, remember=False) for slot in held), still)
            for channel, still in enumerate(self._still_db, 1)
        ]
        groups: dict[tuple[float, ...], list[int]] = {}
        for channel, total in enumerate(totals, 1):
            groups.setdefault(tuple(rounded(np.maximum(total, _FLOOR_DB), 2)), []).append(channel)
        found = {
            "hz": rounded(self._hz, 3),
            "responses": [{"channels": group, "db": db} for db, group in groups.items()],
            "effects": self._own,
            "extent_db": max(_extent_db(self._hz, db) for db in self._swept or totals),
        }
        if self._swept:
            low, high = (rounded(db, 2) for db in self._swept)
            found["swept"] = {"low_db": low, "high_db": high}
        return found

    def _db(self, slot: Slot, channel: int, *, remember: bool = True) -> Floats:
        if not remember or any(handles(type(inner.effect)) for _, inner in walk([slot])):
            return _exact_db(slot.effect, self._hz, self._rate, channel)
        return np.interp(self._hz, *_remembered_db(slot.effect, self._rate, channel))

    def _sweep(self, channels: int) -> list[Floats]:
        """The lowest and the highest that the response gets, on the first channel that moves."""
        channel = min(channels, *(min(slot.effect.channels or [1]) for slot in self._moving))
        plain = _grid(self._rate, [])
        each = [_swept_db(slot, self._rate, channel) for slot in self._moving]
        ends = np.sum(each, axis=0)
        return [self._still_db[channel - 1] + np.interp(self._hz, plain, db) for db in ends]

    def _own_curve(self, slot: Slot, effect: Effect) -> Json:
        marks = _marks(effect)
        hz = _grid(self._rate, list(marks.values()))
        db = _exact_db(effect, hz, self._rate, min(effect.channels or [1]))
        at_marks = {name: float(np.interp(mark, hz, db)) for name, mark in marks.items()}
        # The bottom of a notch is off the plot, so its handle stays on the 0 dB line.
        found = {"handle_db": {name: level for name, level in at_marks.items() if level > -60}}
        return found if slot.effect.moving else found | {"hz": rounded(hz, 3), "db": rounded(db, 2)}


def _moves(slot: Slot) -> bool:
    return any(inner.effect.moving for _, inner in walk([slot], heard=True))


def _held(slot: Slot, value_of: Callable[[Slot, Parameter], float | None]) -> Slot:
    """With every moving value in it held still. None holds one where it starts."""
    if slot.branches:
        return slot.holding([_held(inner, value_of) for inner in each] for each in slot.branches)
    effect, values = slot.effect, {}
    for p in parameters(type(effect)):
        if p.name in effect.moving and (value := value_of(slot, p)) is not None:
            low, high = getattr(effect, p.name).extremes
            values[p.name] = min(max(value, low), high)  # a reading can be of the chain before
    return dataclasses.replace(slot, effect=effect.held(**values))


def _between(slot: Slot, parameter: Parameter, share: float) -> float:
    low, high = getattr(slot.effect, parameter.name).extremes
    if parameter.log and low > 0:
        return float(low * (high / low) ** share)
    return float(low + (high - low) * share)


def _centred(slot: Slot) -> Slot:
    return _held(slot, lambda inner, parameter: _between(inner, parameter, 0.5))


@functools.lru_cache(maxsize=64)
def _swept_db(slot: Slot, sample_rate: float, channel: int) -> Floats:
    """Frequencies go through their ranges together, with all else at one end and then the other."""
    hz = _grid(sample_rate, [])

    def held(step: float, end: float) -> Effect:
        return _held(slot, lambda s, p: _between(s, p, step if p.unit == "Hz" else end)).effect

    ways = itertools.product(np.linspace(0, 1, _SWEEP_STEPS).tolist(), (0, 1))
    found = [_exact_db(effect, hz, sample_rate, channel) for effect in {held(*way) for way in ways}]
    return np.array([np.min(found, axis=0), np.max(found, axis=0)])


def _extent_db(hz: Floats, db: Floats) -> float:
    """How far from 0 dB the curve peaks or levels out. Slopes and stop bands may leave the plot."""
    if (top := db.max()) <= _FLOOR_DB:
        return 0.0
    is_level = np.abs(np.diff(db)) < _LEVEL_DB_PER_OCTAVE * np.diff(np.log2(hz))
    shown = db[1:][is_level & (db[1:] > top - _STOP_BAND_DB)]
    return round(float(np.abs(shown).max(initial=abs(top))), 2)


def _marks(effect: Effect) -> dict[str, float]:
    return {h["frequency"]: getattr(effect, h["frequency"]) for h in handles(type(effect))}


def _grid(sample_rate: float, marks: list[float]) -> Floats:
    low, high = span_hz(sample_rate)
    near = np.outer(marks, 2**_NEAR).ravel()
    return np.union1d(np.geomspace(low, high, _GRID_POINTS), near[(low < near) & (near < high)])


@functools.lru_cache(maxsize=256)
def _remembered_db(effect: Effect, sample_rate: float, channel: int) -> tuple[Floats, Floats]:
    """A long impulse response takes too long to transform for each step of another's drag."""
    hz = _grid(sample_rate, [])
    return hz, _exact_db(effect, hz, sample_rate, channel)


def forget() -> None:
    """An impulse response may have changed on disk."""
    _remembered_db.cache_clear()
    _swept_db.cache_clear()


def _exact_db(effect: Effect, hz: Floats, sample_rate: float, channel: int) -> Floats:
    return decibels(np.abs(Chain([effect]).response(hz, sample_rate, channel=channel)))


def decibels(amplitudes: Floats) -> Floats:
    return 20 * np.log10(np.maximum(amplitudes, 10 ** (_FLOOR_DB / 20)))


def rounded(values: Floats, decimals: int) -> list[float]:
    return list(np.round(values, decimals).tolist())
