"""Live audio: a PortAudio stream whose callback is machine code."""

from audiofx.live.public import LiveStream

__all__ = ["LiveStream"]
