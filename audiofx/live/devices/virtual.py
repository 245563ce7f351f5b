"""The virtual devices: ours in the sound server, or another maker's virtual cable."""

import re
import sys
from collections.abc import Iterable

from audiofx.errors import AudiofxError
from audiofx.live.devices.device import WASAPI, Device

SOURCE, LABEL = "audiofx_mic", "audiofx microphone"
FEED = "audiofx_feed"
"""The sink that we play into."""
SPARE = "audiofx_no_speaker"
"""A sink that takes other programs' sound while there is no speaker."""
SPEAKER, SPEAKER_LABEL = "audiofx_speaker", "audiofx speaker"

# Windows lets a device be renamed, but not the part in brackets. MME cuts names at 31 characters.
_VB_CABLE = re.compile(r"\(vb-audio virtual|^cable (input|output|in 16)|^vb-cable")


def is_internal(device: Device) -> bool:
    """Whether it is a part of a virtual device that is never offered as a device."""
    return bool({FEED, SPARE, SPEAKER} & {device.id, device.monitor_of})


def cable_of(device: Device) -> str | None:
    """The same for both ends of a virtual cable, and None for any other device."""
    name = device.name.casefold()
    if device.served:
        return None
    return name if "blackhole" in name else "vb-cable" if _VB_CABLE.search(name) else None


def cable(devices: Iterable[Device], purpose: str) -> Device:
    """On macOS and Windows, only a driver can add a device."""
    if cables := [device for device in devices if cable_of(device)]:
        return min(cables, key=lambda d: (d.host_api != WASAPI, "16" in d.name, d.output_channels))
    driver = (
        "BlackHole (`brew install blackhole-2ch`)"
        if sys.platform == "darwin"
        else "VB-Cable (vb-audio.com/Cable)"
    )
    raise AudiofxError(
        f"the virtual {purpose} needs a virtual cable on this system; install {driver}, "
        "and start again"
    )


def speaker_label(source: Device) -> str:
    """The output that other programs should choose, to be heard on `source`."""
    if source.served:
        return SPEAKER_LABEL
    return source.name if source.output_channels or cable_of(source) != "vb-cable" else "VB-Cable"


def label(feed: Device) -> str:
    """The microphone that other programs should choose, to hear what is played into `feed`."""
    if feed.served:
        return LABEL
    return feed.name if feed.input_channels or cable_of(feed) != "vb-cable" else "CABLE Output"
