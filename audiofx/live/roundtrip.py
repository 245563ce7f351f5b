"""Measure the time from output to input, through a loopback."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from audiofx.effects import Effect
from audiofx.errors import AudiofxError
from audiofx.live.io.source import Blocks
from audiofx.live.settings import Settings
from audiofx.live.stream import Stream

REPEATS = 9
LEVEL = 0.1
_LEAD_S = 0.25
_BURST_FRAMES = 8192
_SEARCH_S = (0.25, 2.0)  # most loops are found in the first, which saves the wait for the second

# Against any sound that does not depend on the burst, a score passes s with a probability below
# 2·exp(−s²/2) (Hoeffding): under 1e-8 for all the lags of one search.
_LEAST_SCORE = 8.0


@dataclass(frozen=True)
class RoundTrip:
    trips_frames: tuple[int, ...]
    """One for each burst that came back."""

    @property
    def median_frames(self) -> int:
        return statistics.median_low(self.trips_frames)

    @property
    def spread_frames(self) -> int:
        return max(self.trips_frames) - min(self.trips_frames)


class Probe:
    """Plays bursts of noise through the real callback. All differ, so none passes for another."""

    def __init__(self, settings: Settings, effects: Iterable[Effect] = ()) -> None:
        signs = np.random.default_rng(0).integers(0, 2, (REPEATS, _BURST_FRAMES)) * 2.0 - 1
        self._bursts = LEVEL * signs
        # At the lowest sample rate the bursts take 9 s.
        self.stream = Stream(effects, settings, probe=self._signal, history_s=15.0)

    def _signal(self, sample_rate: int) -> Blocks:
        yield np.zeros((round(_LEAD_S * sample_rate), 1))
        yield self._bursts.reshape(-1, 1)
        while True:
            yield np.zeros((_BURST_FRAMES, 1))

    def measure(self) -> RoundTrip:
        stream, rate = self.stream, self.stream.sample_rate
        lead = round(_LEAD_S * rate)
        with stream:
            for search_s in _SEARCH_S:
                lags = round(search_s * rate)
                stop = lead + self._bursts.size + lags
                while stream.input_tap.written < stop:
                    stream.wait(0.02)
                heard = stream.input_tap.read(lead, stop)
                trips = [
                    find(burst, heard[n * _BURST_FRAMES : (n + 1) * _BURST_FRAMES + lags])
                    for n, burst in enumerate(self._bursts)
                ]
                if len(found := [trip for trip in trips if trip is not None]) > REPEATS // 2:
                    return RoundTrip(tuple(found))
        raise AudiofxError(self._no_loopback(len(found), silent=not heard.any()))

    def _no_loopback(self, found: int, silent: bool) -> str:
        if found:
            cause = f"only {found} of {REPEATS} test sounds came back"
        elif silent:
            cause = "the input is silent"
        else:
            cause = f"the test sound did not come back within {_SEARCH_S[-1]:g} s"
        labels = self.stream.labels
        return (
            f"no loopback from {labels.output_with_host} to {labels.input_with_host}: {cause}; "
            "connect the output to the input with a cable, or hold the microphone to the speaker"
        )


def find(burst: NDArray[np.float64], heard: NDArray[np.float32]) -> int | None:
    """The frame at which `burst` starts in any channel of `heard`, or None if it is in none."""
    signal = heard.astype(np.float64) - heard.mean(axis=0)
    lags, size = len(signal) - len(burst) + 1, 1 << len(signal).bit_length()
    spectrum = np.fft.rfft(signal, size, axis=0) * np.fft.rfft(burst, size).conj()[:, None]
    correlation = np.fft.irfft(spectrum, size, axis=0)[:lags]
    energy = np.pad(signal**2, ((1, 0), (0, 0))).cumsum(axis=0)
    under_burst = energy[len(burst) :] - energy[:lags]
    floor = 1e-9 * energy[-1] + 1e-30  # above the rounding errors of both sums
    # The absolute value, because cables and amplifiers may invert the polarity.
    scores = abs(correlation) / np.sqrt(np.mean(burst**2) * (under_burst + floor))
    best = scores.max(axis=1)
    return int(best.argmax()) if best.max() >= _LEAST_SCORE else None
