"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from audiofx.cli.syntax import Option

if TYPE_CHECKING:
    from audiofx.effects.custom.scripts import Scripts
    from audiofx.presets.recipe import Recipe

Presets = Annotated[
    list[str] | None,
    Option(
        "--preset",
        "-p",
        metavar="PRESET",
        help="A name from `audiofx presets`, or a TOML or EQ text file. May be repeated.",
    ),
]
Effects = Annotated[
    list[str] | None,
    Option(
        "--effect",
        "-e",
        metavar="EFFECT",
        help="An effect after the presets, such as lowpass:800, preset:NAME or an equation. "
        "May be repeated.",
    ),
]
Load = Annotated[
    list[Path] | None,
    Option(
        "--load", metavar="FILE.py", help="Run this Python file for its effects. May be repeated."
    ),
]
Track = Annotated[
    int | None,
    Option(min=1, metavar="N", help="Which of several audio streams, counted from 1."),
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]


def recipe_from(
    presets: list[str] | None, effects: list[str] | None, scripts: list[Path] | None = None
) -> "Recipe":
    from audiofx.presets.recipe import Recipe

    first, others = (presets[0], presets[1:]) if presets else (None, [])
    extra = (*(f"preset:{name}" for name in others), *(effects or ()))
    return Recipe(first, extra, loaded(scripts))


def loaded(paths: list[Path] | None) -> "Scripts | None":
    """Run the files of `--load`, so that their effects are known by name."""
    if not paths:
        return None
    from audiofx.effects.custom.scripts import Scripts

    scripts = Scripts(paths)
    scripts.load()
    return scripts
