"""Dynamics, space and colour."""

import os
from dataclasses import dataclass
from typing import Any

from audiofx.effects.base import Effect, Parameter, declare, frequency, number


def _threshold(help: str, example: float) -> Any:
    return number(help, "dB", -120, 24, usual=(-80, 0), example=example)


def _attack(help: str, default: float) -> Any:
    return number(help, "ms", 0, 1000, default, usual=(0.1, 200), log=True)


def _release(help: str, default: float) -> Any:
    return number(help, "ms", 1, 10_000, default, usual=(5, 2000), log=True)


def _mix(default: float) -> Any:
    return number("share of the effect: 0 is dry, 1 fully wet", "", 0, 1, default)


@dataclass(frozen=True, repr=False)
class Compressor(Effect):
    """Turn down what is above a threshold, on all its channels alike."""

    threshold_db: float = _threshold("peak level where compression starts", -18.0)
    ratio: float = number("dB in for each dB out", "", 1, 1000, 4.0, usual=(1, 20), log=True)
    attack_ms: float = _attack("time to 63% of a deeper reduction", 5.0)
    release_ms: float = _release("time to give back 63% of the reduction", 100.0)
    knee_db: float = number("width of the bend at the threshold", "dB", 0, 48, 6.0, usual=(0, 24))
    makeup_db: float = number("gain afterwards", "dB", -60, 60, 0.0, usual=(0, 24))


@dataclass(frozen=True, repr=False)
class Gate(Effect):
    """Silence what is below a threshold."""

    threshold_db: float = _threshold("peak level that opens it; it closes 6 dB lower", -45.0)
    attack_ms: float = _attack("time to open by 63%", 1.0)
    hold_ms: float = number(
        "wait before closing, 10 ms at the least", "ms", 0, 10_000, 50.0, usual=(0, 500)
    )
    release_ms: float = _release("time to close by 63%", 100.0)
    range_db: float = number(
        "attenuation when closed; 80 and -80 mean the same",
        "dB",
        -200,
        200,
        -80.0,
        usual=(-100, 0),
        mutes=True,
    )


@dataclass(frozen=True, repr=False)
class Limiter(Effect):
    """Keep every sample at or below a ceiling."""

    ceiling_db: float = number("highest level", "dB", -80, 24, usual=(-24, 0), example=-1.0)
    release_ms: float = _release("time to give back 63% of the reduction", 50.0)
    lookahead_ms: float = number("attack time, and latency", "ms", 0, 100, 5.0, usual=(0, 20))


@dataclass(frozen=True, repr=False)
class Delay(Effect):
    """Add echoes."""

    time_ms: float = number(
        "time between echoes", "ms", 0.1, 10_000, usual=(10, 2000), log=True, example=300.0
    )
    feedback: float = number("level of each echo against the last", "", -0.99, 0.99, 0.3)
    mix: float = _mix(0.3)
    damping_hz: float | None = frequency(
        "low-pass on each repeat after the first", None, example=4000.0
    )


@dataclass(frozen=True, repr=False)
class Chorus(Effect):
    """Add a copy whose delay wavers; short delays with feedback give a flanger."""

    rate_hz: float = number(
        "speed of the sweep", "Hz", 0.01, 20, usual=(0.05, 10), log=True, example=0.8
    )
    depth_ms: float = number("the sweep adds up to this", "ms", 0, 50, 4.0, usual=(0, 15))
    delay_ms: float = number("shortest delay", "ms", 0, 100, 15.0, usual=(0, 40))
    feedback: float = number("share of the copy fed back", "", -0.95, 0.95, 0.0)
    mix: float = _mix(0.5)


@dataclass(frozen=True, repr=False)
class Saturation(Effect):
    """Round the peaks with an oversampled tanh."""

    drive_db: float = number("gain before the tanh", "dB", -24, 60, usual=(0, 36), example=12.0)
    mix: float = _mix(1.0)


@dataclass(frozen=True, repr=False)
class Reverb(Effect):
    """Add the tail of a room, from a feedback delay network."""

    decay_s: float = number(
        "time to fall by 60 dB", "s", 0.1, 60, usual=(0.2, 12), log=True, example=1.8
    )
    damping_hz: float = frequency("darkens the tail, which dies 1.5 times as fast here", 8000.0)
    predelay_ms: float = number("gap before the tail", "ms", 0, 500, 10.0, usual=(0, 150))
    mix: float = _mix(0.25)


@dataclass(frozen=True, repr=False)
class Convolution(Effect):
    """Play through the impulse response of a cabinet or a room, with no added latency."""

    path: str | os.PathLike[str] = declare(Parameter("path", "impulse response, up to 10 s"))
    mix: float = _mix(1.0)
