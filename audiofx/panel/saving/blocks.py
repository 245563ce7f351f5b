"""The text of a TOML preset, cut into one block for each effect and each branch.

tomlkit edits inside a block, but cannot move them: it takes a comment above `[[effect]]` for the
end of the table before.
"""

import itertools
import re
import tomllib
from dataclasses import dataclass
from typing import NamedTuple

from audiofx.errors import UsageError
from audiofx.session.slots import Address

_KEY = r"""[^\S\n]*+["']?{}["']?[^\S\n]*+"""
_EFFECT, _BRANCH = _KEY.format("effect"), _KEY.format("(?:branch|band)")
_PATH = rf"{_EFFECT}(?:\.{_BRANCH}\.{_EFFECT})*(?:\.{_BRANCH})?"
_HEADER = re.compile(rf"\s*\[\[({_PATH})\]\]", re.IGNORECASE)
# The second is a table inside an effect, as for a moving value.
_ANY_HEADER = re.compile(rf"^([^\S\n]*+\[\[?){_PATH}(?=\]\]|\.)", re.IGNORECASE | re.MULTILINE)
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^\\]|\\.)*?"{3,5}|' r"'''.*?'{3,5}|" r'"(?:[^"\\\n]|\\.)*"|' r"'[^'\n]*'|(#[^\n]*)",
    re.DOTALL,
)


@dataclass(eq=False)
class Block:
    table: str
    """The header and the keys."""
    path: tuple[str, ...]
    """What the header says, such as ("effect", "band")."""
    address: Address = ()
    parent: "Block | None" = None
    below: str = ""
    """Comments right under the table."""
    above: str = ""
    """Comments right over the table."""
    lead: str = "\n"
    """Blank lines and free-standing comments before those, which outlive the effect."""

    @property
    def is_branch(self) -> bool:
        return len(self.path) % 2 == 0

    def text(self, *, spaced: bool) -> str:
        body = self.above + self.table + self.below
        lead = f"\n{self.lead}" if spaced and not self.lead.startswith("\n") else self.lead
        return lead + body if body else lead.rstrip() + "\n" * bool(lead.strip())

    def table_at(self, path: tuple[str, ...]) -> str:
        """The table, for another depth or another kind of branch."""
        if path == self.path:
            return self.table
        return _ANY_HEADER.sub(lambda header: header[1] + ".".join(path), self.table)


class Cut(NamedTuple):
    head: str
    blocks: list[Block]
    foot: str


def comments(toml: str) -> list[str]:
    return [found.rstrip() for found in _STRING_OR_COMMENT.findall(toml) if found]


def cut(text: str) -> Cut:
    """`text` is a valid preset."""
    head_lines, *chunks = _chunks(text if text.endswith("\n") else f"{text}\n")
    head, gap = _split_gap(head_lines)
    if "effect" in map(str.lower, tomllib.loads(head)):
        raise UsageError("it lists its effects inline; start each with a line [[effect]]")
    blocks: list[Block] = []
    for path, lines in ((_path(lines[0]), lines) for lines in chunks):
        table, next_gap = _split_gap(lines)
        block = _placed(Block(table, path), blocks[-1] if blocks else None)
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
        return Cut(head + "".join(gap), [], "")
    blocks[-1].below, foot = _split_below(gap)
    return Cut(head, blocks, foot)


def _placed(block: Block, previous: Block | None) -> Block:
    depth, before = len(block.path), previous.address if previous else ()
    if depth > len(before) + 1:
        raise UsageError(f"a line [[{'.'.join(block.path[:-1])}]] must come before its effects")
    block.address = (*before[: depth - 1], before[depth - 1] + 1 if before[depth - 1 :] else 0)
    while previous and len(previous.path) >= depth:
        previous = previous.parent
    block.parent = previous
    return block


def _path(line: str) -> tuple[str, ...]:
    """Empty unless the line is the header of an effect or a branch."""
    header = _HEADER.match(line)
    return tuple(re.findall(r"\w+", header[1].lower())) if header else ()


def _chunks(text: str) -> list[list[str]]:
    """The lines, cut in front of each header."""
    chunks: list[list[str]] = [[]]
    for line in re.findall(".*\n", text):
        # Inside a string of several lines, what came before is not yet valid. Presets may hold
        # the no-break spaces that come with text from a web page.
        if _path(line) and _valid("".join(chunks[-1]).replace("\xa0", " ")):
            chunks.append([])
        chunks[-1].append(line)
    return chunks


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


def _valid(text: str) -> bool:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return True
