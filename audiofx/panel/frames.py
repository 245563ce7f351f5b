"""What one page is told, many times a second. This is the page's own format, and may change."""

import math

import numpy as np

from audiofx.design.kernel import Reading
from audiofx.errors import AudiofxError, collect_warnings
from audiofx.live.audio.rings import Tap
from audiofx.live.stats import Meter
from audiofx.panel import curves, schema
from audiofx.panel.editor import Editor
from audiofx.panel.spectrum import Analyser
from audiofx.panel.wire import Json, dumps
from audiofx.session.loudness import Loudness
from audiofx.session.session import State

_SILENCE_DB = -200.0
_MOST_DB = 99.9
_INPUT_CLIP_DB = -0.01  # a converter's highest code is just under full scale


class Frames:
    """The first frame has everything; later ones have the state only when it has changed."""

    def __init__(self, editor: Editor) -> None:
        self.number = 0
        self._editor = editor
        self._session = editor.session
        self._stream = editor.session.stream
        self._rate = self._stream.sample_rate
        self._analyser = Analyser(self._rate)
        self._loudness = Loudness(self._stream)
        self._input_meter, self._output_meter = self._session.meters()
        self._clipped_samples = self._stream.stats.clipped_samples
        self._state: State | None = None

    def next(self) -> str:
        self.number += 1
        frame: Json = {"number": self.number}
        if self._rate != self._stream.sample_rate:  # a device that was missing has come
            self._rate, self._state = self._stream.sample_rate, None
            self._analyser = Analyser(self._rate)
        if self._state is None:
            frame["catalog"] = self._catalog()
        if (state := self._session.state) is not self._state:
            self._state = state
            frame |= {"state": self._editor.describe(state), "curves": self._curves(state)}
        return dumps(frame | {"signal": self._signal()})

    def _catalog(self) -> Json:
        return {
            "effects": schema.catalog(self._rate, self._stream.channels),
            "span_hz": curves.span_hz(self._rate),
            "spectrum_hz": curves.rounded(self._analyser.hz, 2),
            "file": {"preset": self._session.first_preset, "obstacle": self._editor.file.obstacle},
            "sample_rate": self._rate,
        }

    def _curves(self, state: State) -> Json:
        if not state.edited:
            curves.forget()
        playing = {slot.id: slot.effect for slot in state.slots if not slot.bypassed}
        try:
            with collect_warnings():  # the engine has given them already
                return curves.curves(playing, self._rate, self._stream.channels)
        except AudiofxError as error:  # an impulse response that still plays is gone from disk
            return {"hz": [], "responses": [], "effects": {}, "error": str(error)}

    def _signal(self) -> Json:
        stats = self._stream.stats
        heard = self._side(self._stream.input_tap, self._input_meter)
        played = self._side(self._stream.output_tap, self._output_meter)
        heard["clipped"] = max(heard["peak_db"]) >= _INPUT_CLIP_DB
        played["clipped"] = stats.clipped_samples > self._clipped_samples
        self._clipped_samples = stats.clipped_samples
        readings, lufs = self._session.readings(), self._loudness.read()
        return {
            "input": heard,
            "output": played,
            "loudness_lufs": None if lufs is None else round(max(_SILENCE_DB, lufs), 1),
            "readings": {id: list(map(_reading, each)) for id, each in readings.items()},
            "names": {"input": self._stream.labels.input, "output": self._stream.labels.output},
            "waiting": self._stream.waiting,
            "load": stats.load,
            "dropouts": stats.dropouts,
            "latency_ms": stats.latency_ms,
            "block_frames": self._stream.block_frames,
            "has_extra": bool(self._session.extra),
        }

    def _side(self, tap: Tap, meter: Meter) -> Json:
        peaks = np.nan_to_num(meter.read(), nan=_SILENCE_DB, neginf=_SILENCE_DB, posinf=0)
        spectrum = self._analyser.levels_db(tap.latest(self._analyser.frames))
        return {"peak_db": curves.rounded(peaks, 2), "spectrum": curves.rounded(spectrum, 1)}


def _reading(reading: Reading) -> Json:
    """JSON has neither NaN nor infinity."""
    value = min(max(reading.value, -_MOST_DB), _MOST_DB) if reading.unit == "dB" else reading.value
    return reading._asdict() | {"value": round(value, 1) if math.isfinite(value) else None}
