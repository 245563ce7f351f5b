"""Samples as numbers: their formats, rounding, rates and channels."""
