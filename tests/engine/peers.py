"""ffmpeg's filters on float64 arrays."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from tests.signals import RATE


def command(graph, folder, *signals):
    """The words that run a filter graph on the signals, once they are written into the folder."""
    words = ["ffmpeg", "-v", "error", "-nostdin", "-filter_complex_threads", "1"]
    for number, x in enumerate(signals):
        x.tofile(path := Path(folder, f"{number}.raw"))
        words += ["-f", "f64le", "-ar", str(RATE), "-ac", str(x.size // len(x)), "-i", path]
    return [*words, "-filter_complex", graph, "-f", "f64le", "-"]


def ffmpeg(graph, channels, *signals):
    with tempfile.TemporaryDirectory() as folder:
        output = subprocess.check_output(command(graph, folder, *signals), timeout=60)
    return np.frombuffer(output).reshape(-1, channels)
