"""The public face of a live stream."""

import os
import weakref
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import Self

from numpy.typing import ArrayLike, DTypeLike

from audiofx.chain import Chain
from audiofx.effects.base import Effect, flatten
from audiofx.live.io.blocks import BACKLOG_S, Blocks
from audiofx.live.io.playback import Playback
from audiofx.live.settings import Audio, Settings
from audiofx.live.stats import Stats
from audiofx.live.stream import Stream


class LiveStream:
    """Plays the input through a chain for as long as its `with` block lasts.

    A device is an index or part of a name from `audiofx devices`; None is the system's default.

    sample_rate: by default that of the sound server, WASAPI or Core Audio, but at least 44100 Hz;
        elsewhere 44100 Hz, or the device's own if it refuses that.
    block_frames: frames in each callback; by default few, and more if dropouts go on.
    input_channels: the inputs to use, counted from 1; one alone reaches both speakers.
    channels: 1 mixes the input to mono before the chain, and makes the virtual microphone mono.
    source: what plays in place of the input, again and again with `loop`: a file, an array at
        the stream's rate, or a pair of an array and its rate.
    sidechain: a second input for effects that listen to one: a device, or the same as `source`.
        For `EchoCancel` it is by default what the speakers play.
    passthrough: False keeps the chain's output off the speakers, which then need not exist.
    record: a .wav or .flac file for the output; an existing one is replaced only with `force`.
        "-" writes a WAV stream to standard output.
    duration_s: the output ends after this long.
    reconnect: wait for a device or a sound server that is missing or goes away, and play on.
    virtual_mic: offer the output to other programs as the microphone "audiofx microphone". The
        speakers stay silent unless `output_device` is given. It implies `reconnect`.
    virtual_speaker: the input is all that other programs play. It implies `reconnect`.

    Leaving the block fades out and never hangs. It raises AudiofxError if the recording or the
    source failed, or if the device was lost and neither `wait` nor `update` has said so.
    """

    def __init__(
        self,
        chain: Chain | Iterable[Effect],
        input_device: int | str | None = None,
        output_device: int | str | None = None,
        *,
        sample_rate: int | None = None,
        block_frames: int | None = None,
        input_channels: Sequence[int] | None = None,
        source: Audio | None = None,
        loop: bool = False,
        record: str | os.PathLike[str] | None = None,
        force: bool = False,
        duration_s: float | None = None,
        reconnect: bool = False,
        virtual_mic: bool = False,
        channels: int | None = None,
        sidechain: Audio | int | None = None,
        passthrough: bool = True,
        virtual_speaker: bool = False,
    ) -> None:
        settings = Settings(
            input_device,
            output_device,
            sample_rate,
            block_frames,
            input_channels,
            source,
            loop,
            record,
            force,
            duration_s,
            reconnect,
            virtual_mic,
            channels=channels,
            sidechain=sidechain,
            passthrough=passthrough,
            virtual_speaker=virtual_speaker,
        )
        self._stream = Stream(flatten(chain), settings, history_s=BACKLOG_S + 0.5)

    def __enter__(self) -> Self:
        self._stream.start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_details: object) -> None:
        self._stream.close(quietly=kind is not None)

    def update(self, chain: Chain | Iterable[Effect]) -> None:
        """Crossfade to another chain, from any thread. A bad one raises and changes nothing."""
        self._stream.check()
        self._stream.update(flatten(chain))

    def blocks(
        self,
        frames: int,
        *,
        sample_rate: int | None = None,
        channels: int | None = None,
        dtype: DTypeLike = "float32",
    ) -> Blocks:
        """The chain's output from now on, for `for` or `async for`, until the stream ends.

        Each block has the shape (frames, channels), or (frames,) if it is mono. The rate and the
        channels are by default the stream's, and `dtype` may also be "float64" or "int16". Each
        call gives a reader of its own. One that is over 10 s behind skips the oldest sound, with a
        warning, and counts that in its `lost_frames`.
        """
        reader, held = Blocks(self._stream, frames, sample_rate, channels, dtype), ExitStack()
        held.enter_context(self._stream.hold())
        weakref.finalize(reader, held.close)
        return reader

    def play(self, audio: ArrayLike | bytes, sample_rate: int) -> Playback:
        """Queue sound for the speakers, past the chain, and return at once.

        `audio` is floats or int16, of shape (frames,) or (frames, channels), or bytes of mono
        int16. Pieces of one rate join without a seam. The result can be waited for, awaited or
        stopped, and tells how much was heard.
        """
        self._stream.want_speaker()
        return Playback(self._stream, audio, sample_rate)

    def stop_playing(self) -> None:
        """Stop all that `play` has queued, within 50 ms."""
        self._stream.callback.clips.stop()

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait for the end of the duration, or of the source and the chain's tail.

        Returns False if `timeout_s` passes first. Raises AudiofxError if the device is lost.
        """
        return self._stream.wait(timeout_s)

    @property
    def active(self) -> bool:
        """Whether the stream runs. It turns false at the end, and when the device is lost.

        With `reconnect`, it stays true while the stream is `waiting`.
        """
        return self._stream.active

    @property
    def waiting(self) -> bool:
        """Whether it is silent because it waits for a device, with `reconnect`."""
        return self._stream.waiting is not None

    @property
    def stats(self) -> Stats:
        """The totals so far. They can still be read after the `with` block."""
        return self._stream.stats
