"""Sizes that kernels and the code that feeds them agree on."""

LANES = 8
"""float64 values in a vector."""

HALF = LANES // 2
"""Those in one AVX2 register."""

LONGEST_TILE = 2048
"""The most frames that a kernel is given at a time. With more channels it is fewer."""

CONTROL_FRAMES = 256
"""The most frames at a time for a kernel with moving parameters or a sidechain."""

HISTORY = 64
"""Frames that a direct FIR reaches back."""

ROW = HISTORY + LONGEST_TILE + 4 * LANES
"""float64 values in one of the four rows of scratch memory: a tile, its history and some slack."""
