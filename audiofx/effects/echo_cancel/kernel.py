"""Gather frames, and spread the work on each over the hop that follows it.

The output is the delayed input less what was found to be echo, so without an echo it is exact.
"""

from typing import Any

from audiofx.dsp import spectra
from audiofx.dsp.bins import GROUP
from audiofx.dsp.maths import larger, log2, settle
from audiofx.dsp.spectra import FAINT, bounded, clear
from audiofx.effects.echo_cancel import control, drift, kalman, loudspeaker
from audiofx.effects.echo_cancel.frames import hear, resynthesise, take_away
from audiofx.effects.echo_cancel.parts import filter_of, kept, microphone_of
from audiofx.effects.echo_cancel.records import OVERLAP, SETTINGS, STATE, SUMS
from audiofx.effects.echo_cancel.search import probe
from audiofx.effects.echo_cancel.suppress import suppress
from audiofx.native.toolkit import advance, export, f32, f64, i64, inline, kernel, view_as

_settings, _state = view_as(SETTINGS), view_as(STATE)
scramble = spectra.scramble
_READING_SECONDS = 0.25


@kernel
def _listen(s: Any, mic: Any) -> None:
    if mic.found:
        drift.creep(s, mic)
    # A muted microphone says nothing about the room.
    listening = s.sounding and hear(s, mic)
    if listening:
        control.steer(s, mic)
    mic.learning = listening and mic.found


@kernel
def _filter(s: Any, mic: Any, index: int) -> None:
    group, k = filter_of(mic, index), GROUP * index
    kalman.feed(s, mic, group, k)
    weight = kalman.learn(s, mic, group, k)
    drift.compare(s, mic, k, weight)
    if group.bent:
        loudspeaker.compare(s, mic, group, k, weight)


@kernel
def _finish(s: Any, mic: Any) -> None:
    control.judge(s, mic)
    loudspeaker.fit(s, mic)
    drift.fit(s, mic)
    clear(f32(mic.sums), GROUP * SUMS)
    suppress(s, mic)
    resynthesise(s, f32(s.spectrum))
    take_away(s, mic)


@kernel
def _step(s: Any) -> None:
    """A channel that has always been a copy of the first is the same microphone, and is free."""
    if s.step == 0 and s.sounding:
        probe(s)
    for c in range(s.microphone_count):
        mic = microphone_of(s, c)
        if c and not mic.apart:
            continue
        if s.step == 0:
            _listen(s, mic)
        elif not mic.learning:
            continue
        elif s.step == 1:
            mic.stereo |= s.stereo
            loudspeaker.play(s, mic, 0)
            loudspeaker.play_bends(s, mic)
        elif s.step < s.groups + 2:
            _filter(s, mic, s.step - 2)
        else:
            _finish(s, mic)
            for other in range(1, 0 if c else s.microphone_count):
                if not microphone_of(s, other).apart:
                    take_away(s, microphone_of(s, other))
    s.step += 1


@inline
def _begin_frame(s: Any) -> None:
    removed, keep = 0.0, kept(s, _READING_SECONDS)
    for c in range(s.microphone_count):
        mic = microphone_of(s, c)
        mic.apart |= mic.differs
        mic.heard_energy = settle(keep * mic.heard_energy) + FAINT
        mic.left_energy = settle(keep * mic.left_energy) + FAINT
        if mic.learning:
            removed = larger(3.0103 * log2(mic.heard_energy / mic.left_energy), removed)
    s.frame_end, s.step, s.removed_db = s.clock, 0, removed
    s.sounding, s.stereo = s.silent_for <= s.played_mask, s.mono_for <= s.played_mask


@kernel
def _take_sidechain(s: Any, samples: Any, frames: int, channels: int) -> None:
    """Odd channels count as the left loudspeaker and even ones as the right."""
    for n in range(frames):
        left = right = 0.0
        for c in range(0, channels, 2):
            left += samples[n * channels + c]
            right += samples[n * channels + min(c + 1, channels - 1)]
        left, right, at = bounded(left), bounded(right), (s.clock + n) & s.played_mask
        f64(s.left)[at], f64(s.right)[at] = left, right
        s.silent_for = 0 if left != 0 or right != 0 else s.silent_for + 1
        s.mono_for = 0 if abs(left - right) > 1e-4 else s.mono_for + 1


@kernel
def _exchange(s: Any, samples: Any, frames: int, channels: int) -> None:
    latency, mask, first = (OVERLAP + 1) * s.hop, s.mask, f64(microphone_of(s, 0).heard)
    for c in range(channels):
        mic = microphone_of(s, c)
        heard, removed, differs = f64(mic.heard), f64(mic.removed), False
        for n in range(frames):
            now, then = (s.clock + n) & mask, (s.clock + n - latency) & mask
            heard[now] = samples[n * channels + c]
            differs |= heard[now] != first[now]
            left = samples[n * channels + c] = heard[then] - removed[then]
            mic.heard_energy += heard[then] * heard[then]
            mic.left_energy += left * left
            removed[then] = 0.0
        mic.differs |= differs


@export
def process(
    settings: int,
    state: int,
    audio: int,
    frames: int,
    channels: int,
    scratch: int,
    sidechain: int,
    sidechain_channels: int,
) -> int:
    s, done = _state(state), 0
    s.floor = _settings(settings).floor
    while done < frames:
        count = min(frames - done, s.frame_end + s.hop - s.clock)
        played = advance(f64(sidechain), done * sidechain_channels)
        _take_sidechain(s, played, count, sidechain_channels)
        _exchange(s, advance(f64(audio), done * channels), count, channels)
        s.clock, done = s.clock + count, done + count
        while i64(s.due)[s.step] <= s.clock - s.frame_end:
            _step(s)
        if s.clock == s.frame_end + s.hop:
            _begin_frame(s)
    return 0
