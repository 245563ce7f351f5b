"""A text as a system of equations: what defines each sequence, and what is left as parameters."""

import functools
import graphlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from audiofx.effects.custom.declarations import Param
from audiofx.effects.equation.lines import Stage, stages
from audiofx.effects.equation.statements import read_stage
from audiofx.effects.equation.tree import (
    COUNTER,
    FRAME,
    INPUT,
    KNOWN,
    OUTPUT,
    RATE,
    Name,
    Node,
    Past,
    Sigma,
    nodes,
    rewritten,
)
from audiofx.errors import UsageError

MAX_CHARACTERS, MAX_STATEMENTS = 20_000, 256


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
        own, values = read_stage(stage, numbered="\n" in text.strip())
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


def _renamed(tree: Node, names: Mapping[str, str]) -> Node:
    def change(node: Node) -> Node:
        if isinstance(node, Past) and node.delay != 0:
            return Past(names.get(node.name, node.name), node.delay)
        if isinstance(node, Name | Past):
            return Name(names[node.name]) if node.name in names else KNOWN.get(node.name, node)
        return node

    return rewritten(tree, change)
