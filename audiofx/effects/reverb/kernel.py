"""A reverb: predelay and low-pass, a feedback delay `network`, and all-pass diffusers."""

from typing import Any

from audiofx.dsp.maths import exp2, settle, settle_lanes
from audiofx.dsp.records import offset
from audiofx.dsp.sizes import LANES
from audiofx.dsp.vector import load, store
from audiofx.effects.reverb.damping import damp, last_output
from audiofx.effects.reverb.network import network
from audiofx.effects.reverb.records import (
    DIFFUSERS,
    DIFFUSERS_A_CHANNEL,
    LINES,
    ROW,
    SETTINGS,
    STATE,
    STRETCH,
)
from audiofx.effects.reverb.rings import FAINT, nth_ring, place, repeat_start, settle_row
from audiofx.native.toolkit import advance, export, f64, inline, view_as

_settings, _state = view_as(SETTINGS), view_as(STATE)
_LINE_GAINS, _LINE_POLES, _DIFFUSER_GAINS = (
    offset(SETTINGS, name) for name in ("line_gains", "line_poles", "diffuser_gains")
)


@inline
def _own_ring(s: Any, c: int, index: int) -> Any:
    return nth_ring(s, LINES + c * (1 + DIFFUSERS_A_CHANNEL) + index)


@inline
def _feed(p: Any, s: Any, samples: Any, row: Any, frames: int, channels: int, c: int) -> None:
    """Channel `c` through its predelay and low-pass, into `row`."""
    predelay = _own_ring(s, c, 0)
    entrance = place(predelay, s.clock)
    for n in range(frames):
        entrance[n] = samples[n * channels + c]
    gain, last = 1 - p.tone, last_output(predelay)
    if p.old_share > 0:  # a tap that moved would bend the pitch, so two are blended
        for n in range(frames):
            new = place(predelay, s.clock + n - int(p.tap))[0]
            old = place(predelay, s.clock + n - int(p.old_tap))[0]
            row[n] = new + p.old_share * (old - new) + p.tone / gain * last[0]
            last[0] = settle(gain * row[n])
    else:
        damp((predelay, s.clock - int(p.tap), p.tone, gain, row), frames)
    gain *= p.send
    for n in range(0, frames, LANES):
        sent = gain * load(row, n)
        store(row, n, settle_lanes(sent, sent))


@inline
def _all_pass(ring: Any, gain: float, diffusion: float, time: int, x: Any) -> Any:
    delayed = gain * load(place(ring, time - ring[2]), 0)
    inner = x + diffusion * delayed
    store(place(ring, time), 0, inner)
    if time & ring[1] < LANES:
        repeat_start(ring)
    return delayed - diffusion * inner


@inline
def _diffuse(settings: int, s: Any, source: Any, target: Any, frames: int, c: int) -> None:
    """All-passes thicken the echoes. Neighbouring channels' differ, which decorrelates them."""
    diffusion, clock, n = _settings(settings).diffusion, s.clock, 0
    gains = advance(f64(settings + _DIFFUSER_GAINS), c * DIFFUSERS_A_CHANNEL % DIFFUSERS)
    rings = _own_ring(s, c, 1), _own_ring(s, c, 2), _own_ring(s, c, 3), _own_ring(s, c, 4)
    while n < frames:
        x = load(source, n)
        for i in range(DIFFUSERS_A_CHANNEL):
            x = _all_pass(rings[i], gains[i], diffusion, clock + n, x)
        store(target, n, x)
        n += min(LANES, rings[0][2])  # the first is the shortest
    if not abs(target[frames - 1]) > FAINT:
        for ring in rings:
            settle_row(place(ring, clock), frames, 1.0)
            repeat_start(ring)


@export
def process(settings: int, state: int, audio: int, frames: int, channels: int, scratch: int) -> int:
    p, s, done = _settings(settings), _state(state), 0
    gains, poles = f64(settings + _LINE_GAINS), f64(settings + _LINE_POLES)
    said, heard = f64(s.room), advance(f64(s.room), channels * ROW)
    wet = f64(scratch)
    dry_gain, wet_gain = 1 - p.mix, p.mix * exp2(p.level)
    while done < frames:
        stretch = min(frames - done, STRETCH - s.clock % STRETCH, nth_ring(s, 0)[2])
        samples = advance(f64(audio), done * channels)
        for c in range(channels):
            _feed(p, s, samples, advance(said, c * ROW), stretch, channels, c)
        network(s, gains, poles, said, heard, stretch, channels)
        for c in range(channels):
            _diffuse(settings, s, advance(heard, c * ROW), wet, stretch, c)
            for n in range(stretch):
                samples[n * channels + c] = dry_gain * samples[n * channels + c] + wet_gain * wet[n]
        s.clock += stretch
        done += stretch
    return 0
