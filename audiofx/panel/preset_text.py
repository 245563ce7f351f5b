"""Rewriting the text of a TOML preset so that its comments and its layout survive.

The text is cut into one block for each effect, and tomlkit edits inside a block. It cannot move
them: it takes a comment above `[[effect]]` for the end of the table before.
"""

import contextlib
import itertools
import re
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from audiofx.chain import Chain
from audiofx.effects import Effect
from audiofx.errors import UsageError
from audiofx.presets import effect_from_table, effect_to_table, to_toml
from audiofx.presets.tables import known_name

OFF = "#~ "
"""Starts each line of a bypassed effect, which thus keeps its settings but is not loaded."""

_HEADER = re.compile(rf"""({OFF})?\s*\[\[\s*["']?effect["']?\s*\]\]""", re.IGNORECASE)


class Entry(NamedTuple):
    effect: Effect
    bypassed: bool
    original: Effect | None
    """The effect as it was read from the file, which tells whose comments are whose."""


@dataclass(eq=False)
class _Block:
    effect: Effect
    table: str
    off: bool = False
    below: str = ""
    """Comments right under the table."""
    above: str = ""
    """Comments right over the table."""
    lead: str = "\n"
    """Blank lines and free-standing comments before those, which outlive the effect."""


def rewrite(text: str, entries: Sequence[Entry], base_dir: Path) -> str:
    """`text`, a valid preset, changed to hold `entries`."""
    head, old, foot = _cut(text if text.endswith("\n") else f"{text}\n", base_dir)
    new = [
        _updated(block or _Block(entry.effect, _table_text(entry.effect)), entry, base_dir)
        for entry, block in zip(entries, _matches(entries, old), strict=True)
    ]
    pieces = list(new)
    for index, block in reversed(list(enumerate(old))):
        if block not in new:
            # Left-overs go in front of what followed them.
            follower = pieces.index(old[index + 1]) if index + 1 < len(old) else len(pieces)
            if not block.off:
                # A comment on the first line may be about the whole file.
                first = block.above if index == 0 and not head else ""
                block.table, block.above, block.below = "", first, ""
            pieces.insert(follower, block)
    texts = [_text(block, spaced=pieces != old) for block in pieces]
    result = head + "".join(texts) + foot
    return result if text.startswith("\n") else result.lstrip("\n")


def _text(block: _Block, *, spaced: bool) -> str:
    lines = block.table.splitlines(keepends=True)
    body = block.above + "".join(OFF * block.off + line for line in lines) + block.below
    lead = f"\n{block.lead}" if spaced and not block.lead.startswith("\n") else block.lead
    return lead + body if body else lead.rstrip() + "\n" * bool(lead.strip())


def _matches(entries: Sequence[Entry], blocks: list[_Block]) -> list[_Block | None]:
    """Each entry's block, if it has one."""
    free = list(blocks)
    found: list[_Block | None] = [None] * len(entries)
    tests: list[Callable[[Entry, _Block], bool]] = [
        lambda entry, block: block.effect == entry.original,
        lambda entry, block: block.effect == entry.effect,
        # After an undo, the file can be newer than the entry.
        lambda entry, block: type(block.effect) is type(entry.original) and not block.off,
    ]
    for fits, (index, entry) in itertools.product(tests, enumerate(entries)):
        if not found[index] and (fitting := [block for block in free if fits(entry, block)]):
            found[index] = block = min(fitting, key=lambda block: block.off != entry.bypassed)
            free.remove(block)
    return found


def _updated(block: _Block, entry: Entry, base_dir: Path) -> _Block:
    """Set the keys whose values differ. The others keep their spelling, such as "1.2 kHz"."""
    block.off = entry.bypassed
    wanted = _only_table(tomlkit.parse(_table_text(entry.effect)))
    # Twice, since removing one key can change the default of another: q and order.
    for _ in range(2):
        if block.effect == entry.effect:
            break
        before, after = effect_to_table(block.effect), effect_to_table(entry.effect)
        document = tomlkit.parse(block.table)
        table = _only_table(document)
        keys = {known_name(key, {*before, *after, "q", "channels"}, "key"): key for key in table}
        for name in [name for name in keys if name not in after]:
            if comment := table.item(keys[name]).trivia.comment:
                block.below += f"{comment}\n"
            del table[keys[name]]
        for name in [name for name in after if after[name] != before.get(name)]:
            table[keys.get(name, name)] = wanted[name]
        block.table = document.as_string()
        block.effect = _effect(block.table, base_dir)
    return block


def _table_text(effect: Effect) -> str:
    return to_toml(Chain([effect])).partition("\n\n")[2]


def _only_table(document: dict[str, Any]) -> Any:
    ((table,),) = document.values()
    return table


def _effect(table: str, base_dir: Path) -> Effect:
    return effect_from_table(_only_table(tomllib.loads(table)), base_dir)


def _cut(text: str, base_dir: Path) -> tuple[str, list[_Block], str]:
    """What comes before the effects, the effects, and what comes after them."""
    head_lines, *chunks = _chunks(text, base_dir)
    head, gap = _split_gap(head_lines)
    if "effect" in map(str.lower, tomllib.loads(head)):
        raise UsageError("it lists its effects inline; start each with a line [[effect]]")
    blocks: list[_Block] = []
    for lines in chunks:
        block, next_gap = _block(lines, base_dir)
        above = list(itertools.takewhile(str.strip, reversed(gap)))[::-1]
        rest = gap[: len(gap) - len(above)]
        if blocks:
            blocks[-1].below, block.lead = _split_below(rest)
        else:
            remarks, blanks = _split_gap(rest, comments=False)
            head, block.lead = head + remarks, "".join(blanks)
        block.above, gap = "".join(above), next_gap
        blocks.append(block)
    if not blocks:
        return head + "".join(gap), [], ""
    blocks[-1].below, foot = _split_below(gap)
    return head, blocks, foot


def _chunks(text: str, base_dir: Path) -> list[list[str]]:
    """The lines, cut in front of each effect's header."""
    lines = re.findall(".*\n", text)
    chunks: list[list[str]] = [[]]
    for index, line in enumerate(lines):
        header = _HEADER.match(line)
        # Inside a string of several lines, what came before is not yet valid.
        if header and _parses("".join(chunks[-1])):
            with contextlib.suppress(ValueError):  # then it is a comment like any other
                if header[1]:
                    _block(lines[index:], base_dir)
                chunks.append([])
        chunks[-1].append(line)
    return chunks


def _block(lines: list[str], base_dir: Path) -> tuple[_Block, list[str]]:
    """The effect that `lines` start with, and the comments and blank lines after it."""
    off = lines[0].startswith(OFF)
    if off:
        marked = itertools.takewhile(
            lambda line: line.startswith(OFF.strip()) and not _HEADER.match(line), lines[1:]
        )
        own = [lines[0], *marked]
        table = "".join(line[len(OFF) :] or "\n" for line in own)
        gap = lines[len(own) :]
    else:
        table, gap = _split_gap(lines)
    return _Block(_effect(table, base_dir), table, off), gap


def _split_gap(lines: list[str], *, comments: bool = True) -> tuple[str, list[str]]:
    """The text up to the last line that says something, and the lines after that."""
    idle = ("", "#") if comments else ("",)
    end = len(lines)
    while end and lines[end - 1].lstrip()[:1] in idle:
        end -= 1
    text = "".join(lines[:end])
    return text if _valid(text) else text.replace("\xa0", " "), lines[end:]


def _split_below(gap: list[str]) -> tuple[str, str]:
    below = list(itertools.takewhile(str.strip, gap))
    return "".join(below), "".join(gap[len(below) :])


def _parses(text: str) -> bool:
    """Presets may hold the no-break spaces that come with text from a web page."""
    return _valid(text.replace("\xa0", " "))


def _valid(text: str) -> bool:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return True
