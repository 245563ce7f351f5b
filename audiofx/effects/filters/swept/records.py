"""What a moving filter's design writes and its kernel reads."""

from audiofx.dsp.records import fields

# The forms, and the controls of each in order. A width is a Q, or a bandwidth if `in_octaves`.
LOWPASS, HIGHPASS = 0, 1  # frequency, and a width unless it is a Butterworth filter
NOTCH, RESONATOR, ALLPASS = 2, 3, 4  # frequency, width
PEAK, LOW_SHELF, HIGH_SHELF = 5, 6, 7  # frequency, width, gain
BANDPASS = 8  # two frequencies
THREE_BAND = 9  # two frequencies, three gains

# A frequency f is the angle min(f·per_hz, ceiling) = ωT/2. `zero` is 1, or 0 for the euler map.
SETTINGS = fields(
    floats="form order has_width in_octaves prewarp zero per_hz ceiling", dampings=("f8", 4)
)

CHANNEL_STATE = 16
"""float64 values: two for each of up to eight sections."""
