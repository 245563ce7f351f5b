"""What the reverb's design writes and its kernel reads."""

from audiofx.dsp.records import fields
from audiofx.dsp.sizes import LANES

LINES = 2 * LANES
DIFFUSERS = 16
DIFFUSERS_A_CHANNEL = 4

STRETCH = 128
"""The most frames at a time. A stretch never crosses a multiple of this on the clock."""

ROW = STRETCH + LANES
"""Room for a stretch, and for the vector that may reach past it."""

SETTINGS = fields(
    floats="tap old_tap old_share tone diffusion send level mix",
    line_gains=("f8", LINES),
    line_poles=("f8", LINES),
    diffuser_gains=("f8", DIFFUSERS),
)

STATE = fields("clock room rings inputs outputs")
"""`room` holds two rows for each channel, and then the `rings`: one for each line, and for each
channel its predelay and its diffusers. `inputs` and `outputs` weigh the lines for each channel."""

RING = fields("start capacity length")
"""A delay of `length` frames, `start` values into the room. The capacity is a power of two. Before
it lies the last output of its low-pass, and after it a spare vector."""
