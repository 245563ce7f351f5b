"""Runs designs: Python lays out tables and memory, and the kernels only compute."""
