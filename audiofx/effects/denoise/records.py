"""The model's sizes, and the records that Python writes and the kernels read."""

import numpy as np

from audiofx.dsp.records import fields

HOPS_A_SECOND = 100
"""A spectrum is taken over two hops, so its bins are 50 Hz apart at any sample rate."""

BINS = 481
"""Those that the network looks at: up to 24 kHz."""

BANDS = 32
LOW_BINS = 96
"""Below 4.8 kHz each bin gets a filter over time. The bins above get their band's gain."""

FLOOR_DB = -100
"""The least level that the model sees in a band."""

TAPS = 5
LOOKAHEAD = 2
"""A filter has this many of its taps on later hops."""

MODEL_HOPS = 2 + LOOKAHEAD
"""The model's own latency: a frame and the lookahead."""

HIDDEN = 256
"""The width of a recurrent layer."""

BATCH = 16
"""The most hops that one step takes at a time."""

VECTOR = 16
PANEL = 64
"""A large matrix is stored in panels of this many columns, each of which fits the L1 cache."""

RUN = 64
INPUT_NORM, WEIGHT_NORM = 32760, 65500
"""As int16, runs of that many inputs and weights are at most this long, before rounding."""

# Where float32 values are: an address, and how many values on the next hop, group and row are.
OPERAND = fields("address hop group row")
OPERANDS = ("source", "weights", "bias", "addend", "target", "words", "sizes")

# The kinds of step. The function of the same name says what each does.
DENSE, PACKED, RECUR, BLEND, GATHER, SQUASH, OBSERVE, ENHANCE = range(8)

# `due` is the share of a hop's work that comes before the step.
STEP = np.dtype(
    fields("kind groups rows columns depth table", "floor due").descr
    + [(name, OPERAND) for name in OPERANDS]
)

# What `observe` remembers from hop to hop, and what it gives the network.
MEANS, MAGNITUDES, POWER = 0, BANDS, BANDS + LOW_BINS
PEAK, SPEECH, SETTLED = range(POWER + 1, POWER + 4)
NORMS_SIZE = POWER + VECTOR
BACKGROUND, EVER_SETTLED = range(2)  # in a row of their own, which outlasts a fresh start
REAL, IMAGINARY, FEATURES_SIZE = BANDS, BANDS + LOW_BINS, BANDS + 2 * LOW_BINS

# A buffer that starts with `size` values of earlier hops, which each channel keeps for itself.
# Its `kind` says how far back it reaches: a few hops, as far as running means do, or without limit.
CARRY = fields("address size hop kind")
RECENT, NORMS, RECURRENT = range(3)

# A channel's copies of the carries: the one in use, one from early in a pause, and a talker's.
PRESENT, PAUSED, ASIDE, COPIES = range(4)

# The `peak` of the power that the network remembers, and the `quiet` hops since it came near that.
# `heard` counts hops that stand out from the `background`. `aside` is the peak of the talker who
# was put aside, or 0. Then what a hop can show of the level.
LEVEL = fields("quiet heard", "power peak background aside")
STEADY, FALLEN, FAINT_SOUND, RETURNED = range(4)

SETTINGS = fields(floats="dry")

# `clock` counts frames. The job is `hops` hops of the channel at the address `channel`, and `step`
# of its steps are done. They fall due over `span` frames from the clock's reading `opens`.
# `ringing` and `level` are the channel's after the job, whose last hop makes that `change`.
# `room` is for one hop of float64 samples.
STATE = fields(
    "steps step_count carries carry_count kept_size input output stride hop batch latency "
    "ring_size channels clock channel hops step ringing level change room",
    "opens span power_in power_out",
)

# `done` counts hops, `ringing` those that silence would take to come through, and `pause` those
# since the last speech. They, `level` and `kept`, which has its copies of the carries, change only
# as a job ends. A `twin` has always been equal to the first channel, and takes that one's result.
CHANNEL = fields("dry wet kept offsets level watch detector done ringing pause twin")

# The `mean` and `variance` of `hops` hops, of which the last `run` lay all to one side of the mean.
# The `value` is what is taken off.
OFFSET = fields("hops run", "value mean variance")
OFFSET_HOPS = 2 * BATCH
"""A channel has a ring of so many."""

# `whisper` and `talker` are evidence. A `restart` is due after too many `muted` hops.
WATCH = fields("awake quiet muted restart", "background peak whisper talker share")
