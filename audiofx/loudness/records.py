"""The meter's memory. Time passes in hops of 100 ms, and a power is a weighted mean square."""

from audiofx.dsp.bs1770 import PAIR_MEMORY, REACH
from audiofx.dsp.records import fields

MOMENTARY_HOPS = 4
SHORT_TERM_HOPS = 30

# Gating needs every block's power, which a histogram holds in constant memory: a count and a sum
# for each bin. It reaches far below the gate, so that it also tells the loudness after a gain.
BINS_AN_OCTAVE = 400  # 0.0075 LU each
LOWEST_OCTAVE, HIGHEST_OCTAVE = -48, 24
BINS = (HIGHEST_OCTAVE - LOWEST_OCTAVE) * BINS_AN_OCTAVE

CELL = REACH
"""Frames in a cell of the outline. Each hop begins a new one. A cell holds its energy and, since
true peaks come this late, the peak of the cell before it, as the true-peak limiter would see it."""

CHANNEL_MEMORY = PAIR_MEMORY + 2 * REACH

METER = fields(
    "channels hop_frames filled hops nonfinite weighting taps weights memories scratch "
    "momentary_bins short_term_bins cells cell",
    "energy momentary short_term peak true_peak",
    recent=("f8", SHORT_TERM_HOPS),
)
"""Without `taps`, true peaks are not looked for. Without `cells`, no outline is drawn."""
