"""The public face of a live stream."""

import os
from collections.abc import Iterable, Sequence
from typing import Self

from audiofx.chain import Chain
from audiofx.effects.base import Effect, flatten
from audiofx.live.settings import Settings
from audiofx.live.stats import Stats
from audiofx.live.stream import Stream


class LiveStream:
    """Plays the input through a chain for as long as its `with` block lasts.

    A device is an index or part of a name from `audiofx devices`; None is the system's default.

    sample_rate: by default that of the sound server, WASAPI or Core Audio, but at least 44100 Hz;
        elsewhere 44100 Hz, or the device's own if it refuses that.
    block_frames: frames in each callback; by default few, and more if dropouts go on.
    input_channels: the inputs to use, counted from 1; one alone reaches both speakers.
    source: a file that plays in place of the input, again and again with `loop`.
    record: a .wav or .flac file for the output; an existing one is replaced only with `force`.
    duration_s: the output ends after this long.
    reconnect: wait for a device or a sound server that is missing or goes away, and play on.
    virtual_mic: offer the output to other programs as the microphone "audiofx microphone". The
        speakers stay silent unless `output_device` is given. It implies `reconnect`.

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
        source: str | os.PathLike[str] | None = None,
        loop: bool = False,
        record: str | os.PathLike[str] | None = None,
        force: bool = False,
        duration_s: float | None = None,
        reconnect: bool = False,
        virtual_mic: bool = False,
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
        )
        self._stream = Stream(flatten(chain), settings)

    def __enter__(self) -> Self:
        self._stream.start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_details: object) -> None:
        self._stream.close(quietly=kind is not None)

    def update(self, chain: Chain | Iterable[Effect]) -> None:
        """Crossfade to another chain, from any thread. A bad one raises and changes nothing."""
        self._stream.check()
        self._stream.update(flatten(chain))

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
