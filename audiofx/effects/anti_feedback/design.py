"""The sizes of blocks and hops, the tables for their spectra, and room for what is learnt."""

import dataclasses
import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from audiofx.design.base import Design, Place, design
from audiofx.design.kernel import KernelDesign, Reading, reduction
from audiofx.dsp.bins import GROUP, angles, doubles, places, singles, transform
from audiofx.dsp.memory import Memory, Record, record
from audiofx.dsp.roots import roots
from audiofx.effects.anti_feedback import AntiFeedback
from audiofx.effects.anti_feedback.hilbert import allpasses
from audiofx.effects.anti_feedback.records import (
    ALLPASSES,
    BAND,
    BLOCKS,
    EMPHASIS,
    LAG,
    MICROPHONE,
    PATH,
    SAFE,
    SETTINGS,
    STATE,
)

_ROUND_TRIP_MS = 200.0
_HOP_SECONDS = 0.0107  # long enough to resolve a voice's harmonics, short enough for its pauses
_SHORTEST_HOP = 128
_FEWEST_PARTS = 8
_LOWEST_SHIFTED_HZ = 30.0
# A loop may be as wide as speech, or as narrow as a horn or a telephone.
_BANDS_KHZ = (0, 9.75), (0, 3), (1.5, 4.5), (3, 6.75), (5.25, 9.75), (7.5, 13.5), (10.5, 19.5)
_WIDEST_MARGIN_DB = 30.0
_TURNED_DB, _NOTICED_DB = 0.1, 3.0


@dataclass(frozen=True, eq=False)
class AntiFeedbackDesign(KernelDesign):
    """A block is as long as its latency."""

    rate: float
    parts: int
    shift_hz: float
    wet: float
    loudspeakers: int = 2

    settings_record = SETTINGS
    learns = hears_output = True
    longest_tile = LAG

    @property
    def hop(self) -> int:
        return BLOCKS * self.latency_frames

    @property
    def shape(self) -> Hashable:
        return self.parts

    @property
    def settling_frames(self) -> int:
        return math.ceil(self.wet * 4 * self.rate / _LOWEST_SHIFTED_HZ)

    def placed(self, place: Place) -> Design:
        return dataclasses.replace(self, loudspeakers=min(place.channels, 2))

    def state(self, memory: Memory, channels: int) -> Record:
        hop, block = self.hop, self.latency_frames
        middles, work = angles(hop), memory.zeros(2 * hop)
        bands = self._bands()
        return record(
            STATE,
            gain=1.0,
            block=block,
            hop=hop,
            parts=self.parts,
            rate=self.rate,
            seconds=hop / self.rate,
            allpasses=allpasses(ALLPASSES, min(_LOWEST_SHIFTED_HZ / self.rate, 0.05)),
            microphones=memory.table(
                MICROPHONE, [self._microphone(memory) for _ in range(channels)]
            ),
            microphone_count=channels,
            bands=memory.table(BAND, [{"start": start, "end": end} for start, end in bands]),
            band_count=len(bands),
            short_roots=memory.share(roots(block)),
            transform=transform(memory, self.kernel, hop, work),
            work=work,
            # The bin of a block's spectrum that each bin of a hop's lies in.
            coarse=memory.copy(places(self.kernel, block)[0].repeat(BLOCKS), np.int64),
            angles=memory.copy(middles, np.float32),
            window=memory.copy(np.sin(middles) ** 2),
            # What undoes the emphasis in a spectrum of powers.
            tilt=memory.copy(np.abs(1 - EMPHASIS * np.exp(1j * middles)) ** -2, np.float32),
            **doubles(memory, played=2 * hop, scores=2 * hop // GROUP),
            **singles(memory, spectrum=2 * hop, spare=2 * hop),
        )

    def _bands(self) -> list[tuple[int, int]]:
        groups = self.hop // GROUP
        edges = np.round(np.array(_BANDS_KHZ) * 2000 / self.rate * groups).clip(0, groups)
        return sorted({(int(start), int(end)) for start, end in edges if end > start})

    def _microphone(self, memory: Memory) -> dict[str, Any]:
        hop, block = self.hop, self.latency_frames
        paths = [self._path(memory) for _ in range(self.loudspeakers)]
        return {
            "paths": memory.table(PATH, paths),
            "path_count": len(paths),
            "gain": 1.0,
            "wanted_gain": 1.0,
            **doubles(memory, heard=block, cleaned=block),
            **doubles(memory, error=hop + 1, echo=hop + 1, bend=hop + 1),
            **singles(memory, error_bins=2 * hop, tapered_bins=2 * hop, tapered_power=hop),
            **singles(memory, noise=hop, average=hop, sent=hop, share=hop, weight=hop, trust=hop),
        }

    def _path(self, memory: Memory) -> dict[str, int]:
        hop, taps = self.hop, self.hop * self.parts
        spectra = "short_feeds", "short_slopes", "filters", "long_feeds"
        return {
            "silent_for": 2 * taps,
            **doubles(memory, feed=4 * hop, slope=4 * hop, energies=self.parts + 1),
            **doubles(memory, floors=hop // GROUP),
            **singles(memory, **dict.fromkeys(spectra, 2 * taps)),
            **singles(memory, still=2 * taps, turning=2 * taps, mirrored=2 * taps),
            # Zeros on either side, for the slip to read.
            "taps": singles(memory, taps=taps + 2 * GROUP)["taps"] + 4 * GROUP,
            **singles(memory, variance=taps, short_colour=self.latency_frames),
            **singles(memory, power=hop, forward=hop, colour=hop, summed=hop),
        }

    def readings(self, state: Record) -> tuple[Reading, ...]:
        """The margin is the volume to spare before it turns down, and unknown without a loop."""
        doubt, turned = float(state["doubt"][0]), reduction(float(state["gain"][0]))
        margin_db = min(10 * math.log10(SAFE / doubt), _WIDEST_MARGIN_DB) if doubt else math.nan
        if turned.value >= _TURNED_DB:
            margin_db = -turned.value
        if turned.value >= _NOTICED_DB:
            turned = turned._replace(
                notice="turned the microphone down to stop a howl; "
                "lower the volume, or move the microphone away from the loudspeaker"
            )
        return Reading("margin_db", "margin", "dB", margin_db), turned


@design.register
def anti_feedback(effect: AntiFeedback, sample_rate: float) -> Design:
    hop = max(_SHORTEST_HOP, 2 ** round(math.log2(_HOP_SECONDS * sample_rate + 1)))
    # The echo has fallen by 30 dB at twice `room_ms`.
    frames = (_ROUND_TRIP_MS + 2 * effect.room_ms) * sample_rate / 1000
    return AntiFeedbackDesign(
        rate=sample_rate,
        parts=max(math.ceil(frames / hop), _FEWEST_PARTS),
        shift_hz=effect.shift_hz,
        wet=float(effect.shift_hz > 0),
        latency_frames=hop // BLOCKS,
    )
