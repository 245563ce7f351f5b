"""Choose what runs an equation: the engine's cascade, a shared kernel, or code of its own."""

import functools
import itertools
import math
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from audiofx.design.base import TAIL_DB, Complexes, Design, Floats, design
from audiofx.design.cascade import Cascade
from audiofx.design.kernel import KernelDesign
from audiofx.design.taps import Taps
from audiofx.dsp.memory import Memory, Record, record
from audiofx.effects.base import parameters, settings
from audiofx.effects.custom.design import LONGEST_TAIL_S, compiled_design
from audiofx.effects.equation import Equation
from audiofx.effects.equation.linear import Linear, NotLinear
from audiofx.effects.equation.polynomials import TooLarge, degree
from audiofx.effects.equation.program import as_program
from audiofx.effects.equation.records import SEQUENCE, STATE, TERM
from audiofx.effects.equation.sections import as_sections
from audiofx.effects.equation.system import read
from audiofx.effects.equation.tree import INPUT
from audiofx.effects.equation.values import Values

_SHORTEST_ECHO = 32  # frames; with shorter delays it is a filter, and has no tail
_MOST_DIRECT = 32  # terms without feedback; the convolver is faster for more
_MOST_TAPS = 2**17


@dataclass(frozen=True, eq=False)
class Direct(KernelDesign):
    system: Linear
    settling: int = 0

    time_invariant = True

    @property
    def settling_frames(self) -> int:
        return self.settling

    @functools.cached_property
    def _terms(self) -> list[list[tuple[int, int, float]]]:
        """For the input and each sequence: a source's number, a delay and a weight."""
        names = [INPUT, *self.system.rows]
        return [[]] + [
            sorted(
                ((names.index(name), d, float(w)) for name, p in row.items() for d, w in p.items()),
                key=lambda term: -term[1],  # the newest is waited for, so it comes last
            )
            for row in self.system.rows.values()
        ]

    @property
    def shape(self) -> Hashable:
        return self.system.output, *(tuple(term[:2] for term in row) for row in self._terms)

    def settings(self) -> Record:
        return np.array([weight for _, _, weight in itertools.chain(*self._terms)] + [0.0])

    def state(self, memory: Memory, channels: int) -> Record:
        sizes, every = [1] * len(self._terms), [*itertools.chain(*self._terms)]
        for source, delay, _ in every:
            sizes[source] = max(sizes[source], 1 << delay.bit_length())
        starts = itertools.accumulate(sizes, initial=0)
        rings = [(start, size - 1) for start, size in zip(starts, sizes, strict=False)]
        ends = itertools.accumulate(map(len, self._terms))
        return record(
            STATE,
            rings=memory.zeros(sum(sizes) * channels),
            size=sum(sizes),
            sequences=memory.copy(
                [(*r, end) for r, end in zip(rings, ends, strict=True)], SEQUENCE
            ),
            count=len(rings),
            terms=memory.copy([(*rings[source], delay) for source, delay, _ in every], TERM),
            output=1 + [*self.system.rows].index(self.system.output),
        )

    def response(self, freqs_hz: Floats, sample_rate: float, position: int = 0) -> Complexes:
        return self.system.response(2 * np.pi * np.asarray(freqs_hz) / sample_rate)


@functools.lru_cache(maxsize=64)
def analysed(effect: Equation, sample_rate: float) -> tuple[Values, Linear | None]:
    values = Values(read(effect.text), settings(effect), sample_rate)
    try:
        return values, None if effect.moving else Linear(values)
    except (NotLinear, TooLarge):
        return values, None


@design.register
def equation(effect: Equation, sample_rate: float) -> Design:
    values, system = analysed(effect, sample_rate)
    if system is not None:
        return _linear(system, sample_rate)
    longest: dict[str, float] = {}
    for node, (_, frames) in values.delays.items():
        longest[node.name] = max(longest.get(node.name, 0), frames * (frames >= _SHORTEST_ECHO))
    tail = max(read(effect.text).tail_ms * sample_rate / 1000, sum(longest.values()))
    made = compiled_design(effect, as_program(values, parameters(type(effect))), sample_rate)
    return replace(made, tail_frames=math.ceil(min(tail, LONGEST_TAIL_S * sample_rate)))


@functools.lru_cache(maxsize=64)
def _linear(system: Linear, sample_rate: float) -> Design:
    if sections := as_sections(system):
        return Cascade(sections)
    delays = [max(map(degree, row.values()), default=0) for row in system.rows.values()]
    terms = sum(len(p) for row in system.rows.values() for p in row.values())
    feeds_back = any(len(loop) > 1 or loop[0] in system.rows[loop[0]] for loop in system.loops)
    if not feeds_back and terms > _MOST_DIRECT and sum(delays) < _MOST_TAPS:
        return Taps(_impulse_response(system, sum(delays) + 1), tail_frames=sum(delays))
    decay = -TAIL_DB / 20 / math.log10(system.radius) if system.radius else 0
    frames = math.ceil(min(sum(delays) + decay, LONGEST_TAIL_S * sample_rate))
    rings = max(delays) >= _SHORTEST_ECHO
    return Direct(system, 0 if rings else frames, tail_frames=frames if rings else 0)


def _impulse_response(system: Linear, length: int) -> Floats:
    """Of a system without feedback, as one row."""
    size = 1 << length.bit_length()
    spectra = {INPUT: np.ones(size // 2 + 1, np.complex128)}
    for (name,) in system.loops:
        spectra[name] = np.zeros_like(spectra[INPUT])
        for source, p in system.rows[name].items():
            taps = np.bincount([*p], [*map(float, p.values())])
            spectra[name] += np.fft.rfft(taps, size) * spectra[source]
    return np.fft.irfft(spectra[system.output])[np.newaxis, :length]
