"""`audiofx live`."""

import contextlib
import dataclasses
import json
import math
import signal
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from audiofx.cli import keys
from audiofx.cli.audio_options import Block, Input, InputChannels, Output, Rate, channel_list
from audiofx.cli.messages import note
from audiofx.cli.options import Effects, Preset
from audiofx.errors import AudiofxError

if TYPE_CHECKING:
    from audiofx.live.session import Session
    from audiofx.live.stream import Stream

_REFRESH_S = 0.05

Source = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Play this file in place of the input.")
]
Loop = Annotated[bool, typer.Option("--loop", help="Repeat the source.")]
Record = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Save the output as .wav or .flac.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace an existing recording.")]
Duration = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop after this long.")]
Panel = Annotated[bool, typer.Option("--panel", help="Serve a control panel for the browser.")]
PanelPort = Annotated[
    int | None,
    typer.Option(metavar="PORT", min=0, max=65535, help="The panel's port. Default: a free one."),
]
Json = Annotated[bool, typer.Option("--json", help="End with the totals as JSON.")]


def live(
    preset: Preset = None,
    effects: Effects = None,
    input: Input = None,
    output: Output = None,
    input_channels: InputChannels = None,
    rate: Rate = None,
    block: Block = None,
    source: Source = None,
    loop: Loop = False,
    record: Record = None,
    force: Force = False,
    duration: Duration = None,
    panel: Panel = False,
    panel_port: PanelPort = None,
    as_json: Json = False,
) -> None:
    """Play the microphone, or a file, through effects.

    A preset file is reloaded when you save it. Keys: b bypass, m mute, n and p preset, q quit.
    """
    from audiofx.live.session import Session
    from audiofx.live.settings import Settings
    from audiofx.presets import parse_effect

    if panel := panel or panel_port is not None:
        from audiofx.panel import serve  # first, as it may need an extra that is missing

    picks = channel_list(input_channels)
    settings = Settings(input, output, rate, block, picks, source, loop, record, force, duration)
    session = Session(preset, [parse_effect(text) for text in effects or []], settings)
    if session.stream.rate_note:
        note(session.stream.rate_note)
    if source is None:
        note("warning: speakers near the microphone can cause loud feedback; use headphones")
    try:
        with _stop_signals() as stops, contextlib.ExitStack() as stack:
            footer = ""
            if panel:  # before the stream, so that a port in use leaves no empty recording
                footer = f"Panel: {stack.enter_context(serve(session, port=panel_port or 0))}"
            with session:
                _show(session, stops, footer)
    finally:
        if session.stream.stats.callbacks:
            _summarize(session.stream, as_json)


@contextlib.contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """Collect Ctrl-C, SIGTERM and a closed terminal, so that they cut nothing short.

    A third signal ends the process at once, in case the host hangs while it opens a device.
    """
    received: list[int] = []

    def collect(number: int, _frame: object) -> None:
        received.append(number)
        if len(received) > 1:
            signal.signal(number, signal.SIG_DFL)

    names = ["SIGINT", "SIGTERM", "SIGBREAK" if sys.platform == "win32" else "SIGHUP"]
    numbers = [getattr(signal, name) for name in names]
    if signal.getsignal(numbers[-1]) == signal.SIG_IGN:  # under nohup
        numbers.pop()
    previous = {number: signal.signal(number, collect) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _show(session: "Session", stops: list[int], footer: str) -> None:
    """Keep the view fresh and act on keys, until the stream ends or is told to."""
    actions: dict[str, Callable[[], None]] = {
        **dict.fromkeys(["b", " "], session.set_bypass),
        "m": session.set_mute,
        **dict.fromkeys(["n", "right"], lambda: session.step_preset(1)),
        **dict.fromkeys(["p", "left"], lambda: session.step_preset(-1)),
        "q": lambda: stops.append(0),
    }
    with contextlib.ExitStack() as stack:
        read = stack.enter_context(keys.reader()) if keys.available() else keys.no_keys
        refresh = _open_view(session, stack, footer)
        while session.stream.active and not stops:
            refresh()
            for key in filter(actions.__contains__, read(_REFRESH_S)):
                try:
                    actions[key]()
                except AudiofxError as error:
                    note(f"error: {error}")


def _open_view(session: "Session", stack: contextlib.ExitStack, footer: str) -> Callable[[], None]:
    if sys.stderr.isatty() and not keys.in_background():
        from rich.console import Console

        from audiofx.cli.live_view import View

        if (console := Console(stderr=True, highlight=False)).is_interactive:
            view = View(session, console, keys=keys.available(), footer=footer)
            return stack.enter_context(view).refresh
    from audiofx.cli.live_lines import Lines

    lines = Lines(session)
    if footer:
        note(footer)
    return lines.refresh


def _summarize(stream: "Stream", as_json: bool) -> None:
    from audiofx.cli.live_lines import summarize

    stats = stream.stats
    summarize(stream, stats)
    if as_json:
        totals = dataclasses.asdict(stats)
        print(json.dumps({k: v if math.isfinite(v) else None for k, v in totals.items()}))
