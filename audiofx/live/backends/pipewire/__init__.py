"""Plays inside PipeWire's graph, as a client of its libjack.

The callback runs in the graph's own cycle, with no buffer in between.
"""
