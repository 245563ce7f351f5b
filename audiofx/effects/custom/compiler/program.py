"""A function as plain data: operations on a stack, with every outside name replaced by its value.

It is the same on every version of Python, and it is what a pickle of a user's effect holds. So
the names and fields here must stay.

    const VALUE        load NAME, store NAME      attr NAME, set_attr NAME     item, set_item
    unary SIGN         binary SIGN                compare SIGN                 call (COUNT, KEYS)
    pack COUNT         unpack COUNT               pop, copy DEPTH, swap DEPTH  close, defaults
    jump TO            branch (TRUTH, TO)         iterate, next TO             return
    refuse REASON      nop
"""

import functools
import hashlib
from dataclasses import dataclass, fields
from typing import Any, NamedTuple


class Op(NamedTuple):
    name: str
    argument: Any = None
    line: int = 0


class Digested:
    """A dataclass that is equal by its exact contents: unlike with ==, 1 differs from 1.0."""

    @functools.cached_property
    def digest(self) -> str:
        digest = hashlib.sha256()
        for field in fields(self):  # type: ignore[arg-type]
            value = getattr(self, field.name)
            digest.update(value if isinstance(value, bytes) else ascii(value).encode())
        return digest.hexdigest()[:32]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.digest}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Digested) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)


@dataclass(frozen=True, eq=False, repr=False)
class Function(Digested):
    name: str
    file: str
    """Empty for audiofx's own functions, whose lines no message mentions."""
    ops: tuple[Op, ...]
    positional: tuple[str, ...] = ()
    keywords: tuple[str, ...] = ()
    defaults: tuple[tuple[str, Any], ...] = ()
    rest: str = ""
    """The name of `*args`."""


@dataclass(frozen=True, eq=False, repr=False)
class Table(Digested):
    """An array of little-endian float64, or of int64 if it is `whole`."""

    data: bytes
    shape: tuple[int, ...]
    whole: bool = False


@dataclass(frozen=True)
class Lookup:
    """A constant dictionary."""

    items: tuple[tuple[Any, Any], ...]


@dataclass(frozen=True)
class Builtin:
    """A function of `library`, such as "math.sin"."""

    name: str


@dataclass(frozen=True)
class Unusable:
    """A value that compiled code can hold, but not use."""

    reason: str


@dataclass(frozen=True)
class Input:
    """A parameter, as far as the code depends on it."""

    name: str
    low: float
    high: float
    whole: bool = False
    choices: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Program(Digested):
    function: Function
    state: tuple[tuple[str, Any], ...]
    """The first values: numbers, tuples of them, `Table`s and `DelayLine`s."""
    inputs: tuple[Input, ...]
    per_frame: bool = False
    times: tuple[tuple[str, float | Function], ...] = ()
    """Those of latency_frames, latency_ms and tail_ms that are declared."""


class Refusal(Exception):
    """Code that cannot be compiled. The interpreter adds the user's line to the reason."""
