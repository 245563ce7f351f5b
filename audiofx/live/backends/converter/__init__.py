"""Runs a callback at another rate than its stream's.

    stream's input -> resample -> the callback -> resample -> stream's output

Both rates hang on the stream's clock, so their ratio is exact and nothing has to be buffered. The
only delay is that of the two filters, each under a millisecond from 44.1 kHz up.
"""
