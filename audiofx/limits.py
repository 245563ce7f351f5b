"""Bounds that several layers check."""

MAX_CHANNELS = 1024
HIGHEST_RATE = 6_144_000
MAX_BRANCHES = 16
MAX_DEPTH = 4
"""How many effects with branches may lie one inside the other."""
