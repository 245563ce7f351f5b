"""Gather blocks, cancel each, and spread the learning of a hop over the blocks of the next."""

from typing import Any

from audiofx.dsp import spectra
from audiofx.dsp.maths import larger, smaller
from audiofx.dsp.spectra import bounded, same
from audiofx.effects.anti_feedback.echo import cancel
from audiofx.effects.anti_feedback.evidence import listen, note_shift, weigh
from audiofx.effects.anti_feedback.guard import guard
from audiofx.effects.anti_feedback.kalman import prepare, remember, update
from audiofx.effects.anti_feedback.parts import microphone_of, path_of, sounding
from audiofx.effects.anti_feedback.records import BLOCKS, SETTINGS, STATE
from audiofx.effects.anti_feedback.shifter import carrier, shift
from audiofx.effects.anti_feedback.trim import trim
from audiofx.native.toolkit import export, f64, inline, kernel, view_as

_settings, _state = view_as(SETTINGS), view_as(STATE)
_GAIN_SECONDS = 0.005
scramble = spectra.scramble


@inline
def _begin_hop(s: Any, mic: Any) -> None:
    playing = heard = found = False
    for i in range(mic.path_count):
        path = path_of(mic, i)
        found |= path.found != 0
        path.learning = sounding(s, path)
        if path.learning:
            remember(s, path)
            playing = True
    for n in range(s.hop):
        heard |= f64(mic.error)[n + 1] != 0
    mic.learning, mic.alarmed = playing and heard, 0
    mic.scale = mic.growth = 1.0
    mic.lost = mic.misfit = mic.slip = 0.0
    if mic.learning:
        listen(s, mic, found)
        prepare(s, mic)
        if found:
            trim(s, mic)


@kernel
def _learn(s: Any, mic: Any) -> None:
    turn = s.clock // s.block % BLOCKS
    if turn == 0:
        _begin_hop(s, mic)
    for i in range(mic.path_count if mic.learning else 0):
        path = path_of(mic, i)
        if path.learning:
            for part in range(s.parts * turn // BLOCKS, s.parts * (turn + 1) // BLOCKS):
                weigh(s, mic, path, part)
                if path.found:
                    update(s, mic, path, part)
    if turn == BLOCKS - 1:
        guard(s, mic)


@kernel
def _end_block(s: Any) -> None:
    """A channel that has always been a copy of the first is the same microphone, and is free."""
    first = microphone_of(s, 0)
    note_shift(s)
    s.gain, s.doubt = 1.0, 0.0
    for c in range(s.microphone_count):
        mic = microphone_of(s, c)
        if c and not mic.apart and same(f64(mic.heard), f64(first.heard), s.block):
            for n in range(s.block):
                f64(mic.cleaned)[n] = f64(first.cleaned)[n]
            mic.wanted_gain = first.wanted_gain
            continue
        mic.apart = 1
        cancel(s, mic)
        _learn(s, mic)
        s.gain = smaller(mic.gain, s.gain)
        s.doubt = larger(mic.doubt, s.doubt)


@export
def process(settings: int, state: int, audio: int, frames: int, channels: int, scratch: int) -> int:
    p, s, samples = _settings(settings), _state(state), f64(audio)
    s.shift_hz = p.shift_hz
    step, wet, keep = p.shift_hz / s.rate, p.wet, 1 - 1 / (1 + _GAIN_SECONDS * s.rate)
    for n in range(frames):
        at = s.clock & (s.block - 1)
        cosine, sine = carrier(s.phase)
        for c in range(channels):
            mic = microphone_of(s, c)
            f64(mic.heard)[at] = samples[n * channels + c]
            mic.gain = mic.wanted_gain + keep * (mic.gain - mic.wanted_gain)
            dry = mic.gain * f64(mic.cleaned)[at]
            samples[n * channels + c] = dry + wet * (shift(s, mic, dry, cosine, sine) - dry)
        s.phase += step
        s.phase -= int(s.phase)
        s.clock += 1
        if at == s.block - 1:
            _end_block(s)
    return 0


@export
def hear(state: int, audio: int, frames: int, channels: int) -> int:
    """Odd channels count as the left loudspeaker and even ones as the right. All clip at 1."""
    s, samples = _state(state), f64(audio)
    played = f64(s.played)
    for side in range(2):
        first = side % channels
        share = 1 / ((channels - first + 1) // 2)
        for n in range(frames):
            whole = 0.0
            for c in range(first, channels, 2):
                whole += smaller(larger(samples[n * channels + c], -1.0), 1.0)
            played[side * s.hop + ((s.clock - frames + n) & (s.hop - 1))] = bounded(share * whole)
    return 0
