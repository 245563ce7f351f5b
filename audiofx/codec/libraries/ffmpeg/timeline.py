"""Where a stream's audio lies on the clock of its file, which video and chapters share."""

import array
import bisect

# A shorter step in the timestamps is jitter or drift, and silence put there would be a click.
_GAP_S = 0.1
_MAX_GAPS_S = 3600
_TOLERANCE_S = 0.0005


class Timeline:
    """The offset from a place in the decoded audio to its timestamp, as that changes."""

    def __init__(self, tick_s: float, *, fills_gaps: bool) -> None:
        self._tolerance_s = max(_TOLERANCE_S, 1.01 * tick_s)
        self._fills_gaps = fills_gaps
        self._places, self._offsets = array.array("d"), array.array("d")
        self._jumped_s = 0.0
        self.audio_s = self.filled_s = 0.0
        self.jumps = 0
        """How often the clock leapt in a way that the output cannot follow."""

    def place(self, time_s: float | None, duration_s: float) -> float:
        """Add the next audio. The result is the silence that must go before it."""
        gap_s = 0.0
        if time_s is not None:
            offset_s = time_s - self._jumped_s - self.audio_s
            step_s = offset_s - self._offsets[-1] if self._offsets else 0.0
            if self._fills_gaps and _GAP_S < step_s <= _MAX_GAPS_S - self.filled_s:
                gap_s = step_s
            elif abs(step_s) > _GAP_S:
                self._jumped_s += step_s
                self.jumps += 1
            elif not self._offsets or abs(step_s) > self._tolerance_s:
                self._offsets.append(offset_s)
                self._places.append(self.audio_s)
        self.filled_s += gap_s
        self.audio_s += gap_s + duration_s
        return gap_s

    def offset_s(self, audio_s: float) -> float:
        index = bisect.bisect(self._places, audio_s + 1e-6)
        return self._offsets[max(index - 1, 0)] if self._offsets else 0.0
