"""Convolution with taps of any length.

`levels` cuts the taps up, `blocks` runs one level, and `kernel` adds up the levels.
"""
