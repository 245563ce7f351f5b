"""The one module that uses sounddevice, its "Expert Mode" and its private names included."""

import atexit
import contextlib
import ctypes
import functools
import os
import sys
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from audiofx.errors import AudiofxError

JACK = "JACK Audio Connection Kit"
_INVALID_SAMPLE_RATE = -9997

# Streams that the host may still call. This keeps the memory of their callbacks alive.
_unclosed: set["NativeStream"] = set()


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    host_api: str
    input_channels: int
    output_channels: int
    sample_rate: int

    def __str__(self) -> str:
        return f"{self.name} ({self.host_api})"

    def channels(self, kind: str) -> int:
        return self.input_channels if kind == "input" else self.output_channels


@functools.cache
def library() -> Any:
    """sounddevice, which loads and starts PortAudio when it is imported."""
    try:
        import sounddevice
    except OSError as error:
        fix = (
            "install it with `sudo apt install libportaudio2` (Fedora and Arch: portaudio)"
            if sys.platform == "linux"
            else "reinstall it with `pip install --force-reinstall sounddevice`"
        )
        raise AudiofxError(
            f"live audio needs PortAudio, which did not load ({error}); {fix}. "
            "Files can be processed without it"
        ) from None
    except Exception as error:  # its own error class is lost with the failed import
        raise AudiofxError(
            f"PortAudio did not start ({error}); check that the sound server is running"
        ) from None
    atexit.register(_at_exit)
    return sounddevice


def devices() -> list[Device]:
    """The devices that there were when this process first loaded PortAudio."""
    hosts = library().query_hostapis()
    return [
        Device(
            index,
            info["name"],
            hosts[info["hostapi"]]["name"],
            info["max_input_channels"],
            info["max_output_channels"],
            round(info["default_samplerate"]),
        )
        for index, info in enumerate(library().query_devices())
    ]


def default_indices(kind: str) -> list[int]:
    """The default input or output of the system, then that of each host API."""
    found = [library().default.device[kind]]
    found += [host[f"default_{kind}_device"] for host in library().query_hostapis()]
    return [index for index in found if isinstance(index, int) and index >= 0]


def refuses_rate(device: Device, kind: str, channels: int, sample_rate: int) -> bool:
    """Other objections are left for opening the stream, which reports them better."""
    check = getattr(library(), f"check_{kind}_settings")
    try:
        with silenced_stderr():
            check(device.index, channels, "float32", samplerate=sample_rate)
    except library().PortAudioError as error:
        return _INVALID_SAMPLE_RATE in error.args
    return False


class NativeStream:
    """An open float32 stream that calls a C function. Closing it never hangs."""

    def __init__(
        self,
        ends: dict[str, tuple[Device, int]],
        sample_rate: int,
        block_frames: int | None,
        *,
        function: int,
        user_data: int,
        keep_alive: object,
    ) -> None:
        """`ends` has the device and channel count of the "output", after those of any "input"."""
        sd = library()
        self.name = " and ".join(dict.fromkeys(str(device) for device, _ in ends.values()))
        self._keep_alive = keep_alive
        self._restartable, self._busy = ends["output"][0].host_api == "ALSA", False
        indices = [device.index for device, _ in ends.values()]
        channels = [count for _, count in ends.values()]
        duplex = "input" in ends
        with self._explained("open"):
            self._stream = sd._StreamBase(
                "duplex" if duplex else "output",
                samplerate=sample_rate,
                blocksize=block_frames or 0,  # 0 takes the host's blocks, which adds no latency
                device=indices if duplex else indices[0],
                channels=channels if duplex else channels[0],
                dtype="float32",
                latency=2 * block_frames / sample_rate if block_frames else "low",
                dither_off=True,
                callback=function,
                userdata=sd._ffi.cast("void *", user_data),
            )
        _unclosed.add(self)
        estimates = self._stream.latency if duplex else (0.0, self._stream.latency)
        # For JACK it subtracts a period from an unsigned count, which wraps if that was smaller.
        self.input_latency_s, self.output_latency_s = (
            float(seconds) if 0 < seconds * sample_rate < 2**31 else 0.0 for seconds in estimates
        )

    @contextlib.contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            with silenced_stderr():
                yield
        except library().PortAudioError as error:
            reason = str(error).split(": ", 1)[-1]
            raise AudiofxError(
                f"cannot {action} {self.name}: {reason}; check that it is still connected and "
                "that no other program holds it, or pick another from `audiofx devices`"
            ) from None

    def start(self) -> None:
        with self._explained("start"):
            self._stream.start()

    def restart(self, timeout_s: float) -> bool:
        """Whether a stream that stopped by itself could be started again.

        On ALSA, PortAudio gives up after some underruns although the device is still there.
        """

        def attempt() -> None:
            self._stream.abort()
            with contextlib.suppress(library().PortAudioError):
                self._stream.start()

        if not self._restartable:
            return False
        self._busy = not finishes(attempt, timeout_s)
        return not self._busy and self.active

    @property
    def active(self) -> bool:
        try:
            return bool(self._stream.active)
        except library().PortAudioError:
            return False

    def close(self, timeout_s: float) -> None:
        """Play what is buffered and close. A stream whose host does not answer is left behind."""

        def finish() -> None:
            self._stream.stop()
            self._stream.close()
            _unclosed.discard(self)

        if not self._busy:
            finishes(finish, timeout_s)


def finishes(work: Callable[[], object], timeout_s: float) -> bool:
    """Whether `work`, which may block for ever, returns in time."""
    thread = threading.Thread(target=work, name="audiofx-close", daemon=True)
    try:
        thread.start()
    except RuntimeError:  # some versions of Python start no thread during exit
        work()
        return True
    thread.join(timeout_s)
    return not thread.is_alive()


@contextlib.contextmanager
def silenced_stderr() -> Iterator[None]:
    """Hide the source lines that PortAudio and ALSA print about failures that we report."""
    try:
        saved = os.dup(2)
    except OSError:  # a program without a console
        yield
        return
    try:
        with open(os.devnull, "wb") as null:  # noqa: PTH123
            os.dup2(null.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


def _jack_answers() -> bool:
    """Whether the JACK server that PortAudio joined, if any, can still open a stream."""
    outputs = [d for d in devices() if d.host_api == JACK and d.output_channels]
    opened = []

    def probe() -> None:
        with contextlib.suppress(library().PortAudioError):
            library().RawOutputStream(device=outputs[0].index, channels=1).close()
            opened.append(True)

    return not outputs or (finishes(probe, 0.5) and bool(opened))


def _at_exit() -> None:
    """Keep sounddevice from ending PortAudio where that would hang or abort the process."""
    sd = library()
    if sd._initialized and (_unclosed or not _jack_answers()):
        sd._initialized = 0
        for stream in _unclosed:  # its callback may run until the process is gone
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(stream))
