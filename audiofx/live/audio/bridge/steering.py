"""Keep the reader a steady time behind the input.

The skew is the input's own time less the output's at one instant, and the drift is its slope. A
Kalman filter follows both. It averages over all that it has seen, so it is quick at first and
then narrows to `BANDWIDTH`, where jitter no longer reaches the pitch.
"""

from typing import Any

from audiofx.native.toolkit import i64, inline

BANDWIDTH = 0.05  # radians a second
LIKELY_DRIFT, MOST_DRIFT = 500e-6, 5000e-6
DOUBT_AFTER_STEP = 30e-6
NOISE_LASTS_S = 0.25  # an origin is the least lag of about this long
STEP_AFTER_S = 0.3  # by then a host that was only late has caught up
STALE_S = 0.25

PULL_S, MOST_PULL = 2.0, 0.002  # 3.5 cents
MARGIN_S, LEAST_MARGIN_S, MOST_RESERVE_S = 0.002, 0.0005, 0.5

# An echo canceller loses its hold when the time between its two inputs wanders. So while an effect
# listens to the sidechain, a bridge keeps more in reserve, and steers as little as it can.
STEADY_RESERVE_S, STEADY_SLACK_S, MOST_STEADY_PULL = 0.003, 0.002, 20e-6


@inline
def steady(bridge: Any) -> Any:
    return i64(bridge.steady)[0] != 0


@inline
def delay_wanted(bridge: Any) -> Any:
    """Two blocks and a margin, or more if the input's frames usually wait longer than that."""
    half_filter = bridge.reader.taps / 2 * bridge.input.frame_seconds
    block, wait = bridge.input.block.usual, bridge.input.wait.usual
    reserve = min(wait + (wait - block) / 4, MOST_RESERVE_S)
    least = block + bridge.output.block.usual + MARGIN_S
    return max(least, reserve + half_filter + LEAST_MARGIN_S) + STEADY_RESERVE_S * steady(bridge)


@inline
def measured_skew(bridge: Any) -> Any:
    return bridge.output.origin - bridge.input.origin


@inline
def unsteadiness(pace: Any) -> Any:
    """Long blocks leave a window too few callbacks to show their jitter, so some is assumed."""
    jitter = pace.wait.usual - pace.block.usual
    return min(jitter / 2 + pace.block.usual / 32, pace.wait.usual / 8)


@inline
def tolerance(bridge: Any) -> Any:
    """How far jitter alone may move the measured skew: about six standard deviations."""
    return LEAST_MARGIN_S + unsteadiness(bridge.input) + unsteadiness(bridge.output)


@inline
def anchor(bridge: Any) -> None:
    """Start from the measured skew, and keep what is known of the drift."""
    state = bridge.steering
    doubt = state.drift_variance + DOUBT_AFTER_STEP**2 if state.drift_variance else 1.0
    state.drift_variance = min(doubt, LIKELY_DRIFT**2)
    state.skew, state.skew_variance = measured_skew(bridge), tolerance(bridge) ** 2
    state.covariance = state.strayed = 0.0


@inline
def follow(bridge: Any, seconds: float) -> bool:
    """Move the estimates on by a block. True if a device turns out to have lost time."""
    state, limit = bridge.steering, tolerance(bridge)
    noise = (limit / 6) ** 2 * NOISE_LASTS_S
    state.skew += state.drift * seconds
    state.skew_variance += seconds * (2 * state.covariance + seconds * state.drift_variance)
    state.covariance += seconds * state.drift_variance
    state.drift_variance += seconds * noise * BANDWIDTH**4

    miss = measured_skew(bridge) - state.skew
    if abs(miss) > limit:
        state.strayed += seconds
        stepped = state.strayed > STEP_AFTER_S or miss > STALE_S + bridge.output.wait.usual
        if stepped:
            anchor(bridge)
        return bool(stepped)

    weight = 1 / (state.skew_variance + noise / seconds)
    skew_gain, drift_gain = state.skew_variance * weight, state.covariance * weight
    state.skew += skew_gain * miss
    state.drift = min(max(state.drift + drift_gain * miss, -MOST_DRIFT), MOST_DRIFT)
    state.drift_variance -= drift_gain * state.covariance
    state.covariance *= 1 - skew_gain
    state.skew_variance *= 1 - skew_gain
    state.strayed = 0.0
    return False


@inline
def speed_wanted(bridge: Any) -> Any:
    """The drift, and a pull that takes the delay to where it should be."""
    state = bridge.steering
    surplus = state.delay - delay_wanted(bridge)
    if not steady(bridge):
        return state.drift + min(max(surplus / PULL_S, -MOST_PULL), MOST_PULL)
    surplus -= min(max(surplus, -STEADY_SLACK_S), STEADY_SLACK_S)
    # A drift counts once it stands about three standard deviations clear of none.
    trust = state.drift**4 / (state.drift**4 + (9 * state.drift_variance) ** 2)
    return trust * state.drift + min(max(surplus / PULL_S, -MOST_STEADY_PULL), MOST_STEADY_PULL)
