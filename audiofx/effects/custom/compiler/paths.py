"""Ways through the code, and the values where they meet."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from audiofx.effects.custom.compiler.builder import (
    Builder,
    Value,
    derived,
    is_number,
    is_whole,
    kind,
    number,
    union,
)
from audiofx.effects.custom.compiler.program import Refusal, Unusable


@dataclass
class Path:
    """All that is known on one way through a function. Its block is still open."""

    block: str
    variables: dict[str, Any]
    stack: list[Any]

    def into(self, block: str) -> "Path":
        return Path(block, dict(self.variables), list(self.stack))


def joined(b: Builder, paths: Sequence[Path], stack_name: str = "this value") -> Path:
    """The one path on which all of these go on."""
    if len(paths) == 1:
        b.block = paths[0].block
        return paths[0]
    blocks, b.block = [path.block for path in paths], b.new_block()
    variables = {}
    for name in dict.fromkeys(name for path in paths for name in path.variables):
        unset = Unusable(f"{name} may have no value here; give it one before the if or the loop")
        variables[name] = _met(b, name, [p.variables.get(name, unset) for p in paths], blocks)
    columns = zip(*(path.stack for path in paths), strict=True)
    stack = [_met(b, stack_name, column, blocks) for column in columns]
    for block in blocks:
        b.blocks[block].append(f"br label %{b.block}")
    return Path(b.block, variables, stack)


def _met(b: Builder, name: str, values: Sequence[Any], blocks: list[str]) -> Any:
    first = values[0]
    if all(value is first for value in values):
        return first
    if all(map(is_number, values)):
        whole = all(map(is_whole, values))
        pairs = (b.incoming(v, whole, block) for v, block in zip(values, blocks, strict=True))
        return derived(b.let(f"phi {kind(whole)} {', '.join(pairs)}"), whole, values, union(values))
    if all(isinstance(value, tuple) and len(value) == len(first) for value in values):
        return tuple(_met(b, name, column, blocks) for column in zip(*values, strict=True))
    if any(value is None for value in values):
        return Unusable(f"{name} may be None; is a return missing?")
    unusable = (value for value in values if isinstance(value, Unusable))
    return next(
        unusable,
        Unusable(f"{name} is no number, so it cannot depend on a condition"),
    )


class Carried:
    """A variable that a loop changes: a phi node for each of its numbers, in the loop's head."""

    def __init__(self, b: Builder, name: str, key: Hashable, first: Any, before: str) -> None:
        self._b, self._name, self._key = b, name, key
        self._lines: dict[str, tuple[str, int]] = {}
        self.value = self._opened(first, before)

    def _opened(self, first: Any, before: str) -> Any:
        b = self._b
        if isinstance(first, tuple):
            return tuple(self._opened(each, before) for each in first)
        if not is_number(first):
            return Unusable(f"{self._name} changes in a loop, so it must start as a number")
        whole = is_whole(first) and self._key not in b.widened
        ref = b.let(f"phi {kind(whole)} {b.incoming(first, whole, before)}")
        self._lines[ref] = b.block, len(b.blocks[b.block]) - 1
        return replace(derived(ref, whole, [first]), varies=True, depth=1)

    def close(self, last: Any, block: str, opened: Any = None) -> None:
        """Say what it is at the end of a turn."""
        opened = self.value if opened is None else opened
        if isinstance(opened, tuple):
            if not isinstance(last, tuple) or len(last) != len(opened):
                raise Refusal(f"{self._name} must stay a tuple of {len(opened)} in this loop")
            for each, new in zip(opened, last, strict=True):
                self.close(new, block, each)
        elif isinstance(opened, Value):
            if opened.whole and not is_whole(number(last)):
                self._b.widened.add(self._key)
                last = 0  # this pass is thrown away
            head, line = self._lines[opened.ref]
            self._b.blocks[head][line] += ", " + self._b.incoming(number(last), opened.whole, block)
