"""What every reader offers."""

import abc
import contextlib
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from audiofx.codec.chunks import Layout
from audiofx.codec.samples import Block, Subtype
from audiofx.codec.wav_format import WavFormat
from audiofx.errors import AudiofxError


class Source(abc.ABC):
    """Audio that is read once, from its start to its end."""

    sample_rate: int
    channels: int
    frames: int | None
    """None if unknown. A damaged compressed file may turn out to hold fewer."""
    subtype: Subtype
    container: str
    """soundfile's name for the file's format; every kind of WAV is "WAV"."""

    def __init__(
        self, file: BinaryIO, name: str, layout: Layout | None, wav: WavFormat | None
    ) -> None:
        self.file, self.name, self.layout, self.wav = file, name, layout, wav
        self.frames_read = 0
        self.problems: list[str] = []
        """Warnings, which grow while it is read."""
        self.incomplete = False
        """Whether the file may hold audio that could not be decoded."""
        for part in (wav, layout):
            if part and part.damage:
                self.report(part.damage)

    def report(self, problem: str) -> None:
        self.problems.append(f"{self.name}: {problem}")

    def read(self, frames: int) -> Block:
        """The next `frames` frames; fewer only at the end, and then none."""
        block, filled = np.empty((frames, self.channels)), 0
        while filled < frames and (count := self.read_into(block[filled:])):
            filled += count
        return block[:filled]

    def read_into(self, block: Block) -> int:
        """Fill the start of `block` with what is ready, and count its frames: 0 at the end."""
        with reading(self.name):
            count = self._decode(block)
        self.frames_read += count
        return count

    @abc.abstractmethod
    def _decode(self, block: Block) -> int: ...

    def close(self) -> None:  # noqa: B027
        """Release the decoder. The file belongs to whoever opened it."""

    def tags(self) -> dict[str, str]:
        """The text tags that the decoder found."""
        return {}


@contextlib.contextmanager
def reading(name: str) -> Iterator[None]:
    """Put the file's name on whatever goes wrong."""
    with named(f"cannot read {name}"):
        try:
            yield
        except OSError as error:
            raise AudiofxError(error.strerror or error) from None


@contextlib.contextmanager
def named(opening: str) -> Iterator[None]:
    """Start the message of any AudiofxError with these words."""
    try:
        yield
    except AudiofxError as error:
        raise type(error)(f"{opening}: {error}") from None
