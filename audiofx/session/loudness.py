"""The loudness of what a stream plays."""

import threading

from audiofx.live.stream import Stream
from audiofx.loudness.meter import Meter

_SHORT_TERM_S = 3.0


class Loudness:
    """One reader's loudness meter. It never waits, though its first use ever has to compile."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._meters: dict[int, Meter | None] = {}
        self._position = self._heard = 0

    def read(self) -> float | None:
        """LUFS over the last 3 s, or None until it has heard that much. Call it every second."""
        rate, tap = self._stream.sample_rate, self._stream.output_tap
        if rate not in self._meters:
            self._meters[rate], self._heard = None, 0
            threading.Thread(target=self._make, args=(rate,), daemon=True).start()
        if (meter := self._meters[rate]) is None:
            return None
        stop = tap.written
        meter.add(block := tap.read(self._position, stop))
        unbroken = len(block) == stop - self._position
        self._position, self._heard = stop, self._heard * unbroken + len(block)
        return meter.short_term_lufs if self._heard >= _SHORT_TERM_S * rate else None

    def _make(self, rate: int) -> None:
        self._meters[rate] = Meter(rate, self._stream.channels, peaks=False)
