"""What `levels` writes and the kernel reads."""

from audiofx.dsp.records import fields

SETTINGS = fields(floats="mix")

STATE = fields("clock lag ring inputs heads head_taps rows width levels level_count")
"""`inputs` has a ring of `ring` frames for each channel, from which the dry signal is read `lag`
frames late. Channels go in groups of `width`, in which each feeds each. The taps have `rows` rows,
which repeat over the paths of all the groups."""

LEVEL = fields(
    "size hop partitions slots batch part turn roots filters blocks sounds carries hops open since"
)
"""FFT blocks of 2·`size` samples, one every `hop` frames, worked on `part` bins at a time. With a
`turn`, those parts are spread out: each is due `turn` frames after a multiple of `part`.

Each channel has a circle of `slots` blocks. So far `hops` are complete, and number `open` has been
filling for `since` frames. `sounds` says of each block whether its input was anything but silence.
`carries` holds what each channel's last result had beyond its hop."""

MARGIN = 64
"""Frames before and after a ring, for the direct filter."""

STRETCH = 512
"""The most frames at a time, so that their copies stay in the first cache."""

GAP = 72
"""Unused values after each half of a block. Halves a power of two apart would share cache sets."""
