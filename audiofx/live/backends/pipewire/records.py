"""The memory that a client shares with its process callback."""

from audiofx.live.audio.records import Record


class Job(Record):
    """One stream. Nothing in it changes."""

    function: int
    user_data: int
    get_buffer: int
    block_frames: int  # the most that one call gets
    inputs: int
    input_ports: int
    input: int
    outputs: int
    output_ports: int
    output: int
