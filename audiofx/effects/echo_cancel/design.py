"""The sizes of frames and filters, room for what is learnt, and the timetable of a hop's work."""

import dataclasses
import functools
import math
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.design.base import Design, Floats, Place, design
from audiofx.design.kernel import KernelDesign, Reading
from audiofx.dsp.bins import GROUP, angles, doubles, singles, transform
from audiofx.dsp.memory import Memory, Record, record
from audiofx.dsp.trig import cos_and_sin
from audiofx.effects.echo_cancel import EchoCancel
from audiofx.effects.echo_cancel.records import (
    ADVICE,
    BANDS,
    BEND_TAPS,
    BENDS,
    CUES,
    FEATURES,
    FILTER,
    LAYERS,
    MICROPHONE,
    OVERLAP,
    POWERS,
    SETTINGS,
    STATE,
    SUMS,
    UNITS,
)

WEIGHTS = Path(__file__).with_name("weights.npy")

_HOP_MS = 7
_LONGEST_DELAY_SECONDS = 0.53
_FEWEST_BINS = 32
_SEARCHED_HZ, _BENT_HZ, _BANDED_HZ = 6000, 8000, 8000
# Up to a frequency in Hz, the hops of the room that are learnt for the loudspeakers' mean and for
# their difference. Treble dies away sooner, and there is less of it.
_TAPS = (4000, 28, 16), (8000, 18, 10), (16000, 8, 5), (math.inf, 4, 3)
_BANDS_HZ = 100, 250, 400, 550, 720, 920, 1150, 1420, 1750, 2150, 2650, 3250, 4000, 4900, 6000, 7400
_VECTOR = 2 * GROUP  # float32 values in a complex vector


def _power_of_two(least: float) -> int:
    return 1 << (math.ceil(least) - 1).bit_length()


@functools.cache
def _layers() -> dict[str, NDArray[np.float32]]:
    ends = np.cumsum([math.prod(shape) for shape in LAYERS.values()])
    return dict(zip(LAYERS, np.split(np.load(WEIGHTS), ends[:-1]), strict=True))


@dataclass(frozen=True, eq=False)
class EchoCancelDesign(KernelDesign):
    rate: float
    hop: int
    floor: float
    loudspeakers: int = 2

    settings_record = SETTINGS
    learns = True

    @property
    def bins(self) -> int:
        return max(_power_of_two(OVERLAP * self.hop / 2), _FEWEST_BINS)

    @property
    def shape(self) -> Hashable:
        return self.loudspeakers

    @property
    def band_shares(self) -> Floats:
        """Each band's share of each bin. They are triangles, and the last goes on to the top."""
        freqs_hz = angles(self.bins) / np.pi * max(self.rate / 2, _BANDED_HZ)
        return np.array([np.interp(freqs_hz, _BANDS_HZ, one) for one in np.eye(BANDS)])

    def placed(self, place: Place) -> Design:
        return dataclasses.replace(self, loudspeakers=min(place.sidechain_channels, 2))

    def _bins_up_to(self, freq_hz: float) -> int:
        return min(GROUP * math.ceil(2 * freq_hz / self.rate * self.bins / GROUP), self.bins)

    def _taps(self) -> list[tuple[int, int]]:
        """For each group of bins."""
        starts = np.arange(0, self.bins, GROUP) * self.rate / (2 * self.bins)
        rows = [next(row for row in _TAPS if start < row[0]) for start in starts]
        return [(taps, side_taps * (self.loudspeakers - 1)) for _, taps, side_taps in rows]

    def _timetable(self) -> Floats:
        """The frame of the hop at which each step is due, so that the work is spread evenly."""
        filters = [(taps + side_taps / 2 + 4) ** 2 for taps, side_taps in self._taps()]
        tenth = sum(filters) / 10
        costs = np.array([2 * tenth, 2 * tenth, *filters, 2 * tenth])
        due: Floats = np.ceil((np.cumsum(costs) - costs / 2) / costs.sum() * self.hop)
        return due

    def state(self, memory: Memory, channels: int) -> Record:
        hop, bins, length = self.hop, self.bins, OVERLAP * self.hop
        searched, bent = self._bins_up_to(_SEARCHED_HZ), self._bins_up_to(_BENT_HZ)
        search_size = max(_power_of_two(1.25 * searched), _FEWEST_BINS)
        lags, taps = math.ceil(_LONGEST_DELAY_SECONDS * self.rate / hop), self._taps()[0]
        played = _power_of_two((lags + taps[0] + 2 * OVERLAP) * hop)
        ring, work = _power_of_two((OVERLAP + 2) * hop), memory.zeros(2 * max(bins, search_size))
        microphones = [self._microphone(memory, ring, lags) for _ in range(channels)]
        due, shares = self._timetable(), self.band_shares
        return record(
            STATE,
            hop=hop,
            bins=bins,
            groups=bins // GROUP,
            rate=self.rate,
            seconds=hop / self.rate,
            microphones=memory.hold(np.concatenate(microphones)),
            microphone_count=channels,
            step=len(due),
            due=memory.copy([*due, hop + 1], np.int64),
            played_mask=played - 1,
            mask=ring - 1,
            silent_for=played,
            mono_for=played,
            work=work,
            transform=transform(memory, self.kernel, bins, work),
            search_transform=transform(memory, self.kernel, search_size, work),
            window=memory.copy(cos_and_sin(angles(length))[1] ** 2),
            angles=memory.copy(angles(bins), np.float32),
            bent_bins=bent,
            search_bins=searched,
            search_size=search_size,
            lags=lags,
            band_shares=memory.copy(shares, np.float32),
            band_scales=memory.copy(1 / (shares[:, :bent].sum(axis=1) + 1e-3), np.float32),
            **{name: memory.share(weights) for name, weights in _layers().items()},
            **doubles(memory, left=played, right=played, sides=2 * length + GROUP, energies=lags),
            **singles(memory, probes=2 * searched * lags, usual=searched, spectrum=2 * bins),
            **singles(memory, column=_VECTOR * sum(taps), powers=POWERS * BANDS * (GROUP + 1)),
            **singles(memory, layers=(10 * UNITS + 1) * BANDS, advice=ADVICE * BANDS),
        )

    def _microphone(self, memory: Memory, ring: int, lags: int) -> Record:
        bins, searched, bent = self.bins, self._bins_up_to(_SEARCHED_HZ), self._bins_up_to(_BENT_HZ)
        shares = self.band_shares.reshape(BANDS, -1, GROUP).sum(axis=2).T
        filters = [
            _filter(memory, *taps, GROUP * i < bent, np.flatnonzero(shares[i]))
            for i, taps in enumerate(self._taps())
        ]
        spectra = "heard_bins", "echo_bins", "error_bins", "mid", "side"
        return record(
            MICROPHONE,
            filters=memory.table(FILTER, filters),
            **doubles(memory, heard=ring, removed=ring, strengths=lags, energies=lags),
            **singles(memory, **dict.fromkeys(spectra, 2 * bins), bend_bins=2 * bent * BENDS),
            **singles(memory, doubt=bins, noise=bins, tail=bins, cues=CUES * bins),
            **singles(memory, sums=SUMS * GROUP, history=3 * BANDS),
            **singles(memory, features=FEATURES * BANDS, memory=UNITS * BANDS),
            **singles(memory, correlations=2 * searched * lags, heard_probe=2 * searched),
            **singles(memory, usual=searched, error_phases=2 * searched),
        )

    def readings(self, state: Record) -> tuple[Reading, ...]:
        return (Reading("removed_db", "removed", "dB", float(state["removed_db"][0])),)


def _filter(
    memory: Memory, taps: int, side_taps: int, bent: bool, bands: NDArray[np.intp]
) -> dict[str, Any]:
    count = taps + side_taps
    rows = dict.fromkeys(("feeds", "response", "change", "trend"), count)
    rows |= {"covariance": count * (count + 1) // 2, "bends": bent * BENDS * BEND_TAPS}
    # One piece of memory, since it is read from start to end.
    starts = 4 * _VECTOR * np.cumsum([0, *rows.values()])
    starts += memory.zeros(int(starts[-1]) // 8)
    sizes = {"taps": taps, "side_taps": side_taps, "first_band": bands[0], "last_band": bands[-1]}
    return {"bent": bent, **sizes, **dict(zip(rows, starts[:-1], strict=True))}


@design.register
def echo_cancel(effect: EchoCancel, sample_rate: float) -> Design:
    hop = max(int(_HOP_MS * sample_rate / 1000), 1)
    return EchoCancelDesign(
        rate=sample_rate,
        hop=hop,
        floor=10 ** (-effect.suppression_db / 20),
        latency_frames=(OVERLAP + 1) * hop,
    )
