"""The memory that Python shares with the audio callback. Each field has one writer."""

import numpy as np

NEVER = 2**62
"""A frame number that no stream reaches."""


def _record(integers: str, floats: str = "") -> np.dtype[np.void]:
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype(fields, align=True)


# Interleaved float32 frames. The counts only rise; frame n is at index n % capacity, a power of 2.
RING = _record("written consumed ended data capacity channels")
WRITTEN, CONSUMED, ENDED = 0, 8, 16  # byte offsets of the fields that cross threads

# Compares the frames served with the time that has passed. Lags are in seconds.
PACE = _record(
    "began window_frames window_end windows flagged_in was_flagged",
    "tolerance least_lag earlier_lag",
)

# One host's way to the state. Python shuts it for good before another host gets its own, so a
# stream that could not be closed never runs the chain alongside its successor.
PLUG = _record("gate state channels monitor_function monitor")
OPEN, IN_USE, SHUT = 0, 1, 2  # the values of `gate`, which comes first

STATE = _record(
    # Set while no plug is open. An address of 0 means that there is no such part.
    "run engine channels input_channels picks pick_count source input_tap output_tap timing pace "
    "clock clock_id clock_value fade_in_frames ramp_frames idle "
    # Set by Python at any time. Nothing else depends on them, so plain stores will do.
    "muted leaving deaf stop tail_frames "
    # Written by the callback.
    "callbacks frames dropouts source_gaps starved clipped_samples drained_at end "
    "audible ramp_left ramp_length fresh deaf_left zero_frames",
    "frame_seconds tick_seconds input_peak output_peak",
)
