"""The plan for a sample rate, from samples to samples."""

import functools

import numpy as np

from audiofx.design.units import amplitude
from audiofx.effects.denoise import records
from audiofx.effects.denoise.network import add_network
from audiofx.effects.denoise.plan import Operand, Plan
from audiofx.effects.denoise.records import BANDS, BINS
from audiofx.effects.denoise.transform import Transform
from audiofx.effects.denoise.weights import read_weights

_MAKE_UP_DB = 0.2  # what the model takes from clean speech


def band_edges() -> list[int]:
    """Bins at equal steps on the ERB scale of Glasberg and Moore, and at least two apart."""
    corner = 24.7 * 9.265 / (records.HOPS_A_SECOND / 2)
    ideal = corner * ((1 + (BINS - 1) / corner) ** (np.arange(BANDS) / BANDS) - 1)
    return [*np.maximum(np.rint(ideal), 2 * np.arange(BANDS)).astype(int), BINS]


@functools.lru_cache(4)
def pipeline(hop: int) -> tuple[Plan, Operand, Operand]:
    """The plan, where it takes a hop of samples, and where it leaves the result."""
    plan, edges = Plan(), band_edges()
    transform = Transform(plan, hop)
    samples = plan.buffer(1, hop, history=1)
    noisy = transform.forward(samples)
    noisy = noisy.at(group=noisy.row)

    norms = plan.buffer(1, records.NORMS_SIZE, history=1, kind=records.NORMS)
    features = plan.buffer(1, records.FEATURES_SIZE, history=2)
    # A band that this sample rate lacks starts at rest, and not as if it had just fallen silent.
    levels = np.where(np.array(edges[:-1]) > hop, records.FLOOR_DB, np.linspace(-60, -90, BANDS))
    starts = np.r_[levels, np.linspace(1e-3, 1e-4, records.LOW_BINS)]
    plan.add(
        records.OBSERVE,
        (1, 32, BINS),
        table=edges,
        source=noisy,
        bias=plan.constant(starts),
        addend=norms,
        weights=plan.buffer(1, records.VECTOR, history=1),
        target=features,
    )
    gains, filters = add_network(plan, read_weights(), features)

    clean = plan.buffer(2, noisy.row)
    plan.add(
        records.ENHANCE,
        (1, 32, transform.bins),
        table=np.searchsorted(edges[1:-1], np.arange(transform.bins), "right"),
        source=noisy,
        weights=filters.at(group=filters.row),
        addend=gains,
        target=clean.at(group=clean.row),
    )
    return plan, samples, transform.inverse(clean, amplitude(_MAKE_UP_DB))
