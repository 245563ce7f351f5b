"""Turn effects into stages: a kernel, its settings, and how to make its state."""

import hashlib
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import astuple, dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.design import Cascade, Design, Fir, Scale, Section, design, tail_frames
from audiofx.design.delays import ChorusDesign, DelayDesign
from audiofx.design.dynamics import CompressorDesign, GateDesign, LimiterDesign
from audiofx.design.reverb import ReverbDesign
from audiofx.design.saturation import SaturationDesign
from audiofx.effects import Effect
from audiofx.engine import layout, states
from audiofx.engine.lanes import lane_channels, section_settings
from audiofx.engine.memory import Memory, aligned_zeros, record
from audiofx.engine.partitions import convolution_state
from audiofx.errors import warn

StateMaker = Callable[[Memory, int], NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Stage:
    kernel: str
    settings: NDArray[Any]
    make_state: StateMaker
    shape: Hashable
    """Stages with the same kernel, picks and shape can share a state while they glide."""
    picks: tuple[int, ...]
    """Its channels, counted from 0."""
    position: int
    """Of its effect in the chain."""
    effect: Effect
    latency_frames: int = 0
    rings: bool = False
    section: Section | None = None


@dataclass(frozen=True)
class Staged:
    stages: tuple[Stage, ...]
    latency_frames: int
    tail_frames: int


def _settings(dtype: np.dtype[Any], source: Design) -> NDArray[Any]:
    """A record with the design's fields of the same names."""
    names = [name for name in dtype.names or () if not name.startswith("old_")]
    return record(dtype, **{name: getattr(source, name) for name in names})


def _plain_state(dtype: np.dtype[Any], **fields: float) -> StateMaker:
    return lambda _memory, _channels: record(dtype, **fields)


def _kernel_for(d: Design) -> tuple[str, NDArray[Any], StateMaker, Hashable]:
    """The kernel's name, its settings, the maker of its state, and that state's shape."""
    match d:
        case Scale(gain):
            return "gain", _settings(layout.GAIN, d), lambda *_: aligned_zeros(0), gain
        case Fir(taps):
            shape = taps.shape, hashlib.sha1(taps.tobytes(), usedforsecurity=False).digest()
            state = partial(convolution_state, taps)
            return "convolution", _settings(layout.CONVOLUTION, d), state, shape
        case CompressorDesign():
            plain = _plain_state(layout.COMPRESSOR_STATE, gain=1.0)
            return "compressor", _settings(layout.COMPRESSOR, d), plain, astuple(d)
        case GateDesign():
            plain = _plain_state(layout.GATE_STATE, gain=d.floor)
            return "gate", _settings(layout.GATE, d), plain, astuple(d)
        case LimiterDesign():
            state = partial(states.limiter, d)
            return "limiter", _settings(layout.LIMITER, d), state, d.latency_frames
        case DelayDesign():
            state = partial(states.lines, d.capacity)
            return "delay", _settings(layout.DELAY, d), state, d.capacity
        case ChorusDesign():
            return "chorus", _settings(layout.CHORUS, d), partial(states.chorus, d), ()
        case ReverbDesign():
            return "reverb", _settings(layout.REVERB, d), partial(states.reverb, d), ()
        case SaturationDesign():
            return "saturation", _settings(layout.SATURATION, d), partial(states.saturation, d), ()
    raise TypeError(f"no kernel runs a {type(d).__name__}")


def _stages_of(
    d: Design, picks: tuple[int, ...], channels: int, position: int, effect: Effect
) -> Iterator[Stage]:
    stage = partial(Stage, position=position, effect=effect)
    if isinstance(d, Cascade):
        size = len(lane_channels(channels)) * layout.SECTION_STATE
        for section in d.sections:
            settings = section_settings(section, picks, channels)
            yield stage(
                "section", settings, lambda *_: aligned_zeros(size), section, picks, section=section
            )
        return
    yield stage(*_kernel_for(d), picks, latency_frames=d.latency_frames, rings=d.tail_frames > 0)
    others = tuple(c for c in range(channels) if c not in picks)
    if others and d.latency_frames:
        lag = partial(states.lag, d.latency_frames)
        yield stage("lag", aligned_zeros(0), lag, d.latency_frames, others)


def stage_chain(effects: Sequence[Effect], sample_rate: float, channels: int) -> Staged:
    stages: list[Stage] = []
    designs: list[Design] = []
    for position, effect in enumerate(effects):
        chosen = effect.channels or range(1, channels + 1)
        picks = tuple(c - 1 for c in chosen if c <= channels)
        if not picks:
            warn(
                f"effects on channel {', '.join(map(str, chosen))} are left out, "
                f"because the signal has only {channels}"
            )
            continue
        designs.append(design(effect, sample_rate))
        stages += _stages_of(designs[-1], picks, channels, position, effect)
    latency = sum(d.latency_frames for d in designs)
    return Staged(tuple(stages), latency, tail_frames(designs, sample_rate))
