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

    # The output's queue, in blocks.
    room: int  # how many it can hold
    cushion: int  # how many it should hold when it is at its lowest
    window: int
    skips_only_silence: bool  # since a surplus may be the start of a sound that had to wait

    # Written by the callbacks.
    filled_bytes: int
    flags: int
    blocks: int
    peeked: int
    peeked_bytes: int
    least_queued: int
    most_queued: int
    usually_queued: int  # the most in the window before
    limit: int  # for the burst after an underrun
    limited_until: int
    to_skip: int
    to_pad: int


PEEKED, PEEKED_BYTES = map(Job.offset, ("peeked", "peeked_bytes"))
