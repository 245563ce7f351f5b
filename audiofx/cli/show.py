"""`audiofx show`: check a chain and say what it does, without playing it."""

import json
import sys
from pathlib import Path
from typing import Annotated

from audiofx.cli.listing import say
from audiofx.cli.messages import note, plain
from audiofx.cli.options import Effects, Json, Load, Presets, recipe_from
from audiofx.cli.syntax import Option
from audiofx.errors import UsageError

Rate = Annotated[float, Option("--rate", metavar="HZ", help="The sample rate.")]
Plot = Annotated[
    Path | None,
    Option("--plot", metavar="FILE", help="Draw magnitude and phase: PNG, SVG or PDF."),
]
Toml = Annotated[bool, Option("--toml", help="Print the chain as a TOML preset.")]


def show(
    presets: Presets = None,
    effects: Effects = None,
    load: Load = None,
    rate: Rate = 44100,
    plot: Plot = None,
    as_json: Json = False,
    as_toml: Toml = False,
) -> None:
    """Show a chain's equations, -3 dB points and latency."""
    if not presets and not effects:
        raise UsageError("nothing to show; give a preset or an effect: -p voice, -e lowpass:800")
    if as_json and as_toml:
        raise UsageError("--json and --toml both print to stdout; give only one")
    recipe = recipe_from(presets, effects, load)
    chain, preset = recipe.chain(), recipe.preset

    from audiofx.analysis import plots, text
    from audiofx.analysis.report import Report
    from audiofx.presets import to_toml

    # A preset suits some rates and not others, so converting it needs no design.
    report = Report(chain, rate) if plot or not as_toml else None
    if report and plot:
        plots.plot_response(report, plain(recipe.title), plot)
        note(f"Wrote {plot}")
    if as_toml or report is None:
        sys.stdout.buffer.write(to_toml(recipe.whole_chain()).encode())  # UTF-8 in any locale
    elif as_json:
        print(json.dumps(report.as_json(), indent=2))
    else:
        if preset:
            say(chain.description, heading=Path(preset).name)
            say()
        _print_paragraphs(list(text.paragraphs(report)))


def _print_paragraphs(paragraphs: list[tuple[str, str, list[str]]]) -> None:
    for index, (heading, rest, lines) in enumerate(paragraphs):
        if index:
            say()
        say(rest, heading=heading)
        for line in lines:
            say(f"   {line}")
