"""The Python side of the bridge: it owns the memory that the two callbacks work on."""

import math
from collections.abc import Sequence

import numpy as np

from audiofx import native
from audiofx.dsp.memory import Memory, Record
from audiofx.live.audio import sinc
from audiofx.live.audio.bridge.records import BRIDGE, CHUNK, DELAY, HISTORY, LATENESS, ORDER
from audiofx.live.audio.callback import Callback, system_clock
from audiofx.live.audio.records import State

KERNELS = "audiofx.live.audio.bridge.kernels"
_FADE_S = 0.005
_SMOOTHING_S = 0.2
_RING_S, _LARGEST_BLOCK = 2.0, 8192


class Bridge:
    """Feeds a duplex callback from an input stream with another clock, and perhaps another rate.

    Give `input_function` to an input stream and `output_function` to an output stream, both with
    `address` as their user data. It serves one pair of streams; keep it alive while they may call.

    A bridge for the `sidechain` has no output stream: the callback's latest plug reads from it.
    """

    def __init__(
        self, callback: Callback, input_rate: int, picks: Sequence[int], *, sidechain: bool = False
    ) -> None:
        """The input stream has `max(picks) + 1` channels, of which only `picks` are resampled."""
        self._callback = callback
        self._memory = memory = Memory()
        library = native.load(KERNELS)
        self.input_function = library.address("capture")
        self.output_function = library.address("play")
        self.state = np.zeros((), BRIDGE)
        self.address: int = self.state.ctypes.data

        rate, used, stride = callback.sample_rate, sorted(set(picks) - {-1}), max(picks) + 1
        table, ratio = sinc.short(input_rate, rate), input_rate / rate
        taps, fade = table.shape[1], round(_FADE_S * rate)
        frames = _RING_S * input_rate + 4 * _LARGEST_BLOCK * (1 + ratio)
        capacity = 1 << math.ceil(math.log2(frames))
        _fill(
            self.state,
            function=callback.function,
            user_data=callback.address,
            output_frame_bytes=4 * callback.plug.channels,
            steady=callback.state.address + State.offset("listens"),
            block=memory.copy(np.zeros(CHUNK * stride), np.float32),
        )
        _fill(
            self.state["ring"],
            data=memory.copy(np.zeros(len(used) * (capacity + taps)), np.float32),
            capacity=capacity,
            row=capacity + taps,
            channels=len(used),
            picks=memory.copy(used, np.int64),
            stride=stride,
        )
        for side, side_rate in (("input", input_rate), ("output", rate)):
            reading = memory.copy(np.zeros(2), np.int64)
            _fill(
                self.state[side], frame_seconds=1 / side_rate, clock_value=reading, **system_clock()
            )
        _fill(
            self.state["reader"],
            table=memory.copy(table, np.float32),
            taps=taps,
            phases=len(table) - 1,
            ratio=ratio,
            smoothing=1 / (_SMOOTHING_S * rate),
        )
        _fill(
            self.state["concealer"],
            history=memory.copy(np.zeros(len(used) * HISTORY), np.float32),
            tails=memory.copy(np.zeros(len(used) * (ORDER + fade))),
            work=memory.copy(np.zeros(2 * HISTORY + ORDER + 1)),
            length=fade,
        )
        if sidechain:
            functions = library.address("prepare_sidechain"), library.address("read_sidechain")
            callback.plug.listen_to(*functions, self.address, self.address + LATENESS)
        else:
            callback.plug.note_input_delay(self.address + DELAY)

    def rest(self) -> None:
        """The input is about to pause. What it brings next is played from its first frame."""
        self.state["resting"] = True

    @property
    def input_frames(self) -> int:
        """The frames captured. The output goes on, in silence, when these stop coming."""
        return int(self.state["ring"]["written"])

    @property
    def playing(self) -> bool:
        return bool(self.state["playing"])

    @property
    def gaps(self) -> int:
        """How often the sound had to break off or skip."""
        return int(self.state["gaps"])

    @property
    def latency_s(self) -> float:
        """The delay beyond that of one duplex stream, with the filter's. 0 before it plays."""
        return float(self.state["steering"]["delay"])

    @property
    def drift_ppm(self) -> float:
        """How much faster the input's clock runs than the output's."""
        return 1e6 * float(self.state["steering"]["drift"])


def _fill(record: Record, **fields: float) -> None:
    for name, value in fields.items():
        record[name] = value
