"""What the leveller's design writes and its kernel reads.

It decides once a *hop* of 10 ms. A *power* is a K-weighted mean square, summed over the channels,
and a *level* is a power in dB.
"""

from audiofx.dsp.bs1770 import PAIR_MEMORY
from audiofx.dsp.records import fields

HOP_MS = 10

VOICE_RATE = 4000
"""Of the band that syllables and pitch are looked for in, roughly."""
VOICE_SAMPLES = 256

RECENT_HOPS = 256
SPOKEN_HOPS = 600

CHANNEL_MEMORY = PAIR_MEMORY + 1
"""The K-weighting's memory, then the channel's recent energy."""

SETTINGS = fields(floats="target max_gain_db pause_db")

STATE = fields(
    # The signal
    "hop_frames filled hops weighting memories loudest_channel detector "
    "band band_memory decimation summed voice voice_position "
    # The syllable under way
    "syllable_hops voiced_hops "
    # The speech so far
    "spoken_end spoken_count counted_until loud_hops idle_hops "
    "since_vowel since_speech since_near has_talker",
    "smoothing guard_attack guard_release rounding energy strictness fast guard spike voice_sum "
    "valley summit estimate usual level alarm target vowel debt ride "
    "evidence from_vowel newcomer from_new_vowel anchor ceiling withheld paused lifted "
    "wanted eased gain rounded_once rounded_twice applied",
    recent=("f8", RECENT_HOPS),
    spoken=("f8", SPOKEN_HOPS),
)
"""`recent` is a ring of every hop's power, and `spoken` one of only the hops of speech."""
