"""What every reader offers."""

import abc
import contextlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from audiofx.codec.base.format import Format
from audiofx.codec.bytes import ledger
from audiofx.codec.bytes.chunks import Layout
from audiofx.codec.bytes.window import Window
from audiofx.codec.metadata.model import Metadata
from audiofx.codec.pcm.samples import Block, Subtype
from audiofx.errors import AudiofxError

_FIRST_READ_SAMPLES = 2**22
PADDING_FRAMES = 8192
"""The most that an encoder adds at the two ends. More that is decoded and not played is a loss."""


class Input(NamedTuple):
    """A file that is about to be read."""

    data: Window
    name: str
    path: str | None
    """Its own, if it has one."""
    start: int
    """Where the tags and the padding in front end."""
    track: int | None
    """Which of its audio streams was asked for, from 1."""


class Undecodable(AudiofxError):
    """One decoder cannot open it, though another might."""


class Reader(abc.ABC):
    """Audio that is read once, from its start to its end."""

    sample_rate: int
    channels: int
    frames: int | None
    """None if unknown. A damaged compressed file may turn out to hold fewer."""
    subtype: Subtype
    is_exact = False
    """Whether `frames` is certain."""
    expected_s: float | None = None
    """A guess at the length, where `frames` is unknown."""
    has_video = False
    tracks = 1
    """How many audio streams there are to choose from."""

    def __init__(
        self, file: BinaryIO, name: str, known: Format, layout: Layout | None = None
    ) -> None:
        self.file, self.name, self.format, self.layout = file, name, known, layout
        self.frames_read = 0
        self.problems: list[str] = []
        """Warnings, which grow while it is read."""
        self.loss: str | None = None
        """The first of them to say that the file may hold audio which was not passed on."""
        self.doubt: str | None = None
        """Why its bytes cannot be accounted for, although none are known to be lost."""
        self.mask: int | None = None
        """The speakers that the channels feed, as in WAV, if the audio's own header names them."""
        self.structure: list[range] = []
        """Spans that are known to hold no audio."""
        self.other_streams: list[str] = []
        """The names of the video, subtitles and further audio."""
        self._audited = False
        if layout and layout.damage:
            self.report(layout.damage)
        if layout and layout.stated_size and (layout.size or 0) > layout.stated_size:
            self.doubt = "what follows the stated end of its audio may be something else"

    def report(self, problem: str) -> None:
        if (message := f"{self.name}: {problem}") not in self.problems:
            self.problems.append(message)

    def report_loss(self, problem: str) -> None:
        self.report(problem)
        self.loss = self.loss or f"{self.name}: {problem}"

    @property
    def length_s(self) -> float | None:
        return self.expected_s if self.frames is None else self.frames / self.sample_rate

    def read_metadata(self) -> Metadata:
        with reading(self.name):
            self.format.read_metadata(self, metadata := Metadata(mask=self.mask))
        return metadata

    def report_hidden(self, frames: int) -> None:
        """Of audio that was decoded, and that the file's headers say not to play."""
        if frames > PADDING_FRAMES:
            self.report_loss(
                f"{frames / self.sample_rate:.2f} s of its audio are trimmed off, and were left out"
            )

    def read(self, frames: int) -> Block:
        """The next `frames` frames; fewer only at the end, and then none."""
        # It grows with what is really there: callers work out `frames` from the header's rate.
        room = min(frames, _FIRST_READ_SAMPLES // self.channels)
        block, filled = np.empty((room, self.channels)), 0
        while filled < frames and (count := self.read_into(block[filled:])):
            filled += count
            if filled == len(block) < frames:
                block = np.pad(block, ((0, min(filled, frames - filled)), (0, 0)))
        return block[:filled]

    def read_into(self, block: Block) -> int:
        """Fill the start of `block` with what is ready, and count its frames: 0 at the end."""
        with reading(self.name):
            count = self.decode(block)
            if len(block) and not count and not self._audited:
                self._audited = True
                self._audit()
        return count

    def decode(self, block: Block) -> int:
        """As `read_into`, for a source that is only a part of its file."""
        self.frames_read += (count := self._decode(block))
        return count

    def _audit(self) -> None:
        """The rule for every format: a byte that no reader can explain is a loss."""
        if self.file.seekable():
            data = Window(self.file)
            if gaps := ledger.unexplained(data, self.structure + self.explained()):
                self.report_gaps(gaps, data.size)

    def report_gaps(self, gaps: list[range], size: int) -> None:
        self.report_loss(ledger.describe(gaps, size, self.frames_read / self.sample_rate))

    @abc.abstractmethod
    def _decode(self, block: Block) -> int: ...

    @abc.abstractmethod
    def explained(self) -> list[range]:
        """At the end: the spans that were decoded, with their headers and metadata."""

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
