"""Arithmetic on the bins of a spectrum."""
