"""Options that several commands share."""

from typing import Annotated

import typer

from audiofx.chain import Chain
from audiofx.errors import UsageError

# A list, so that a second one can be refused: otherwise it would silently replace the first.
Presets = Annotated[
    list[str] | None,
    typer.Option(
        "--preset", "-p", metavar="PRESET", help="A built-in preset, or a TOML or EQ text file."
    ),
]
Effects = Annotated[
    list[str] | None,
    typer.Option(
        "--effect",
        "-e",
        metavar="EFFECT",
        help="An effect after the preset's, such as lowpass:800. May be repeated.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def only_preset(presets: list[str] | None) -> str | None:
    if presets and len(presets) > 1:
        raise UsageError("-p takes one preset; add further effects with -e")
    return presets[0] if presets else None


def chain_from(preset: str | None, effects: list[str] | None) -> Chain:
    from audiofx.presets import load_preset, parse_effect

    base = Chain() if preset is None else load_preset(preset)
    return Chain([base, *map(parse_effect, effects or [])], base.description)
