"""The interpreter's own memory."""

import contextlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from audiofx.dsp.memory import ARRAY_FIELDS, Memory, address, record
from audiofx.dsp.records import offset
from audiofx.dsp.sizes import LANES, ROW
from audiofx.engine import layout, library
from audiofx.engine.checks import channels_of


def _words(names: str) -> list[int]:
    return [offset(layout.ENGINE, name) // 8 for name in names.split()]


_MAILBOX, _PLAYING, _NONFINITE, _CLOCK = _words("mailbox playing nonfinite clock")
_FADED, _FADE_FRAMES, _CHECKED = _words("faded fade_frames sidechain_checked")
_SIDECHAIN, _SIZE, _CHANNELS, _FRAMES = _words(
    "sidechain sidechain_size sidechain_channels sidechain_frames"
)


class Workspace:
    def __init__(self, channels: int) -> None:
        self._memory = memory = Memory()
        tile_frames = layout.tile_frames(channels)
        samples = tile_frames * channels
        engine = record(
            layout.ENGINE,
            channels=channels,
            tile_frames=tile_frames,
            work=memory.zeros(samples),
            picked=memory.zeros(samples),
            scratch=memory.zeros(max(samples + LANES, 4 * ROW)),
        )
        memory.touch()
        self.address = memory.hold(engine)
        self._words = engine.view(np.int64).data
        call = record(
            layout.ARRAY_CALL,
            run=library.entry("run"),
            engine=self.address,
            float32=id(np.dtype(np.float32)),
            float64=id(np.dtype(np.float64)),
        )
        self.array_call = memory.hold(call)
        self.run_arrays = library.function("run_arrays", 3)

    def start(self, program: int) -> None:
        """Play the program at this address next, with no fade. Nothing may be running."""
        words = self._words
        words[_MAILBOX] = words[_NONFINITE] = words[_FADED] = words[_FADE_FRAMES] = 0
        words[_CLOCK] = words[_CHECKED] = 0
        words[_PLAYING] = program

    @contextlib.contextmanager
    def hearing(self, sidechain: NDArray[np.floating]) -> Iterator[None]:
        """Give the next frames a sidechain that `as_sidechain` has checked."""
        words = self._words
        words[_SIDECHAIN], words[_SIZE] = address(sidechain), sidechain.itemsize
        words[_CHANNELS] = channels_of(sidechain)
        try:
            words[_FRAMES] = len(sidechain)
            yield
        finally:
            words[_FRAMES] = 0

    def run(self, source: NDArray[np.floating], target: NDArray[np.floating]) -> int:
        """Returns `layout.DONE`, `IN_USE` or `UNSUITED`."""
        fields = id(source) + ARRAY_FIELDS, id(target) + ARRAY_FIELDS
        return int(self.run_arrays(self.array_call, *fields))

    def run_padded(self, source: NDArray[np.floating], target: NDArray[np.floating]) -> None:
        """For a source in either byte order, and then silence if the target is longer."""
        frames = len(source)
        head = target[:frames] if frames < len(target) else target
        if self.run(source, head):
            head[...] = source
            self.run(head, head)
        if head is not target:
            flush = target[frames:]
            flush[...] = 0
            self.run(flush, flush)

    @property
    def frames_done(self) -> int:
        return self._words[_CLOCK]

    @property
    def nonfinite_samples(self) -> int:
        return self._words[_NONFINITE]
