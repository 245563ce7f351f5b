"""Follow a delay that creeps, because the microphone and the loudspeakers have two clocks.

An echo that is a little later than predicted leaves an error along the prediction's slope. A
Kalman filter turns that into the delay's error and its rate, both in seconds.
"""

from typing import Any

from audiofx.dsp.bins import GROUP
from audiofx.dsp.maths import larger, smaller
from audiofx.dsp.spectra import cross, dot, get
from audiofx.dsp.vector32 import load, store, total
from audiofx.effects.echo_cancel.parts import within
from audiofx.effects.echo_cancel.records import SUMS
from audiofx.native.toolkit import f32, inline, kernel

_LATE, _SLOPE = GROUP * (SUMS - 2), GROUP * (SUMS - 1)
_LIKELY, _FASTEST = 1.5e-4, 1e-3  # drifts
_DRIFT_WANDER, _DELAY_WANDER = 1e-5, 5e-6  # in a second


@inline
def reset(mic: Any) -> None:
    mic.delay_variance = mic.shared_variance = mic.slip = 0.0
    mic.drift_variance = _LIKELY**2


@inline
def compare(s: Any, mic: Any, k: int, weight: Any) -> None:
    """Add a group of bins to the sums."""
    sums, angle = f32(mic.sums), load(f32(s.angles), k)
    echo, error = get(f32(mic.echo_bins), s.bins, k), get(f32(mic.error_bins), s.bins, k)
    store(sums, _LATE, load(sums, _LATE) + weight * angle * cross(error, echo)[1])
    store(sums, _SLOPE, load(sums, _SLOPE) + weight * angle * angle * dot(echo, echo))


@kernel
def fit(s: Any, mic: Any) -> None:
    """After each hop. `slip` is the frames by which the response is to move later."""
    sums, step = f32(mic.sums), s.seconds
    late, slope = total(load(sums, _LATE)) * s.rate, total(load(sums, _SLOPE)) * s.rate * s.rate
    rate = smaller(mic.drift_variance + _DRIFT_WANDER**2 * step, _LIKELY**2)
    shared = mic.shared_variance + step * mic.drift_variance
    delay = mic.delay_variance + step * (mic.shared_variance + shared + _DELAY_WANDER**2)
    share = 1 / (1 + delay * slope)
    mic.delay_variance, mic.shared_variance = delay * share, shared * share
    mic.drift_variance = larger(rate - shared * shared * slope * share, 0.0)
    mic.drift = within(mic.drift + shared * share * late, _FASTEST)
    mic.slip = within(delay * share * late * s.rate, 0.5)


@inline
def creep(s: Any, mic: Any) -> None:
    """Before each hop, also in silence."""
    step = mic.drift * s.hop
    delay = smaller(larger(mic.delay + step, 0.0), float(s.lags * s.hop))
    # At either end of the range, the response moves instead.
    mic.slip = within(mic.slip + mic.delay + step - delay, 0.5)
    mic.delay, mic.peak = delay, mic.peak + step
