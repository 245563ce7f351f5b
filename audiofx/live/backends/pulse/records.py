"""The memory that a stream shares with its callbacks. libpulse calls them all on one thread."""

from audiofx.live.audio.records import Record


class Job(Record):
    function: int
    user_data: int
    block_frames: int

    # libpulse's functions, without their prefix "pa_stream_".
    peek: int
    drop: int
    write: int
    writable_size: int

    input: int
    input_frame_bytes: int
    output: int
    output_frame_bytes: int
    playback: int  # the stream that a recording stream's blocks go on to, or 0

    # Written by the callbacks.
    filled_bytes: int
    flags: int
    blocks: int
    peeked: int
    peeked_bytes: int


PEEKED, PEEKED_BYTES = map(Job.offset, ("peeked", "peeked_bytes"))
