"""What a caller asks of a stream, checked before any device is touched."""

import numbers
import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audiofx.errors import UsageError
from audiofx.live.io.arrays import as_frames, checked_rate, is_within, whole

RATES = range(8000, 384_001)
BLOCKS = range(1, 8193)
_INPUTS = range(1, 1025)
_USUAL_ENDINGS = ".wav", ".flac", ".mp3", ".ogg", ".opus", ".m4a", ".aiff"

File = str | os.PathLike[str]
Audio = File | NDArray[Any] | tuple[NDArray[Any], int]
"""A file, an array at the stream's rate, or an array and its rate."""


class Samples(NamedTuple):
    frames: NDArray[np.float32]
    sample_rate: int | None


@dataclass(frozen=True)
class Settings:
    """The arguments of `LiveStream`, which describes them."""

    input_device: int | str | None = None
    output_device: int | str | None = None
    sample_rate: int | None = None
    block_frames: int | None = None
    input_channels: Sequence[int] | None = None
    source: Audio | None = None
    loop: bool = False
    record: File | None = None
    force: bool = False
    duration_s: float | None = None
    reconnect: bool = False
    virtual_mic: bool = False
    channels: int | None = None
    sidechain: Audio | int | None = None
    passthrough: bool = True
    virtual_speaker: bool = False

    audio: Samples | File | None = field(init=False, default=None)
    """The source, checked."""
    sidechain_audio: Samples | File | None = field(init=False, default=None)
    """The sidechain, checked, unless it is a device."""

    def __post_init__(self) -> None:
        self._check_whole("sample_rate", "the sample rate", RATES, "Hz")
        self._check_whole("block_frames", "the block size", BLOCKS, "frames")
        self._check_whole("channels", "the number of channels", range(1, 3))
        self._check_inputs()
        self._check_virtual_speaker()
        duration = self.duration_s
        if duration is not None and not (isinstance(duration, numbers.Real) and duration > 0):
            raise UsageError(f"the duration must be a number of seconds above 0, not {duration!r}")
        if not isinstance(self.record, str | os.PathLike | None):
            raise UsageError("record must be the path of an audio file")
        if self.loop and self.source is None:
            raise UsageError("there is nothing to loop; give a source file too")
        if self.source is not None and (self.input_device, self.input_channels) != (None, None):
            raise UsageError(
                "a source file takes the place of the input; "
                "leave out the input device and its channels, or the source"
            )
        object.__setattr__(self, "audio", _checked_audio(self.source, "source"))
        if not _names_a_device(self.sidechain):
            object.__setattr__(self, "sidechain_audio", _checked_audio(self.sidechain, "sidechain"))
        if str(self.audio) == str(self.sidechain_audio) == "-":
            raise UsageError("the source and the sidechain cannot both be standard input")

    @property
    def waits(self) -> bool:
        """Whether a missing device is waited for."""
        return bool(self.reconnect or self.virtual_mic or self.virtual_speaker)

    @property
    def sidechain_device(self) -> int | str | None:
        is_device = isinstance(self.sidechain, int | str) and self.sidechain_audio is None
        return self.sidechain if is_device else None  # type: ignore[return-value]

    def _check_whole(self, field: str, name: str, allowed: range, unit: str = "") -> None:
        if (value := getattr(self, field)) is not None:
            object.__setattr__(self, field, whole(value, name, allowed, unit))

    def _check_virtual_speaker(self) -> None:
        if not self.virtual_speaker:
            return
        if self.virtual_mic:
            raise UsageError(
                "the virtual speaker and the virtual microphone each need a chain of their own; "
                "start one audiofx for each"
            )
        clashes = {
            "the source": self.source is not None,
            "the input device": self.input_device is not None,
            "the channels": (self.channels, self.input_channels) != (None, None),
            "the output device": self.output_device is not None and sys.platform == "linux",
            "passthrough=False": not self.passthrough,
        }
        if given := [name for name, clash in clashes.items() if clash]:
            raise UsageError(
                "the virtual speaker takes all that the computer plays to the desktop's own "
                f"speakers, in their layout; leave out {' and '.join(given)}"
            )

    def _check_inputs(self) -> None:
        if self.input_channels is None:
            return
        listed = list(self.input_channels) if isinstance(self.input_channels, Iterable) else []
        if not listed or not all(is_within(channel, _INPUTS) for channel in listed):
            raise UsageError(
                "the input channels must be a list of numbers counted from 1, such as [2] or "
                f"[3, 4], not {self.input_channels!r}"
            )
        object.__setattr__(self, "input_channels", tuple(map(int, listed)))


def _names_a_device(sidechain: object) -> bool:
    """A text does, unless there is such a file or it ends as the names of audio files do."""
    if not isinstance(sidechain, str):
        return isinstance(sidechain, int) and not isinstance(sidechain, bool)
    exists = sidechain == "-" or os.path.exists(sidechain)  # noqa: PTH110 (this never raises)
    return not (exists or sidechain.lower().endswith(_USUAL_ENDINGS))


def _checked_audio(audio: object, name: str) -> Samples | File | None:
    match audio:
        case None | str() | os.PathLike():
            return audio
        case np.ndarray():
            return Samples(as_frames(audio, f"the {name}"), None)
        case (np.ndarray() as array, rate):
            return Samples(as_frames(array, f"the {name}"), checked_rate(rate))
    raise UsageError(
        f"{name} must be the path of an audio file, an array, or an array and its sample rate"
    )
