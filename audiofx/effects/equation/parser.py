"""Read one side of an equation, by recursive descent. From the loosest binding to the tightest:

a < b        a + b        a·b, a/b, a b        −a        a^b        x[n−1], f(a), (a), |a|
"""

import math
import re
from collections.abc import Callable, Collection

from audiofx.effects.equation.notation import NUMBER, is_name
from audiofx.effects.equation.tree import (
    COUNTER,
    FRAME,
    FUNCTIONS,
    INPUT,
    OUTPUT,
    Call,
    Name,
    Node,
    Past,
    Series,
    Sigma,
    negated,
    nodes,
    summed,
    terms,
)
from audiofx.errors import UsageError, suggest

MAX_DEPTH = 32
_CLOSERS = {"(": ")", "[": "]"}
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


def parse(tokens: list[str], sequences: Collection[str]) -> Node:
    """`sequences` are the names that can take an index, which tells x(n−1) from a(n−1)."""
    parser = _Parser(tokens, sequences)
    node = parser.comparison()
    if parser.next != "":
        raise UsageError(f'"{parser.next}" is not expected here; check the brackets and signs')
    return node


class _Parser:
    def __init__(self, tokens: list[str], sequences: Collection[str]) -> None:
        self._waiting: list[str | Node] = [*reversed(tokens)]
        """Backwards. A bracket that turns out to be no index is put back as its tree."""
        self._sequences = sequences
        self._depth = 0
        self._in_bars = self._in_sigma = False

    @property
    def next(self) -> str | Node:
        return self._waiting[-1] if self._waiting else ""

    def _take(self, *signs: str) -> str:
        return str(self._waiting.pop()) if self.next in signs else ""

    def _deeper(self, read: Callable[[], Node]) -> Node:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise UsageError(f"this is nested over {MAX_DEPTH} deep; give a part a line and a name")
        node = read()
        self._depth -= 1
        return node

    def comparison(self) -> Node:
        left = self._sum()
        return Series(left, ((sign, self._sum()),)) if (sign := self._take(*_COMPARISONS)) else left

    def _sum(self) -> Node:
        parts = [(self._take("+", "-") or "+", self._product())]
        while sign := self._take("+", "-"):
            parts.append((sign, self._product()))
        return summed(parts)

    def _product(self) -> Node:
        first, rest = self._signed(), list[tuple[str, Node]]()
        while (sign := self._take("*", "/", "%")) or self._factor_follows():
            factor = self._signed()
            if not sign and rest and rest[-1][0] == "/" and not self._is_signal(factor):
                raise UsageError("a/b c can be read in two ways; write a/(b·c) or (a/b)·c")
            rest.append((sign or "*", factor))
        return Series(first, tuple(rest)) if rest else first

    def _is_signal(self, node: Node) -> bool:
        return any(isinstance(n, Past | Name) and n.name in self._sequences for n in nodes(node))

    def _factor_follows(self) -> bool:
        token = self.next
        if isinstance(token, str) and re.fullmatch(NUMBER, token):
            raise UsageError(f"a sign is missing before {token}")
        starts = ("(", "[", "√", "Σ", *([] if self._in_bars else ["|"]))
        return not isinstance(token, str) or is_name(token) or token in starts

    def _signed(self) -> Node:
        if sign := self._take("+", "-"):
            return summed([(sign, self._deeper(self._signed))])
        base = self._atom()
        if self._take("^"):
            return Series(base, (("**", self._deeper(self._signed)),))
        return base

    def _atom(self) -> Node:
        if not self._waiting:
            raise UsageError("a value is missing at the end")
        token = self._waiting.pop()
        if not isinstance(token, str):
            return token
        if re.fullmatch(NUMBER, token):
            if not math.isfinite(float(token)):
                raise UsageError(f"{token[:20]} is too large a number")
            return float(token)
        if is_name(token):
            return self._named(token)
        if token in _CLOSERS:
            return self._enclosed(_CLOSERS[token])[0]
        if token == "|":
            return Call("numpy.absolute", self._enclosed("|"))
        if token == "√":
            return Call("numpy.sqrt", (self._deeper(self._signed),))
        if token == "Σ" and not self._in_sigma:
            self._in_sigma = True
            term, self._in_sigma = self._deeper(self._product), False
            return Sigma(term)
        raise UsageError(f'a value is missing before "{token}"')

    def _enclosed(self, closer: str, several: bool = False) -> tuple[Node, ...]:
        outer, self._in_bars = self._in_bars, closer == "|"
        found = [self._deeper(self.comparison)]
        while several and self._take(","):
            found.append(self._deeper(self.comparison))
        if self.next == ",":
            raise UsageError("a comma is not expected here; write decimals with a point")
        if not self._take(closer):
            raise UsageError(f'a closing "{closer}" is missing')
        self._in_bars = outer
        return tuple(found)

    def _named(self, name: str) -> Node:
        opener = self._take(*_CLOSERS)
        if name in FUNCTIONS and name not in self._sequences:
            return self._call(name, opener)
        if not opener:
            return Name(name)
        (inside,) = self._enclosed(_CLOSERS[opener])
        if self._in_sigma and inside == COUNTER and name not in self._sequences:
            return Past(name, inside)
        parts = terms(inside)
        if is_index := parts.count(("+", FRAME)) == 1:
            parts.remove(("+", FRAME))
        if is_index and name in self._sequences:
            return Past(name, summed(negated(parts)))
        endings = [each for each in self._sequences if name.endswith(each)]
        if is_index and endings:  # ax[n] is a·x[n]
            ending = max(endings, key=len)
            self._waiting.append(Past(ending, summed(negated(parts))))
            return Name(name.removesuffix(ending))
        has_frame = FRAME in nodes(inside)
        if name in self._sequences and (has_frame or isinstance(inside, float) or opener == "["):
            raise UsageError(f"an index is n less a delay, as in {name}[n-1]")
        if is_index and name != "pi":
            raise UsageError(
                f"no line defines {name}[n]; the input is {INPUT}[n], the output is {OUTPUT}[n], "
                f"and a product is written {name}*(n...)"
            )
        self._waiting.append(inside)
        return Name(name)

    def _call(self, name: str, opener: str) -> Node:
        if not opener:
            example = "if(x > 0, x, 0)" if name == "if" else f"{name}(x[n])"
            raise UsageError(f"{name} is a function; put its argument in brackets: {example}")
        (function, count), arguments = FUNCTIONS[name], self._enclosed(_CLOSERS[opener], True)
        while name in ("min", "max") and len(arguments) > count:
            middle = zip(arguments[::2], arguments[1::2], strict=False)
            arguments = (
                *(Call(function, pair) for pair in middle),
                *arguments[len(arguments) & ~1 :],
            )
        if len(arguments) != count:
            raise UsageError(f"{name} takes {count} argument{'s' * (count > 1)}")
        return Call(function, arguments)


def advice_on(name: str) -> str:
    """What a name that has no value may have been meant to be."""
    nearest = suggest(name, FUNCTIONS) if len(name) > 2 else ""
    if nearest.startswith("did"):
        return f"; if it is a function, {nearest}"
    if name in ("K", "R", "SR", "FS"):
        return "; the sample rate is fs"
    return f"; a product is written {'*'.join(name)}" * (len(name) == 2 and name.isalpha())
