"""What the plot draws: the chain's own response, sampled for the screen."""

import functools
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from audiofx.chain import Chain
from audiofx.effects import Effect
from audiofx.panel.schema import handles
from audiofx.panel.wire import Json

Floats = NDArray[np.float64]

_GRID_POINTS = 400
_FLOOR_DB = -200.0
_MOST_OWN_CURVES = 48
# In octaves from each handle. A narrow peak or notch would fall between the points of the grid.
_NEAR = np.array([0, *(sign * 2.0**-power for sign in (-1, 1) for power in range(5, 11))])


def span_hz(sample_rate: float) -> tuple[float, float]:
    return 20.0, min(20_000.0, sample_rate / 2)


def curves(effects: Mapping[int, Effect], sample_rate: float, channels: int) -> Json:
    """The response of the effects, by id: on each group of channels that differs, and alone."""
    alone = dict(list(effects.items())[:_MOST_OWN_CURVES])
    hz = _grid(sample_rate, [f for effect in alone.values() for f in _marks(effect).values()])
    groups: dict[tuple[float, ...], list[int]] = {}
    for channel in range(1, channels + 1):
        parts = (_response_db(effect, hz, sample_rate, channel) for effect in effects.values())
        total = sum(parts, np.zeros_like(hz))
        groups.setdefault(tuple(rounded(total, 2)), []).append(channel)
    return {
        "hz": rounded(hz, 3),
        "responses": [{"channels": group, "db": db} for db, group in groups.items()],
        "effects": {id: _own_curve(e, sample_rate) for id, e in alone.items() if _marks(e)},
    }


def _marks(effect: Effect) -> dict[str, float]:
    return {h["frequency"]: getattr(effect, h["frequency"]) for h in handles(type(effect))}


def _grid(sample_rate: float, marks: list[float]) -> Floats:
    low, high = span_hz(sample_rate)
    near = np.outer(marks, 2**_NEAR).ravel()
    return np.union1d(np.geomspace(low, high, _GRID_POINTS), near[(low < near) & (near < high)])


def _own_curve(effect: Effect, sample_rate: float) -> Json:
    marks = _marks(effect)
    hz = _grid(sample_rate, list(marks.values()))
    db = _exact_db(effect, hz, sample_rate, min(effect.channels or [1]))
    at_marks = {name: float(np.interp(mark, hz, db)) for name, mark in marks.items()}
    return {
        "hz": rounded(hz, 3),
        "db": rounded(db, 2),
        # The bottom of a notch is off the plot, so its handle stays on the 0 dB line.
        "handle_db": {name: level for name, level in at_marks.items() if level > -60},
    }


def _response_db(effect: Effect, hz: Floats, sample_rate: float, channel: int) -> Floats:
    if _marks(effect):
        return _exact_db(effect, hz, sample_rate, channel)
    return np.interp(hz, *_remembered_db(effect, sample_rate, channel))


@functools.lru_cache(maxsize=256)
def _remembered_db(effect: Effect, sample_rate: float, channel: int) -> tuple[Floats, Floats]:
    """A long impulse response takes too long to transform for each step of another's drag."""
    hz = _grid(sample_rate, [])
    return hz, _exact_db(effect, hz, sample_rate, channel)


def forget() -> None:
    """An impulse response may have changed on disk."""
    _remembered_db.cache_clear()


def _exact_db(effect: Effect, hz: Floats, sample_rate: float, channel: int) -> Floats:
    return decibels(np.abs(Chain([effect]).response(hz, sample_rate, channel=channel)))


def decibels(amplitudes: Floats) -> Floats:
    return 20 * np.log10(np.maximum(amplitudes, 10 ** (_FLOOR_DB / 20)))


def rounded(values: Floats, decimals: int) -> list[float]:
    return list(np.round(values, decimals).tolist())
