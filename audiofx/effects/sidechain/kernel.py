"""The sidechain in place of the signal."""

from audiofx.dsp.records import GAIN
from audiofx.native.toolkit import export, f64, view_as

_settings = view_as(GAIN)


@export
def process(
    settings: int,
    _state: int,
    audio: int,
    frames: int,
    channels: int,
    _scratch: int,
    sidechain: int,
) -> int:
    gain = _settings(settings).gain
    for i in range(frames * channels):
        f64(audio)[i] = gain * f64(sidechain)[i]
    return 0
