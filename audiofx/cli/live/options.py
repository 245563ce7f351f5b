"""The options of `audiofx live`, checked before any device is touched."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from audiofx.cli.audio_options import Block, Input, InputChannels, Output, Rate, channel_list
from audiofx.cli.options import Effects, Load, Presets, recipe_from
from audiofx.cli.syntax import Option
from audiofx.errors import UsageError

if TYPE_CHECKING:
    from audiofx.live.settings import Settings
    from audiofx.presets.recipe import Recipe

ROLES = ("virtual-mic", "virtual-speaker", "live")

Source = Annotated[
    Path | None, Option(metavar="FILE", help="Play this file in place of the input.")
]
Loop = Annotated[bool, Option("--loop", help="Repeat the source.")]
Record = Annotated[
    Path | None, Option(metavar="FILE", help="Save the output as .wav or .flac; - is stdout.")
]
Force = Annotated[bool, Option("--force", help="Replace an existing recording.")]
Duration = Annotated[float | None, Option(metavar="SECONDS", help="Stop after this long.")]
Reconnect = Annotated[
    bool, Option("--reconnect", help="Wait for a device or server that is gone, and play on.")
]
VirtualMic = Annotated[
    bool,
    Option(
        "--virtual-mic",
        help='Offer the output to calls as "audiofx microphone". Add --output to hear it too.',
    ),
]
VirtualSpeaker = Annotated[
    bool,
    Option("--virtual-speaker", help="Put all that the computer plays through the chain."),
]
PresetFor = Annotated[
    list[str] | None,
    Option(
        metavar="DEVICE=PRESET",
        help="The preset for a device or a port, such as headphones=crossfeed. May be repeated.",
    ),
]
Channels = Annotated[
    int | None, Option(metavar="N", help="1 mixes to mono before the effects, as calls want.")
]
Sidechain = Annotated[
    str | None,
    Option(
        metavar="FILE|DEV",
        help="A second input, for effects that listen. Default for echo_cancel: the speakers.",
    ),
]
Panel = Annotated[bool, Option("--panel", help="Serve a control panel for the browser.")]
PanelPort = Annotated[
    int | None, Option(metavar="PORT", help="The panel's port. Default: a free one.")
]
Json = Annotated[bool, Option("--json", help="End with the totals as JSON.")]
Service = Annotated[
    bool,
    Option(
        "--service",
        help="Run as at login: reconnect, log changes only, and remember what is picked.",
    ),
]


@dataclass(frozen=True)
class Request:
    recipe: "Recipe"
    rules: dict[str, str]
    """The presets of `--preset-for`, by the words for their device in lower case."""
    settings: "Settings"
    panel_port: int | None
    """None for no panel, and 0 for any free port."""
    as_json: bool
    service: bool

    @property
    def role(self) -> str:
        """What `audiofx control` and `audiofx autostart` call such an instance."""
        offers = self.settings.virtual_mic, self.settings.virtual_speaker, True
        return ROLES[offers.index(True)]


def request(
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
    virtual_speaker: VirtualSpeaker = False,
    preset_for: PresetFor = None,
    channels: Channels = None,
    sidechain: Sidechain = None,
    service: Service = False,
) -> Request:
    """Play the microphone, or a file, through effects.

    Preset and --load files are reloaded when you save them.
    Keys: b bypass, m mute, n and p preset, q quit.
    """
    from audiofx.live.settings import Settings

    settings = Settings(
        input_device=input,
        output_device=output,
        sample_rate=rate,
        block_frames=block,
        input_channels=channel_list(input_channels),
        source=source,
        loop=loop,
        record=record,
        force=force,
        duration_s=duration,
        reconnect=reconnect or service,
        virtual_mic=virtual_mic,
        virtual_speaker=virtual_speaker,
        channels=channels,
        sidechain=sidechain,
    )
    if as_json and str(record) == "-":
        raise UsageError("--record - and --json both write to standard output; leave out one")
    port = 0 if panel and panel_port is None else panel_port
    recipe, rules = recipe_from(presets, effects, load), _rules(preset_for or ())
    return Request(recipe, rules, settings, port, as_json, service)


def _rules(texts: Iterable[str]) -> dict[str, str]:
    rules: dict[str, str] = {}
    for text in texts:
        device, _, preset = (part.strip() for part in text.partition("="))
        if not (device and preset):
            raise UsageError(
                f'--preset-for takes DEVICE=PRESET, such as headphones=crossfeed, not "{text}"'
            )
        if device.casefold() in rules:
            raise UsageError(f'--preset-for names "{device}" twice; keep one')
        rules[device.casefold()] = preset
    return rules
