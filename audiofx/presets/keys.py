"""Names and keys as people spell them, and the keys that values in a row belong to."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from audiofx.effects import Parameter
from audiofx.errors import UsageError, suggest
from audiofx.presets.quantities import parse_quantity, tidy
from audiofx.presets.source import quoted
from audiofx.text import squashed

LISTS = ("points", "timeline", "channels", "matrix", "numbers")
"""The kinds of value that have commas in them."""
_KEYED = re.compile(r"\s*+([^\W\d][\w-]*+)\s*+=(.*)", re.DOTALL)


def known_name(name: str, known: Iterable[str], kind: str) -> str:
    """The member of `known` that `name` spells, whatever its case, spaces and hyphens."""
    known = list(known)
    if found := spelt(name, known):
        return found
    raise UsageError(f"unknown {kind} {quoted(name)}; {advice(name, known)}")


def spelt(name: str, known: Collection[str]) -> str | None:
    if name in known:
        return name
    return {squashed(tidy(each)): each for each in known}.get(squashed(tidy(name)))


def known_keys(table: Mapping[str, Any], known: list[str]) -> dict[str, Any]:
    """`table` with each key in its proper spelling. Unknown and repeated keys are refused."""
    found: dict[str, Any] = {}
    for key, value in table.items():
        name = known_name(str(key), known, "key")
        if name in found:
            raise UsageError(f"{name} is given twice; keep one")
        found[name] = value
    return found


def type_key(table: Mapping[str, Any]) -> Any:
    """The value of its key `type`, however that is spelt, or None."""
    return next((value for key, value in table.items() if spelt(str(key), ["type"])), None)


def advice(name: str, known: list[str]) -> str:
    # A key without its unit, such as "low" for low_hz or low_db, is too short to look alike.
    longer = [each for each in known if each.startswith(f"{tidy(name)}_")]
    return either(longer) or suggest(name, known)


def either(names: list[str]) -> str:
    return f"did you mean {' or '.join(map(quoted, names))}?" if names else ""


def assign(
    arguments: str, name: str, declared: Collection[Parameter], more: Mapping[str, str]
) -> dict[str, str]:
    """Give each piece of `VALUE,...,KEY=VALUE,...` to its key. `more` has further keys' kinds."""
    kinds = {**more, **{p.name: str(p.kind) for p in declared}}
    positional = [p.name for p in declared if p.positional]
    pieces: dict[str, list[str]] = {}
    key, named, open_brackets = "", False, 0
    for piece in arguments.strip().removesuffix(",").split(",") if arguments.strip() else []:
        if open_brackets > 0:
            pieces[key].append(piece)
        elif keyed := _KEYED.fullmatch(piece):
            key, named = known_name(keyed[1], kinds, "key"), True
            if key in pieces:
                raise UsageError(f"{key} is given twice; keep one")
            pieces[key] = [keyed[2]]
        elif key and _continues(kinds[key], pieces[key], piece):
            pieces[key].append(piece)
        elif named:
            raise UsageError(f"{quoted(piece)} follows a KEY=VALUE, so it needs its key too")
        elif len(pieces) < len(positional):
            key = positional[len(pieces)]
            pieces[key] = [piece]
        else:
            raise UsageError(
                f"too many values; {name} takes {', '.join(positional)} "
                "(a comma separates values, so write decimals with a point)"
            )
        if kinds[key] != "path":
            open_brackets += piece.count("(") - piece.count(")")
    return {key: ",".join(parts).strip() for key, parts in pieces.items()}


def _continues(kind: str, before: list[str], piece: str) -> bool:
    """Whether the comma before `piece` lies inside the previous value."""
    if kind == "path":
        return parse_quantity(piece, "") is None
    if kind in ("matrix", "numbers"):  # a closing bracket ends the list
        opened = before[0].count("[")
        return not opened or before[-1].count("]") < opened
    return kind in LISTS
