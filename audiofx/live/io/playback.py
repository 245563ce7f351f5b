"""Sound that a Python program plays on the stream's speakers."""

import math
import time
from collections.abc import Generator
from typing import Any, Protocol

import numpy as np

from audiofx.codec.pcm.channels import USUAL_MASKS, mixing
from audiofx.live.audio.sinc import lookahead_s
from audiofx.live.io.arrays import as_frames, checked_rate
from audiofx.live.io.blocks import Run

_POLL_S = 0.005


class Playing(Run, Protocol):
    def check_speaker(self) -> None:
        """Raise if there is no speaker, and none is waited for."""


class Playback:
    """One piece of sound from `LiveStream.play`. Any thread may use it, and it can be awaited."""

    def __init__(self, run: Playing, audio: object, sample_rate: int) -> None:
        frames, self._rate = as_frames(audio, "the audio"), checked_rate(sample_rate)
        if (channels := frames.shape[1]) > 2:
            mix = mixing(channels, USUAL_MASKS.get(channels, (None,))[0], 2)
            frames = np.einsum("fi,io->fo", frames, mix.astype(np.float32), order="C")
        self.duration_s: float = len(frames) / self._rate
        self._run, self._callback = run, run.callback
        run.check_speaker()
        np.clip(
            frames, -2, 2, out=frames
        )  # the speakers clip anyway, but the filter could overflow
        self._clip = self._callback.clips.append(frames, self._rate)

    @property
    def heard_s(self) -> float:
        """How much of it has come out of the speakers, by the device's own account of its delay."""
        clip, callback = self._clip, self._callback
        handed_on_s = (clip.stopped_after if clip.stopped else clip.taken) / self._rate
        if clip.stopped or self._run.over:  # what the device already has is still played
            return handed_on_s
        since = callback.state.frames - clip.finished_at if clip.finished else 0
        on_its_way_s = self._delay_s - since / callback.sample_rate
        return max(handed_on_s - max(on_its_way_s, 0.0), 0.0)

    @property
    def _delay_s(self) -> float:
        return self._callback.output_latency_s + lookahead_s(self._rate, self._callback.sample_rate)

    @property
    def done(self) -> bool:
        """Whether it has been heard to its end, or was stopped, or the stream is over."""
        clip, callback = self._clip, self._callback
        if clip.stopped or self._run.over:
            return True
        delay = self._delay_s * callback.sample_rate
        return clip.finished and callback.state.frames >= clip.finished_at + delay

    def stop(self) -> float:
        """Fade it out in 10 ms, or take it out of the queue. Returns `heard_s` at once."""
        self._clip.stop()
        return self.heard_s

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait until it is `done`. Returns False if `timeout_s` passes first."""
        deadline = time.monotonic() + (math.inf if timeout_s is None else timeout_s)
        while not (done := self._poll()) and (left_s := deadline - time.monotonic()) > 0:
            time.sleep(min(left_s, _POLL_S))
        return done

    def __await__(self) -> Generator[Any, None, float]:
        """Gives `heard_s`. Cancelling the wait does not stop the sound."""
        import asyncio

        while not self._poll():
            yield from asyncio.sleep(_POLL_S).__await__()
        return self.heard_s

    def _poll(self) -> bool:
        """Raises if the sound is cut off by a lost device."""
        done = self.done
        if not (self._clip.stopped or self._clip.finished):
            self._run.check_running()
            if not done:
                self._run.check_speaker()
        return done
