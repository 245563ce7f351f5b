"""The two audio callbacks. `native.load` compiles this module; nothing imports it.

Both keep PortAudio's contract: no lock, allocation, I/O, exception or Python, and no waiting.
"""

from typing import Any

from numba import types

from audiofx.live.audio.bridge import conceal, pace, steering
from audiofx.live.audio.bridge.records import BRIDGE, CHUNK, WRITTEN
from audiofx.live.audio.kernels.levels import finite, gather, silence
from audiofx.live.audio.kernels.resampler import interpolate
from audiofx.live.audio.kernels.timing import CALLBACK, XRUN_FLAGS, now
from audiofx.native.toolkit import (
    advance,
    call,
    export,
    export_as,
    f32,
    i64,
    inline,
    kernel,
    load_acquire,
    store_release,
    view_as,
)

as_bridge = view_as(BRIDGE)

INPUT_UNDERFLOW = 0b1
SHORTEST_REST_S, LONGEST_WAKE_S = 0.1, 0.25


@export_as(CALLBACK)
def capture(device: int, _output: int, count: int, _times: int, flags: int, user: int) -> int:
    """Append to the ring, over its oldest frames."""
    bridge, frames = as_bridge(user), types.int64(count)
    if not (device and frames):
        return 0
    ring, taps = bridge.ring, bridge.reader.taps
    time = now(bridge.input)
    if bridge.resting and time - bridge.captured_at > SHORTEST_REST_S:
        bridge.restart, bridge.resting = ring.written, 0
    bridge.captured_at = time
    pace.observe(bridge.input, time, frames)
    for c in range(ring.channels):
        samples = advance(f32(device), i64(ring.picks)[c])
        row = advance(f32(ring.data), c * ring.row)
        for n in range(frames):
            place = (ring.written + n) & (ring.capacity - 1)
            row[place] = finite(samples[n * ring.stride])
            if place < taps:
                row[ring.capacity + place] = row[place]
    bridge.input_xruns += (flags & XRUN_FLAGS) != 0
    store_release(user + WRITTEN, ring.written + frames)
    return 0


@kernel
def resample(reader: Any, ring: Any, block: Any, frames: int) -> None:
    """The speed follows its aim through two low-passes, so the pitch never steps."""
    index, fraction, eased, speed = reader.index, reader.fraction, reader.eased, reader.speed
    picks = i64(ring.picks)
    for n in range(frames):
        for c in range(ring.channels):
            samples = advance(f32(ring.data), c * ring.row + (index & (ring.capacity - 1)))
            block[n * ring.stride + picks[c]] = interpolate(reader, samples, fraction)
        eased += reader.smoothing * (reader.aim - eased)
        speed += reader.smoothing * (eased - speed)
        fraction += reader.ratio * (1 + speed)
        whole = int(fraction)
        index, fraction = index + whole, fraction - whole
    reader.index, reader.fraction, reader.eased, reader.speed = index, fraction, eased, speed


@inline
def undelayed(bridge: Any, frames: int) -> Any:
    """Where the reader would stand, before this block of `frames`, if it added no delay."""
    output_time = (bridge.output.frames - frames) * bridge.output.frame_seconds
    middle = bridge.reader.taps // 2 - 1
    return (output_time + bridge.steering.skew) / bridge.input.frame_seconds - middle


@inline
def holds(bridge: Any, written: int, index: int, frames: int) -> Any:
    """Whether the ring has all that a block needs from `index` on, well clear of the writer."""
    reader = bridge.reader
    fastest = reader.ratio * (1 + max(reader.aim, reader.eased, reader.speed))
    arrived = index + 1 + frames * fastest + reader.taps <= written
    return arrived and written - index < bridge.ring.capacity // 2


@inline
def steer(bridge: Any, frames: int) -> Any:
    """Set the reader's speed. False if it is too far behind to catch up that way."""
    reader, state = bridge.reader, bridge.steering
    stepped = steering.follow(bridge, frames * bridge.output.frame_seconds)
    behind = undelayed(bridge, frames) - reader.index - reader.fraction
    state.delay = behind * bridge.input.frame_seconds
    reader.aim = steering.speed_wanted(bridge)
    surplus = state.delay - steering.delay_wanted(bridge)
    return not (stepped and surplus > 4 * steering.tolerance(bridge))


@inline
def resume(bridge: Any, written: int, frames: int) -> None:
    """Play from the right delay on, if the input has come that far since the break."""
    reader, state = bridge.reader, bridge.steering
    state.skew, state.delay = steering.measured_skew(bridge), steering.delay_wanted(bridge)
    reader.aim = reader.eased = reader.speed = state.drift
    position = undelayed(bridge, frames) - state.delay / bridge.input.frame_seconds
    arrived, earliest = position >= bridge.resume_from, bridge.resume_from - reader.taps
    # After a rest, what has come since is the start of a sound. Steering takes the delay away.
    whole = bridge.rested and (position - earliest) * bridge.input.frame_seconds < LONGEST_WAKE_S
    position = earliest if whole else position
    index = int(position)
    if arrived and holds(bridge, written, index, frames):
        steering.anchor(bridge)
        reader.index, reader.fraction = index, position - index
        bridge.concealer.fading_in = 0 if whole else bridge.concealer.length
        bridge.playing, bridge.rested = 1, 0


@kernel
def prepare(bridge: Any, written: int, frames: int) -> Any:
    """Decide whether and from where the next block is read. True if it lies in a gap."""
    broken = False
    if bridge.restart:
        bridge.resume_from, bridge.restart = bridge.restart, 0
        bridge.playing, bridge.rested = 0, 1
    if bridge.playing:
        on_course = steer(bridge, frames)
        broken = not (on_course and holds(bridge, written, bridge.reader.index, frames))
        if broken:
            conceal.ring_out(bridge.concealer, bridge.ring.channels)
            # An input that stalled may have lost frames, so the ring may have a splice there.
            starved = on_course and written - bridge.reader.index < bridge.ring.capacity // 2
            bridge.resume_from = written if starved else bridge.reader.index
            bridge.playing = 0
            bridge.gaps += 1
    if not bridge.playing and pace.known(bridge.input) and pace.known(bridge.output):
        resume(bridge, written, frames)
    in_gap = broken or (bridge.gaps > 0 and not bridge.playing)
    return in_gap and not (bridge.resting or bridge.rested)


@kernel
def read(bridge: Any, frames: int) -> None:
    """The next frames into the bridge's own block, which is as wide as the input stream."""
    ring, block = bridge.ring, f32(bridge.block)
    if bridge.playing:
        resample(bridge.reader, ring, block, frames)
    else:
        silence(block, frames * ring.stride)
    conceal.blend(bridge.concealer, ring, block, frames)


@export
def prepare_sidechain(user: int, frames: int) -> Any:
    """For each of the host's blocks, which `read_sidechain` then gives in pieces. 1 in a gap."""
    bridge = as_bridge(user)
    if not frames:
        return 0
    pace.observe(bridge.output, now(bridge.output), frames)
    in_gap = prepare(bridge, load_acquire(user + WRITTEN), frames)
    if bridge.playing:  # a server may hand one stream a sound a block later than another
        bridge.lateness = bridge.steering.delay + bridge.input.block.usual
    return types.int64(in_gap)


@export
def read_sidechain(user: int, target: int, frames: int) -> Any:
    """Returns the number of channels."""
    bridge = as_bridge(user)
    ring, count = bridge.ring, bridge.ring.channels
    read(bridge, frames)
    gather(f32(bridge.block), ring.stride, i64(ring.picks), count, f32(target), count, frames)
    return count


@export_as(CALLBACK)
def play(_device: int, output: int, count: int, times: int, flags: int, user: int) -> int:
    """Run the duplex callback on the input, brought to this device's clock."""
    bridge, frames = as_bridge(user), types.int64(count)
    if not frames:
        return 0
    pace.observe(bridge.output, now(bridge.output), frames)
    in_gap = prepare(bridge, load_acquire(user + WRITTEN), frames)
    xruns = bridge.input_xruns
    status = types.int64(flags) | INPUT_UNDERFLOW * (in_gap or xruns > bridge.reported_xruns)
    bridge.reported_xruns = xruns

    for start in range(0, frames, CHUNK):
        part = min(CHUNK, frames - start)
        read(bridge, part)
        target = output + start * bridge.output_frame_bytes
        call(bridge.function, (bridge.block, target, part, times, status, bridge.user_data))
    return 0
