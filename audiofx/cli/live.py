"""`audiofx live`."""

import contextlib
import dataclasses
import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from audiofx.cli.audio_options import Block, Input, InputChannels, Output, Rate, channel_list
from audiofx.cli.messages import note
from audiofx.cli.options import Effects, Load, Presets, recipe_from

if TYPE_CHECKING:
    from audiofx.live.stream import Stream
    from audiofx.session.session import Session

Source = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Play this file in place of the input.")
]
Loop = Annotated[bool, typer.Option("--loop", help="Repeat the source.")]
Record = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Save the output as .wav or .flac.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace an existing recording.")]
Duration = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop after this long.")]
Reconnect = Annotated[
    bool, typer.Option("--reconnect", help="Wait for a device or server that is gone, and play on.")
]
VirtualMic = Annotated[
    bool,
    typer.Option(
        "--virtual-mic",
        help='Offer the output to calls as "audiofx microphone". Add --output to hear it too.',
    ),
]
Panel = Annotated[bool, typer.Option("--panel", help="Serve a control panel for the browser.")]
PanelPort = Annotated[
    int | None, typer.Option(metavar="PORT", help="The panel's port. Default: a free one.")
]
Json = Annotated[bool, typer.Option("--json", help="End with the totals as JSON.")]


def live(
    presets: Presets = None,
    effects: Effects = None,
    load: Load = None,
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
    reconnect: Reconnect = False,
    virtual_mic: VirtualMic = False,
) -> None:
    """Play the microphone, or a file, through effects.

    Preset and --load files are reloaded when you save them.
    Keys: b bypass, m mute, n and p preset, q quit.
    """
    from audiofx.cli.live_loop import attend
    from audiofx.cli.live_signals import stop_requests
    from audiofx.live.settings import Settings
    from audiofx.session.session import Session

    if panel := panel or panel_port is not None:
        from audiofx.panel import serve  # first, as it may need an extra that is missing

    picks = channel_list(input_channels)
    playing = source, loop, record, force, duration
    settings = Settings(input, output, rate, block, picks, *playing, reconnect, virtual_mic)
    session = Session(recipe_from(presets, effects, load), settings)
    if rate_note := session.stream.labels.rate_note:
        note(rate_note)
    if _may_howl(session):
        note(
            "warning: speakers near the microphone can cause loud feedback; "
            "use headphones, or the preset that cancels it: -p pa"
        )
    session.stream.tell = note
    try:
        with stop_requests() as stops, contextlib.ExitStack() as stack:
            footer = ""
            if panel:  # before the stream, so that a port in use leaves no empty recording
                footer = f"Panel: {stack.enter_context(serve(session, port=panel_port or 0))}"
            with session:
                attend(session, stops, footer)
    finally:
        if session.stream.stats.callbacks:
            _summarize(session.stream, as_json)


def _may_howl(session: "Session") -> bool:
    asked = session.stream.settings
    speakers_silent = asked.virtual_mic and asked.output_device is None
    guarded = any(effect.type == "anti_feedback" for effect in session.state.chain)
    return asked.source is None and not (speakers_silent or guarded)


def _summarize(stream: "Stream", as_json: bool) -> None:
    from audiofx.cli.live_lines import summarize

    stats = stream.stats
    summarize(stream, stats)
    if as_json:
        totals = dataclasses.asdict(stats)
        print(json.dumps({k: v if math.isfinite(v) else None for k, v in totals.items()}))
