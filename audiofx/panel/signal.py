"""What changes from frame to frame: levels, spectra, readings, and how the stream is doing."""

import math

import numpy as np

from audiofx.design.kernel import Reading
from audiofx.live.audio.rings import Tap
from audiofx.live.stats import Meter
from audiofx.panel.curves import rounded
from audiofx.panel.notices import Notices
from audiofx.panel.spectrum import Analyser
from audiofx.panel.wire import Json
from audiofx.session.loudness import Loudness
from audiofx.session.session import Session, State
from audiofx.session.slots import walk

_SILENCE_DB = -200.0
_MOST_DB = 99.9
_INPUT_CLIP_DB = -0.01  # a converter's highest code is just under full scale


class Signal:
    """One page's meters."""

    def __init__(self, session: Session) -> None:
        self._session, self._stream = session, session.stream
        self._analysers: dict[int, Analyser] = {}
        self._notices = Notices(self._stream)
        self._loudness = Loudness(self._stream)
        self._input_meter, self._output_meter = session.meters()
        self._clipped_samples = self._stream.stats.clipped_samples

    def read(self, state: State) -> Json:
        stream, stats = self._stream, self._stream.stats
        heard = self._side(stream.input_tap, self._input_meter)
        played = self._side(stream.output_tap, self._output_meter)
        heard["clipped"] = max(heard["peak_db"]) >= _INPUT_CLIP_DB
        played["clipped"] = stats.clipped_samples > self._clipped_samples
        self._clipped_samples = stats.clipped_samples
        lufs = self._loudness.read()
        return self._readings(state) | {
            "input": heard,
            "output": played,
            "loudness_lufs": None if lufs is None else round(max(_SILENCE_DB, lufs), 1),
            "names": {"input": stream.labels.input, "output": stream.labels.output},
            "waiting": stream.waiting,
            "silence": stream.status.text,
            "notices": self._notices.current(state),
            "load": stats.load,
            "dropouts": stats.dropouts,
            "latency_ms": stats.latency_ms,
            "block_frames": stream.block_frames,
        }

    def _readings(self, state: State) -> Json:
        """A moving parameter's reading turns its knob, and any other gets a meter."""
        found, meters, moving = self._session.readings(), {}, {}
        for _, slot in walk(state.slots):
            if each := found.get(slot.id):
                names = slot.effect.moving
                meters[slot.id] = [_reading(r) for r in each if r.name not in names]
                moving[slot.id] = {
                    r.name: r.value for r in each if r.name in names and math.isfinite(r.value)
                }
        return {"readings": meters, "moving": {id: now for id, now in moving.items() if now}}

    def _side(self, tap: Tap, meter: Meter) -> Json:
        if (rate := self._stream.sample_rate) not in self._analysers:
            self._analysers[rate] = Analyser(rate)
        analyser = self._analysers[rate]
        peaks = np.nan_to_num(meter.read(), nan=_SILENCE_DB, neginf=_SILENCE_DB, posinf=0)
        spectrum = analyser.levels_db(tap.latest(analyser.frames))
        return {"peak_db": rounded(peaks, 2), "spectrum": rounded(spectrum, 1)}


def _reading(reading: Reading) -> Json:
    """JSON has neither NaN nor infinity."""
    value = min(max(reading.value, -_MOST_DB), _MOST_DB) if reading.unit == "dB" else reading.value
    return reading._asdict() | {"value": round(value, 1) if math.isfinite(value) else None}
