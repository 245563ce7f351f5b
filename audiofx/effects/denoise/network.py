"""DeepFilterNet3 as steps of a plan (Schröter, Rosenkranz, Escalante-B. and Maier, 2023).

An encoder takes the levels of 32 bands and the lowest 96 bins. One decoder gives each band a gain,
and the other gives each of those bins a complex filter. The names are those of the graphs' nodes.

A convolution's values lie as one row of 64 channels for each frequency.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.effects.denoise import records
from audiofx.effects.denoise.plan import Operand, Plan, padded
from audiofx.effects.denoise.records import (
    BANDS,
    HIDDEN,
    LOW_BINS,
    PANEL,
    RUN,
    TAPS,
    VECTOR,
    WEIGHT_NORM,
)
from audiofx.effects.denoise.weights import Weights

_CHANNELS = 64


class _Layers:
    """Each method adds one kind of layer of a graph to the plan, and returns its output."""

    def __init__(self, plan: Plan, weights: Weights) -> None:
        self.plan, self.weights = plan, weights

    def dense(
        self, x: Operand, rows: int, matrix: NDArray[Any], bias: NDArray[Any], relu: bool = True
    ) -> Operand:
        matrix = padded(matrix)
        target = self.plan.buffer(rows, matrix.shape[1])
        self.plan.add(
            records.DENSE,
            (rows, *matrix.shape),
            relu=relu,
            source=x,
            weights=self.plan.constant(matrix),
            bias=self.plan.constant(padded(bias)),
            target=target,
        )
        return target

    def first_convolution(
        self, features: Operand, rows: int, kernel: NDArray[Any], bias: NDArray[Any]
    ) -> Operand:
        """Over three hops and three frequencies; `kernel` is [output, input, hop, frequency].

        The features are laid out by frequency, so that all which an output needs lies in a row.
        """
        inputs = kernel.shape[1]
        row, part, hop = np.ogrid[-1 : rows + 1, :inputs, -2:1]
        inside = (row >= 0) & (row < rows)
        places = (row * inside + part * rows + hop * features.hop).reshape(1, rows + 2, -1)
        laid_out = self.plan.gather(features, places, inside[:, 0])
        return self.dense(laid_out, rows, kernel.transpose(3, 1, 2, 0).reshape(-1, _CHANNELS), bias)

    def separable(self, x: Operand, rows_in: int, rows: int, each: str, across: str) -> Operand:
        """Three frequencies of each channel, then all channels of each frequency."""
        taps = self.weights[each][0][:, 0, 0].T
        row, tap = np.ogrid[:rows, :3]
        if rows <= rows_in:
            source, between = row * (rows_in // rows) + tap - 1, np.zeros((rows, 3), int)
        else:  # transposed
            source, between = np.divmod(row + 1 - tap, 2)
        used = (between == 0) & (source >= 0) & (source < rows_in)
        with_zeros = np.vstack([taps, np.zeros(_CHANNELS)])
        x = self.plan.blend(x, source * used * _CHANNELS, with_zeros, np.where(used, tap, 3))
        matrix, bias = self.weights[across]
        return self.dense(x, rows, matrix[:, :, 0, 0].T, bias)

    def pathway(self, skipped: Operand, x: Operand, rows: int, name: str) -> Operand:
        """Adds what the encoder had at this resolution."""
        scale, bias = self.weights[name]
        return self.plan.blend(
            skipped,
            np.arange(rows)[:, None] * _CHANNELS,
            scale.reshape(1, -1),
            0,
            bias=self.plan.constant(bias),
            relu=True,
            addend=x.at(row=_CHANNELS),
        )

    def grouped(
        self, x: Operand, name: str, relu: bool = True, plus: Operand | None = None, by: float = 1
    ) -> Operand:
        """A matrix that is zero but for blocks on its diagonal."""
        blocks = padded(by * self.weights[name][0])
        groups, depth, columns = blocks.shape
        target = self.plan.buffer(1, groups * columns)
        self.plan.add(
            records.DENSE,
            (1, depth, columns),
            groups=groups,
            relu=relu,
            source=x.at(group=depth),
            weights=self.plan.constant(blocks),
            addend=plus and plus.at(group=columns),
            target=target.at(group=columns),
        )
        return target

    def recurrent(self, x: Operand, name: str) -> Operand:
        (outer,), (inner,), (biases,), *_ = self.weights[name]
        driven = self.plan.buffer(1, 3 * HIDDEN)
        output = self.plan.buffer(1, HIDDEN, history=1, kind=records.RECURRENT)
        echoed = self.plan.buffer(1, 3 * HIDDEN).at(hop=0)
        self._packed(records.PACKED, outer, biases[: 3 * HIDDEN], x, driven)
        self._packed(records.RECUR, inner, biases[3 * HIDDEN :], output.earlier(1), echoed, driven)
        return output

    def _packed(
        self,
        kind: int,
        matrix: NDArray[Any],
        bias: NDArray[Any],
        source: Operand,
        target: Operand,
        addend: Operand | None = None,
    ) -> None:
        """int16 with a scale for each output: as small as float16, more exact, and on any CPU."""
        longest = np.linalg.norm(matrix.reshape(len(matrix), -1, RUN), axis=2).max(axis=1)
        scales = np.maximum(longest / WEIGHT_NORM, np.abs(matrix).max(axis=1) / 32767)
        pairs = np.rint(matrix / scales[:, None]).astype(np.int16).view(np.int32)
        panels = pairs.reshape(-1, PANEL, HIDDEN // 2).transpose(0, 2, 1)
        ends = np.stack([bias.reshape(-1, PANEL), scales.reshape(-1, PANEL)], axis=1)
        self.plan.add(
            kind,
            (1, HIDDEN, PANEL),
            groups=len(panels),
            source=source,
            weights=self.plan.constant(panels, np.int32),
            bias=self.plan.constant(ends),
            addend=addend,
            target=target.at(group=PANEL),
            words=self.plan.buffer(1, HIDDEN // 2),
            sizes=self.plan.buffer(1, HIDDEN // RUN),
        )


def add_network(
    plan: Plan, graphs: dict[str, Weights], features: Operand
) -> tuple[Operand, Operand]:
    """The bands' gains, and a row for each low bin with its taps' real and imaginary parts."""
    encoder, gains, filters = (_Layers(plan, graphs[name]) for name in ("enc", "erb_dec", "df_dec"))
    bins = _encode_bins(encoder, features.at(records.REAL))
    direct = _filter_pathway(filters, bins)
    x = encoder.separable(bins, LOW_BINS, LOW_BINS // 2, "/df_conv1/Conv", "/df_conv1/Conv_1")
    bands = _encode_bands(encoder, features)
    x = encoder.grouped(x, "/df_fc_emb/0/Einsum", plus=bands[-1])
    x = encoder.grouped(x, "/emb_gru/linear_in/0/Einsum")
    x = encoder.recurrent(x, "/emb_gru/GRU")
    embedding = encoder.grouped(x, "/emb_gru/linear_out/0/Einsum")
    return _decode_gains(gains, embedding, bands), _decode_filters(filters, embedding, direct)


def _encode_bins(layers: _Layers, features: Operand) -> Operand:
    """The graph has two convolutions with nothing between them. As one they take a quarter."""
    (each,), (across, bias) = (layers.weights[f"/df_conv0/{n}/Conv"] for n in (1, 2))
    by_input = across.reshape(_CHANNELS, 2, -1).astype(float), each.reshape(2, -1, 3, 3)
    return layers.first_convolution(
        features, LOW_BINS, np.einsum("oic,ictf->oitf", *by_input), bias
    )


def _encode_bands(layers: _Layers, features: Operand) -> list[Operand]:
    e0 = layers.first_convolution(features, BANDS, *layers.weights["/erb_conv0/1/Conv"])
    e1 = layers.separable(e0, 32, 16, "/erb_conv1/0/Conv", "/erb_conv1/1/Conv")
    e2 = layers.separable(e1, 16, 8, "/erb_conv2/Conv", "/erb_conv2/Conv_1")
    e3 = layers.separable(e2, 8, 8, "/erb_conv3/0/Conv", "/erb_conv3/1/Conv")
    return [e0, e1, e2, e3]


def _decode_gains(layers: _Layers, embedding: Operand, bands: list[Operand]) -> Operand:
    x = layers.grouped(embedding, "/emb_gru/linear_in/Einsum")
    x = layers.recurrent(layers.recurrent(x, "/emb_gru/GRU"), "/emb_gru/GRU_1")
    x = layers.grouped(x, "/emb_gru/linear_out/Einsum")
    x = layers.pathway(bands[3], x, 8, "/conv3p/0/Conv")
    x = layers.separable(x, 8, 8, "/convt3/Conv", "/convt3/Conv_1")
    x = layers.pathway(bands[2], x, 8, "/conv2p/Conv")
    x = layers.separable(x, 8, 16, "/convt2/0/ConvTranspose", "/convt2/1/Conv")
    x = layers.pathway(bands[1], x, 16, "/conv1p/Conv")
    x = layers.separable(x, 16, 32, "/convt1/ConvTranspose", "/convt1/Conv")
    x = layers.pathway(bands[0], x, 32, "/conv0p/Conv")

    # The last convolution: each band's term for itself and its neighbours, and then their sums.
    kernel, (bias,) = layers.weights["/conv0_out/0/Conv"]
    terms = layers.dense(x, BANDS, kernel[0, :, 0], np.array([0, bias, 0]), relu=False)
    tap, band = np.ogrid[:3, :BANDS]
    inside = (band + tap >= 1) & (band + tap <= BANDS)
    gains = layers.plan.gather(terms, ((band + tap - 1) * terms.row + tap) * inside, inside)
    layers.plan.add(records.SQUASH, (1, 1, BANDS), target=gains)
    return gains


def _filter_pathway(layers: _Layers, bins: Operand) -> Operand:
    """A convolution over five hops, in two groups of 32 channels in and five out.

    It has the transposed form of an FIR filter: each hop adds its terms to the sums of the hop
    before, moved along by one tap. The groups move towards each other, and so end side by side.
    """
    plan, half, outputs = layers.plan, _CHANNELS // 2, 5
    (kernel,), (mix, bias) = (layers.weights[f"/df_convp/df_convp.{n}/Conv"] for n in (1, 2))
    low, high = kernel.reshape(2, outputs, half, TAPS).transpose(0, 2, 3, 1)
    matrices = (
        padded(low.reshape(half, -1)[:, ::-1])[:, ::-1],
        padded(high[:, ::-1].reshape(half, -1)),
    )
    sums = plan.buffer(LOW_BINS, VECTOR + _CHANNELS, history=1).at(VECTOR)  # zeros move in
    for group, shift in enumerate((-outputs, outputs)):
        plan.add(
            records.DENSE,
            (LOW_BINS, half, half),
            source=bins.at(group * half),
            weights=plan.constant(matrices[group]),
            addend=sums.earlier(1).at(group * half + shift),
            target=sums.at(group * half),
        )
    return layers.dense(sums.at(half - outputs), LOW_BINS, mix[:, :, 0, 0].T, bias)


def _decode_filters(layers: _Layers, embedding: Operand, direct: Operand) -> Operand:
    x = layers.grouped(embedding, "/df_gru/linear_in/linear_in.0/Einsum")
    x = layers.recurrent(layers.recurrent(x, "/df_gru/gru/GRU"), "/df_gru/gru/GRU_1")
    x = layers.grouped(embedding, "/df_skip/Einsum", relu=False, plus=x)

    # tanh x = 2·sigmoid(2x) − 1. A group's 64 columns hold the taps of six bins.
    x = layers.grouped(x, "/df_out/df_out.0/Einsum", relu=False, by=2)
    layers.plan.add(records.SQUASH, (1, 1, x.row), target=x)
    group, place = np.divmod(np.arange(LOW_BINS)[:, None], 6)
    starts, minus_one = group * 64 + place * 2 * TAPS, layers.plan.constant(-np.ones(VECTOR))
    return layers.plan.blend(x, starts, np.full((1, 2 * TAPS), 2), 0, bias=minus_one, addend=direct)
