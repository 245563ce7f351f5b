"""Putting a chain into the text of a preset, with each comment staying by its effect."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from audiofx.chain import Chain
from audiofx.panel.saving import values
from audiofx.panel.saving.blocks import Block, comments, cut
from audiofx.panel.wire import Json
from audiofx.presets import effect_to_table, to_toml
from audiofx.presets.toml_format import parse_toml
from audiofx.session.slots import Address, Slots, slots_of, walk


class _Seen(NamedTuple):
    """An effect in its place."""

    address: Address
    table: Json


class Rewriter:
    """It remembers which of one file's effects is which slot, and the text of removed ones."""

    def __init__(self) -> None:
        self._originals: dict[int, _Seen] = {}
        self._removed: dict[Block, _Seen] = {}
        self._removed_branches: list[Block] = []

    def note(self, slots: Slots) -> None:
        """The file holds these slots now."""
        seen = {slot.id: _Seen(at, effect_to_table(slot.stored)) for at, slot in walk(slots)}
        self._originals = self._originals | seen  # not in place: a save may be copying it

    def rewrite(self, text: str, slots: Slots, source: Path, target_dir: Path) -> str:
        """`text`, the valid preset at `source`, changed to hold `slots`, for `target_dir`."""
        head, old, foot = cut(text)
        tables = _tables(slots_of(parse_toml(text, source)))
        known = {b: _Seen(b.address, tables[b.address]) for b in old if not b.is_branch}
        known |= self._removed
        fresh = cut(to_toml(Chain(slot.stored for slot in slots))).blocks
        wanted = _tables(slots)
        found = self._effects_found(slots, wanted, known)
        found |= self._branches_found(fresh, found, old)

        pieces: list[Block] = []
        kept_inline: list[Address] = []
        for new in fresh:
            if any(new.address[: len(outer)] == outer for outer in kept_inline):
                continue
            if block := found.get(new.address):
                before, after = (
                    known[block].table if block in known else {},
                    wanted.get(new.address),
                )
                if before == after and values.has_inline_branches(block.table):
                    kept_inline.append(new.address)
                    after = None
                _update(block, new, before, after, target_dir)
            pieces.append(block or new)

        present = set(pieces)
        self._removed = {block: seen for block, seen in known.items() if block not in present}
        branches = [block for block in (*old, *self._removed_branches) if block.is_branch]
        self._removed_branches = [block for block in branches if block not in present]
        spaced = pieces != old
        texts = [block.text(spaced=spaced) for block in _with_leftovers(pieces, old, head)]
        result = head + "".join(texts) + foot
        return result if text.startswith("\n") else result.lstrip("\n")

    def _effects_found(
        self, slots: Slots, wanted: dict[Address, Json], known: dict[Block, _Seen]
    ) -> dict[Address, Block]:
        """Each slot's block, if it has one."""
        tests: list[Callable[[Block, _Seen | None, Json], bool]] = [
            lambda block, original, _: known[block] == original,
            lambda block, original, _: bool(original and known[block].table == original.table),
            lambda block, _, table: known[block].table == table,
            # After an undo, the file can be newer than the slot.
            lambda block, original, table: (
                bool(original)
                and block not in self._removed
                and known[block].table["type"] == table["type"]
            ),
        ]
        free, found = list(known), {}
        for fits, (address, slot) in itertools.product(tests, list(walk(slots))):
            if address not in found:
                original = self._originals.get(slot.id)
                if block := next((b for b in free if fits(b, original, wanted[address])), None):
                    found[address] = block
                    free.remove(block)
        return found

    def _branches_found(
        self, fresh: list[Block], effects: dict[Address, Block], old: list[Block]
    ) -> dict[Address, Block]:
        """Branches have no ids. One is the branch that its effects were in, or else any spare."""
        found: dict[Address, Block] = {}
        addresses = [new.address for new in fresh if new.is_branch and new.address[:-1] in effects]
        for by_content, address in itertools.product((True, False), addresses):
            holder = effects[address[:-1]]
            own = [block for block in (*old, *self._removed_branches) if block.parent is holder]
            if by_content:
                inside = [block.parent for at, block in effects.items() if at[:-1] == address]
                fitting = [block for block in (*own, *self._removed_branches) if block in inside]
            else:
                fitting = own + [b for b in self._removed_branches if b.address == address]
            if block := next((block for block in fitting if block not in found.values()), None):
                found.setdefault(address, block)
        return found


def _tables(slots: Slots) -> dict[Address, Json]:
    return {address: effect_to_table(slot.stored) for address, slot in walk(slots)}


def _update(block: Block, new: Block, before: Json, after: Json | None, base_dir: Path) -> None:
    """A comment that has lost its line, as with a key that is gone, goes below the table."""
    table = block.table_at(new.path)
    if after:
        table = values.updated(table, new.table, before, after, base_dir)
    lost = Counter(comments(block.table)) - Counter(comments(table))
    block.below = "".join(f"{comment}\n" for comment in lost.elements()) + block.below
    block.table, block.path = table, new.path


def _with_leftovers(blocks: list[Block], old: list[Block], head: str) -> list[Block]:
    """The free-standing comments before a removed block go in front of what followed it."""
    pieces, present, follower = list(blocks), set(blocks), None
    for index, block in reversed(list(enumerate(old))):
        if block not in present:
            # A comment on the first line may be about the whole file.
            first = block.above if index == 0 and not head else ""
            left = dataclasses.replace(block, table="", above=first, below="")
            block.lead, block.above = "\n", block.above.removeprefix(first)
            pieces.insert(pieces.index(follower) if follower else len(pieces), block := left)
        follower = block
    return pieces
