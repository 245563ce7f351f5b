"""Options that several commands share."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from audiofx.errors import warn

if TYPE_CHECKING:
    from audiofx.effects.custom.scripts import Scripts
    from audiofx.presets.recipe import Recipe

Presets = Annotated[
    list[str] | None,
    typer.Option(
        "--preset",
        "-p",
        metavar="PRESET",
        help="A name from `audiofx presets`, or a TOML or EQ text file. May be repeated.",
    ),
]
Effects = Annotated[
    list[str] | None,
    typer.Option(
        "--effect",
        "-e",
        metavar="EFFECT",
        help="An effect after the presets, such as lowpass:800, preset:NAME or an equation. "
        "May be repeated.",
    ),
]
Load = Annotated[
    list[Path] | None,
    typer.Option(
        "--load", metavar="FILE.py", help="Run this Python file for its effects. May be repeated."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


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


class Command(TyperCommand):
    """Warns of an `-e` before a `-p`, which does not run in the order typed."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        left = {name: list(values.get(name, ())) for name in ("presets", "effects")}
        typed = [(each.name, left[each.name].pop(0)) for each in order if each.name in left]
        if typed != sorted(typed, key=lambda option: option[0] == "effects"):
            as_typed = (f"preset:{text}" if name == "presets" else text for name, text in typed)
            warn(
                "every -p runs before every -e, whatever their order; for the order that you "
                "typed, write " + " ".join(f"-e {shlex.quote(text)}" for text in as_typed)
            )
        return super().parse_args(ctx, args)
