"""From what was asked for to the devices, channels and rate that a stream will use."""

import numbers
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from audiofx.errors import AudiofxError, UsageError
from audiofx.live import portaudio
from audiofx.live.portaudio import Device

USUAL_RATE = 44100
DeviceQuery = int | str | None


@dataclass(frozen=True)
class Route:
    input: Device | None
    output: Device
    picks: tuple[int, ...]
    """The inputs in use, counted from 0."""
    channels: int
    """The channels of the chain and of the output."""

    @property
    def ends(self) -> dict[str, tuple[Device, int]]:
        first = {"input": (self.input, max(self.picks) + 1)} if self.input else {}
        return {**first, "output": (self.output, self.channels)}


def duplex(input: DeviceQuery, output: DeviceQuery, wanted: Sequence[int] | None) -> Route:
    """Input and output on one host API, as PortAudio needs them."""
    outputs, inputs = _matches(output, "output"), _matches(input, "input")
    pairs = [(i, o) for o in outputs for i in inputs if i.host_api == o.host_api]
    if pairs:
        inputs, outputs = (list(dict.fromkeys(side)) for side in zip(*pairs, strict=True))
    source, target = _only(inputs, input, "input"), _only(outputs, output, "output")
    if not pairs:
        raise UsageError(
            f"the input {source} and the output {target} belong to different host APIs; "
            "pick two of the same kind from `audiofx devices`"
        )
    picks = _picks(wanted, source)
    return Route(source, target, picks, _width(len(picks), target))


def playback(output: DeviceQuery, source_channels: int) -> Route:
    target = _only(_matches(output, "output"), output, "output")
    return Route(None, target, (), _width(source_channels, target))


def choose_rate(route: Route, wanted: int | None) -> int:
    """`wanted`, or else 44.1 kHz, or else a rate of the devices' own."""
    own = [device.sample_rate for device, _ in reversed(route.ends.values())]
    refusals = []
    for rate in [wanted] if wanted else dict.fromkeys([USUAL_RATE, *own]):
        refusing = [
            device
            for kind, (device, channels) in route.ends.items()
            if portaudio.refuses_rate(device, kind, channels, rate)
        ]
        if not refusing:
            return rate
        refusals.append(f"{refusing[0]} refuses {rate} Hz")
    if wanted:
        raise UsageError(
            f"{refusals[0]}; its own rate is {refusing[0].sample_rate} Hz, "
            "which is used if you give none"
        )
    raise AudiofxError(f"{', '.join(refusals)}; set both devices to one rate in the system")


def no_device(kind: str) -> AudiofxError:
    fix = {
        "linux": "connect one, or start PipeWire, PulseAudio (with libasound2-plugins) or JACK",
    }.get(sys.platform, "connect one, and allow this terminal to use it in the system's settings")
    instead = "`--source FILE` plays" if kind == "input" else "`audiofx process` filters"
    return AudiofxError(f"no {kind} device was found; {fix}. {instead} a file without one")


def _width(signal_channels: int, output: Device) -> int:
    """The signal's own channels if it has several and they fit; else a mix on both speakers."""
    fits = 2 <= signal_channels <= output.output_channels
    return signal_channels if fits else min(2, output.output_channels)


def _picks(wanted: Sequence[int] | None, device: Device) -> tuple[int, ...]:
    if wanted is None:
        return tuple(range(min(2, device.input_channels)))
    for channel in wanted:
        if channel > device.input_channels:
            has = "only input 1" if device.input_channels == 1 else "inputs 1 to {}"
            raise UsageError(
                f"there is no input {channel}: {device} has {has.format(device.input_channels)}"
            )
    return tuple(channel - 1 for channel in wanted)


def _matches(query: DeviceQuery, kind: str) -> list[Device]:
    """The devices that `query` may mean; for None, the defaults in order of preference."""
    usable = [device for device in portaudio.devices() if device.channels(kind)]
    if not usable:
        raise no_device(kind)
    if query is None:
        defaults = portaudio.default_indices(kind)
        return [d for index in defaults for d in usable if d.index == index] or usable
    text = str(query).strip().casefold()
    if isinstance(query, numbers.Integral) or (text.isdecimal() and len(text) < 4):
        found = [device for device in usable if device.index == int(text)]
    else:
        # A host API's name counts only if the devices' own names do not match.
        found = (
            [d for d in usable if text in (d.name.casefold(), str(d).casefold())]
            or [d for d in usable if text in d.name.casefold()]
            or [d for d in usable if all(word in str(d).casefold() for word in text.split())]
        )
    if not found:
        raise UsageError(f'no {kind} device matches "{query}"; there are:{_listed(usable)}')
    return found


def _only(found: list[Device], query: DeviceQuery, kind: str) -> Device:
    if query is not None and len(found) > 1:
        raise UsageError(
            f'"{query}" matches several {kind} devices; give the number or more of the name:'
            + _listed(found)
        )
    return found[0]


def _listed(devices: Iterable[Device]) -> str:
    return "".join(f"\n{device.index:4}  {device}" for device in devices)
