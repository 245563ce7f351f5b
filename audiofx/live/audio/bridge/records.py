"""The memory that the two callbacks share. Each field has one writer, and times are in seconds."""

import numpy as np

from audiofx.dsp.records import fields, offset

CHUNK = 4096
"""The most frames that the duplex callback is given at once."""
ORDER, HISTORY = 16, 512
"""The length of the predictor that conceals a break, and the frames that it learns from."""


def _record(integers: str, floats: str, **parts: np.dtype[np.void]) -> np.dtype[np.void]:
    return np.dtype([*fields(integers, floats).descr, *parts.items()], align=True)


# A peak that counts only once it has come twice.
_HABIT = fields("", "usual window first second earlier_second")

_PACE = _record(
    "clock clock_id clock_value frames windows",
    "tick_seconds frame_seconds origin window_end least_lag earlier_lag most_lag",
    block=_HABIT,
    wait=_HABIT,
)

# A row of float32 for each channel. Frame n is at n % capacity, a power of 2, and the first `taps`
# stand again after the last, so that the filter never has to wrap.
_RING = fields("written data capacity row channels picks stride")

# `index + fraction` is the frame of the ring under the filter's first tap.
_READER = fields("table taps phases index", "fraction ratio aim eased speed smoothing")

_STEERING = fields("", "skew drift skew_variance covariance drift_variance strayed delay")

_CONCEALER = fields("history remembered tails work length fading_in ringing_out")

BRIDGE = _record(
    "function user_data output_frame_bytes block steady input_xruns reported_xruns "
    "playing resume_from gaps resting restart rested",
    "lateness captured_at",
    ring=_RING,
    input=_PACE,
    output=_PACE,
    reader=_READER,
    steering=_STEERING,
    concealer=_CONCEALER,
)
WRITTEN = offset(BRIDGE, "ring") + offset(_RING, "written")
"""The byte offset of `ring.written`, which publishes all that the input callback has done."""
DELAY = offset(BRIDGE, "steering") + offset(_STEERING, "delay")
LATENESS = offset(BRIDGE, "lateness")
"""The most by which a sidechain may trail a sound that another stream brings at the same time."""
