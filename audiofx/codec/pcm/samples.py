"""Sample formats, by the names that soundfile gives them, and the native code that converts."""

import functools
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Block = NDArray[np.float64]
"""C-contiguous samples of shape (frames, channels), with full scale at ±1."""


class Subtype(NamedTuple):
    name: str
    kind: Literal["integer", "float", "companded", "adaptive", "perceptual"]
    bits: int
    """The size of the integers or floats that it is encoded from, and decodes to."""

    @property
    def linear(self) -> bool:
        return self.kind in ("integer", "float")

    @property
    def floating(self) -> bool:
        return self.kind in ("float", "perceptual")

    @property
    def width(self) -> int:
        """The bytes that a stored sample takes up, or 0 if a codec packs them."""
        if self.kind == "companded":
            return 1
        return self.bits // 8 if self.kind == "float" or self.name.startswith("PCM_") else 0

    @property
    def precision(self) -> int:
        return {32: 24, 64: 53}[self.bits] if self.floating else self.bits

    def holds(self, other: "Subtype") -> bool:
        """Whether every sample of `other` has an exact value in this format."""
        in_range = self.floating or not other.floating
        return self.linear and in_range and self.precision >= other.precision


def subtype_named(name: str) -> Subtype:
    if name in ("FLOAT", "DOUBLE"):
        return Subtype(name, "float", 32 if name == "FLOAT" else 64)
    if name.startswith(("PCM_", "ALAC_", "DPCM_", "DWVW_")):
        digits = name.rpartition("_")[2].lstrip("SUN")
        return Subtype(name, "integer", int(digits or 32))
    if name in ("ULAW", "ALAW"):
        return Subtype(name, "companded", 16)
    if name.startswith(("VORBIS", "OPUS", "MPEG", "AAC")):
        return Subtype(name, "perceptual", 32)
    return Subtype(name, "adaptive", 16)


@functools.cache
def _function(name: str, arguments: int) -> Any:
    from audiofx import native

    return native.load("audiofx.codec.pcm.kernels").function(name, arguments)


def run(kernel: str, *arguments: NDArray[Any] | int) -> int:
    """Call an export of `kernels`, with each contiguous array as its address."""
    values = [a.ctypes.data if isinstance(a, np.ndarray) else a for a in arguments]
    return int(_function(kernel, len(values))(*values))


def peak_of(block: Block) -> float:
    return float(np.int64(run("peak_bits", block, block.size)).view(np.float64))


@functools.cache
def companded_levels(name: str) -> NDArray[np.int16]:
    """The 16-bit level of each of the 256 codes of µ-law or A-law (ITU-T G.711)."""
    codes = np.arange(256) ^ (0xFF if name == "ULAW" else 0xD5)
    exponent, step = (codes >> 4) & 7, codes & 15
    if name == "ULAW":
        size = ((8 * step + 132) << exponent) - 132
    else:
        size = np.where(exponent == 0, 16 * step + 8, (8 * step + 132) << exponent)
    return np.array(np.where(codes & 0x80, -size, size), np.int16)


@functools.cache
def companded_codes(name: str) -> NDArray[np.uint8]:
    """The nearest code for each 16-bit level. Negative levels index from the end."""
    # Reversed, so that of µ-law's two zeros the usual one, 0xFF, is found first.
    levels, places = np.unique(companded_levels(name)[::-1], return_index=True)
    borders = (levels[:-1].astype(float) + levels[1:]) / 2
    wanted = np.arange(65536, dtype=np.uint16).view(np.int16)
    return (255 - places[np.searchsorted(borders, wanted, side="right")]).astype(np.uint8)
