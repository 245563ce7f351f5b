"""Predict a block of what the microphone hears of the loudspeakers, and take it away.

A loudspeaker is taken to play u/√(1 + curve·u²), and the room to convolve that with the taps.
The same taps turn the derivative by `curve` into the bend, from which `trim` learns the curve.
"""

from typing import Any

from audiofx.dsp.bins import GROUP
from audiofx.dsp.fft import forward, inverse, times
from audiofx.dsp.maths import sqrt
from audiofx.dsp.spectra import bounded, clear, dot, get, nth, put
from audiofx.dsp.vector32 import load, splat, store
from audiofx.effects.anti_feedback.hiss import hiss
from audiofx.effects.anti_feedback.parts import path_of, sounding
from audiofx.effects.anti_feedback.records import BLOCKS, LAG
from audiofx.native.toolkit import advance, f32, f64, inline, kernel

_SILENT = 1e-8
_STRAIGHT = 1e-4  # below this no loudspeaker clips, and the cube would be subnormal
_DRIVE_SECONDS = 0.05


@inline
def _clipped(u: float, curve: float) -> tuple[float, float]:
    squeeze = 1 / (1 + curve * u * u)
    played = u * sqrt(squeeze)
    return played, -0.5 * played * u * u * squeeze if abs(u) > _STRAIGHT else 0.0


@kernel
def _feed(s: Any, mic: Any, path: Any, side: float) -> None:
    """Take in a block of the two outputs' mean, or with a `side` of −1 of half their difference."""
    block, hop, curve, played = s.block, s.hop, mic.curve, f64(s.played)
    at, source = (s.clock - block) & (4 * hop - 1), s.clock - block - LAG
    feed, slope = advance(f64(path.feed), at), advance(f64(path.slope), at)
    heard = False
    for n in range(block):
        i = (source + n) & (hop - 1)
        left, right = _clipped(played[i], curve), _clipped(played[hop + i], curve)
        value = 0.5 * (left[0] + side * right[0])
        audible = abs(value) > _SILENT
        feed[n] = value if audible else 0.0
        slope[n] = 0.5 * (left[1] + side * right[1]) if audible else 0.0
        heard |= audible
    path.silent_for = 0 if heard else path.silent_for + block


@kernel
def _short_spectrum(s: Any, spectrum: Any) -> None:
    work = f64(s.work)
    forward(work, s.block, f64(s.short_roots))
    for i in range(2 * s.block):
        spectrum[i] = work[i]


@kernel
def _convolve(s: Any, path: Any, ring: int, spectra: int, result: Any) -> None:
    """Add the latest block of a ring, through the room, to `result`."""
    block, count, work = s.block, BLOCKS * s.parts, f64(s.work)
    newest = s.clock // block % count
    for half in range(2):
        samples = advance(f64(ring), (s.clock - (2 - half) * block) & (4 * s.hop - 1))
        for n in range(block):
            work[half * block + n] = samples[n]
    _short_spectrum(s, nth(spectra, block, newest))
    if not path.found:
        return
    for k in range(0, block, 2 * GROUP):
        low = high = splat(0.0), splat(0.0)
        for age in range(count):
            past = nth(spectra, block, newest - age + (count if age > newest else 0))
            taps = nth(path.filters, block, age)
            a = times(get(past, block, k), get(taps, block, k))
            b = times(get(past, block, k + GROUP), get(taps, block, k + GROUP))
            low, high = (low[0] + a[0], low[1] + a[1]), (high[0] + b[0], high[1] + b[1])
        put(work, block, k, low)
        put(work, block, k + GROUP, high)
    inverse(work, block, f64(s.short_roots))
    for n in range(block):
        result[n] += work[block + n] * (1 / block)


@kernel
def refresh(s: Any, path: Any, part: int) -> None:
    """Bring a part's filters up to date with its taps."""
    block, work, colour = s.block, f64(s.work), f32(path.short_colour)
    for piece in range(BLOCKS * part, BLOCKS * (part + 1)):
        taps, spectrum = advance(f32(path.taps), piece * block), nth(path.filters, block, piece)
        for n in range(block):
            work[n], work[block + n] = taps[n], 0.0
        _short_spectrum(s, spectrum)
        for k in range(0, block, GROUP):
            bins = get(spectrum, block, k)
            store(colour, k, load(colour, k) + dot(bins, bins))


@inline
def _measure_drive(s: Any, mic: Any) -> None:
    played, energy = f64(s.played), 0.0
    for n in range(s.clock - s.block - LAG, s.clock - LAG):
        i = n & (s.hop - 1)
        energy += played[i] * played[i] + played[s.hop + i] * played[s.hop + i]
    pace = s.block / (s.block + _DRIVE_SECONDS * s.rate)
    mic.drive += pace * (mic.curve * energy / (2 * s.block) + _SILENT - mic.drive)


@kernel
def cancel(s: Any, mic: Any) -> None:
    """From the block that was heard to the one that is cleaned."""
    block, heard, cleaned = s.block, f64(mic.heard), f64(mic.cleaned)
    at = (s.clock - block) & (s.hop - 1)
    error, echo, bend = f64(mic.error), f64(mic.echo), f64(mic.bend)
    if at == 0:
        error[0], echo[0], bend[0] = error[s.hop], echo[s.hop], bend[s.hop]
    error, echo, bend = advance(error, at + 1), advance(echo, at + 1), advance(bend, at + 1)
    clear(echo, block)
    clear(bend, block)
    for i in range(mic.path_count):
        path = path_of(mic, i)
        _feed(s, mic, path, 1.0 - 2 * i)
        if sounding(s, path):
            _convolve(s, path, path.feed, path.short_feeds, echo)
            _convolve(s, path, path.slope, path.short_slopes, bend)
    _measure_drive(s, mic)
    for n in range(block):
        # A muted microphone or a dropout holds no echo, and the prediction alone would howl.
        if heard[n] == 0 and heard[n ^ 1] == 0:
            echo[n] = bend[n] = cleaned[n] = 0.0
        else:
            cleaned[n] = heard[n] - echo[n] + (hiss(mic) if mic.hiss_size else 0.0)
        error[n] = bounded(cleaned[n])
