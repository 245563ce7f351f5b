"""What every effect shares: checked parameters and channels."""

from __future__ import annotations

import dataclasses
import functools
import importlib
from collections.abc import Iterable, Iterator
from dataclasses import MISSING, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from audiofx.effects import catalog
from audiofx.effects.parameter import (
    MAX_NUMBERS,
    MAX_POINTS,
    Movement,
    Parameter,
    declare,
    frequency,
    is_number,
    number,
    shown,
)
from audiofx.errors import UsageError
from audiofx.limits import MAX_CHANNELS

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

__all__ = ["MAX_NUMBERS", "MAX_POINTS", "Parameter", "declare", "frequency", "number"]

EffectPath = tuple[int, ...]
"""An effect's position in a chain, then for each level down a branch and a position. From 0."""


class Declared:
    """A frozen dataclass whose fields are declared parameters: an effect, or a moving value."""

    type: ClassVar[str]
    moving: ClassVar[tuple[str, ...]] = ()
    """The names of its parameters that move."""

    def _check_parameters(self) -> None:
        values = self.__dict__
        for name, default, low, high, parameter in _checks(type(self)):  # type: ignore[arg-type]
            value = values[name]
            if value is default or (type(value) is float and low <= value <= high):
                continue  # most values, and a short clip notices the time that a call takes
            values[name] = value = parameter.check(value)
            if isinstance(value, Movement):
                values["moving"] = (*self.moving, name)

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value!r}" for name, value in settings(self).items())
        return f"{type(self).__name__}({listed})"


@dataclass(frozen=True, repr=False)
class Effect(Declared):
    """An immutable description of one effect, in Hz, dB and ms."""

    channels: Iterable[int] | None = dataclasses.field(default=None, kw_only=True)
    """The channels that it works on, counted from 1, or None for all. Kept as a sorted tuple."""

    plays_sidechain: ClassVar[bool] = False
    """Whether the sidechain's own sound is in its output."""
    source_file: ClassVar[str | None] = None
    """Of a user's own effect: where it was defined, or "" for a notebook or a prompt."""

    def __init_subclass__(cls, listed: bool = True) -> None:
        if not cls.__name__.startswith("_"):
            cls.type = catalog.type_name(cls.__name__)
            if listed:
                catalog.enter(cls)

    def __post_init__(self) -> None:
        self._check_parameters()
        if self.channels is not None:
            self.__dict__["channels"] = _check_channels(self.channels)
        self._check_together()

    def _check_together(self) -> None:
        """Refuse parameters that are valid alone but contradict each other."""

    @property
    def listens(self) -> bool:
        """Whether its kernel reads the sidechain."""
        return False

    def held(self, **values: float) -> Self:
        """The effect held still: at these values, and otherwise at those of the first frame."""
        if not (self.moving or values):
            return self
        return dataclasses.replace(self, **self._still(first_values(self) | values))

    def _still(self, values: dict[str, Any]) -> dict[str, Any]:
        """The values to hold, if moving ones can reach some that a still effect refuses."""
        return values

    def without_dry(self) -> Self:
        """What is designed: if the share of the effect moves, the engine adds the dry signal."""
        shares = [p.name for p in parameters(type(self)) if p.blends and p.name in self.moving]
        return self.held(**dict.fromkeys(shares, 1.0)) if shares else self

    def apply(
        self,
        audio: NDArray[Any],
        sample_rate: float,
        *,
        sidechain: NDArray[Any] | None = None,
        threads: int = 1,
    ) -> NDArray[Any]:
        """Process a whole signal, as a chain of this one effect would."""
        result: NDArray[Any] = whole_signals()((self,), audio, sample_rate, sidechain, threads)
        return result

    def response(
        self, freqs_hz: ArrayLike, sample_rate: float, *, channel: int = 1
    ) -> NDArray[np.complex128]:
        """The complex response on one channel, as for a chain of this one effect."""
        from audiofx.design import response

        return response((self,), freqs_hz, sample_rate, channel)


@functools.cache
def whole_signals() -> Any:
    """The engine's `process_whole`. It is in a higher layer, and imported only on first use."""
    return importlib.import_module("audiofx.engine.whole").process_whole


def _check_channels(value: Any) -> tuple[int, ...]:
    listed = list(value) if isinstance(value, Iterable) else []
    if not listed or not all(
        is_number(c) and 1 <= c <= MAX_CHANNELS and c == int(c) for c in listed
    ):
        raise UsageError(
            f"channels must be a list of numbers from 1 to {MAX_CHANNELS}, such as [1, 2], "
            f"not {shown(value)}"
        )
    return tuple(sorted({int(c) for c in listed}))


def parameters(cls: type[Declared]) -> tuple[Parameter, ...]:
    """An effect's parameters, the positional ones first. `channels` is not among them."""
    declaring: type = cls
    return _declared(declaring)


@functools.cache
def _declared(cls: type) -> tuple[Parameter, ...]:
    found = [
        dataclasses.replace(
            f.metadata["parameter"],
            name=f.name,
            required=f.default is MISSING,
            default=None if f.default is MISSING else f.default,
            positional=not f.kw_only,
        )
        for f in dataclasses.fields(cls)
        if f.metadata
    ]
    return tuple(sorted(found, key=lambda p: not p.positional))


@functools.cache
def _checks(cls: type) -> list[tuple[str, Any, float, float, Parameter]]:
    """For each parameter, the default and the range of floats that it would keep as they are."""
    found = []
    for p in _declared(cls):
        is_plain = (
            not (p.required or isinstance(p.default, Movement)) and p.check(p.default) is p.default
        )
        low, high = (p.low, p.high) if p.kind == "number" else (1.0, 0.0)
        found.append((p.name, p.default if is_plain else MISSING, low, high, p))
    return found


def settings(effect: Declared) -> dict[str, Any]:
    """The keyword arguments that rebuild `effect`, without those that are None."""
    names = [*(p.name for p in parameters(type(effect))), "channels"]
    return {name: value for name in names if (value := getattr(effect, name, None)) is not None}


def flatten(effects: object) -> tuple[Effect, ...]:
    """The effects of a chain, a list, or lists of those, in order."""
    if type(effects) is list and len(effects) == 1 and isinstance(effects[0], Effect):
        return (effects[0],)
    if isinstance(effects, Effect):
        return (effects,)
    if isinstance(effects, type) and issubclass(effects, Effect):
        name = effects.__name__
        raise UsageError(f"a chain holds effects: call {name} to get an effect, as in {name}(...)")
    if callable(effects):
        raise UsageError("a function becomes an effect with @fx.effect above it; then call it")
    if isinstance(effects, (str, bytes)) or not isinstance(effects, Iterable):
        raise UsageError(
            f"a chain holds effects such as Lowpass(800), not {shown(effects)}; "
            "load_preset() turns a preset's name into a chain"
        )
    flat: list[Effect] = []
    for item in effects:
        if isinstance(item, Effect):
            flat.append(item)
        else:
            flat += flatten(item)
    return tuple(flat)


def first_values(effect: Effect) -> dict[str, float]:
    """Its moving parameters at the signal's first frame."""
    return values_at(effect, 0.0, 0.0)


def values_at(effect: Effect, seconds: float, level: float) -> dict[str, float]:
    """Its moving parameters, as `Movement.at` gives them."""
    moving = [(p, getattr(effect, p.name)) for p in parameters(type(effect))]
    return {
        p.name: v.at(seconds, level, p.in_octaves(v)) for p, v in moving if p.name in effect.moving
    }


def branches_of(effect: Effect) -> tuple[tuple[Effect, ...], ...]:
    """The chains that an effect holds, if any."""
    holders = (p.name for p in parameters(type(effect)) if p.kind == "chains")
    return next((getattr(effect, name) for name in holders), ())


def walk(effects: Iterable[Effect], above: EffectPath = ()) -> Iterator[tuple[EffectPath, Effect]]:
    """Each effect with its path, and after it those in its branches."""
    for position, effect in enumerate(effects):
        yield (*above, position), effect
        for branch, inner in enumerate(branches_of(effect)):
            yield from walk(inner, (*above, position, branch))


def where(path: EffectPath) -> str:
    """A path in words: "effect 2, branch 1, effect 3"."""
    return ", ".join(f"{('effect', 'branch')[i % 2]} {n + 1}" for i, n in enumerate(path))


def needs_sidechain(effect: Effect) -> bool:
    """Whether the effect itself listens, or one of its parameters does."""
    return effect.listens or any(getattr(effect, name).listens for name in effect.moving)


def check_sidechain(effects: Iterable[Effect], given: bool, how: str = "sidechain=") -> None:
    """Refuse a sidechain that is needed and missing, or given and unheard."""
    listeners = [(path, effect) for path, effect in walk(effects) if needs_sidechain(effect)]
    if listeners and not given:
        path, effect = listeners[0]
        raise UsageError(
            f"{where(path)} ({effect.type}) listens to a sidechain, and there is none; "
            f"give one with {how}"
        )
    if given and not listeners:
        raise UsageError(
            f"no effect in this chain listens to a sidechain; leave out {how}, or add one that "
            "does, such as a compressor with sidechain=true"
        )
