"""The former home of `open_audio`."""

from audiofx.codec.open import open_audio

__all__ = ["open_audio"]
