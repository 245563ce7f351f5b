"""Linear equations with fixed coefficients: whether a system is one, its poles and its response."""

import functools
import graphlib
import math
from fractions import Fraction

import numpy as np

from audiofx.design.base import Complexes, Floats
from audiofx.effects.equation import polynomials
from audiofx.effects.equation.polynomials import ONE, Polynomial, collected, determinant
from audiofx.effects.equation.tree import FRAME, INPUT, Name, Node, Past, Series
from audiofx.effects.equation.values import Values
from audiofx.errors import UsageError

_Terms = dict[tuple[str, int], float]
"""The weight of each sequence at each delay."""

_LARGEST = 1e30
_MARGIN = 1e-12  # 0.7 + 0.3 is a little below 1
_MOST_CANCELLED, _MOST_POLES = 2**16, 2048


class NotLinear(Exception):
    pass


def _terms(node: Node, values: Values) -> _Terms:
    match node:
        case Past(name, _):
            low, high = values.delays[node]
            if low != high or values.constant(Name(name)):
                raise NotLinear
            whole, part = int(low), low % 1
            return {(name, whole): 1 - part} | ({(name, whole + 1): part} if part else {})
        case Series(first, rest) if rest[0][0] in ("+", "-"):
            total = _terms(first, values)
            for sign, term in rest:
                for key, weight in _terms(term, values).items():
                    total[key] = total.get(key, 0.0) + (weight if sign == "+" else -weight)
            return total
    if (constant := values.constant(node)) is not None:
        if constant:
            raise NotLinear
        return {}
    if isinstance(node, Name) and node != FRAME:
        return {(node.name, 0): 1.0}
    if not (isinstance(node, Series) and all(sign in ("*", "/") for sign, _ in node.rest)):
        raise NotLinear
    gain, signals = np.float64(1), []
    for sign, factor in [("*", node.first), *node.rest]:
        if (constant := values.constant(factor)) is None:
            signals.append((sign, factor))
        else:
            gain = gain * constant if sign == "*" else gain / constant
    if [sign for sign, _ in signals] != ["*"]:
        raise NotLinear
    return {key: float(gain * weight) for key, weight in _terms(signals[0][1], values).items()}


class Linear:
    """Raises NotLinear, `polynomials.TooLarge`, or UsageError if it is unstable."""

    def __init__(self, values: Values) -> None:
        self.output = values.output
        self.rows: dict[str, dict[str, Polynomial]] = {}
        """Each sequence as a sum of filtered sequences, in the order in which they are computed."""
        room = _MOST_CANCELLED
        for name, tree in values.definitions.items():
            if name == self.output or not values.constant(tree):
                with np.errstate(all="ignore"):
                    self.rows[name] = _cancelled(name, _row(_terms(tree, values)), room)
                room -= sum(map(len, self.rows[name].values()))
        self.loops = self._loops()
        """The sequences that feed back into each other, each group after those that it needs."""
        self.denominators = [determinant(self.matrix(loop)) for loop in self.loops]
        self.radius = polynomials.largest_radius(self.denominators)
        if self.radius > 1 - _MARGIN:
            where = "on or outside" if self.radius == math.inf else "on"
            if 1 + 1e-9 < self.radius < math.inf:
                where = f"of radius {self.radius:.10g}, outside"
            raise UsageError(
                f"this equation is unstable: it has a pole {where} the unit circle, so its output "
                "would never die away; use less feedback"
            )

    def _loops(self) -> list[tuple[str, ...]]:
        reach = {}
        for name in self.rows:
            found = reach[name] = {name: None}
            waiting = [name]
            for each in waiting:
                new = [source for source in self.rows.get(each, ()) if source not in found]
                found |= dict.fromkeys(new)
                waiting += new
        needed = [name for name in self.rows if name in reach[self.output]]
        loops = {a: tuple(b for b in needed if b in reach[a] and a in reach[b]) for a in needed}
        needs = {
            loop: [loops[b] for b in reach[a] if b in loops and b not in loop]
            for a, loop in loops.items()
        }
        return list(graphlib.TopologicalSorter(needs).static_order())

    def matrix(self, names: tuple[str, ...]) -> list[list[Polynomial]]:
        """The left side of these sequences' equations, with only other sequences on the right."""
        return [[_left(self.rows[row], name, name == row) for name in names] for row in names]

    def response(self, angles: Floats) -> Complexes:
        flat = np.ravel(angles)
        known = {INPUT: np.ones(len(flat), np.complex128)}
        for loop in self.loops:
            left = [[polynomials.on_circle(p, flat) for p in row] for row in self.matrix(loop)]
            right = np.zeros((len(loop), len(flat)), np.complex128)
            for i, name in enumerate(loop):
                for source in self.rows[name].keys() - loop:
                    right[i] += polynomials.on_circle(self.rows[name][source], flat) * known[source]
            solved = np.linalg.solve(np.transpose(left, (2, 0, 1)), right.T[..., np.newaxis])
            known |= dict(zip(loop, solved[..., 0].T, strict=True))
        return known[self.output].reshape(np.shape(angles))

    @functools.cached_property
    def poles(self) -> tuple[complex, ...]:
        found: list[complex] = []
        for thin, step in map(polynomials.thinned, self.denominators):
            if (order := polynomials.degree(thin)) > _MOST_POLES:
                raise UsageError(f"this equation has {order * step} poles, too many to find")
            turns = np.exp(2j * np.pi * np.arange(step) / step)
            roots = polynomials.roots(thin)
            found += np.outer(roots ** (1 / step) if step > 1 else roots, turns).ravel().tolist()
        return tuple(sorted(found, key=lambda pole: (-abs(pole), -pole.imag)))


def _row(terms: _Terms) -> dict[str, Polynomial]:
    row: dict[str, Polynomial] = {}
    for (source, delay), weight in terms.items():
        if not abs(weight) <= _LARGEST:
            raise UsageError(
                f"a coefficient comes to {weight:g}; look for a division by zero, or a root or "
                "logarithm below zero"
            )
        if weight:
            row.setdefault(source, {})[delay] = Fraction(weight)
    return row


def _left(row: dict[str, Polynomial], name: str, is_own: bool) -> Polynomial:
    moved = [(delay, -value) for delay, value in row.get(name, {}).items()]
    return collected([*moved, *(ONE.items() if is_own else ())])


def _cancelled(name: str, row: dict[str, Polynomial], room: int) -> dict[str, Polynomial]:
    """A running sum, y[n−1] + x[n] − x[n−8], has no pole in the end: it is a plain sum."""
    sources = row.keys() - {name}
    feedback = row.get(name, {})
    if sum(map(abs, feedback.values())) < 1 or len(sources) != 1 or len(feedback) > 2:
        return row
    (source,) = sources
    result = polynomials.quotient(row[source], _left(row, name, True), room)
    return {source: result} if result else row
