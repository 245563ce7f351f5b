"""A change of sample rate that keeps the timing, and the length to the nearest frame."""

from collections.abc import Iterable, Iterator

import numpy as np

from audiofx.codec.pcm.samples import Block
from audiofx.errors import UsageError

# soxr's buffers grow with the ratio, and a header can state any rate.
MAX_RATIO = 256
_MAX_BUFFERED_SAMPLES = 2**26
_BUFFERED_FRAMES = 4096
_OUTPUT_SAMPLES = 2**18


def rescaled(frames: int, from_rate: int, to_rate: int) -> int:
    return (2 * frames * to_rate + from_rate) // (2 * from_rate)


def check(from_rate: int, to_rate: int, channels: int) -> None:
    ratio = max(from_rate, to_rate) / min(from_rate, to_rate)
    largest = min(MAX_RATIO, _MAX_BUFFERED_SAMPLES // (_BUFFERED_FRAMES * channels))
    if ratio > largest:
        raise UsageError(
            f"{from_rate} Hz is too far from {to_rate} Hz to resample; "
            f"choose a rate within a factor of {largest}"
        )


def resampled(
    blocks: Iterable[Block], from_rate: int, to_rate: int, channels: int
) -> Iterator[Block]:
    if from_rate == to_rate:
        yield from blocks
        return
    check(from_rate, to_rate, channels)
    import soxr

    stream = soxr.ResampleStream(from_rate, to_rate, channels, "float64", "VHQ")
    step = max(1, _OUTPUT_SAMPLES * from_rate // (to_rate * channels))
    taken = given = 0
    for block in blocks:
        taken += len(block)
        for start in range(0, len(block), step):
            given += len(part := stream.resample_chunk(block[start : start + step]))
            yield part
    rest = stream.resample_chunk(np.empty((0, channels)), last=True)
    # soxr's own count is a float's, and may fall on the other side of a half.
    missing = rescaled(taken, from_rate, to_rate) - given
    yield np.pad(rest[:missing], ((0, max(0, missing - len(rest))), (0, 0)))
