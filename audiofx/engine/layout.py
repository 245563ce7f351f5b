"""The records that Python writes and the kernels read. Integer fields are counts or addresses.

An effect's *settings* are all float64 and may glide to new values; its *state* is its memory.
A setting `x` with a twin `old_x` cannot glide: the kernel blends two results by `old_share`.
"""

from typing import Any

import numpy as np

LANES = 8
"""float64 values in a vector."""

LONGEST_RUN = 256
"""Frames that one lane filters at a time: a power of two."""

HISTORY = 64
"""Frames that a direct FIR reaches back."""

ROW = HISTORY + LANES * LONGEST_RUN + 4 * LANES
"""float64 values in one of the four rows of scratch memory: a tile, its history and some slack."""

REVERB_LINES = 2 * LANES
REVERB_DIFFUSERS = 16
DIFFUSERS_A_CHANNEL = 4


def _record(integers: str = "", floats: str = "", **arrays: tuple[str, int]) -> np.dtype[Any]:
    return np.dtype(
        [(name, "i8") for name in integers.split()]
        + [(name, "f8") for name in floats.split()]
        + [(name, kind, (length,)) for name, (kind, length) in arrays.items()],
        align=True,
    )


def offset(record: np.dtype[Any], field: str) -> int:
    assert record.fields is not None
    return int(record.fields[field][1])


# `busy`, `mailbox` and `playing` are shared between threads, so they are reached by offset.
ENGINE = _record(
    "busy mailbox playing channels tile_frames nonfinite faded fade_frames ramp weights "
    "work side picked scratch gliding"
)
BUSY, MAILBOX, PLAYING = (offset(ENGINE, name) for name in ("busy", "mailbox", "playing"))

# A program runs `steps`. When it takes over, it copies states and first runs `fade_steps`.
PROGRAM = _record(
    "steps step_count fade_steps fade_step_count fade_frames ramp weights copies copy_count posted"
)
COPY = _record("source target size")
STEP = _record("op kernel settings state picks pick_count glide_from glide_size")

# An engine for numpy arrays, and the fields of an array that follow its object header
# (PyArrayObject_fields, which is part of numpy's ABI).
ARRAY_CALL = _record("run engine channels float32 float64")
ARRAY = np.dtype(
    {
        "names": ["data", "ndim", "shape", "strides", "base", "dtype", "flags"],
        "formats": ["i8", "i4", "i8", "i8", "i8", "i8", "i4"],
    },
    align=True,
)

SECTION = 0  # a recursive section; neighbouring ones run as one cascade
KERNEL = 1  # any other effect
FORK = 2  # keep a copy of the signal aside
SWAP = 3  # go on with the copy, and keep the result so far aside
RAMP = 4  # fade the signal in, for effects that start from silence
MIX = 5  # crossfade from what was kept aside to the signal

# A section's settings: these vectors, and then for each power of two its p, q and q·Δ.
B0, C1, C2, F1, F2, SIGMA, K, DELTA_C1, POWERS = range(0, 9 * LANES, LANES)
POWER_COUNT = (LONGEST_RUN * LANES).bit_length() - 1
SECTION_SETTINGS = POWERS + POWER_COUNT * 3 * LANES
SECTION_STATE = 2 * LANES

GAIN = _record(floats="gain")
LAG_STATE = _record("line length position")

COMPRESSOR = _record(floats="threshold slope knee makeup attack hold_frames release")
COMPRESSOR_STATE = _record("held_for", "gain peak reduction")
GATE = _record(floats="opens_at closes_at hold_frames floor attack release rounding")
GATE_STATE = _record("held_for", "gain openness rounded")
LIMITER = _record(floats="ceiling release")
LIMITER_STATE = _record("window position total line needs history", "gain newest reduction")

DELAY = _record(floats="tap old_tap old_share feedback damping mix")
CHORUS = _record(floats="tap sweep old_tap old_sweep old_share step feedback mix")
# `each` is one float64 a channel: a low-pass filter's last output, or an oscillator's phase.
LINES_STATE = _record("lines capacity position each")
REVERB = _record(
    floats="tap old_tap old_share tone diffusion send level mix",
    line_gains=("f8", REVERB_LINES),
    line_poles=("f8", REVERB_LINES),
    diffuser_gains=("f8", REVERB_DIFFUSERS),
)
REVERB_STATE = _record(
    "predelay clock diffusers diffuser_frames lines line_frames heads damped inputs outputs"
)

SATURATION = _record(floats="drive mix")
SATURATION_STATE = _record("factor up down histories")

CONVOLUTION = _record(floats="mix")
CONVOLUTION_STATE = _record("clock longest head_taps level_count channels")
CONVOLUTION_CHANNEL = _record("head history inputs pending levels")
CONVOLUTION_LEVEL = _record("size partitions twiddles filters spectra sum")
