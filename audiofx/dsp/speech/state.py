"""The detector's matrices, which are the same at every sample rate."""

import functools
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.dsp.memory import Memory, aligned_zeros, record
from audiofx.dsp.speech import records
from audiofx.dsp.speech.records import BANDS, BINS, PANEL, PITCH_BINS, RATE, WINDOW

WEIGHTS = Path(__file__).with_name("weights.npy")
"""The matrices of `records.LAYERS`, one after the other."""

_BINS_HZ = np.cumsum(np.where(np.arange(BINS) < PITCH_BINS, 25.0, 35.0)) + 50
_PITCHES_HZ = np.geomspace(60, 960, records.PITCHES)


def _transform() -> tuple[NDArray[Any], NDArray[Any]]:
    """For the sums and the differences of samples that lie equally far from the window's middle."""
    distances = np.arange(0.5, WINDOW / 2)[:, None]
    window = np.cos(np.pi * distances / WINDOW) ** 2 / WINDOW
    phases = 2 * np.pi * distances * _BINS_HZ / RATE
    cosines = window * np.cos(phases)
    cosines -= window * cosines.sum(axis=0) / window.sum()  # deaf to an offset
    return cosines, window * np.sin(phases)


def _bands() -> NDArray[Any]:
    """Triangles at equal steps on the mel scale."""
    mels = np.log1p(_BINS_HZ / 700)
    places = (mels - mels[0]) / np.ptp(mels) * (BANDS - 1)
    triangles = np.maximum(1 - np.abs(places[:, None] - np.arange(BANDS)), 0)
    return np.asarray(triangles / triangles.sum(axis=0))


def _combs() -> NDArray[Any]:
    """For each pitch, a wave with its crests on the harmonics, of which the lowest count most."""
    harmonics = _BINS_HZ[:PITCH_BINS, None] / _PITCHES_HZ
    combs = np.cos(2 * np.pi * harmonics) * (harmonics > 0.25) / np.sqrt(np.maximum(harmonics, 1))
    return np.asarray(combs / np.linalg.norm(combs, axis=0))


def _in_panels(matrix: NDArray[Any]) -> NDArray[Any]:
    wide = np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % PANEL)))
    stored = aligned_zeros(wide.size, np.float32)
    stored[:] = wide.reshape(len(wide), -1, PANEL).transpose(1, 0, 2).ravel()
    return stored


@functools.cache
def _matrices() -> dict[str, NDArray[Any]]:
    fixed = zip(
        ("cosines", "sines", "bands", "combs"), (*_transform(), _bands(), _combs()), strict=True
    )
    matrices = {name: np.pad(matrix, ((1, 0), (0, 0))) for name, matrix in fixed}
    weights = np.load(WEIGHTS)
    for name, (inputs, outputs) in records.LAYERS.items():
        layer, weights = np.split(weights, [(1 + inputs) * outputs])
        matrices[name] = layer.reshape(-1, outputs)
    return {name: _in_panels(matrix) for name, matrix in matrices.items()}


def new_detector(memory: Memory, sample_rate: float) -> int:
    """The address of one that has heard nothing yet."""
    matrices = {name: memory.share(matrix) for name, matrix in _matrices().items()}
    period = sample_rate / RATE
    return memory.hold(record(records.STATE, period=period, due=period, **matrices))
