"""Run a kernel that needs more than its audio: see `engine.feeds`."""

import math
from typing import Any

from audiofx.dsp.ring import exchange_with_ring
from audiofx.dsp.sizes import CONTROL_FRAMES
from audiofx.engine.control_layout import CONTROL
from audiofx.engine.kernels.controls import values
from audiofx.engine.kernels.glide import settings_at
from audiofx.engine.layout import ENGINE, FEED, STEP
from audiofx.native.toolkit import advance, call, export, f32, f64, inline, kernel, view_as

_engine_at, _step_at, _feed_at, _control_at = map(view_as, (ENGINE, STEP, FEED, CONTROL))
_CONTROL_SIZE = CONTROL.itemsize


@kernel
def _listen(engine: Any, target: Any, wanted: int, start: int, frames: int) -> None:
    """The caller's sidechain: mono for every channel, averaged for one, or else one for one."""
    source, size, given = engine.sidechain, engine.sidechain_size, engine.sidechain_channels
    for i in range(frames * wanted):
        target[i] = 0.0
    present, bad = min(frames, engine.sidechain_frames - start), 0
    share = 1 / given if wanted == 1 else 1.0
    for c in range(given if wanted == 1 else min(given, wanted)):
        first, lane = start * given + c, 0 if wanted == 1 else c
        for n in range(present):
            i = first + n * given
            x = f32(source)[i] if size == 4 else f64(source)[i]
            finite = math.isfinite(x)
            target[n * wanted + lane] += share * x if finite else 0.0
            bad += not finite
    for c in range(1, wanted if given == 1 else 0):
        for n in range(present):
            target[n * wanted + c] = target[n * wanted]
    if engine.clock + start >= engine.sidechain_checked:  # by the first listener only
        engine.nonfinite += bad
        engine.sidechain_checked = engine.clock + start + frames


@inline
def _fill_rows(engine: Any, fed: Any, signal: Any, start: int, frames: int) -> None:
    spare = f64(engine.scratch)
    for index in range(fed.control_count):
        c = _control_at(fed.controls + index * _CONTROL_SIZE)
        heard = (fed.sidechain, fed.sidechain_channels) if c.listens else signal
        is_direct = fed.lanes == 1 and not c.arrives
        for lane in range(fed.lanes):
            row = advance(f64(fed.rows), lane * fed.stride + c.row * CONTROL_FRAMES)
            if lane == 0 or c.spread:
                time = engine.clock + start - c.lag
                values(c, time, lane, heard, row if is_direct else spare, frames)
            if c.arrives:
                weights = advance(f64(engine.weights), engine.faded + start)
                for n in range(frames):
                    row[n] += weights[n] * (spare[n] - row[n])
            elif not is_direct:
                for n in range(frames):
                    row[n] = spare[n]


@inline
def _add_dry(fed: Any, samples: Any, frames: int, channels: int) -> None:
    dry = f64(fed.dry)
    for c in range(channels):
        mix = advance(f64(fed.rows), c * fed.stride)
        for n in range(frames):
            i = n * channels + c
            samples[i] = (1 - mix[n]) * dry[i] + mix[n] * samples[i]


@export
def feed(address: int, row: int, audio: int, length: int, channels: int) -> int:
    engine, step = _engine_at(address), _step_at(row)
    fed, piece = _feed_at(step.feed), 1 if step.glide_from else CONTROL_FRAMES
    start = 0
    while start < length:
        frames, at = min(piece, length - start), audio + 8 * start * channels
        heard = fed.sidechain_channels
        if heard:
            _listen(engine, f64(fed.sidechain), heard, start, frames)
            if fed.sidechain_ring:
                exchange_with_ring(fed.sidechain_ring, f64(fed.sidechain), frames * heard)
        if fed.dry:
            for i in range(frames * channels):
                f64(fed.dry)[i] = f64(at)[i]
            if fed.dry_ring:
                exchange_with_ring(fed.dry_ring, f64(fed.dry), frames * channels)
        _fill_rows(engine, fed, (fed.dry or at, channels), start, frames)
        own = settings_at(engine, step, start), step.state, at, frames, channels, engine.scratch
        if fed.dry:
            call(step.kernel, own + (0, 0, 0, 0))  # noqa: RUF005
            _add_dry(fed, f64(at), frames, channels)
        else:
            call(step.kernel, own + (fed.sidechain, heard, fed.rows, fed.stride))  # noqa: RUF005
        start += frames
    return 0
