"""libpulse's callbacks. `native.load` compiles this module; nothing imports it."""

from typing import Any

from audiofx.live.backends.pulse.records import PEEKED, PEEKED_BYTES, Job
from audiofx.native.toolkit import call, export, f32, inline, view_as

as_job = view_as(Job.dtype)

INPUT_OVERFLOW, OUTPUT_UNDERFLOW = 0b10, 0b100


@inline
def run_block(job: Any, playback: int) -> None:
    call(job.function, (job.input, job.output, job.block_frames, 0, job.flags, job.user_data))
    job.flags = 0
    job.blocks += 1
    if playback:
        call(job.write, (playback, job.output, job.block_frames * job.output_frame_bytes, 0, 0, 0))


@export
def recorded(stream: int, _size: int, user: int) -> int:
    """Gather whole blocks, and pass each on at once.

    A block for which the output has no room is dropped, so a stall adds no lasting delay.
    """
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
            if job.playback and call(job.writable_size, (job.playback,)) <= 0:
                job.flags |= INPUT_OVERFLOW
            else:
                run_block(job, job.playback)
        call(job.drop, (stream,))


@export
def wanted(stream: int, size: int, user: int) -> int:
    """Without an input, the output's requests set the pace."""
    job = as_job(user)
    for _ in range(-(-size // (job.block_frames * job.output_frame_bytes))):
        run_block(job, stream)
    return 0


@export
def ran_dry(_stream: int, user: int) -> int:
    as_job(user).flags |= OUTPUT_UNDERFLOW
    return 0
