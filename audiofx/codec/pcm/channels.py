"""Which speaker each channel feeds: the orders of the codecs, and mixing to fewer or more."""

import math

import numpy as np

from audiofx.codec.pcm.samples import Block

USUAL_MASKS = {
    1: (0x4, 0x1),
    2: (0x3,),
    3: (0x7,),
    4: (0x33,),
    5: (0x607, 0x37),
    6: (0x60F, 0x3F),
    7: (0x70F,),
    8: (0x63F,),
}
"""The speakers that FLAC and Ogg mean by a number of channels, then an equivalent set."""
ALAC_MASKS = {3: 0x7, 4: 0x107, 5: 0x37, 6: 0x3F, 7: 0x13F, 8: 0xFF}
LFE_BIT = 3

_XIPH_ORDERS = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 4, 5, 3],
    7: [0, 2, 1, 5, 6, 4, 3],
    8: [0, 2, 1, 6, 7, 4, 5, 3],
}
_ALAC_ORDERS = {
    3: [2, 0, 1],
    4: [2, 0, 1, 3],
    5: [2, 0, 1, 3, 4],
    6: [2, 0, 1, 4, 5, 3],
    7: [2, 0, 1, 4, 5, 6, 3],
    8: [2, 6, 7, 0, 1, 4, 5, 3],
}

_HALF = math.sqrt(0.5)
_LEFT, _RIGHT, _MIDDLE = (_HALF, 0), (0, _HALF), (0.5, 0.5)
# ITU-R BS.775, by bit of the mask: front, LFE, back, beside the centre, back centre, side, top.
_IN_STEREO = (
    *((1, 0), (0, 1), (_HALF, _HALF), (0, 0), _LEFT, _RIGHT, (1, 0), (0, 1), _MIDDLE),
    *(_LEFT, _RIGHT, _MIDDLE, _LEFT, _MIDDLE, _RIGHT, _LEFT, _MIDDLE, _RIGHT),
)


def stored_order(subtype: str, channels: int) -> list[int] | None:
    """For each channel as libsndfile passes it to or from a codec, its place in WAV's order."""
    if subtype.startswith("ALAC"):
        return _ALAC_ORDERS.get(channels)
    return _XIPH_ORDERS.get(channels) if subtype in ("VORBIS", "OPUS") else None


def speakers(mask: int | None, channels: int) -> list[int] | None:
    """The bit of each channel, if the mask gives them all one."""
    bits = [bit for bit in range(len(_IN_STEREO)) if (mask or 0) >> bit & 1]
    return bits[:channels] if len(bits) >= channels else None


def mixing(channels: int, mask: int | None, wanted: int) -> Block:
    """The matrix of shape (channels, wanted) that mixes them, and can never clip."""
    if wanted > 2 or channels == wanted:
        matrix = np.eye(channels, wanted)
        matrix[0, 1:2] += channels == 1
        return matrix
    if channels == 1:
        return np.ones((1, wanted))
    if channels > 2 and (bits := speakers(mask, channels)):
        matrix = np.array([_IN_STEREO[bit] for bit in bits], float)
    else:  # as pairs
        matrix = np.eye(2)[np.arange(channels) % 2]
    if wanted == 1:
        matrix = matrix.sum(axis=1, keepdims=True)
    return np.asarray(matrix / matrix.sum(axis=0).max())
