"""This machine's peak rate of float64 multiply-adds, on vectors that fit its registers."""

import threading
import time

import numba
import numpy as np

from audiofx.dsp.register import WIDTH, splat, store
from audiofx.dsp.sizes import LANES
from audiofx.native.toolkit import OPTIONS, f64

ROUNDS = 300_000
CHAINS = 10  # enough to keep two units with a latency of four cycles busy


@numba.njit(nogil=True, **OPTIONS)
def _multiply_add(x, rounds, result):
    a, b, c, d, e = splat(x), splat(2 * x), splat(3 * x), splat(4 * x), splat(5 * x)
    f, g, h, i, j = splat(6 * x), splat(7 * x), splat(8 * x), splat(9 * x), splat(10 * x)
    for _ in range(rounds):
        a, b, c, d, e = a * x + x, b * x + x, c * x + x, d * x + x, e * x + x
        f, g, h, i, j = f * x + x, g * x + x, h * x + x, i * x + x, j * x + x
    store(f64(result), 0, a + b + c + d + e + f + g + h + i + j)


def multiply_add_ns():
    """The best time seen for one multiply-add on eight lanes."""
    seconds, result = [], np.empty(WIDTH)
    for _ in range(300):
        start = time.perf_counter()
        _multiply_add(0.5, ROUNDS, result.ctypes.data)
        seconds.append(time.perf_counter() - start)
    return 1e9 * min(seconds) / (ROUNDS * CHAINS) * LANES / WIDTH


def multiply_adds(rounds, threads):
    """Work that touches no memory, shared among new threads: the most that they can gain."""
    shares, results = iter([rounds // 8] * 8), np.empty((threads, WIDTH))

    def work(result):
        for share in shares:
            _multiply_add(0.5, share, result.ctypes.data)

    others = [threading.Thread(target=work, args=[result]) for result in results[1:]]
    for other in others:
        other.start()
    work(results[0])
    for other in others:
        other.join()
