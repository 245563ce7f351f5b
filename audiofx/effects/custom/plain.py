"""Run a user's function in plain Python, to debug it and to check the compiled code against."""

import collections
import inspect
import math
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.design import design
from audiofx.effects.custom import Custom
from audiofx.effects.custom.compiler.program import Table
from audiofx.effects.custom.declarations import DelayLine
from audiofx.errors import UsageError


class _Line:
    def __init__(self, frames: int) -> None:
        self.past = collections.deque([0.0] * (frames + 1), frames + 1)

    def __len__(self) -> int:
        return len(self.past) - 1

    def __getitem__(self, frames: float) -> float:
        if not 0 <= frames <= len(self):
            raise IndexError(f"this delay line reaches from 0 to {len(self)} frames, not {frames}")
        newer, older = self.past[int(frames)], self.past[math.ceil(frames)]
        return newer + frames % 1 * (older - newer)

    def __setitem__(self, frames: int, value: float) -> None:
        if frames != 0:
            raise IndexError("only the present of a delay line can be written, as line[0] = value")
        self.past[0] = value


def _first(value: Any, rate: float, lines: list[_Line]) -> Any:
    if isinstance(value, tuple):
        return tuple(_first(each, rate, lines) for each in value)
    if isinstance(value, DelayLine):
        lines.append(_Line(value.length(rate)))
        return lines[-1]
    if isinstance(value, Table):
        array = np.frombuffer(value.data, "<i8" if value.whole else "<f8").reshape(value.shape)
        return array.astype(object)  # of Python's own numbers, so that a whole one can take a float
    return value


def run_in_python(effect: Custom, audio: NDArray[Any], rate: float) -> NDArray[Any]:
    if not (definition := effect._definition) or effect.moving:
        raise UsageError("plain Python needs the function itself, and parameters that do not move")
    latency, audio = design(effect, rate).latency_frames, np.asarray(audio)
    signal = np.pad(np.c_[audio].astype(np.float64), ((0, latency), (0, 0)))
    result, count = signal.copy(), signal.shape[1]
    picks = [c - 1 for c in effect.channels or range(1, count + 1) if c <= count]
    result[latency:] = signal[: len(audio)]

    arguments = inspect.signature(definition.function, follow_wrapped=False).parameters
    values = {p.name: getattr(effect, p.name) for p in definition.declared}
    for name, value in values.items():
        default = arguments[name].default
        if getattr(default, "was_whole", type(default) is int) and value == int(value):
            values[name] = int(value)
    groups: list[Any] = [picks] if definition.per_frame else [*picks]
    for number, where in enumerate(groups, 1):
        lines: list[_Line] = []
        state = {name: _first(value, rate, lines) for name, value in definition.state}
        s = SimpleNamespace(**{"sample_rate": float(rate), "channel": number} | state)
        for n, x in enumerate(signal[:, where].tolist()):
            vars(s).update({k: v for k, v in (("frame", n), ("time", n / rate)) if k not in state})
            for line in lines:
                line.past.appendleft(0.0)
            y = definition.function(*(x, s)[: len(arguments) - len(values)], **values)
            result[n, where] = x if y is None and definition.per_frame else y
    return result[latency:].reshape(audio.shape).astype(audio.dtype)
