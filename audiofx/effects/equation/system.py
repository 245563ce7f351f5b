"""A text as a system of equations: what defines each sequence, and what is left as parameters."""

import functools
import graphlib
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from audiofx.effects.custom.declarations import Param
from audiofx.effects.equation import notation
from audiofx.effects.equation.lines import Stage, Statement, stages
from audiofx.effects.equation.notation import NAME, NUMBER
from audiofx.effects.equation.parser import parse
from audiofx.effects.equation.tree import (
    COUNTER,
    FRAME,
    FUNCTIONS,
    INPUT,
    KNOWN,
    OUTPUT,
    RATE,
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
from audiofx.errors import UsageError

MAX_CHARACTERS, MAX_STATEMENTS = 20_000, 256

_SIGNED = rf"[-+]? ?{NUMBER}"
_PARAMETER = re.compile(
    rf"({NAME}) ?= ?({_SIGNED}) ?(k?Hz|dB|ms)?(?: ?\( ?({_SIGNED}) to ({_SIGNED}) ?\))?"
)
_LIST = re.compile(rf"({NAME}) ?= ?\[ ?({_SIGNED}(?: ?, ?{_SIGNED})*) ?,? ?\]")


@dataclass(frozen=True, eq=False)
class System:
    definitions: dict[str, Node]
    """Of the sequences that the output needs. The input is `INPUT`."""
    output: str
    parameters: dict[str, Any]
    """Each one's default: a `Param`, a tuple of numbers, or None if it has none."""
    lists: frozenset[str]
    tail_ms: float

    def mentions(self, wanted: Node) -> bool:
        return any(wanted in nodes(tree) for tree in self.definitions.values())


@functools.lru_cache(maxsize=128)
def read(text: str) -> System:
    if len(text) > MAX_CHARACTERS:
        raise UsageError(f"the text has {len(text)} characters; the most is {MAX_CHARACTERS}")
    found = stages(text)
    if sum(len(stage.statements) for stage in found) > MAX_STATEMENTS:
        raise UsageError(f"the text has more than {MAX_STATEMENTS} equations and values")
    definitions: dict[str, Node] = {}
    defaults: dict[str, Any] = {}
    source = INPUT
    for number, stage in enumerate(found or [Stage()]):
        own, values = _read_stage(stage, numbered="\n" in text.strip())
        names = {name: name + "'" * bool(number) + f"{number or ''}" for name in own}
        names |= {name: f"{name}_{number + 1}" if name in defaults else name for name in values}
        names[INPUT] = source
        definitions |= {names[name]: _renamed(tree, names) for name, tree in own.items()}
        defaults |= {names[name]: value for name, value in values.items()}
        source = names[OUTPUT]

    needed = [source]
    for name in needed:
        needed += [each for each in _names(definitions.get(name, 0.0)) if each not in needed]
    definitions = {name: tree for name, tree in definitions.items() if name in needed}
    free = [name for name in needed if name not in (*definitions, INPUT, RATE.name, FRAME.name)]
    every = [node for tree in definitions.values() for node in nodes(tree)]
    lists = frozenset(node.name for node in every if isinstance(node, Past) and node.name in free)
    for name in free:
        is_list = name in lists or isinstance(defaults.get(name), tuple)
        if is_list and (Name(name) in every or isinstance(defaults.get(name), Param)):
            raise UsageError(f"a list is written {name} = [1, 2], and used as Σ {name}[k]·x[n-k]")
    order = in_order(definitions, lambda delay: isinstance(delay, float) and delay < 1)
    parameters = {name: defaults.get(name) for name in free}
    tail_ms = float(tail) if isinstance(tail := defaults.get("tail_ms"), Param) else 0.0
    return System({name: definitions[name] for name in order}, source, parameters, lists, tail_ms)


def _names(tree: Node) -> Iterator[str]:
    counted = {id(n) for each in nodes(tree) if isinstance(each, Sigma) for n in nodes(each)}
    named = (node for node in nodes(tree) if isinstance(node, Name | Past))
    yield from dict.fromkeys(n.name for n in named if n != COUNTER or id(n) not in counted)


def in_order(definitions: Mapping[str, Node], is_instant: Callable[[Node], bool]) -> list[str]:
    """Each sequence after those whose present value it needs."""
    needs = {
        name: [
            node.name
            for node in nodes(tree)
            if isinstance(node, Name) or (isinstance(node, Past) and is_instant(node.delay))
            if node.name in definitions
        ]
        for name, tree in definitions.items()
    }
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        first, *others = (f"{shown(name)}[n]" for name in error.args[1][:-1])
        raise UsageError(
            f"{first} depends on itself{' through ' * bool(others)}{', '.join(others)}, so it "
            f"cannot be computed; feedback needs a delay of a sample or more, as in {first[:-1]}-1]"
        ) from None


def shown(name: str) -> str:
    """Without the mark of its stage."""
    return name.partition("'")[0]


def _read_stage(stage: Stage, numbered: bool) -> tuple[dict[str, Node], dict[str, Any]]:
    values: dict[str, Any] = {}
    definitions: dict[str, Node] = {}
    sequences = {INPUT, OUTPUT}
    for statement in stage.statements:
        if indexed := re.match(rf"({NAME}) ?[(\[] ?n\b", statement.text):
            sequences |= {notation.spelt(indexed[1])} if not indexed[1].endswith(OUTPUT) else set()
        elif (bare := re.match(rf"({NAME}) ?=", statement.text)) and not _value(statement):
            name = notation.spelt(bare[1])
            is_indexed = re.compile(rf"\b{bare[1]} ?[(\[] ?n\b").search
            sequences |= {name for each in stage.statements if is_indexed(each.text)}
    for statement in stage.statements:
        try:
            name, found = _value(statement) or _definition(statement, sequences)
            if name in values or name in definitions:
                raise UsageError(f"{name} is defined twice; keep one")
            if name in (INPUT, FRAME.name) or (name in FUNCTIONS and name not in sequences):
                raise UsageError(f"{name} has a meaning already; choose another name")
        except UsageError as error:
            short = statement.text if len(statement.text) < 60 else f"{statement.text[:56]}..."
            place = f"line {statement.line}, " * numbered
            raise UsageError(f'{place}in "{short}": {error}') from None
        (values if isinstance(found, Param | tuple) else definitions)[name] = found
    if OUTPUT not in definitions:
        raise UsageError("an equation must give y[n], as in y[n] = 0.9*y[n-1] + 0.1*x[n]")
    for name, value in stage.values.items():
        old = values.get(name, Param(0))
        values[name] = Param(value, old.low, old.high, old.unit) if isinstance(old, Param) else old
    return definitions, values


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


def _definition(statement: Statement, sequences: Collection[str]) -> tuple[str, Node]:
    words = notation.tokens(statement.text)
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


def _renamed(tree: Node, names: Mapping[str, str]) -> Node:
    def change(node: Node) -> Node:
        if isinstance(node, Past) and node.delay != 0:
            return Past(names.get(node.name, node.name), node.delay)
        if isinstance(node, Name | Past):
            return Name(names[node.name]) if node.name in names else KNOWN.get(node.name, node)
        return node

    return rewritten(tree, change)
