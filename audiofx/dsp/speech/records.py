"""The detector's sizes and state."""

from audiofx.dsp.records import fields, offset

RATE = 8000
WINDOW = 320
HOPS_A_STEP = 2
"""It is asked after every so many hops of 10 ms."""

PANEL = 32
"""A matrix is stored in panels of this many columns, each a row of biases and then the weights."""

BINS, BANDS, PITCHES = 128, 24, 128
PITCH_BINS = 64
"""The lowest, which are close enough together to show the harmonics of a deep voice."""
SPREAD = 6
"""Bins on each side that a bin is compared with."""
PAST_STEPS = 4

# Where each kind of feature starts. The bands come first.
LEVELS, PITCH, TEXTURE = BANDS, BANDS + 4, BANDS + 8
FEATURES = TEXTURE + 3 * BINS // PANEL

HIDDEN = 64

LAYERS = {
    "encoder": (FEATURES, HIDDEN),
    "outer": (HIDDEN, 3 * HIDDEN),
    "inner": (HIDDEN, 3 * HIDDEN),
    "verdict": (HIDDEN, 2),
}
"""The inputs and outputs of each. Its matrix has a row of biases before those of the inputs."""

# `speech` and `whisper` are its answers, as natural logarithms of the odds. It points to nothing
# but constants, so it can be copied.
STATE = fields(
    " ".join([*LAYERS, "cosines sines bands combs position steps"]),
    "speech whisper period due partial energy treble last_treble level peak background pitch",
    samples=("f4", 2 * WINDOW),  # a ring that is stored twice, so that its past is in one piece
    magnitudes=("f4", BINS + 2 * SPREAD),
    ripples=("f4", PAST_STEPS * BINS),
    features=("f4", FEATURES),
    hidden=("f4", HIDDEN),
    work=("f4", max(WINDOW + 2 * BINS, 7 * HIDDEN)),
)
AT_SAMPLES, AT_MAGNITUDES, AT_RIPPLES, AT_FEATURES, AT_HIDDEN, AT_WORK = (
    offset(STATE, name)
    for name in ("samples", "magnitudes", "ripples", "features", "hidden", "work")
)
