"""Between interleaved audio and vectors that hold `width` channels from each of several runs."""

from typing import Any

from audiofx.engine.kernels.vector import evens, load, odds, store, strided, zip_high, zip_low
from audiofx.native.toolkit import advance, inline

_gather_ones, _scatter_ones = strided(1)
_gather_pairs, _scatter_pairs = strided(2)


@inline
def further(audio: Any, samples: int) -> Any:
    """Audio of either type is (address, bytes a sample). This is the part `samples` on."""
    return audio[0] + samples * audio[1], audio[1]


@inline
def read_two(audio: Any, channels: int, width: int, run: int) -> Any:
    """Two consecutive frames of each run."""
    stride, later = run * channels, advance(audio, channels)
    if channels == 1:  # the two frames are neighbours, so half as many loads fetch them
        low, high = _gather_pairs(audio, run), _gather_pairs(advance(audio, 4 * run), run)
        return evens(low, high), odds(low, high)
    if width == 1:
        return _gather_ones(audio, stride), _gather_ones(later, stride)
    if width == 2:
        return _gather_pairs(audio, stride), _gather_pairs(later, stride)
    return load(audio, 0), load(later, 0)


@inline
def write_two(audio: Any, channels: int, width: int, run: int, first: Any, second: Any) -> None:
    stride, later = run * channels, advance(audio, channels)
    if channels == 1:
        _scatter_pairs(audio, run, zip_low(first, second))
        _scatter_pairs(advance(audio, 4 * run), run, zip_high(first, second))
    elif width == 1:
        _scatter_ones(audio, stride, first)
        _scatter_ones(later, stride, second)
    elif width == 2:
        _scatter_pairs(audio, stride, first)
        _scatter_pairs(later, stride, second)
    else:
        store(audio, 0, first)
        store(later, 0, second)
