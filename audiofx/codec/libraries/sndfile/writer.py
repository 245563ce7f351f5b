"""Audio encoded by libsndfile."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

import soundfile
from numpy.typing import NDArray

from audiofx.codec.base.writer import Target, Writer, too_large
from audiofx.codec.bytes.views import GappedView
from audiofx.codec.libraries.sndfile.library import Sndfile
from audiofx.codec.pcm import channels
from audiofx.codec.pcm.samples import companded_codes, companded_levels
from audiofx.errors import AudiofxError


class SndfileWriter(Writer):
    """`gap` is the place and size of bytes to leave free. `complete` is given the count of frames
    at the end, to add what libsndfile leaves out."""

    def __init__(
        self,
        file: BinaryIO,
        target: Target,
        *,
        gap: tuple[int, int] = (0, 0),
        max_bytes: int | None = None,
        compression_level: float | None = None,
        complete: Callable[[int], None] | None = None,
    ) -> None:
        self.file, self.target, self.frames = file, target, 0
        self._max_bytes, self._complete = max_bytes, complete
        self._check_size((target.frames or 0) * target.channels * target.subtype.width)
        self._view = GappedView(file, *gap)
        self._order = channels.stored_order(target.subtype.name, target.channels)
        with _encoding():
            self.library = Sndfile(
                self._view,
                "w",
                samplerate=target.sample_rate,
                channels=target.channels,
                format=target.format.name,
                subtype=target.subtype.name,
                compression_level=compression_level,
            )

    def _check_size(self, size: int) -> None:
        size += sum(len(block.body) for block in self.target.metadata.blocks)
        if self._max_bytes and size > self._max_bytes:
            raise too_large(f"{self.target.format.name} as {self.target.subtype.name}")

    def write(self, samples: NDArray[Any]) -> None:
        subtype = self.target.subtype
        if subtype.kind == "companded":  # exact levels, since libsndfile would round them down
            samples = companded_levels(subtype.name)[companded_codes(subtype.name)[samples]]
        if self._order:
            samples = samples.take(self._order, axis=1)
        with _encoding():
            self.library.call(self.encode, samples)
        self.frames += len(samples)
        self._check_size(self._view.length)

    def encode(self, samples: NDArray[Any]) -> None:
        self.library.sound.write(samples)

    def finish(self) -> None:
        with _encoding():
            self.library.call(self.library.sound.close)
        if self._complete:
            self._complete(self.frames)

    def close(self) -> None:
        self.library.abandon()


@contextlib.contextmanager
def _encoding() -> Iterator[None]:
    try:
        yield
    except soundfile.LibsndfileError as error:
        raise AudiofxError(
            f"the encoder refused ({error.error_string.rstrip('.')}); write uncompressed WAV"
        ) from None
