"""Streams through libpulse, and their rest.

A microphone rests by closing its recording stream, since desktops show even a paused one. The
virtual speaker must not miss the first frame of a sound. On PulseAudio its sink is suspended, so
that programs wait for us. On PipeWire its recording stream is passive: it starts and stops with the
programs, and their sound waits in our queue until the output runs.
"""

import contextlib
import ctypes
import dataclasses
import time
from collections.abc import Callable, Iterator

import numpy as np

from audiofx import native
from audiofx.dsp.memory import Memory
from audiofx.live.backends import priority
from audiofx.live.backends.base import StreamSpec
from audiofx.live.backends.pulse import libpulse
from audiofx.live.backends.pulse.records import Job
from audiofx.live.backends.pulse.server import OWNER, OWNER_TAG
from audiofx.live.devices.device import KINDS, PIPEWIRE, Kind
from audiofx.live.devices.route import Endpoint
from audiofx.live.devices.virtual import SPEAKER
from audiofx.live.status import Fault
from audiofx.live.system import immortal, soon

KERNEL = "audiofx.live.backends.pulse.kernel"
_USUAL_BLOCK_S = 0.004  # or the next power of two
_CUSHION_BLOCKS = 2  # which the output has in hand; each underrun may add to them
_PULLED_BLOCKS = 4  # the same without an input
_ROOM_S, _LEAST_ROOM_BLOCKS = 0.15, 8
_WINDOW_S = 0.5
_KEEPER = "keep running"
_ANSWER_S, _WARM_UP_S = 4.0, 0.05

# Streams whose thread runs. This keeps the memory of their callbacks alive.
_running: set["PulseStream"] = immortal(set())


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
        self._streams: dict[str, int] = {}
        """By kind. Beside a passive one, another that plays nothing keeps its sink running."""
        self._heard = heard = next(iter(spec.of("input")), None)
        is_speaker = bool(spec.rests and heard and heard.device.monitor_of == SPEAKER)
        self._passive = is_speaker and spec.of("input")[0].device.host_api == PIPEWIRE
        self._suspends, self._released = (
            is_speaker and not self._passive,
            None if is_speaker else heard,
        )
        job.skips_only_silence = self._passive
        self._fault: Fault | None = None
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
        for endpoint in self._spec.of("output"):
            self._open("output", endpoint)
        if heard := self._heard:
            if self._passive:  # first, since a stream is ready only once it runs
                sink = dataclasses.replace(heard.device, id=SPEAKER)
                self._open(_KEEPER, dataclasses.replace(heard, device=sink))
            self._open("input", heard)
        if self._suspends:  # an earlier stream may have ended in its rest
            with self._locked():
                self._suspend_sink(False)
        if job.playback and soon(lambda: job.blocks > _CUSHION_BLOCKS):
            time.sleep(_WARM_UP_S)
            with self._locked():  # what piled up while the output started would stay as a delay
                self._start_afresh()

    def _open(self, name: str, endpoint: Endpoint, *, attached: bool = False) -> None:
        """While the chain is `attached`, nothing is read until the device is known to be right."""
        pa = self._pa
        with self._locked():
            self._streams[name] = stream = self._new_stream(name, endpoint)
            if name == "input" and not attached:
                self._read(stream)
            self._connect(name, stream, endpoint)
        self._await(pa.pa_stream_get_state, stream, libpulse.STREAM_READY)
        with self._locked():
            # PipeWire falls back to the default for a device that goes just as it is opened.
            if pa.pa_stream_get_device_name(stream) != endpoint.device.id.encode():
                raise self._spec.unusable("the server put the stream elsewhere")
            if attached:
                self._read(stream)

    def _read(self, stream: int) -> None:
        job, recorded = self._job, native.load(KERNEL).address("recorded")
        job.playback, job.filled_bytes = self._streams.get("output", 0), 0
        self._pa.pa_stream_set_read_callback(stream, recorded, job.address)

    def _start_afresh(self) -> None:
        if self._job.playback:
            self._tell(self._pa.pa_stream_flush, self._job.playback)
        self._job.to_pad = _CUSHION_BLOCKS

    def _tell(self, request: Callable[..., int], *arguments: object) -> None:
        """Without waiting for an answer."""
        if operation := request(*arguments, None, None):
            self._pa.pa_operation_unref(operation)

    def _connect(self, name: str, stream: int, endpoint: Endpoint) -> None:
        pa, job, kernel = self._pa, self._job, native.load(KERNEL)
        device, block = endpoint.device.id.encode(), 4 * endpoint.width * self.block_frames
        sizes = libpulse.BufferSizes(*[libpulse.SERVERS_CHOICE] * 5)
        if name == "input":
            sizes = self._recording_sizes(self.block_frames)
            flags = libpulse.DONT_MOVE | libpulse.ADJUST_LATENCY
            pa.pa_stream_connect_record(stream, device, ctypes.byref(sizes), flags)
            return
        if self._heard:
            sizes.prebuf, sizes.tlength = block, job.room * block
        else:
            sizes.tlength = _PULLED_BLOCKS * block
            pa.pa_stream_set_write_callback(stream, kernel.address("wanted"), job.address)
        sizes.minreq = block
        if name != _KEEPER:
            pa.pa_stream_set_underflow_callback(stream, kernel.address("ran_dry"), job.address)
        flags = libpulse.DONT_MOVE | libpulse.EARLY_REQUESTS
        pa.pa_stream_connect_playback(stream, device, ctypes.byref(sizes), flags, None, None)

    def _recording_sizes(self, fragment_frames: int) -> libpulse.BufferSizes:
        sizes, frame = (
            libpulse.BufferSizes(*[libpulse.SERVERS_CHOICE] * 5),
            self._job.input_frame_bytes,
        )
        sizes.fragsize = fragment_frames * frame
        sizes.maxlength = self._job.window * self.block_frames * frame
        return sizes

    def _new_stream(self, name: str, endpoint: Endpoint) -> int:
        """It has the device's own channel map, so that the server mixes nothing."""
        pa, layout = self._pa, libpulse.ChannelMap()
        positions = ",".join(endpoint.device.positions[: endpoint.width])
        pa.pa_channel_map_parse(ctypes.byref(layout), positions.encode())
        samples = libpulse.SampleSpec(libpulse.FLOAT32LE, self._spec.sample_rate, endpoint.width)
        text = f"{OWNER_TAG}={OWNER} node.dont-fallback=true"
        if self._passive and name == "input":
            text += " node.passive=true"
        title = name if name == _KEEPER else endpoint.role
        properties = pa.pa_proplist_from_string(text.encode())
        shape = ctypes.byref(samples), ctypes.byref(layout)
        stream = pa.pa_stream_new_with_proplist(self._context, title.encode(), *shape, properties)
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
            return self._fault
        return self._spec.gone(curable=True)

    def resize(self, block_frames: int) -> bool:
        return False

    def rest(self, resting: bool) -> bool:
        pa, streams = self._pa, self._streams
        with self._locked():
            if not (resting or self._passive):
                self._start_afresh()
            if resting and self._released and (stream := streams.pop("input", 0)):
                pa.pa_stream_disconnect(stream)
                pa.pa_stream_unref(stream)
            for name in streams.keys() - {"input"} if self._passive else streams:
                self._tell(pa.pa_stream_cork, streams[name], resting)
            if self._suspends:
                self._suspend_sink(resting)
        if self._released and not resting:
            try:
                self._open("input", self._released, attached=True)
            except Fault:
                self._fault = self._spec.gone(curable=True)
        return not self._passive

    def _suspend_sink(self, suspended: bool) -> None:
        """It renders one block before its monitor goes on, so that block is made the shortest."""
        pa, sizes = self._pa, self._recording_sizes(1 if suspended else self.block_frames)
        self._tell(pa.pa_context_suspend_sink_by_name, self._context, SPEAKER.encode(), suspended)
        self._tell(pa.pa_stream_set_buffer_attr, self._streams["input"], ctypes.byref(sizes))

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
