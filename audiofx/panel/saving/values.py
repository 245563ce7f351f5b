"""Changing the values in one effect's table. The others keep their spelling, such as "1.2 kHz"."""

import contextlib
import difflib
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from audiofx.errors import UsageError
from audiofx.panel.wire import Json
from audiofx.presets import effect_from_table, effect_to_table
from audiofx.presets.keys import known_name, spelt
from audiofx.presets.tables import branch_key, effect_type, table_type

_LONGEST_MERGED = 512  # tomlkit takes quadratic time over a list


def updated(text: str, fresh: str, before: Json, after: Json, base_dir: Path) -> str:
    """`text`, which means the table `before`, changed to mean `after`, as `fresh` does.

    Both texts are one effect's own keys, without its branches. At worst the result is `fresh`.
    """
    holder = branch_key(effect_type(after["type"]))

    def meaning(text: str) -> Json:
        return effect_to_table(effect_from_table(_innermost(tomllib.loads(text)), base_dir))

    with contextlib.suppress(UsageError, TOMLKitError, ValueError, LookupError):
        if holder:
            own = {key: value for key, value in after.items() if key != holder}
            return _edited(text, fresh, before, own, _merge)
        # In place if that works, which it does not for a curve whose points are out of order.
        # Again if need be, since removing one key can change the default of another: q and order.
        for put in (_merge, _replace, _replace):
            if (before := meaning(text)) == after:
                return text
            text = _edited(text, fresh, before, after, put)
        if meaning(text) == after:
            return text
    return fresh


def has_inline_branches(text: str) -> bool:
    table = _innermost(tomllib.loads(text))
    return bool((holder := branch_key(table_type(table))) and spelt(holder, list(table)))


def _innermost(document: Any) -> Any:
    """The table under a header such as [[effect.branch.effect]]."""
    while not isinstance(document, list):
        (document,) = document.values()
    return document[0]


_Put = Callable[[Any, Any, Any, Any, Any], None]
"""Takes a table or a list, a key in it, its value before and after, and the latter as written."""


def _edited(text: str, fresh: str, before: Json, after: Json, put: _Put) -> str:
    document = tomlkit.parse(text)
    _edit_table(_innermost(document), before, after, _innermost(tomlkit.parse(fresh)), put)
    return document.as_string().rstrip("\n") + "\n"


def _edit_table(table: Any, before: Json, after: Json, fresh: Any, put: _Put) -> None:
    known = [*before, *after, "q", "channels", "enabled"]
    keys = {known_name(key, known, "key"): key for key in table}
    for name, key in keys.items():
        if name not in after:
            del table[key]
    for name, value in after.items():
        if value != before.get(name):
            if name in keys:
                put(table, keys[name], before.get(name), value, fresh[name])
            else:
                table[name] = fresh[name]


def _replace(holder: Any, key: Any, _before: Any, _after: Any, fresh: Any) -> None:
    holder[key] = fresh


def _merge(holder: Any, key: Any, before: Any, after: Any, fresh: Any) -> None:
    """Change only what differs inside a moving value or a list, around the comments in it."""
    written = holder[key]
    kinds = [isinstance(each, dict) and each.get("type") for each in (before, after)]
    are_lists = all(isinstance(each, list) for each in (written, before, after))
    if isinstance(written, dict) and kinds[0] == kinds[1]:
        _edit_table(written, before, after, fresh, _merge)
    elif are_lists and len(written) == len(before) <= _LONGEST_MERGED:
        _merge_list(written, before, after, fresh)
    else:
        holder[key] = fresh


def _merge_list(written: Any, before: list[Any], after: list[Any], fresh: Any) -> None:
    matcher = difflib.SequenceMatcher(None, [*map(repr, before)], [*map(repr, after)], False)
    for tag, start, end, first, last in reversed(matcher.get_opcodes()):
        if tag == "equal":
            continue
        shared = min(end - start, last - first)
        for index in reversed(range(start + shared, end)):
            del written[index]
        for offset in range(last - first):
            old, new = start + offset, first + offset
            if offset < shared:
                _merge(written, old, before[old], after[new], fresh[new])
            else:
                written.insert(old, fresh[new])
