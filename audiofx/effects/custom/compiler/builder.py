"""Values that are known only when the audio runs, and the LLVM IR that computes them.

Whatever is known while compiling stays a plain Python value, and Python itself works on it.
"""

import math
import struct
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from audiofx.effects.custom.compiler.program import Refusal, Unusable

LARGEST = 3.4e38
"""About the most that float32 holds. Beyond it, an output or a state counts as infinite."""

Span = tuple[float, float]
ANY: Span = (-math.inf, math.inf)
_MOST_INSTRUCTIONS = 15_000


@dataclass(frozen=True, eq=False)
class Value:
    """A float64, or an int64 if it is `whole`. True and False are 1 and 0."""

    ref: str
    whole: bool = False
    span: Span = ANY
    """Its lowest and highest value. It gives loops their bounds, but safety never rests on it."""
    inputs: frozenset[str] = frozenset()
    """The parameters that it depends on."""
    varies: bool = False
    """Whether it depends on anything else: the signal, the state or the time."""
    depth: int = 0
    """How many operations lie between the state and it, or 0 if it does not depend on the state."""
    factors: tuple["Number", "Number"] | None = None
    """What it is the product of."""


Number = Value | int | float


def is_number(value: Any) -> bool:
    return isinstance(value, Value | int | float)


def number(value: Any) -> Number:
    if isinstance(value, Value | int | float):
        return value
    raise Refusal(mistaken(value, "a number"))


def mistaken(value: Any, wanted: str) -> str:
    """Why `value` will not do where something else is wanted."""
    if isinstance(value, Unusable):
        return value.reason
    kinds = {tuple: "a tuple", str: "text", type(None): "None"}
    kind = "a number" if is_number(value) else kinds.get(type(value), "a function")
    return f"{wanted} is needed here, not {getattr(value, 'described', kind)}"


def is_whole(value: Number) -> bool:
    return value.whole if isinstance(value, Value) else isinstance(value, int)


def span(value: Number) -> Span:
    return value.span if isinstance(value, Value) else (value, value)


def union(values: Sequence[Number]) -> Span:
    return min(span(v)[0] for v in values), max(span(v)[1] for v in values)


def kind(whole: bool) -> str:
    return "i64" if whole else "double"


def literal(value: float) -> str:
    return "0x" + struct.pack(">d", value).hex()


def derived(ref: str, whole: bool, sources: Sequence[Any], within: Span = ANY) -> Value:
    values = [source for source in sources if isinstance(source, Value)]
    depth = max((value.depth for value in values), default=0)
    if not within[0] <= within[1]:
        within = ANY
    inputs = frozenset[str]().union(*(value.inputs for value in values))
    return Value(ref, whole, within, inputs, any(v.varies for v in values), depth and depth + 1)


class Builder:
    """The body of one LLVM function, which has a block `fault` for what Python would raise."""

    def __init__(
        self, call: Callable[..., Any], site: Callable[[], int], widened: set[Hashable]
    ) -> None:
        self.call = call
        """Compile a call of one of `prelude`'s functions, by its name."""
        self.site = site
        """A number for the present place in the user's code."""
        self.widened = widened
        """The variables that start whole and are given a float. A new one needs another pass."""
        self.blocks: dict[str, list[str]] = {"entry": []}
        self.block = "entry"
        self.size = 0
        self.declarations = {"llvm.fabs.f64": "declare double @llvm.fabs.f64(double)"}
        self.switches: set[str] = set()
        """The parameters that decide a comparison by themselves."""
        self.counts: set[str] = set()
        """The parameters that become a whole number by themselves, as a delay's length does."""
        self.recirculates = False
        """Whether an array is given anything that depends on the state or on a parameter."""
        self.has_branched = False
        """Whether the signal has decided what is done so far."""
        self.is_serial = False
        """Whether it needs more than `stretches` offers: fixed taps on delay lines."""

    def name(self) -> str:
        self.size += 1
        if self.size > _MOST_INSTRUCTIONS:
            raise Refusal(
                f"the code is too long: over {_MOST_INSTRUCTIONS} instructions, with each call of "
                "a helper written out; use a loop for what repeats"
            )
        return f"v{self.size}"

    def new_block(self) -> str:
        self.blocks[label := self.name()] = []
        return label

    def do(self, instruction: str) -> None:
        self.blocks[self.block].append(instruction)

    def let(self, instruction: str) -> str:
        self.do(f"{(ref := '%' + self.name())} = {instruction}")
        return ref

    def text(self) -> str:
        return "\n".join(f"{label}:\n  " + "\n  ".join(b) for label, b in self.blocks.items())

    def fork(self, condition: str, likely: bool = False) -> tuple[str, str]:
        """The blocks for true and for false."""
        yes, no = self.new_block(), self.new_block()
        self.do(f"br i1 {condition}, label %{yes}, label %{no}" + ", !prof !0" * likely)
        return yes, no

    def require(self, condition: str) -> None:
        following = self.new_block()
        self.do(f"br i1 {condition}, label %{following}, label %fault, !prof !0")
        self.block = following

    def is_below(self, value: Number, limit: float) -> str:
        size = self.function("llvm.fabs.f64", self.real(value))
        return self.let(f"fcmp olt double {size}, {literal(limit)}")

    def function(self, name: str, *refs: str, kinds: Sequence[str] = ()) -> str:
        """Call a pure function that gives a float64."""
        kinds = kinds or ["double"] * len(refs)
        pure = "" if name.startswith("llvm.") else " #0"
        self.declarations[name] = f"declare double @{name}({', '.join(kinds)}){pure}"
        arguments = ", ".join(map(" ".join, zip(kinds, refs, strict=True)))
        return self.let(f"call double @{name}({arguments})")

    def real(self, value: Number) -> str:
        if isinstance(value, Value):
            return self.let(f"sitofp i64 {value.ref} to double") if value.whole else value.ref
        try:
            return literal(float(value))
        except OverflowError:
            raise Refusal("this number is too large for float64") from None

    def integer(self, value: Number) -> str:
        value = self.truncated(value)
        if isinstance(value, Value):
            return value.ref
        if not -(2**63) <= value < 2**63:
            raise Refusal("whole numbers end at 2**63 - 1 here; for noise, use a 32-bit generator")
        return str(int(value))

    def ref(self, value: Number, whole: bool) -> str:
        return self.integer(value) if whole else self.real(value)

    def truncated(self, value: Number) -> Value | int:
        """As `int` does."""
        if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
            return int(value)
        if isinstance(value, Value) and value.whole:
            return value
        if isinstance(value, Value) and not value.varies:
            self.counts |= value.inputs
        self.require(self.is_below(value, 2.0**63))
        low, high = (math.trunc(end) if math.isfinite(end) else end for end in span(value))
        return derived(
            self.let(f"fptosi double {self.real(value)} to i64"), True, [value], (low, high)
        )

    def flag(self, condition: str, *sources: Any) -> Value:
        """An i1 as a number."""
        result = derived(self.let(f"zext i1 {condition} to i64"), True, sources, (0, 1))
        if not result.varies:
            self.switches |= result.inputs
        return result

    def truth(self, value: Value) -> str:
        self.has_branched |= value.varies
        if not value.varies:
            self.switches |= value.inputs
        test = "icmp ne i64 {}, 0" if value.whole else "fcmp une double {}, 0.0"
        return self.let(test.format(value.ref))

    def select(self, condition: str, yes: Number, no: Number, *sources: Any) -> Value:
        whole = is_whole(yes) and is_whole(no)
        first, second = (f"{kind(whole)} {self.ref(value, whole)}" for value in (yes, no))
        ref = self.let(f"select i1 {condition}, {first}, {second}")
        return derived(ref, whole, [yes, no, *sources], union([yes, no]))

    def incoming(self, value: Number, whole: bool, block: str) -> str:
        """One pair of a phi node. `block` must still be open, for the conversion."""
        here, self.block = self.block, block
        ref = self.ref(value, whole)
        self.block = here
        return f"[{ref}, %{block}]"
