"""The memory of a converter."""

from audiofx.live.audio.records import Record


class Resampler(Record):
    """Each channel has a row: a ring of `capacity` samples, and then its first `taps` again."""

    channels: int
    rows: int
    capacity: int
    table: int
    taps: int
    phases: int
    from_rate: int
    to_rate: int
    written: int
    # The next frame lies at this position of the input: index + remainder / to_rate.
    index: int
    remainder: int


class Converter(Record):
    function: int
    user_data: int
    chunk_frames: int
    down: int  # the resampler towards the callback
    back: int
    input: int  # the callback's buffers
    output: int
