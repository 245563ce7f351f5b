"""A user's own function as an effect. `compiler` turns it into a kernel."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from pathlib import Path
from types import FunctionType
from typing import TYPE_CHECKING, Any, ClassVar, overload

from audiofx.effects.base import Effect, Parameter, parameters, settings
from audiofx.effects.catalog import EFFECT_TYPES, USER_TYPES
from audiofx.effects.custom.classes import initialise, make_class, signature
from audiofx.effects.custom.declarations import DelayLine, Param
from audiofx.errors import UsageError, warn
from audiofx.text import squashed

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from audiofx.effects.custom.compiler.program import Program
    from audiofx.effects.custom.definition import Definition

__all__ = ["USER_TYPES", "Custom", "DelayLine", "Param", "effect", "renewed"]

registry = ContextVar("where new effects are entered", default=USER_TYPES)
"""A script's go elsewhere at first, so that other threads never see a half-loaded file."""

_UNDESCRIBED = "An effect of your own."
_Time = float | Callable[..., float] | None


class _Custom(Effect):
    """The base of the classes that `effect` makes."""

    type: ClassVar[str] = "custom"
    source_file: ClassVar[str] = ""
    _definition: ClassVar["Definition | None"] = None
    _program: ClassVar[Callable[[], "Program"]]
    """The code as it is now, with the present values of its helpers and constants."""

    def __init_subclass__(cls) -> None:
        """They stay out of `EFFECT_TYPES`."""

    def __init__(self, /, *arguments: Any, **keywords: Any) -> None:
        initialise(self, arguments, keywords)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, _Custom)
            and (self.type, settings(self)) == (other.type, settings(other))
            and (type(self) is type(other) or type(self)._program() == type(other)._program())
        )

    def __hash__(self) -> int:
        return hash((self.type, *settings(self).values()))

    def __reduce__(self) -> tuple[Any, ...]:
        """The code goes along, so another process needs none of the user's modules."""
        cls = type(self)
        return _restored, (self.type, parameters(cls), cls._program(), settings(self))

    def apply_in_python(self, audio: "NDArray[Any]", sample_rate: float) -> "NDArray[Any]":
        """Like `apply`, but slowly, in plain Python: `print` and a debugger work, errors raise."""
        from audiofx.effects.custom.plain import run_in_python

        return run_in_python(self, audio, sample_rate)


Custom = _Custom


@overload
def effect(function: Callable[..., Any], /) -> type[Custom]: ...
@overload
def effect(
    *,
    state: Mapping[str, Any] | None = None,
    per_frame: bool = False,
    latency_frames: _Time = None,
    latency_ms: _Time = None,
    tail_ms: _Time = None,
    name: str | None = None,
) -> Callable[[Callable[..., Any]], type[Custom]]: ...
def effect(
    function: Callable[..., Any] | None = None,
    /,
    *,
    state: Mapping[str, Any] | None = None,
    per_frame: bool = False,
    latency_frames: _Time = None,
    latency_ms: _Time = None,
    tail_ms: _Time = None,
    name: str | None = None,
) -> Any:
    """Make an effect of `function(x, s, *, parameter=default, ...)`, which returns one sample.

    `s` holds each channel's `state`, and `sample_rate`. With `per_frame`, `x` has a sample for
    each channel, the result is a tuple of as many, and there is one state for all. A latency or
    tail is a number, or a function of any of the parameters and `sample_rate`.
    """
    from audiofx.effects.custom.definition import Definition

    def decorate(function: Callable[..., Any]) -> type[Custom]:
        function = getattr(function, "py_func", function)  # numba keeps it there
        if not isinstance(function, FunctionType):
            raise UsageError("put @effect or @effect(state=...) above a function, def name(x, s):")
        times = {"latency_frames": latency_frames, "latency_ms": latency_ms, "tail_ms": tail_ms}
        return _defined(Definition(function, state, per_frame, times), name)

    return decorate if function is None else decorate(function)


def _defined(definition: "Definition", name: str | None) -> type[Custom]:
    function = definition.function
    name = function.__name__.strip("<>") if name is None else name
    if not (isinstance(name, str) and name.isidentifier()):
        raise UsageError(f"an effect's name is made of letters, digits and _, unlike {name!r}")
    path, kind = Path(function.__code__.co_filename), name
    if squashed(name) in map(squashed, EFFECT_TYPES):
        kind = f"user_{name}"
        warn(f"{name} is a built-in effect, so presets and -e call yours {kind}; or set name=")
    is_file = function.__globals__.get("__file__") and path.is_file()
    members = {
        "type": kind,
        "source_file": str(path.absolute()) if is_file else "",
        "_definition": definition,
        "_program": definition.program,
        "__doc__": inspect.getdoc(function) or _UNDESCRIBED,
        "__module__": function.__module__ or "__main__",
        "__qualname__": function.__qualname__,
        "__signature__": signature(definition.declared),
    }
    cls = make_class(Custom, name, definition.declared, members)
    known = registry.get()
    for other in [each for each in known.values() if squashed(each.type) == squashed(kind)]:
        if (other.__module__, other.__qualname__) != (cls.__module__, cls.__qualname__):
            warn(f"{clash(other, cls)}; presets and -e now mean the second; or set name=")
        del known[other.type]
    known[kind] = cls
    return cls


def clash(first: type[Custom], second: type[Custom]) -> str:
    places = (cls.source_file or f"{cls.__module__}.{cls.__qualname__}" for cls in (first, second))
    return f"two effects are called {second.type}, in {' and in '.join(places)}"


def _restored(
    kind: str, declared: tuple[Parameter, ...], program: "Program", values: dict[str, Any]
) -> Custom:
    """Pickles name this function."""
    own = USER_TYPES.get(kind)
    is_same = own and parameters(own) == declared and own._program() == program
    return (own if own and is_same else _class_of(kind, declared, program))(**values)


@functools.lru_cache(maxsize=64)
def _class_of(kind: str, declared: tuple[Parameter, ...], program: "Program") -> type[Custom]:
    members = {"type": kind, "_program": staticmethod(lambda: program), "__doc__": _UNDESCRIBED}
    return make_class(Custom, kind, declared, {**members, "__module__": __name__})


def renewed(old: Effect) -> Effect:
    """A user's effect with the newest code of its name. Values left at their defaults follow it."""
    cls = USER_TYPES.get(old.type) if isinstance(old, Custom) else None
    if cls is None or cls is type(old):
        return old
    chosen = {p.name for p in parameters(type(old)) if getattr(old, p.name) != p.default}
    known = {field.name for field in dataclasses.fields(cls)}
    return cls(**{name: getattr(old, name) for name in (chosen | {"channels"}) & known})
