"""libpulse's callbacks. `native.load` compiles this module; nothing imports it."""

from typing import Any

from audiofx.live.audio.kernels.levels import peak_of
from audiofx.live.backends.pulse.records import PEEKED, PEEKED_BYTES, Job
from audiofx.native.toolkit import call, export, f32, inline, view_as

as_job = view_as(Job.dtype)

INPUT_OVERFLOW, OUTPUT_UNDERFLOW = 0b10, 0b100


@inline
def send(job: Any, playback: int) -> None:
    call(job.write, (playback, job.output, job.block_frames * job.output_frame_bytes, 0, 0, 0))


@inline
def run_block(job: Any) -> None:
    call(job.function, (job.input, job.output, job.block_frames, 0, job.flags, job.user_data))
    job.flags = 0
    job.blocks += 1


@inline
def is_silent(job: Any) -> Any:
    return peak_of(f32(job.output), job.block_frames * job.output_frame_bytes // 4) == 0


@inline
def pass_on(job: Any) -> None:
    """Run a block of input, and queue the result.

    After a stall, the input comes in a burst, which would stay in the queue as a delay. So most
    of it is dropped at once, and so is any surplus that lasts for a whole window.
    """
    free = call(job.writable_size, (job.playback,)) // (job.block_frames * job.output_frame_bytes)
    queued = job.room - free
    skips = job.to_skip and not job.skips_only_silence
    if free <= 0 or skips or (queued > job.limit and job.blocks < job.limited_until):
        job.to_skip = max(job.to_skip - 1, 0)
        job.flags |= INPUT_OVERFLOW
        return
    for i in range(job.block_frames * job.output_frame_bytes // 4 if job.to_pad else 0):
        f32(job.output)[i] = 0
    while job.to_pad:
        job.to_pad -= 1
        send(job, job.playback)
    run_block(job)
    if job.to_skip and is_silent(job):
        job.to_skip -= 1
    else:
        send(job, job.playback)
    job.least_queued = min(job.least_queued, queued)
    job.most_queued = max(job.most_queued, queued)
    if job.blocks % job.window == 0:
        surplus = job.least_queued - job.cushion - (job.most_queued - job.least_queued)
        job.to_skip = surplus if surplus > job.cushion else 0
        job.usually_queued, job.least_queued, job.most_queued = job.most_queued, job.room, 0


@export
def recorded(stream: int, _size: int, user: int) -> int:
    """Gather whole blocks, and run each at once."""
    job = as_job(user)
    block_bytes = job.block_frames * job.input_frame_bytes
    while True:
        job.peeked_bytes = 0
        call(job.peek, (stream, user + PEEKED, user + PEEKED_BYTES))
        if not job.peeked_bytes:
            return 0
        done = 0
        while done < job.peeked_bytes:
            size = min(job.peeked_bytes - done, block_bytes - job.filled_bytes)
            target, origin = f32(job.input + job.filled_bytes), f32(job.peeked + done)
            for i in range(size // 4):
                target[i] = origin[i] if job.peeked else 0  # a hole in the stream has no address
            done += size
            job.filled_bytes = (job.filled_bytes + size) % block_bytes
            if job.filled_bytes:
                continue
            if job.playback:
                pass_on(job)
            else:
                run_block(job)
        call(job.drop, (stream,))


@export
def wanted(stream: int, size: int, user: int) -> int:
    """Without an input, the output's requests set the pace."""
    job = as_job(user)
    for _ in range(-(-size // (job.block_frames * job.output_frame_bytes))):
        run_block(job)
        send(job, stream)
    return 0


@export
def ran_dry(_stream: int, user: int) -> int:
    job = as_job(user)
    job.flags |= OUTPUT_UNDERFLOW
    job.limit = max(job.usually_queued, job.most_queued, job.cushion) + 1
    job.limited_until = job.blocks + job.room
    return 0
