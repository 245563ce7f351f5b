"""What the design of a high-order linear equation writes, and its kernel reads.

The settings are the weights of the terms. Each sequence has a ring, in which the count of frames
is the position. The first is the input, and has no terms.
"""

from audiofx.dsp.records import fields

STATE = fields("frame rings size sequences count terms output")
"""`size` is that of a channel's rings together, and `output` is the number of a sequence."""

SEQUENCE = fields("start mask end_of_terms")
TERM = fields("start mask delay")
