"""Which of a device's outputs each channel of the chain goes to.

Speakers have PulseAudio's names. Where they are not known, channels go to outputs in order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from audiofx.codec.pcm import channels as mixes
from audiofx.codec.pcm.samples import Block

STEREO = "front-left", "front-right"
_REAR, _SIDE = ("rear-left", "rear-right"), ("side-left", "side-right")
_BY_BIT = (
    *(*STEREO, "front-center", "lfe", *_REAR),
    *("front-left-of-center", "front-right-of-center", "rear-center", *_SIDE, "top-center"),
    *(f"top-{row}-{side}" for row in ("front", "rear") for side in ("left", "center", "right")),
)
WAV_ORDER = (*STEREO, "front-center", "lfe", *_REAR, *_SIDE)
"""The outputs of WASAPI and Core Audio, and the channels that presets name."""
ALSA_ORDER = (*STEREO, *_REAR, "front-center", "lfe", *_SIDE)
"""The outputs of ALSA's cards and plug-ins."""

# 5.1 has one pair of surround speakers, which some call the side ones and some the rear ones.
_STAND_INS = dict(zip(_REAR + _SIDE, _SIDE + _REAR, strict=True))
_UNSTATED = {6: 0x3F, 8: 0x63F}  # channels without names are taken for 5.1 and 7.1


@dataclass(frozen=True)
class Layout:
    """The chain's channels."""

    channels: int
    mask: int | None = None
    """Their speakers, as a WAV file gives them."""
    names: tuple[str, ...] = ()
    """Their speakers, if they were made for one device. "" is a channel that it lacks."""

    @classmethod
    def of_device(cls, positions: Sequence[str], least: int = 2) -> Self:
        """In `WAV_ORDER`, as 2, 6 or 8 channels, so that each speaker always has one number."""
        if set(STEREO) <= set(positions):
            last = max(n for n, name in enumerate(WAV_ORDER) if name in positions)
            known = WAV_ORDER[: next(count for count in (2, 6, 8) if count > last)]
            names = [name if name in positions else "" for name in known]
            names += [name for name in positions if name not in WAV_ORDER]
        else:
            names = [*positions] * 2 if len(positions) == 1 else [*positions]
        names += [""] * (least - len(names))
        return cls(len(names), _UNSTATED.get(len(names)), tuple(names))

    def picks(self, positions: Sequence[str]) -> tuple[int, ...]:
        """For each channel, its place among these, or -1."""
        return tuple(positions.index(name) if name in positions else -1 for name in self.names)

    def outputs_for(self, positions: Sequence[str], available: int) -> int:
        """How many of a device's outputs to open, from the first on."""
        positions = positions[:available]
        if not (self._is_for(positions) or self._bits(positions)):
            return min(max(self.channels, 2), available)
        return int(np.flatnonzero(self.routing(len(positions), positions).any(axis=0))[-1]) + 1

    def routing(self, outputs: int, positions: Sequence[str] = ()) -> Block:
        """The matrix of shape (channels, outputs). Like a file's mix, it can never clip.

        A channel whose speaker is missing is shared between the front ones, as in a stereo mix.
        """
        positions, matrix = positions[:outputs], np.zeros((self.channels, outputs))
        in_stereo = mixes.mixing(self.channels, self.mask, 2)
        if self._is_for(positions):
            for channel, output in enumerate(self.picks(positions)):
                matrix[channel, output] = output >= 0
        elif bits := self._bits(positions):
            front = [positions.index(name) for name in STEREO]
            for channel, name in enumerate(_BY_BIT[bit] for bit in bits):
                if (name := name if name in positions else _STAND_INS.get(name, "")) in positions:
                    matrix[channel, positions.index(name)] = 1
                else:
                    matrix[channel, front] = in_stereo[channel] / in_stereo.max()
        elif self.channels <= outputs or outputs <= 2:
            return mixes.mixing(self.channels, self.mask, outputs)
        else:
            matrix[:, :2] = in_stereo
        return matrix / max(matrix.sum(axis=0).max(), 1)

    def _is_for(self, positions: Sequence[str]) -> bool:
        return bool(self.names) and set(self.names) <= {"", *positions}

    def _bits(self, positions: Sequence[str]) -> list[int] | None:
        """Those of the channels' speakers, if both they and the device's are known surround."""
        surround = self.channels > 2 and len(positions) > 2 and set(STEREO) <= set(positions)
        mask = self.mask or _UNSTATED.get(self.channels)
        return mixes.speakers(mask, self.channels) if surround else None
