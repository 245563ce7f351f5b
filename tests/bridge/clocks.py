"""Two simulated sound cards that drive the bridge's real callbacks, far faster than real time."""

import sys
from dataclasses import dataclass

import numba
import numpy as np
from numba import types
from scipy import signal

from audiofx.engine.engine import Engine
from audiofx.live.audio.bridge import Bridge
from audiofx.live.audio.callback import Callback
from audiofx.native.toolkit import call, i64

START_S = 86400.0
TONE_HZ, LEVEL, SAW_S = 1000, 0.5, 4
NO_SLIP = 1e-3
NANOSECONDS = 0 if sys.platform == "win32" else 1  # their place in a reading of the clock


@dataclass(frozen=True)
class Card:
    rate: int = 48000
    ppm: float = 0.0
    block: int = 128
    varying: bool = False
    """Blocks are of any size from a quarter of `block` to all of it."""
    jitter_s: float = 0.001
    """Callbacks are late by up to this much, at random."""
    burst: int = 1
    """So many blocks are called for at once."""
    stalls: tuple[tuple[float, float], ...] = ()
    """From when and for how long it stands still."""
    late: tuple[tuple[float, float], ...] = ()
    """From when and for how long its callbacks are held up, to come all at once afterwards."""
    warming_ppm: float = 0.0
    """How far `ppm` moves in the course of a run."""

    @property
    def block_s(self):
        return self.block / self.rate

    def time_of(self, frames, seconds):
        """When the card reaches these frames, in a run of this length."""
        own = frames / self.rate
        times = own / (1 + 1e-6 * (self.ppm + self.warming_ppm * own / seconds / 2))
        for start, length in self.stalls:
            times = np.where(times > start, times + length, times)
        return times

    def schedule(self, seconds, random):
        """The size and time of each callback. It is due when the card reaches its block's end."""
        count = int(seconds * self.rate / self.block * (1.7 if self.varying else 1.01))
        least = self.block // 4 if self.varying else self.block
        sizes = random.integers(least, self.block + 1, (count // self.burst, self.burst))
        due = self.time_of(sizes.sum(axis=1).cumsum(), seconds)
        times = due + random.uniform(0, self.jitter_s, len(due))
        for start, length in self.late:
            times[(times > start) & (times < start + length)] = start + length
        times = np.maximum.accumulate(times).repeat(self.burst)
        return sizes.ravel()[times < seconds], times[times < seconds]


@numba.cfunc(types.int64(types.int64, types.int64))
def _clock_that_was_set(_which, _value):
    return 0


def take_over_clocks(callback, bridge):
    """The addresses to give to `set_clocks`."""
    records = [callback.state, bridge.state["input"], bridge.state["output"]]
    for record in records:
        record["clock"], record["tick_seconds"] = _clock_that_was_set.address, 1e-9
    return np.array([record["clock_value"] for record in records])


@numba.njit
def set_clocks(clocks, time):
    for reading in clocks:
        i64(reading)[NANOSECONDS] = round((START_S + time) * 1e9)


@numba.njit
def _drive(functions, user, clocks, sizes, times, outputs, source, period, taken, target):
    for size, time, is_output in zip(sizes, times, outputs):  # noqa: B905
        set_clocks(clocks, time)
        if is_output:
            call(functions[1], (0, target, size, 0, 0, user))
            target += 8 * size
        else:
            call(functions[0], (source + 8 * (taken % period), 0, size, 0, 0, user))
            taken += size
    return taken


class Desk:
    """A microphone and a speaker. The left input is a tone, and the right one tells the time."""

    def __init__(self, microphone, speaker, seconds, tone_hz=TONE_HZ, seed=0):
        self.microphone, self.speaker, self.seconds = microphone, speaker, seconds
        self.callback = Callback(Engine((), speaker.rate, 2), speaker.rate, 2, picks=(0, 1))
        self.bridge = Bridge(self.callback, microphone.rate, (0, 1))
        self.callback.attach((0, 1), 2, 2 * speaker.burst * speaker.block_s)
        self.played = self._taken = self._done = 0
        self._clocks = take_over_clocks(self.callback, self.bridge)

        own_time = np.arange((SAW_S + 2) * microphone.rate) / microphone.rate
        tone = LEVEL * np.sin(2 * np.pi * tone_hz * own_time)
        self.source = np.column_stack([tone, own_time % SAW_S / SAW_S]).astype(np.float32)

        random = np.random.default_rng(seed)
        schedules = (card.schedule(seconds, random) for card in (microphone, speaker))
        sizes, times = zip(*schedules, strict=True)
        order = np.argsort(np.concatenate(times), kind="stable")
        self._sizes, self._times = np.concatenate(sizes)[order], np.concatenate(times)[order]
        self._outputs = order >= len(sizes[0])

    def run(self, until_s):
        """What the speaker plays from the last call's time up to this one."""
        part = slice(self._done, np.searchsorted(self._times, until_s))
        sizes, outputs = self._sizes[part], self._outputs[part]
        heard = np.empty((sizes[outputs].sum(), 2), np.float32)
        self._taken = _drive(
            (self.bridge.input_function, self.bridge.output_function),
            self.bridge.address,
            self._clocks,
            sizes,
            self._times[part],
            outputs,
            self.source.ctypes.data,
            SAW_S * self.microphone.rate,
            self._taken,
            heard.ctypes.data,
        )
        self._done = part.stop
        self.played += len(heard)
        return heard

    def delays_s(self, heard):
        """The added delay in what `run` just gave, ten times a second, by the right channel.

        One duplex stream would play frame n when the card has captured frame n, give or take
        the host's own buffers.
        """
        places = np.arange(0, len(heard), self.speaker.rate // 10)
        now = self.speaker.time_of(self.played - len(heard) + places, self.seconds)
        grid = np.arange(0, self.seconds + 2, 0.01) * self.microphone.rate
        captured = np.interp(now, self.microphone.time_of(grid, self.seconds), grid)
        captured_s = captured / self.microphone.rate
        delays = (captured_s - SAW_S * heard[places, 1].astype(float)) % SAW_S
        clear_of_the_edge = abs(captured_s % SAW_S - SAW_S / 2) < SAW_S / 2 - 0.6
        return delays[clear_of_the_edge]

    @property
    def most_delay_s(self):
        return self.microphone.block_s + self.speaker.block_s + 0.003

    @property
    def drift_ppm(self):
        return 1e6 * ((1 + 1e-6 * self.microphone.ppm) / (1 + 1e-6 * self.speaker.ppm) - 1)


def thd_n_db(samples, rate):
    """For each second: all from 20 Hz up that is over 10 Hz from the tone, against the tone."""
    seconds = samples[: len(samples) // rate * rate].reshape(-1, rate)
    power = abs(np.fft.rfft(seconds * signal.get_window(("kaiser", 20), rate))) ** 2
    hz = np.arange(power.shape[1])
    near = abs(hz - power[0].argmax()) <= 10
    return 10 * np.log10(power[:, ~near & (hz >= 20)].sum(axis=1) / power[:, near].sum(axis=1))


def slip(samples, rate):
    """The most that a sample strays from the tone that its neighbours are on, against its level.

    One frame lost or repeated gives 0.1 or more at its worst phase, and 0.008 at its best.
    """
    twice_cosine = np.float32(2 * np.cos(2 * np.pi * TONE_HZ / rate))
    return abs(samples[2:] + samples[:-2] - twice_cosine * samples[1:-1]).max() / LEVEL
