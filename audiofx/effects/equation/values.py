"""A system with values for its parameters: each Σ written out, and the range of each delay."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from audiofx.effects.custom.compiler import spans
from audiofx.effects.custom.compiler.builder import ANY, Span
from audiofx.effects.custom.compiler.operators import PYTHON
from audiofx.effects.custom.declarations import MAX_DELAY_FRAMES
from audiofx.effects.equation.system import System, in_order, shown
from audiofx.effects.equation.tree import (
    COUNTER,
    FRAME,
    RATE,
    Call,
    Name,
    Node,
    Past,
    Series,
    Sigma,
    nodes,
    rewritten,
    summed,
    terms,
)
from audiofx.errors import UsageError

MAX_NODES = 100_000
_ROUNDING = 1e-9  # of a delay such as 0.3·fs


class Values:
    """`given` has a number, a list or the extremes of a moving value for each parameter."""

    def __init__(self, system: System, given: Mapping[str, Any], sample_rate: float) -> None:
        self.output, self.sample_rate = system.output, sample_rate
        self._lists = {name: given[name] for name in system.lists}
        self._size = 0
        trees = {name: rewritten(t, self._written_out) for name, t in system.definitions.items()}
        self._spans: dict[str, Span] = {RATE.name: (sample_rate,) * 2, FRAME.name: (0, math.inf)}
        for name in system.parameters.keys() - system.lists:
            self._spans[name] = getattr(given[name], "extremes", None) or (given[name],) * 2
        for name, tree in trees.items():
            self._spans[name] = self.span(tree)
        self.delays: dict[Past, Span] = {
            node: self._delay(node)
            for tree in trees.values()
            for node in nodes(tree)
            if isinstance(node, Past)
        }
        shortest = {node.delay: low for node, (low, _) in self.delays.items()}
        order = in_order(trees, lambda delay: shortest[delay] < 1)
        self.definitions = {name: trees[name] for name in order}

    def _written_out(self, node: Node) -> Node:
        if not isinstance(node, Sigma):
            return node
        inside = [*nodes(node.term)]
        used = [each.name for each in inside if isinstance(each, Past) and each.name in self._lists]
        lengths = {len(self._lists[name]) for name in used}
        if len(lengths) != 1:
            raise UsageError("Σ runs through lists of one length, as in Σ h[k]·x[n-k]; h = [1, 2]")
        self._size += (count := lengths.pop()) * len(inside)
        if self._size > MAX_NODES:
            raise UsageError(f"Σ has too many terms here ({count}); Fir takes any number of taps")

        def at(k: int, part: Node) -> Node:
            if isinstance(part, Past) and part.name in self._lists:
                return float(self._lists[part.name][k])
            if isinstance(part, Past):
                return Past(part.name, summed(terms(part.delay)))
            return float(k) if part == COUNTER else part

        return summed([("+", rewritten(node.term, functools.partial(at, k))) for k in range(count)])

    def _delay(self, node: Past) -> Span:
        low, high = (
            round(end) if math.isfinite(end) and abs(end - round(end)) < _ROUNDING else end
            for end in self.span(node.delay)
        )
        name = shown(node.name)
        if not (math.isfinite(low) and math.isfinite(high)):
            raise UsageError(
                f"a delay of {name} has no bound; write {name}[n - clip(..., 1, 4800)]"
            )
        if low < 0:
            raise UsageError(
                f"this is not causal: a delay of {name} comes to {low:g} samples, which needs a "
                "value that has not come yet; keep each delay at 0 or more"
            )
        if high > MAX_DELAY_FRAMES:
            raise UsageError(f"a delay of {high:g} samples is too long; the most is {2**24 - 1}")
        return low, high

    def constant(self, node: Node) -> float | None:
        low, high = self.span(node)
        return low if low == high or low != low else None

    def span(self, node: Node) -> Span:
        """Its lowest and highest value. Both are NaN for a constant that has no value."""
        match node:
            case Name(name):
                return self._spans.get(name, ANY)
            case Series(first, rest):
                total = self.span(first)
                for sign, operand in rest:
                    total = _operation(sign, total, self.span(operand))
                return total
            case Call(function, arguments):
                return _function(function, [*map(self.span, arguments)])
        return (node, node) if isinstance(node, float) else ANY


def _exactly(function: Any, arguments: list[Span]) -> Span | None:
    if any(low < high for low, high in arguments):
        return None
    with np.errstate(all="ignore"):
        value = float(function(*(np.float64(low) for low, _ in arguments)))
    return value, value


def _operation(sign: str, x: Span, y: Span) -> Span:
    is_comparison = sign[0] in "<>=!"
    return _exactly(PYTHON[sign], [x, y]) or (
        (0, 1) if is_comparison else spans.combined(sign, x, y)
    )


def _function(function: str, arguments: list[Span]) -> Span:
    module, _, name = function.partition(".")
    own = getattr(np if module == "numpy" else math, name)
    if exact := _exactly(own, arguments):
        return exact
    (low, high), lows, highs = arguments[0], *zip(*arguments, strict=True)
    match name:
        case "minimum" | "maximum" | "clip":
            return float(own(*lows)), float(own(*highs))
        case "where":
            return min(lows[1:]), max(highs[1:])
        case "absolute":
            return max(low, -high, 0), max(-low, high)
        case "power" | "remainder":
            return spans.combined("**" if name == "power" else "%", *arguments)
    return spans.of_function(name.replace("arc", "a"), arguments[0])
