"""An FFT made for convolution.

2N real samples are read as N complex ones, the first half real and the second imaginary, and so
as a polynomial modulo xᴺ − i. Multiplying two of those is a convolution that wraps round with a
change of sign, which serves as well as a plain wrap and needs no unpacking. Each split turns a
block modulo xⁿ − r⁴ into four, modulo xⁿᐟ⁴ ∓ r and xⁿᐟ⁴ ∓ ir. The bins end up in a scrambled order,
which depends on the CPU and which products do not mind.

Once split, blocks have nothing more to do with each other. So a transform can be done one part
at a time, and each part can be multiplied and joined again while it is still in the cache.

A complex value is a pair of its real and imaginary parts, and a spectrum a pair of pointers to N of
each. N is a power of two from 32 on, and `roots` is the table that `dsp.roots` makes for it.
"""

from typing import Any

from numba.cpython.unsafe.numbers import trailing_zeros

from audiofx.dsp.register import WIDTH, load, shuffle, splat, store
from audiofx.dsp.roots import ROWS
from audiofx.dsp.sizes import LANES
from audiofx.native.toolkit import advance, inline, kernel

_LEAF = 4 * WIDTH  # a block of four vectors, which is finished in registers
_LEAF_BITS = _LEAF.bit_length() - 1


@inline
def get(spectrum: Any, i: int) -> Any:
    return load(spectrum[0], i), load(spectrum[1], i)


@inline
def put(spectrum: Any, i: int, value: Any) -> None:
    store(spectrum[0], i, value[0])
    store(spectrum[1], i, value[1])


@inline
def times(a: Any, b: Any) -> Any:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inline
def _over(a: Any, root: Any) -> Any:
    return a[0] * root[0] + a[1] * root[1], a[1] * root[0] - a[0] * root[1]


@inline
def _plus_minus(a: Any, b: Any) -> Any:
    return (a[0] + b[0], a[1] + b[1]), (a[0] - b[0], a[1] - b[1])


@inline
def _plus_minus_i(a: Any, b: Any) -> Any:
    """a + ib, and a − ib."""
    return (a[0] - b[1], a[1] + b[0]), (a[0] + b[1], a[1] - b[0])


@inline
def _split_four(four: Any, powers: Any) -> Any:
    a, c = _plus_minus(four[0], times(four[2], powers[1]))
    b, d = _plus_minus(times(four[1], powers[0]), times(four[3], powers[2]))
    return _plus_minus(a, b) + _plus_minus_i(c, d)


@inline
def _join_four(four: Any) -> Any:
    """With `_turned_back` after it, this undoes `_split_four`, but for a factor of four."""
    (a, b), (c, d) = _plus_minus(four[0], four[1]), _plus_minus(four[2], four[3])
    (a, c), (d, b) = _plus_minus(a, c), _plus_minus_i(b, d)
    return a, b, c, d


@inline
def _turned_back(four: Any, powers: Any) -> Any:
    """A step of its own: roots that are loaded before the join would not fit the registers."""
    return four[0], _over(four[1], powers[0]), _over(four[2], powers[1]), _over(four[3], powers[2])


@inline
def _get_four(data: Any, i: int, apart: int) -> Any:
    return get(data, i), get(data, i + apart), get(data, i + 2 * apart), get(data, i + 3 * apart)


@inline
def _put_four(data: Any, i: int, apart: int, four: Any) -> None:
    put(data, i, four[0])
    put(data, i + apart, four[1])
    put(data, i + 2 * apart, four[2])
    put(data, i + 3 * apart, four[3])


@inline
def _entry(roots: Any, block: int) -> Any:
    return advance(roots, (block & -LANES) * ROWS + (block & (LANES - 1)))


@inline
def _power(entry: Any, n: int) -> Any:
    return splat(entry[(2 * n - 2) * LANES]), splat(entry[(2 * n - 1) * LANES])


@inline
def _powers(roots: Any, block: int) -> Any:
    """r, r² and r³ of a block, in every lane."""
    entry = _entry(roots, block)
    return _power(entry, 1), _power(entry, 2), _power(entry, 3)


_stretched = shuffle([4 * i // WIDTH for i in range(WIDTH)])


@inline
def _lane_power(entry: Any, n: int) -> Any:
    real, imaginary = load(entry, (2 * n - 2) * LANES), load(entry, (2 * n - 1) * LANES)
    return _stretched(real, real), _stretched(imaginary, imaginary)


@inline
def _lane_powers(roots: Any, first: int) -> Any:
    """Those of four blocks, each in a quarter of the lanes."""
    entry = _entry(roots, first)
    return _lane_power(entry, 1), _lane_power(entry, 2), _lane_power(entry, 3)


def _swapper(apart: int) -> Any:
    """A function that brings bins `apart` lanes from each other into one lane, or back."""
    low = shuffle([i + WIDTH - apart if i & apart else i for i in range(WIDTH)])
    high = shuffle([i + WIDTH if i & apart else i + apart for i in range(WIDTH)])

    @inline
    def swap(a: Any, b: Any) -> Any:
        return (low(a[0], b[0]), low(a[1], b[1])), (high(a[0], b[0]), high(a[1], b[1]))

    return swap


_swap_halves, _swap_quarters, _swap_neighbours = map(_swapper, (WIDTH // 2, WIDTH // 4, 1))


@inline
def _transposed(four: Any) -> Any:
    """From a vector for each of four blocks to one for each of their quarters, or back."""
    (a, c), (b, d) = _swap_halves(four[0], four[2]), _swap_halves(four[1], four[3])
    return _swap_quarters(a, b) + _swap_quarters(c, d)


@inline
def _split_pairs(four: Any, roots: Any, first: int) -> Any:
    """With eight lanes, the quarters still have two bins each."""
    entry = _entry(roots, first)
    root = load(entry, 0), load(entry, LANES)
    (a, c), (b, d) = _swap_neighbours(four[0], four[2]), _swap_neighbours(four[1], four[3])
    return _plus_minus(a, times(c, root)) + _plus_minus_i(b, times(d, root))


@inline
def _join_pairs(four: Any, roots: Any, first: int) -> Any:
    entry = _entry(roots, first)
    real, imaginary = load(entry, 0), load(entry, LANES)
    (a, c), (b, d) = _plus_minus(four[0], four[1]), _plus_minus(four[2], four[3])
    a, c = _swap_neighbours(a, _over(c, (real, imaginary)))
    b, d = _swap_neighbours(b, _over(d, (0.0 - imaginary, real)))
    return a, b, c, d


@inline
def _pass(
    data: Any, size: int, roots: Any, bits: int, first: int, last: int, forwards: bool
) -> None:
    """Split blocks `first` to `last` of 2**bits bins in four, or those of two leaves in two."""
    length, blocks = 1 << bits, size >> bits
    for block in range(first, last):
        here = advance(data[0], block * length), advance(data[1], block * length)
        powers = _powers(roots, blocks + block)
        if length == 2 * _LEAF:
            for i in range(0, _LEAF, WIDTH):
                a, b = get(here, i), get(here, i + _LEAF)
                a, b = _plus_minus(a, times(b, powers[1]) if forwards else b)
                put(here, i, a)
                put(here, i + _LEAF, b if forwards else _over(b, powers[1]))
        else:
            quarter = length // 4
            for i in range(0, quarter, WIDTH):
                four = _get_four(here, i, quarter)
                four = (
                    _split_four(four, powers)
                    if forwards
                    else _turned_back(_join_four(four), powers)
                )
                _put_four(here, i, quarter, four)


@kernel
def forward_part(data: Any, size: int, roots: Any, start: int, end: int) -> None:
    """Finish the bins from `start` to `end`, multiples of 32. Those before must be finished."""
    for bits in range(trailing_zeros(size), _LEAF_BITS, -2):  # the blocks that start in this part
        _pass(data, size, roots, bits, -(-start >> bits), -(-end >> bits), True)
    for i in range(start, end, _LEAF):
        block = (size + i) >> _LEAF_BITS
        four = _split_four(_get_four(data, i, WIDTH), _powers(roots, block))
        _put_four(data, i, WIDTH, _transposed(four))
    for i in range(start, end, _LEAF):
        block = (size + i) >> _LEAF_BITS
        four = _split_four(_get_four(data, i, WIDTH), _lane_powers(roots, 4 * block))
        _put_four(data, i, WIDTH, _split_pairs(four, roots, 8 * block) if WIDTH > 4 else four)


@kernel
def inverse_part(data: Any, size: int, roots: Any, start: int, end: int) -> None:
    """Take in the bins from `start` to `end`. After the last part, the samples are there."""
    for i in range(start, end, _LEAF):
        block, four = (size + i) >> _LEAF_BITS, _get_four(data, i, WIDTH)
        four = _join_four(_join_pairs(four, roots, 8 * block) if WIDTH > 4 else four)
        _put_four(data, i, WIDTH, _transposed(_turned_back(four, _lane_powers(roots, 4 * block))))
    for i in range(start, end, _LEAF):
        block, four = (size + i) >> _LEAF_BITS, _join_four(_get_four(data, i, WIDTH))
        _put_four(data, i, WIDTH, _turned_back(four, _powers(roots, block)))
    top = trailing_zeros(size)
    lowest = _LEAF_BITS + 2 - (top - _LEAF_BITS) % 2
    for bits in range(lowest, top + 1, 2):  # the blocks that end in this part
        _pass(data, size, roots, bits, start >> bits, end >> bits, False)


@inline
def forward(data: Any, size: int, roots: Any) -> None:
    """For imaginary parts that follow the real ones."""
    forward_part((data, advance(data, size)), size, roots, 0, size)


@inline
def inverse(data: Any, size: int, roots: Any) -> None:
    """Undoes `forward`, but for a factor of `size`."""
    inverse_part((data, advance(data, size)), size, roots, 0, size)
