"""A plain delay."""

from audiofx.dsp.ring import exchange_with_ring
from audiofx.native.toolkit import export, f64


@export
def process(
    _settings: int, state: int, audio: int, frames: int, channels: int, _scratch: int
) -> int:
    exchange_with_ring(state, f64(audio), frames * channels)
    return 0
