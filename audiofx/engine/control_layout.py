"""The records of one parameter's value, frame by frame: `controls` writes them, a kernel reads."""

from audiofx.dsp.records import fields

CONSTANT, RAMP, FOLLOW, SINE, TRIANGLE, SAW, SQUARE = range(7)

# Each kind makes a wave, and the value is low + span·wave, or 2 to the power of that in `octaves`.
# Phases are fractions of 2⁶⁴, which wrap by themselves and never round. A control that `arrives`
# is faded in over what the one before it wrote.
CONTROL = fields(
    "kind octaves step phase spread listens points point_count lag state row arrives",
    "low span attack release quiet per_octave",
)
CONTROL_STATE = fields("offset step", "held level value")
