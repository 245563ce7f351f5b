"""One level of the convolver: overlap-add, with the taps in partitions of one size.

A block never moves. It fills with input, becomes a spectrum, and meets one partition after another
as it ages. After the last one it collects the sum of all the products, and turns back into samples.
Those are played while new input takes their place. Silence is its own spectrum and adds nothing,
which saves much of the work on a tail.

Long taps are slow because their spectra outgrow the cache. So one pass over them can begin a whole
`batch` of sums, each of which later lacks only the products of the blocks that have come since.
"""

from typing import Any

from audiofx.dsp.convolver.records import GAP, LEVEL
from audiofx.dsp.fft import forward_part, get, inverse_part, put, times
from audiofx.dsp.maths import bits
from audiofx.dsp.register import WIDTH
from audiofx.native.toolkit import advance, export, f64, i64, inline, kernel, view_as

level_at = view_as(LEVEL)


@inline
def _halves(level: Any, blocks: int, index: int) -> Any:
    first = advance(f64(blocks), 2 * (level.size + GAP) * index)
    return first, advance(first, level.size + GAP)


@inline
def _filter(level: Any, row: int, partition: int) -> Any:
    return _halves(level, level.filters, row * level.partitions + partition)


@inline
def _aged(level: Any, channel: int, age: int) -> int:
    """The index of a channel's block. The latest complete one has the age 0."""
    slot: int = level.open - 1 - age
    return int(channel * level.slots + (slot + level.slots if slot < 0 else slot))


@inline
def _block(level: Any, channel: int, age: int) -> Any:
    return _halves(level, level.blocks, _aged(level, channel, age))


@inline
def _sounds(level: Any, channel: int, age: int) -> bool:
    return bool(i64(level.sounds)[_aged(level, channel, age)])


@inline
def _clear(block: Any, start: int, end: int) -> None:
    for half in block:
        for i in range(start, end):
            half[i] = 0.0


@inline
def _plus_times(total: Any, a: Any, b: Any) -> Any:
    return total[0] + a[0] * b[0] - a[1] * b[1], total[1] + a[0] * b[1] + a[1] * b[0]


@inline
def _start_sums(s: Any, level: Any, group: int, age: int, start: int, end: int) -> None:
    """Replace the blocks of this age by their products with the last partition."""
    last, sounds = level.partitions - 1, False
    for source in range(group, group + s.width):
        if _sounds(level, source, age):
            sounds = True
        else:  # it may never have been written
            _clear(_block(level, source, age), start, end)
    left = _block(level, group, age)
    if sounds and s.width == 1:
        taps = _filter(level, group % s.rows, last)
        for i in range(start, end, WIDTH):
            put(left, i, times(get(left, i), get(taps, i)))
    elif sounds:
        right = _block(level, group + 1, age)
        ll, lr = _filter(level, 0, last), _filter(level, 1, last)
        rl, rr = _filter(level, 2, last), _filter(level, 3, last)
        for i in range(start, end, WIDTH):
            a, b = get(left, i), get(right, i)
            put(left, i, _plus_times(times(a, get(ll, i)), b, get(rl, i)))
            put(right, i, _plus_times(times(a, get(lr, i)), b, get(rr, i)))


@kernel
def _add(s: Any, level: Any, group: int, ahead: int, count: int, start: int, end: int) -> None:
    """Add the products of the latest `count` blocks to the sums that are due `ahead` hops on."""
    for output in range(s.width):
        total = _block(level, group + output, level.partitions - 1 - ahead)
        for source in range(group, group + s.width):
            row = (source * s.width + output) % s.rows
            for age in range(count):
                if _sounds(level, source, age):
                    past, taps = _block(level, source, age), _filter(level, row, age + ahead)
                    for i in range(start, end, WIDTH):
                        put(total, i, _plus_times(get(total, i), get(past, i), get(taps, i)))


@kernel
def _work(s: Any, level: Any, group: int, start: int) -> None:
    """One part of the latest block, for the channels from `group` on that feed each other."""
    size, end, roots, last = level.size, start + level.part, f64(level.roots), level.partitions - 1
    sounds = False
    for source in range(group, group + s.width):
        if _sounds(level, source, 0):
            forward_part(_block(level, source, 0), size, roots, start, end)
        for age in range(level.partitions):
            sounds |= _sounds(level, source, age)
    newer = (level.hops - 1) % level.batch  # blocks since the batch began
    for ahead in range(1 if newer else level.batch):
        if not newer:
            _start_sums(s, level, group, last - ahead, start, end)
        _add(s, level, group, ahead, newer or last - ahead, start, end)
    for output in range(group, group + s.width if sounds else group):
        inverse_part(_block(level, output, last), size, roots, start, end)


@inline
def frames_free(level: Any) -> int:
    """How many frames it can play in one piece."""
    return int((level.size if level.since < level.size else level.hop) - level.since)


@inline
def _here(level: Any, channel: int) -> Any:
    early, late = _halves(level, level.blocks, channel * level.slots + level.open)
    since, size = level.since, level.size
    return advance(early, since) if since < size else advance(late, since - size)


@kernel
def playing(level: Any, channel: int, frames: int) -> Any:
    """A channel's next `frames` of output. The caller must put its input in their place."""
    here, since, overlap = _here(level, channel), level.since, 2 * level.size - level.hop
    late = _halves(level, level.blocks, channel * level.slots + level.open)[1]
    beyond = advance(late, level.size - overlap + since)
    carry = advance(f64(level.carries), channel * overlap + since)
    for n in range(min(frames, overlap - since)):
        here[n] += carry[n]
        carry[n], beyond[n] = beyond[n], 0.0
    return here


@inline
def _has_sound(samples: Any, frames: int) -> bool:
    found = 0
    for n in range(frames):
        found |= bits(samples[n])
    return found << 1 != 0  # the sign alone is still zero


@kernel
def move_on(s: Any, level: Any, frames: int, channels: int) -> None:
    """Count `frames` that all channels have played and replaced, and do what is then due."""
    for channel in range(channels):
        sounds = advance(i64(level.sounds), channel * level.slots + level.open)
        if level.since == 0 or not sounds[0]:
            sounds[0] = _has_sound(_here(level, channel), frames)
    level.since += frames
    if level.since == level.hop:
        level.hops, level.since = level.hops + 1, 0
        level.open = level.hops % level.slots
    is_due = level.since & (level.part - 1) == level.turn if level.turn else level.since == 0
    if not is_due:
        return
    for group in range(channels // s.width):
        for part in range(1 if level.turn else level.size // level.part):
            _work(s, level, group * s.width, level.since - level.turn + part * level.part)


@export
def silence(level_address: int, channels: int) -> int:
    """Clear all that is read before it is written."""
    level = level_at(level_address)
    for channel in range(channels):
        _clear(_halves(level, level.blocks, channel * level.slots), 0, level.size)
    for i in range(channels * (2 * level.size - level.hop)):
        f64(level.carries)[i] = 0.0
    for i in range(channels * level.slots):
        i64(level.sounds)[i] = 0
    return 0


@export
def prepare(level_address: int, row: int, taps: int, count: int) -> int:
    """Turn `count` taps into a level's filters for one row."""
    level = level_at(level_address)
    size, roots, scale = level.size, f64(level.roots), 1 / level.size
    for partition in range(level.partitions):
        source, spectrum = advance(f64(taps), partition * size), _filter(level, row, partition)
        given = min(size, count - partition * size)
        for i in range(given):
            spectrum[0][i] = scale * source[i]
        for i in range(given, 2 * size + GAP):
            spectrum[0][i] = 0.0
        for part in range(size // level.part):
            forward_part(spectrum, size, roots, part * level.part, (part + 1) * level.part)
    return 0
