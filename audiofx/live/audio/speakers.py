"""Which of a device's outputs each channel of the chain goes to.

Speakers have PulseAudio's names. Where they are not known, channels go to outputs in order.
"""

from collections.abc import Sequence

import numpy as np

from audiofx.codec.pcm import channels as mixes
from audiofx.codec.pcm.samples import Block

_FRONT = "front-left", "front-right"
_REAR, _SIDE = ("rear-left", "rear-right"), ("side-left", "side-right")
_BY_BIT = (
    *(*_FRONT, "front-center", "lfe", *_REAR),
    *("front-left-of-center", "front-right-of-center", "rear-center", *_SIDE, "top-center"),
    *(f"top-{row}-{side}" for row in ("front", "rear") for side in ("left", "center", "right")),
)
WAV_ORDER = (*_FRONT, "front-center", "lfe", *_REAR, *_SIDE)
"""The outputs of WASAPI and Core Audio."""
ALSA_ORDER = (*_FRONT, *_REAR, "front-center", "lfe", *_SIDE)
"""The outputs of ALSA's cards and plug-ins."""

# 5.1 has one pair of surround speakers, which some call the side ones and some the rear ones.
_STAND_INS = dict(zip(_REAR + _SIDE, _SIDE + _REAR, strict=True))
_UNSTATED = {6: 0x3F, 8: 0x63F}  # files that do not name their speakers are taken for 5.1 and 7.1


def outputs_for(channels: int, mask: int | None, positions: Sequence[str], available: int) -> int:
    """How many of a device's outputs to open, from the first on."""
    if not _by_name(channels, mask, positions[:available]):
        return min(max(channels, 2), available)
    used = routing(channels, mask, min(len(positions), available), positions).any(axis=0)
    return int(np.flatnonzero(used)[-1]) + 1


def routing(channels: int, mask: int | None, outputs: int, positions: Sequence[str]) -> Block:
    """The matrix of shape (channels, outputs). Like a file's mix, it can never clip.

    A channel whose speaker is missing is shared between the front ones, as in a stereo mix.
    """
    positions = list(positions[:outputs])
    if not (bits := _by_name(channels, mask, positions)):
        if channels <= outputs or outputs <= 2:
            return mixes.mixing(channels, mask, outputs)
        return np.pad(mixes.mixing(channels, mask, 2), ((0, 0), (0, outputs - 2)))
    matrix, in_stereo = np.zeros((channels, outputs)), mixes.mixing(channels, mask, 2)
    for channel, bit in enumerate(bits):
        names = (name for name in (_BY_BIT[bit], _STAND_INS.get(_BY_BIT[bit])) if name in positions)
        if name := next(names, None):
            matrix[channel, positions.index(name)] = 1
        else:
            matrix[channel, list(map(positions.index, _FRONT))] = (
                in_stereo[channel] / in_stereo.max()
            )
    return matrix / max(matrix.sum(axis=0).max(), 1)


def _by_name(channels: int, mask: int | None, positions: Sequence[str]) -> list[int] | None:
    """The bits of the channels' speakers, if both they and the device's are known surround."""
    surround = channels > 2 and len(positions) > 2 and set(_FRONT) <= set(positions)
    return mixes.speakers(mask or _UNSTATED.get(channels), channels) if surround else None
