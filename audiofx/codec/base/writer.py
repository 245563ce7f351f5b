"""What every writer is given, and offers."""

import abc
from collections.abc import Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

from audiofx.codec.base.format import Format
from audiofx.codec.metadata.model import Metadata
from audiofx.codec.pcm.samples import Subtype
from audiofx.errors import AudiofxError


class Target(NamedTuple):
    """The file to be written."""

    format: Format
    subtype: Subtype
    sample_rate: int
    channels: int
    metadata: Metadata
    frames: int | None = None
    """How many to expect. It is a promise only if `exact`."""
    exact: bool = False
    bitrate: int | None = None
    """In kbit/s."""
    can_rewind: bool = True
    peak: float = 1.0
    """No sample is larger."""


class Writer(abc.ABC):
    """Its file can seek and be read, unless its format `writes_pipes`."""

    copied: Sequence[str] = ()
    """Those of the reader's `other_streams` that it copies."""
    trimmed: Sequence[str] = ()
    """After `finish`: those of them whose hidden parts were left out."""

    @abc.abstractmethod
    def write(self, samples: NDArray[Any]) -> None:
        """Take what `Quantiser.convert` returns."""

    @abc.abstractmethod
    def finish(self) -> None:
        """Complete the file."""

    def close(self) -> None:  # noqa: B027
        """Release the encoder, finished or not. The file belongs to whoever opened it."""


def too_large(name: str) -> AudiofxError:
    return AudiofxError(f"{name} cannot hold more than 4 GiB; write uncompressed WAV, CAF or FLAC")
