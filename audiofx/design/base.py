"""What a design is: an effect worked out for one sample rate."""

import functools
import importlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from audiofx.errors import UsageError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

TAIL_DB = 90.0
"""A tail ends when it has fallen this far."""


class Designable(Protocol):
    """All that the layers below the effects know of one."""

    type: ClassVar[str]
    moving: ClassVar[tuple[str, ...]]

    @property
    def channels(self) -> Iterable[int] | None: ...

    def held(self) -> Self: ...

    def without_dry(self) -> Self: ...


class Place(NamedTuple):
    """Where a design is about to run."""

    picks: tuple[int, ...]
    """Its own channels, counted from 0."""
    channels: int
    """Of the whole signal."""
    offline: bool = False
    """A whole signal or file: no update will come."""
    frames: int | None = None
    """The length of an offline signal, if it is known."""
    may_lag: bool = False
    """Whether more latency is free: offline, with only `time_invariant` designs afterwards."""
    sidechain_channels: int = 1
    """Of the sidechain, as a kernel that listens to it gets it."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """The engine runs three kinds: a `Cascade` of sections, a `KernelDesign`, and `Branches`."""

    latency_frames: int = 0
    tail_frames: int = 0
    """How long a delay, reverb or convolution rings on after its input ends."""
    boost_db: float = 0.0
    """Roughly how much louder it makes what it acts on, so that an update can avoid a burst."""

    time_invariant: ClassVar[bool] = False
    """Whether silence before the signal only delays its output, unlike with an oscillator."""

    @property
    def least_bytes(self) -> int:
        """A lower bound of its memory, by which a chain is refused before the rest is loaded."""
        return 0

    @property
    def variants(self) -> int:
        """How many channels it treats differently, as a stereo impulse response does."""
        return 1

    @property
    def settling_frames(self) -> int:
        """How long any other effect takes to fall silent, beyond its latency."""
        return 0

    def response(self, freqs_hz: Floats, sample_rate: float, position: int = 0) -> Complexes:
        """The response with the latency removed, on the effect's channel at `position`."""
        return np.ones(np.shape(freqs_hz), np.complex128)

    def placed(self, place: Place) -> "Design":
        """What runs there in its stead. This is also where to refuse or warn about channels."""
        return self


@functools.singledispatch
def design(effect: Designable, sample_rate: float) -> Design:
    """Work out an effect for a sample rate.

    Each effect registers its function in the module `design` of its folder, which is imported
    only when it is needed: presets load without numpy, and a chain pays for no other effect.
    """
    import_design(type(effect))
    return design(effect, sample_rate)


def worked_out(effect: Designable, sample_rate: float) -> Design:
    """The design that runs. If the effect's mix moves, that is the wet one."""
    if not effect.moving:
        return _designer(type(effect))(effect, sample_rate)
    import_design(type(effect))
    return moving_design(effect.without_dry(), sample_rate)


@functools.lru_cache(maxsize=256)
def _designer(kind: type) -> Callable[[Designable, float], Design]:
    """`design` takes a quarter as long to find a filter's function as that takes to run."""
    import_design(kind)
    return design.dispatch(kind)


@functools.singledispatch
def moving_design(effect: Designable, sample_rate: float) -> Design:
    """An effect registers this too, if it takes another form while a parameter moves."""
    return design(effect, sample_rate)


@functools.singledispatch
def foreseen_bytes(effect: Designable, sample_rate: float, channels: int) -> int:
    """A lower bound of an effect's memory. One that takes long to design registers it."""
    return 0


def import_design(kind: type) -> None:
    unknown = design.dispatch(object)
    for cls in kind.__mro__:
        if design.dispatch(kind) is not unknown:
            return
        if cls.__module__.startswith("audiofx.effects.") and hasattr(cls, "type"):
            importlib.import_module(f"{cls.__module__}.design")
    raise UsageError(f"{kind.__name__} is no audiofx effect; `audiofx effects` lists them")
