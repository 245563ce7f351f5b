"""The back end for PulseAudio's devices, and for PipeWire's where its graph is out of reach."""

import contextlib
import ctypes
import time
from collections.abc import Callable, Iterator

import numpy as np

from audiofx import native
from audiofx.dsp.memory import Memory
from audiofx.live.backends import priority
from audiofx.live.backends.base import DeviceStream, StreamSpec
from audiofx.live.backends.pulse import libpulse
from audiofx.live.backends.pulse.records import Job
from audiofx.live.backends.pulse.server import OWNER, OWNER_TAG
from audiofx.live.devices.device import KINDS, Device, Kind, Role
from audiofx.live.devices.route import USUAL_RATE, Endpoint
from audiofx.live.status import Fault
from audiofx.live.system import immortal, soon

KERNEL = "audiofx.live.backends.pulse.kernel"
_USUAL_BLOCK_S = 0.004  # or the next power of two
_CUSHION_BLOCKS = 2  # which the output has in hand; each underrun may add to them
_PULLED_BLOCKS = 4  # the same without an input
_ROOM_S, _LEAST_ROOM_BLOCKS = 0.15, 8
_WINDOW_S = 0.5
_ANSWER_S, _WARM_UP_S = 4.0, 0.05

# Streams whose thread runs. This keeps the memory of their callbacks alive.
_running: set["PulseStream"] = immortal(set())


class PulseBackend:
    def reaches(self, device: Device) -> bool:
        if device.served:
            native.load(KERNEL)  # now, since that time is not the server's
        return device.served

    def own_rate(self, device: Device) -> int:
        return device.sample_rate

    def takes_rate(self, endpoint: Endpoint, sample_rate: int) -> bool:
        """A server may move a speaker to the rate of a stream, and all other programs with it."""
        own = endpoint.device.sample_rate
        return sample_rate == own or own < USUAL_RATE or endpoint.role.kind == "input"

    def speakers(self, device: Device) -> tuple[str, ...]:
        return device.positions

    def joins(self, main: Endpoint, other: Endpoint) -> bool:
        """Each card has its own clock, and virtual devices have the system's."""
        return other.role == Role.INPUT and main.device.card_number == other.device.card_number

    def open(self, spec: StreamSpec) -> DeviceStream:
        stream = PulseStream(spec)
        try:
            stream.start()
        except BaseException:
            stream.close(lost=True)
            raise
        return stream


class PulseStream:
    """A recording stream, a playback stream or both, with a connection and a thread of their own.

    The server may not move them, so they never hear or reach a device that was not chosen.
    """

    reopens = True

    def __init__(self, spec: StreamSpec) -> None:
        self._spec, self._pa = spec, libpulse.library()
        usual = 1 << round(_USUAL_BLOCK_S * spec.sample_rate).bit_length()
        self.block_frames = block = spec.block_frames or usual
        blocks = {
            "input": 1,
            "output": 1 + (_CUSHION_BLOCKS if spec.of("input") else _PULLED_BLOCKS),
        }
        self.latency_s: dict[Kind, float] = {
            kind: blocks[kind] * block / spec.sample_rate for kind in KINDS if spec.of(kind)
        }
        self._memory, self._job = memory, job = Memory(), Job()
        job.function, job.user_data, job.block_frames = spec.function, spec.user_data, block
        for name in ("peek", "drop", "write", "writable_size"):
            job[name] = libpulse.address(f"stream_{name}")
        for kind in self.latency_s:
            job[kind] = memory.copy(np.zeros(block * spec.width(kind)), np.float32)
            job[f"{kind}_frame_bytes"] = 4 * spec.width(kind)
        job.room = max(round(_ROOM_S * spec.sample_rate / block), _LEAST_ROOM_BLOCKS)
        job.window = max(round(_WINDOW_S * spec.sample_rate / block), _LEAST_ROOM_BLOCKS)
        job.cushion = _CUSHION_BLOCKS
        self._streams: dict[Kind, int] = {}
        self._loop = self._pa.pa_threaded_mainloop_new()
        api = self._pa.pa_threaded_mainloop_get_api(self._loop)
        self._context = self._pa.pa_context_new(api, b"audiofx")

    def start(self) -> None:
        pa, job = self._pa, self._job
        _running.add(self)
        pa.pa_context_connect(self._context, None, libpulse.NO_AUTOSPAWN, None)
        with priority.raised(realtime=True):
            pa.pa_threaded_mainloop_start(self._loop)
            self._await(pa.pa_context_get_state, self._context, libpulse.CONTEXT_READY)
        for endpoint in (*self._spec.of("output"), *self._spec.of("input")):
            with self._locked():
                stream = self._connect(endpoint)
            self._await(pa.pa_stream_get_state, stream, libpulse.STREAM_READY)
        if self._strayed():
            raise self._spec.unusable("the server put the stream elsewhere")
        if job.playback and soon(lambda: job.blocks > _CUSHION_BLOCKS):
            time.sleep(_WARM_UP_S)
            with self._locked():  # what piled up while the output started would stay as a delay
                self._start_afresh()

    def _start_afresh(self) -> None:
        self._tell(self._pa.pa_stream_flush, self._job.playback)
        self._job.to_pad = _CUSHION_BLOCKS

    def _tell(self, request: Callable[..., int], *arguments: int) -> None:
        """Without waiting for an answer."""
        if operation := request(*arguments, None, None):
            self._pa.pa_operation_unref(operation)

    def _connect(self, endpoint: Endpoint) -> int:
        pa, job, kind, kernel = self._pa, self._job, endpoint.role.kind, native.load(KERNEL)
        self._streams[kind] = stream = self._new_stream(endpoint)
        name, block = endpoint.device.id.encode(), 4 * endpoint.width * self.block_frames
        sizes = libpulse.BufferSizes(*[libpulse.SERVERS_CHOICE] * 5)
        if kind == "input":
            sizes.fragsize, sizes.maxlength = block, job.window * block
            job.playback = self._streams.get("output", 0)
            pa.pa_stream_set_read_callback(stream, kernel.address("recorded"), job.address)
            flags = libpulse.DONT_MOVE | libpulse.ADJUST_LATENCY
            pa.pa_stream_connect_record(stream, name, ctypes.byref(sizes), flags)
            return stream
        if self._spec.of("input"):
            sizes.prebuf, sizes.tlength = block, job.room * block
        else:
            sizes.tlength = _PULLED_BLOCKS * block
            pa.pa_stream_set_write_callback(stream, kernel.address("wanted"), job.address)
        sizes.minreq = block
        pa.pa_stream_set_underflow_callback(stream, kernel.address("ran_dry"), job.address)
        flags = libpulse.DONT_MOVE | libpulse.EARLY_REQUESTS
        pa.pa_stream_connect_playback(stream, name, ctypes.byref(sizes), flags, None, None)
        return stream

    def _new_stream(self, endpoint: Endpoint) -> int:
        """It has the device's own channel map, so that the server mixes nothing."""
        pa, layout = self._pa, libpulse.ChannelMap()
        positions = ",".join(endpoint.device.positions[: endpoint.width])
        pa.pa_channel_map_parse(ctypes.byref(layout), positions.encode())
        samples = libpulse.SampleSpec(libpulse.FLOAT32LE, self._spec.sample_rate, endpoint.width)
        text = f"{OWNER_TAG}={OWNER} node.dont-fallback=true"
        properties = pa.pa_proplist_from_string(text.encode())
        shape = ctypes.byref(samples), ctypes.byref(layout)
        stream = pa.pa_stream_new_with_proplist(
            self._context, endpoint.role.encode(), *shape, properties
        )
        pa.pa_proplist_free(properties)
        if not stream:
            raise self._refusal()
        return int(stream)

    def _await(self, state: Callable[[int], int], thing: int, ready: int) -> None:
        if not soon(lambda: state(thing) == 0 or state(thing) >= ready, _ANSWER_S):
            raise self._spec.unusable("the server does not answer")
        if state(thing) != ready:
            raise self._refusal()

    def _refusal(self) -> Fault:
        error = self._pa.pa_strerror(self._pa.pa_context_errno(self._context))
        return self._spec.unusable(error.decode(errors="replace"))

    def _strayed(self) -> bool:
        """PipeWire falls back to the default for a device that goes just as it is opened."""
        with self._locked():
            names = {k: self._pa.pa_stream_get_device_name(s) for k, s in self._streams.items()}
        return any(names[e.role.kind] != e.device.id.encode() for e in self._spec.endpoints)

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        self._pa.pa_threaded_mainloop_lock(self._loop)
        try:
            yield
        finally:
            self._pa.pa_threaded_mainloop_unlock(self._loop)

    def poll(self) -> Fault | None:
        states = map(self._pa.pa_stream_get_state, self._streams.values())
        if all(state == libpulse.STREAM_READY for state in states):
            return None
        return self._spec.gone(curable=True)

    def resize(self, block_frames: int) -> bool:
        return False

    def rest(self, resting: bool) -> bool:
        with self._locked():
            if self._job.playback and not resting:
                self._start_afresh()
            for stream in self._streams.values():
                self._tell(self._pa.pa_stream_cork, stream, resting)
        return True

    def close(self, *, lost: bool) -> None:
        pa = self._pa
        if not lost and "output" in self._streams:
            queued_s = self._job.most_queued * self.block_frames / self._spec.sample_rate
            time.sleep(queued_s + self.latency_s["output"])
        pa.pa_threaded_mainloop_stop(self._loop)
        pa.pa_context_disconnect(self._context)
        while self._streams:
            pa.pa_stream_unref(self._streams.popitem()[1])
        pa.pa_context_unref(self._context)
        pa.pa_threaded_mainloop_free(self._loop)
        _running.discard(self)
