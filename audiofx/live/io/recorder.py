"""Save the output while it plays: in a file that is valid at every moment, or into a pipe."""

import contextlib
import os
import sys
import threading
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from audiofx.errors import AudiofxError, UsageError
from audiofx.live.audio.callback import Callback

BACKLOG_S = 20.0
"""How far the disk may fall behind before audio is lost."""
PIPE = "-"
_PIECE_FRAMES = 32768

# RF64 is written as plain WAV for as long as it stays under 4 GiB.
_FORMATS = {".wav": ("RF64", "FLOAT"), ".flac": ("FLAC", "PCM_24")}
_UPDATE_HEADER_NOW, _RF64_AUTO_DOWNGRADE = 0x1060, 0x1210  # libsndfile's commands


def check_target(target: str | os.PathLike[str], force: bool, *inputs: object) -> None:
    """Those of the `inputs` that are files must not be replaced."""
    if os.fspath(target) == PIPE:
        if sys.stdout is None or sys.stdout.isatty():
            raise UsageError(
                "cannot record to a terminal; pipe the output into a program, or name a file"
            )
        return
    path = Path(target)
    if path.suffix.lower() not in _FORMATS:
        raise UsageError(
            f"cannot record to {path}: the name must end in .wav or .flac, which survive a "
            "crash; `audiofx process` converts the recording afterwards"
        )
    if not os.path.isdir(path.parent):  # noqa: PTH112 (unlike Path.is_dir, it never raises)
        raise UsageError(f"cannot record to {path}: there is no folder {path.parent}")
    if not os.path.exists(path):  # noqa: PTH110
        return
    if path.is_dir() or path.is_fifo():
        raise UsageError(f"cannot record to {path}: it is not a file")
    for name, file in zip(("source", "sidechain"), inputs, strict=False):
        is_file = isinstance(file, str | os.PathLike) and os.path.exists(file)  # noqa: PTH110
        if is_file and path.samefile(str(file)):
            raise UsageError(f"cannot record to {path}: it is the {name}; choose another name")
    if not force:
        raise UsageError(f"{path} exists; choose another name, or replace it with --force")


class Take:
    """An audio file whose header is brought up to date after every write."""

    interval_s, medium = 0.1, "the disk"

    def __init__(self, path: Path, sample_rate: int, channels: int, force: bool) -> None:
        import soundfile

        self._soundfile = soundfile
        container, subtype = _FORMATS[path.suffix.lower()]
        self._flac = container == "FLAC"
        if self._flac and channels > 8:
            raise UsageError(f"FLAC holds up to 8 channels, not {channels}; record to a .wav file")
        self.name, self.frames = str(path), 0
        self._file = path.open("w+b" if force else "x+b", buffering=0)
        try:
            self._sound = soundfile.SoundFile(
                self._file.fileno(), "w", sample_rate, channels, subtype, None, container, False
            )
        except soundfile.SoundFileError as error:
            self._file.close()
            raise OSError(self._reason(error)) from None
        if not self._flac:
            self._command(_RF64_AUTO_DOWNGRADE, 1)
            self._command(_UPDATE_HEADER_NOW, 0)

    def _command(self, command: int, value: int) -> None:
        library = self._soundfile
        library._snd.sf_command(self._sound._file, command, library._ffi.NULL, value)

    def _reason(self, error: Exception) -> str:
        """libsndfile says only "System error"; the cause is in errno."""
        number = self._soundfile._ffi.errno
        return os.strerror(number) if number else str(error)

    def write(self, block: NDArray[np.float32]) -> None:
        try:
            self._sound.write(block)
        except (self._soundfile.SoundFileError, AssertionError) as error:  # a short write asserts
            raise OSError(self._reason(error)) from None
        self.frames += len(block)
        if self._flac:
            self._count_flac_frames()
        else:
            self._command(_UPDATE_HEADER_NOW, 0)

    def _count_flac_frames(self) -> None:
        """Put the length of the blocks written so far in STREAMINFO, as the encoder does last."""
        end = self._file.tell()
        self._file.seek(0)
        header = self._file.read(26)
        block_frames = int.from_bytes(header[10:12])
        # The encoder holds a block back until it has seen the first frame of the next.
        done = (self.frames - 1) // block_frames * block_frames
        self._file.seek(21)
        self._file.write(((header[21] & 0xF0) << 32 | done).to_bytes(5))
        self._file.seek(end)

    def close(self) -> None:
        with self._file:
            try:
                self._sound.close()
            except self._soundfile.SoundFileError as error:
                raise OSError(self._reason(error)) from None


class PipedTake:
    """A WAV stream of 32-bit floats on standard output. Its header states no length."""

    interval_s, medium = 0.01, "the program that reads standard output"

    def __init__(self, sample_rate: int, channels: int, mask: int | None) -> None:
        from audiofx.codec.bytes.chunks import NO_SIZE, RIFF, Chunk
        from audiofx.codec.formats.riff.wav_format import FLOAT, WavFormat

        self.name, self.frames = "standard output", 0
        sys.stdout.flush()
        self._descriptor = sys.stdout.fileno()
        if sys.platform != "win32":
            os.set_blocking(self._descriptor, True)
        described = RIFF.pack(
            Chunk(b"fmt ", WavFormat(FLOAT, channels, sample_rate, 4, 32, mask).pack())
        )
        no_size = RIFF.size_field(NO_SIZE)
        self._unsent = b"RIFF" + no_size + b"WAVE" + described + b"data" + no_size

    def write(self, block: NDArray[np.float32]) -> None:
        data, self._unsent = memoryview(self._unsent + block.astype("<f4").tobytes()), b""
        while data:
            data = data[os.write(self._descriptor, data) :]
        self.frames += len(block)

    def close(self) -> None:
        self.write(np.empty(0, np.float32))


class Recorder:
    """Copies the output tap to a file or a pipe, on a thread of its own."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        callback: Callback,
        force: bool,
        fail: Callable[[str], None],
    ) -> None:
        self._callback, self._fail = callback, fail
        self._channels = callback.state.channels
        self._take: Take | PipedTake
        try:
            if os.fspath(path) == PIPE:
                self._take = PipedTake(callback.sample_rate, self._channels, callback.mask)
            else:
                self._take = Take(Path(path), callback.sample_rate, self._channels, force)
        except OSError as error:
            raise AudiofxError(f"cannot record to {path}: {error.strerror or error}") from None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="audiofx-record", daemon=True)
        self._thread.start()

    @property
    def name(self) -> str:
        return self._take.name

    @property
    def seconds(self) -> float:
        return float(self._take.frames / self._callback.sample_rate)

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def finish(self, patience_s: float) -> None:
        """Write the rest, unless the disk takes nothing for `patience_s`."""
        self._stop.set()
        written = None
        while self.running and written != self._take.frames:
            written = self._take.frames
            self._thread.join(patience_s)
        if self.running:
            self._fail(f"{self._take.medium} does not answer; {self._kept()}")

    def _kept(self) -> str:
        return f"{self._take.name} holds the first {self.seconds:.1f} s"

    def _run(self) -> None:
        try:
            while not self._stop.wait(self._take.interval_s):
                self._catch_up()
            self._catch_up()
            self._take.close()
        except BrokenPipeError:  # as with `| head`: the reader has all that it wants
            self._callback.state.stop = True
        except OSError as error:
            with contextlib.suppress(OSError):
                self._take.close()
            self._fail(f"the recording stopped ({error.strerror or error}); {self._kept()}")

    def _catch_up(self) -> None:
        """Frames that the tap no longer has become silence, so that the rest keeps its time."""
        tap, rate = self._callback.output_tap, self._callback.sample_rate
        goal = min(tap.written, self._callback.state.end)
        lost, first_lost_s = 0, 0.0
        while (start := self._take.frames) < goal:
            stop = min(goal, start + _PIECE_FRAMES)
            block = tap.read(start, stop)
            if missing := stop - start - len(block):
                first_lost_s = first_lost_s if lost else start / rate
                lost += missing
                block = np.concatenate([np.zeros((missing, self._channels), np.float32), block])
            self._take.write(block)
        if lost:
            self._fail(
                f"{self._take.medium} is too slow: {self._take.name} has {lost / rate:.1f} s of "
                f"silence in place of the sound from {first_lost_s:.1f} s on"
            )
