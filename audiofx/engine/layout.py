"""The records that Python writes and the interpreter reads. Fields are counts or addresses."""

import numpy as np

from audiofx.dsp.records import fields, offset
from audiofx.dsp.sizes import LANES, LONGEST_TILE

# `busy`, `mailbox` and `playing` are shared between threads, so they are reached by offset.
# Whoever calls `run` sets `unheard` while it mutes the output. It may also set the four
# `sidechain` fields first. `run` uses up those frames, and after them listeners hear silence.
ENGINE = fields(
    "busy mailbox playing channels tile_frames nonfinite faded fade_frames weights "
    "work picked scratch unheard clock "
    "sidechain sidechain_size sidechain_channels sidechain_frames sidechain_checked"
)
BUSY, MAILBOX, PLAYING = (offset(ENGINE, name) for name in ("busy", "mailbox", "playing"))

# A program runs `steps`. When it takes over, it copies states and first runs `fade_steps`.
PROGRAM = fields(
    "posted steps step_count longest_tile "
    "fade_steps fade_step_count fade_longest_tile fade_frames weights copies copy_count"
)
COPY = fields("source target size")

# A step works on the buffer `audio`, and some read `other`. In both, 0 is the engine's `work`.
STEP = fields(
    "op kernel settings state picks pick_count glide_from glide_now glide_size feed audio other "
    "direct"
)

SECTION = 0  # a recursive section; neighbouring ones run as one cascade
KERNEL = 1  # an effect's own kernel
HEAR = 2  # show the finished tile to an effect
FORK = 3  # copy the other buffer
JOIN = 4  # add the other buffer's picked channels
HAND_OVER = 5  # one of `kernels.handover`

# What a kernel gets beside its audio, and the `kernel` that brings it. The rings are `LAG_STATE`s.
FEED = fields(
    "kernel sidechain sidechain_channels sidechain_ring dry dry_ring "
    "controls control_count rows lanes stride"
)

# The settings of a crossfade, and the float64 values in each channel's state.
BLEND = fields("ramp trust", "ceiling memory smoothing")
BLEND_STATE = 32

# An engine for numpy arrays, and the fields of an array that follow its object header
# (PyArrayObject_fields, which is part of numpy's ABI).
ARRAY_CALL = fields("run engine float32 float64")
ARRAY = np.dtype(
    {
        "names": ["data", "ndim", "shape", "strides", "base", "dtype", "flags"],
        "formats": ["i8", "i4", "i8", "i8", "i8", "i8", "i4"],
    },
    align=True,
)
DONE, IN_USE, UNSUITED = range(3)

LONGEST_RUN = LONGEST_TILE // LANES
"""Frames that one lane filters at a time: a power of two."""

# A section's settings: these vectors, and then for each power of two its p, q and q·Δ.
# D1 and D2 are b1 and b2 divided by b0. PER_SCALE is 1/b0, or for a peak 1/(1 − b0).
B0, C1, C2, F1, F2, SIGMA, K, DELTA_C1 = range(0, 8 * LANES, LANES)
PER_SCALE, D1, D2, FORM, POWERS = range(8 * LANES, 13 * LANES, LANES)
# Every lane of FORM says what saves the section operations (see `kernels.direct`), if anything.
GENERAL, FIRST_ORDER, MONIC, SYMMETRIC, PEAK = range(5)
POWER_COUNT = LONGEST_TILE.bit_length() - 1
SECTION_SETTINGS = POWERS + POWER_COUNT * 3 * LANES
SECTION_STATE = 2 * LANES


def tile_frames(channels: int) -> int:
    """A power of two that keeps a tile near the size of the L1 cache."""
    return max(LONGEST_TILE >> (channels.bit_length() - 1), 64)
