"""An equation's right side as a tree, and the names that it knows."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Name:
    """A parameter, a sequence's present value, or one of `RATE` and `FRAME`."""

    name: str


@dataclass(frozen=True)
class Past:
    """name[n − delay]"""

    name: str
    delay: "Node"


@dataclass(frozen=True)
class Series:
    """Operations from left to right, so that a long sum makes no deep tree."""

    first: "Node"
    rest: tuple[tuple[str, "Node"], ...]


@dataclass(frozen=True)
class Call:
    function: str
    """As the compiler's library knows it, such as "numpy.tanh"."""
    arguments: tuple["Node", ...]


@dataclass(frozen=True)
class Sigma:
    """Σ over k, which runs through the lists in `term`. A list's element is `Past(list, k)`."""

    term: "Node"


Node = float | Name | Past | Series | Call | Sigma

INPUT, OUTPUT = "x", "y"
RATE, FRAME, COUNTER = Name("<rate>"), Name("n"), Name("k")

KNOWN: dict[str, Node] = {
    "pi": math.pi,
    "e": math.e,
    **dict.fromkeys(("fs", "Fs", "f_s", "F_s", "sr", "rate", "sample_rate"), RATE),
    **dict.fromkeys(("T", "Ts", "T_s", "dt"), Series(1.0, (("/", RATE),))),
    **dict.fromkeys(("t", "time"), Series(FRAME, (("/", RATE),))),
}
"""What these mean unless the text defines them."""

_OF_ONE = "sin cos tan sinh cosh tanh exp exp2 expm1 log log2 log10 log1p sqrt cbrt sinc"
_INVERSES = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
FUNCTIONS: dict[str, tuple[str, int]] = {
    **{name: (f"numpy.{name}", 1) for name in f"{_OF_ONE} floor ceil trunc sign".split()},
    **{start + name: (f"numpy.arc{name}", 1) for name in _INVERSES for start in ("a", "arc")},
    "ln": ("numpy.log", 1),
    "abs": ("numpy.absolute", 1),
    "sgn": ("numpy.sign", 1),
    "int": ("numpy.trunc", 1),
    "round": ("numpy.rint", 1),
    "erf": ("math.erf", 1),
    "atan2": ("numpy.arctan2", 2),
    "hypot": ("numpy.hypot", 2),
    "pow": ("numpy.power", 2),
    "mod": ("numpy.remainder", 2),
    "min": ("numpy.minimum", 2),
    "max": ("numpy.maximum", 2),
    "clip": ("numpy.clip", 3),
    "clamp": ("numpy.clip", 3),
    "if": ("numpy.where", 3),
}
"""With the number of their arguments."""


def children(node: Node) -> tuple[Node, ...]:
    match node:
        case Past(_, inner) | Sigma(inner):
            return (inner,)
        case Series(first, rest):
            return first, *(operand for _, operand in rest)
        case Call(_, arguments):
            return arguments
    return ()


def nodes(node: Node) -> Iterator[Node]:
    """All of a tree, from left to right."""
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        waiting += reversed(children(node))


def rewritten(node: Node, change: Callable[[Node], Node]) -> Node:
    """The tree with `change` applied to each node, from the leaves up."""
    match node:
        case Past(name, delay):
            node = Past(name, rewritten(delay, change))
        case Sigma(term):
            node = Sigma(rewritten(term, change))
        case Series(first, rest):
            changed = tuple((sign, rewritten(each, change)) for sign, each in rest)
            node = Series(rewritten(first, change), changed)
        case Call(function, arguments):
            node = Call(function, tuple(rewritten(each, change) for each in arguments))
    return change(node)


def terms(node: Node) -> list[tuple[str, Node]]:
    """A sum's terms, each after "+" or "-"."""
    if not (isinstance(node, Series) and node.rest[0][0] in "+-"):
        return [("+", node)]
    return [("+", node.first), *node.rest][node.first == 0 :]


def summed(parts: list[tuple[str, Node]]) -> Node:
    """The reverse of `terms`. A sum of plain numbers becomes one."""
    numbers = [x if sign == "+" else -x for sign, x in parts if isinstance(x, float)]
    if len(numbers) == len(parts):
        return sum(numbers, 0.0)
    first, rest = (parts[0][1], parts[1:]) if parts[0][0] == "+" else (0.0, parts)
    return Series(first, tuple(rest)) if rest else first


def negated(parts: list[tuple[str, Node]]) -> list[tuple[str, Node]]:
    return [("+" if sign == "-" else "-", node) for sign, node in parts]
