"""How a command declares its options, and a quick reading of a plain command line.

Importing typer takes a fifth of a short command's time. So typer gets only the lines that are not
plain, which includes every mistake and every call for help (see `usage`). A test holds the two
readings equal.
"""

import inspect
import os
import typing
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from audiofx.errors import warn

_EXPANDED_ON_WINDOWS = set("*?[~%$")  # by typer, since no shell does it there


class Option:
    """In a parameter's `Annotated`, with the arguments of `typer.Option`."""

    def __init__(self, *flags: str, **details: Any) -> None:
        self.flags, self.details = flags, details


class Argument(Option):
    """The same for `typer.Argument`."""


class Field(NamedTuple):
    """One parameter of a command."""

    parameter: inspect.Parameter
    annotation: Any
    declared: Option

    @property
    def kind(self) -> Any:
        """Its type, without the None."""
        is_optional = type(None) in typing.get_args(self.annotation)
        return typing.get_args(self.annotation)[0] if is_optional else self.annotation

    @property
    def repeats(self) -> bool:
        return typing.get_origin(self.kind) is list


def fields(command: Callable[..., Any]) -> list[Field]:
    parameters = inspect.signature(command, eval_str=True).parameters.values()
    return [Field(each, *typing.get_args(each.annotation)) for each in parameters]


def read_plain(command: Callable[..., Any], words: Sequence[str]) -> dict[str, Any] | None:
    """The keyword arguments that `words` give the command, or None if they are not plain."""
    if os.name == "nt" and _EXPANDED_ON_WINDOWS.intersection("".join(words)):
        return None
    known = fields(command)
    try:
        typed = list(_paired(known, words))
        values = {
            field.parameter.name: _value(field, [given for own, given in typed if own is field])
            for field in known
        }
    except (LookupError, ValueError):
        return None
    warn_of_order((field.parameter.name, given) for field, given in typed)
    return values


def _paired(known: list[Field], words: Sequence[str]) -> Iterator[tuple[Field, Any]]:
    """Each text or switch that is given, with its field."""
    flags = {flag: (field, on) for field in known for flag, on in _flags(field).items()}
    arguments = [field for field in known if isinstance(field.declared, Argument)]
    left = list(words)
    while left:
        word = left.pop(0)
        if word == "-" or not word.startswith("-"):
            yield arguments[0] if arguments[0].repeats else arguments.pop(0), word
        elif word.startswith("--") and "=" in word:
            flag, _, text = word.partition("=")
            yield flags[flag][0], text
        else:
            field, on = flags[word]
            yield field, on if field.kind is bool else left.pop(0)


def _flags(field: Field) -> dict[str, bool]:
    """Its spellings, and what each means for a switch."""
    if isinstance(field.declared, Argument):
        return {}
    if field.declared.flags:
        return dict.fromkeys(field.declared.flags, True)
    name = field.parameter.name.replace("_", "-")
    return {f"--{name}": True} | ({f"--no-{name}": False} if field.kind is bool else {})


def _value(field: Field, given: list[Any]) -> Any:
    kind, default = field.kind, field.parameter.default
    if not given:
        if default is inspect.Parameter.empty:
            raise LookupError
        return None if default is None else kind(default)
    if kind == list[str]:
        return given
    if kind not in (str, int, float, bool) or (kind is bool and str in map(type, given)):
        raise ValueError
    value = kind(given[-1])
    if value < field.declared.details.get("min", value):
        raise ValueError
    return value


def warn_of_order(typed: Iterable[tuple[str, str]]) -> None:
    """An `-e` before a `-p` does not run in the order typed. These are fields' names and texts."""
    chain = [(name, text) for name, text in typed if name in ("presets", "effects")]
    if chain != sorted(chain, key=lambda option: option[0] == "effects"):
        import shlex

        as_typed = (f"preset:{text}" if name == "presets" else text for name, text in chain)
        warn(
            "every -p runs before every -e, whatever their order; for the order that you "
            "typed, write " + " ".join(f"-e {shlex.quote(text)}" for text in as_typed)
        )
