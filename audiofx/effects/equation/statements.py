"""What each statement says: a parameter's default, or the tree of a sequence."""

import math
import re
from collections.abc import Collection, Iterator
from typing import Any

from audiofx.effects.custom.declarations import Param
from audiofx.effects.equation import notation
from audiofx.effects.equation.lines import Stage, Statement
from audiofx.effects.equation.notation import NAME, NUMBER
from audiofx.effects.equation.parser import parse
from audiofx.effects.equation.tree import (
    FRAME,
    FUNCTIONS,
    INPUT,
    KNOWN,
    OUTPUT,
    RATE,
    Name,
    Node,
    Past,
    Series,
    negated,
    nodes,
    rewritten,
    summed,
    terms,
)
from audiofx.errors import UsageError
from audiofx.text import visible

_SIGNED = rf"[-+]? ?{NUMBER}"
_PARAMETER = re.compile(
    rf"({NAME}) ?= ?({_SIGNED}) ?(k?Hz|dB|ms)?(?: ?\( ?({_SIGNED}) to ({_SIGNED}) ?\))?"
)
_INDEXED = re.compile(rf"({NAME}) ?[(\[] ?n\b")
_LIST = re.compile(rf"({NAME}) ?= ?\[ ?({_SIGNED}(?: ?, ?{_SIGNED})*) ?,? ?\]")


def read_stage(stage: Stage, numbered: bool) -> tuple[dict[str, Node], dict[str, Any]]:
    values: dict[str, Any] = {}
    definitions: dict[str, Node] = {}
    sequences, defined = _survey(stage)
    for statement in stage.statements:
        try:
            name, found = _value(statement) or _definition(statement, sequences, defined)
            if name in values or name in definitions:
                raise UsageError(f"{name} is defined twice; keep one")
            if name in (INPUT, FRAME.name) or (name in FUNCTIONS and name not in sequences):
                raise UsageError(f"{name} has a meaning already; choose another name")
        except UsageError as error:
            short = statement.text if len(statement.text) < 60 else f"{statement.text[:56]}..."
            place = f"line {statement.line}, " * numbered
            raise UsageError(f'{place}in "{visible(short)}": {error}') from None
        (values if isinstance(found, Param | tuple) else definitions)[name] = found
    if OUTPUT not in definitions:
        raise UsageError("an equation must give y[n], as in y[n] = 0.9*y[n-1] + 0.1*x[n]")
    for name, value in stage.values.items():
        old = values.get(name, Param(0))
        values[name] = Param(value, old.low, old.high, old.unit) if isinstance(old, Param) else old
    return definitions, values


def _survey(stage: Stage) -> tuple[set[str], set[str]]:
    """The names that can take an index, and all that the statements define."""
    texts = [statement.text for statement in stage.statements]
    indexed = {notation.spelt(name) for text in texts for name in _INDEXED.findall(text)}
    sequences, defined = {INPUT, OUTPUT}, set[str]()
    for text in texts:
        if (found := _INDEXED.match(text)) and not found[1].endswith(OUTPUT):
            sequences.add(notation.spelt(found[1]))
        elif found := re.match(rf"({NAME}) ?=", text):
            defined.add(name := notation.spelt(found[1]))
            is_value = _PARAMETER.fullmatch(text) or _LIST.fullmatch(text)
            sequences |= set() if is_value else {name} & indexed
    return sequences, defined - {OUTPUT}


def _words(text: str, sequences: Collection[str], defined: Collection[str]) -> Iterator[str]:
    """The tokens. A name without a meaning may be a product with a name that the text defines."""
    known = {*sequences, *defined, *KNOWN, *FUNCTIONS, FRAME.name}
    for token in notation.tokens(text):
        parts = notation.taken_apart(token, known - {"e"}) if token not in known else []
        yield from parts if any(part in defined for part in parts) else [token]


def _value(statement: Statement) -> tuple[str, Any] | None:
    """A parameter with its default, if that is what the statement gives."""
    found = _LIST.fullmatch(statement.text) or _PARAMETER.fullmatch(statement.text)
    if not found or found[1] == OUTPUT:
        return None
    name, groups = notation.spelt(found[1]), [each or "" for each in found.groups()]
    texts = groups[1].split(",") if found.re is _LIST else [groups[1], *groups[3:]]
    scale = 1000 if "kHz" in groups[2:] else 1
    numbers = [scale * float(each.replace(" ", "")) for each in texts if each]
    if not all(map(math.isfinite, numbers)):
        raise UsageError(f"{name} is too large a number")
    if found.re is _LIST:
        return name, tuple(numbers)
    return name, Param(*numbers, unit=groups[2].removeprefix("k"))  # type: ignore[arg-type, misc]


def _definition(
    statement: Statement, sequences: Collection[str], defined: Collection[str]
) -> tuple[str, Node]:
    words = [*_words(statement.text, sequences, defined)]
    if words.count("=") != 1:
        is_cut = statement.text[0].isdigit() and "=" not in words
        raise UsageError("this needs exactly one =" + "; write decimals with a point" * is_cut)
    left, right = words[: words.index("=")], parse(words[words.index("=") + 1 :], sequences)
    if len(left) == 1 and notation.is_name(left[0]):
        name, ahead = left[0], 0.0
    else:
        name, ahead, right = _solved(parse(left, sequences), right)
    right = _shifted(right, ahead, sequences) if ahead else right
    for node in nodes(right):
        if isinstance(node, Past) and isinstance(node.delay, float) and node.delay < 0:
            raise UsageError(
                f"this is not causal: it needs {node.name} from {-node.delay:g} ahead, which has "
                f"not come yet; delay each {node.name} by that much"
            )
    return name, right


def _solved(left: Node, right: Node) -> tuple[str, float, Node]:
    """For the newest value on the left, as in a0·y[n] + a1·y[n−1] = x[n], and how far on it is."""
    parts, candidates = terms(left), []
    for i, (_, term) in enumerate(parts):
        factors = [("*", term)]
        if isinstance(term, Series) and all(sign in ("*", "/") for sign, _ in term.rest):
            factors = [("*", term.first), *term.rest]
        for j, (sign, node) in enumerate(factors):
            if isinstance(node, Past) and isinstance(node.delay, float) and sign == "*":
                others = factors[:j] + factors[j + 1 :]
                candidates += [(node.delay, i, node.name, others)] * (node.name != INPUT)
    if not candidates:
        raise UsageError("the left side must hold what is defined, such as y[n]")
    delay, i, name, others = min(candidates, key=lambda each: each[:2])
    rest = [("+", right), *negated(parts[:i] + parts[i + 1 :])]
    result = summed(rest if parts[i][0] == "+" else negated(rest))
    undone = tuple(("/" if sign == "*" else "*", node) for sign, node in others)
    return name, -delay, Series(result, undone) if undone else result


def _shifted(tree: Node, frames: float, sequences: Collection[str]) -> Node:
    """With n − frames for n, which turns y[n+1] = ... into y[n] = ..."""

    def change(node: Node) -> Node:
        if isinstance(node, Name) and node.name in sequences:
            node = Past(node.name, 0.0)
        if isinstance(node, Past) and node.name in sequences:
            return Past(node.name, summed([*terms(node.delay), ("+", frames)]))
        now = Series(FRAME, (("-", frames),))
        if isinstance(node, Name) and node.name in ("t", "time"):
            return Series(now, (("/", RATE),))
        return now if node == FRAME else node

    return rewritten(tree, change)
