"""What every writer is given, and offers."""

from dataclasses import dataclass
from typing import Any, Protocol

from numpy.typing import NDArray

from audiofx.codec.chunks import Chunk
from audiofx.codec.formats import Format
from audiofx.codec.samples import Subtype


@dataclass(frozen=True)
class Target:
    """The file to be written."""

    format: Format
    subtype: Subtype
    sample_rate: int
    channels: int
    frames: int | None
    """How many to expect. It is a promise only if `exact`."""
    exact: bool
    blocks: list[Chunk]
    mask: int | None
    guid: bytes
    rf64: bool
    """Whether a WAV file is RF64 whatever its size."""


class Sink(Protocol):
    def write(self, samples: NDArray[Any]) -> None:
        """Take what `Quantiser.convert` returns."""

    def finish(self) -> None:
        """Complete the file."""

    def close(self) -> None:
        """Release the encoder, finished or not. The file belongs to whoever opened it."""
