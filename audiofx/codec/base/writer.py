"""What every writer is given, and offers."""

import abc
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.formats.table import Format
from audiofx.codec.metadata.id3 import Tags
from audiofx.codec.metadata.pictures import Picture
from audiofx.codec.pcm.samples import Subtype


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
    tags: Tags = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    """With `tags`, what a muxer is given in place of `blocks`."""


class Writer(abc.ABC):
    lost_streams: Sequence[str] = ()
    """The names of the input's streams that it cannot copy."""
    lost: Sequence[str] = ()
    """After `finish`: the names of the metadata that the file turned out not to hold."""

    @abc.abstractmethod
    def write(self, samples: NDArray[Any]) -> None:
        """Take what `Quantiser.convert` returns."""

    @abc.abstractmethod
    def finish(self) -> None:
        """Complete the file."""

    def close(self) -> None:  # noqa: B027
        """Release the encoder, finished or not. The file belongs to whoever opened it."""
