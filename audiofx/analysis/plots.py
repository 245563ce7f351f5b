"""Pictures, drawn by matplotlib, which is optional."""

from __future__ import annotations

import importlib.util
import io
import math
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from audiofx.analysis.curve import Curve, decibels, hertz
from audiofx.analysis.movement import snapshots
from audiofx.analysis.report import Report
from audiofx.chain import Chain
from audiofx.design.base import Floats
from audiofx.design.branches import Branches
from audiofx.design.plain import Scale
from audiofx.errors import AudiofxError, UsageError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MISSING = 'drawing needs matplotlib; in the audiofx checkout, run: pip install ".[plot]"'

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "webp")
_COLOURS = ("#1668b8", "#d9531e", "#2a9461", "#8a4fc2", "#b8860b", "#c23b7a")
_FAINT = "#9aa3ad"
_MOST_MARKS = 6
_MOST_LABELS = 8
_DEPTH_DB = 72.0
_BRANCH_DEPTH_DB = 18.0  # below the sum, so that the bands of a flat one can be seen
_SILENT_DB = -400.0
_SPECTRUM_FRAMES = 4096


def can_draw() -> bool:
    return importlib.util.find_spec("matplotlib") is not None


def plot_response(report: Report, title: str, path: Path) -> None:
    _check_format(path)
    _save(_response_figure(report, title), path)


def chain_figure(chain: Chain, sample_rate: float) -> Figure:
    title = chain.description or ", ".join(effect.type for effect in chain) or "No effects"
    return _response_figure(Report(chain, sample_rate), title)


def _response_figure(report: Report, title: str) -> Figure:
    """The magnitude and the phase of each channel's response."""
    figure = _figure(f"{title} at {report.sample_rate:g} Hz", (10, 6.5))
    magnitude, phase = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    lowest_hz = min(10.0, report.sample_rate / 200)
    levels = []
    for index, (channels, curve) in enumerate(report.curves.items()):
        colour = _COLOURS[index % len(_COLOURS)]
        shown = curve.grid[0] >= lowest_hz
        freqs, response = curve.grid[0][shown], curve.grid[1][shown]
        levels.append(np.maximum(decibels(response), _SILENT_DB))
        magnitude.plot(freqs, levels[-1], color=colour, label=report.label(channels))
        phase.plot(freqs, _wrapped_degrees(response), color=colour)
        _mark_half_power(magnitude, curve, colour, labelled=len(report.curves) == 1)
        channel = channels[0] if channels else max(max(c or (0,)) for c in report.curves) + 1
        for still in snapshots(report.effects, freqs, report.sample_rate, channel):
            levels.append(np.maximum(decibels(still), _SILENT_DB))
            magnitude.plot(freqs, levels[-1], color=colour, linewidth=0.6, alpha=0.3, zorder=1.6)
    if len(report.curves) == 1:
        _draw_parts(magnitude, report, lowest_hz)
        levels += [levels[0] - _BRANCH_DEPTH_DB] * any(s.branches for s in report.stages)
    elif len(report.curves) <= _MOST_LABELS:
        magnitude.legend(frameon=False)
    magnitude.set(ylabel="Magnitude (dB)", ylim=_level_range(np.concatenate(levels)))
    phase.set(ylabel="Phase (°)", ylim=(-195, 195), yticks=range(-180, 181, 90))
    for axes in (magnitude, phase):
        _frequency_axis(axes, lowest_hz, report.sample_rate / 2)
    magnitude.set_xlabel("")
    notes = ["The bold curve is the first frame, and the thin ones its movement"] * report.moves
    notes += [f"Not in the curve: {', '.join(report.left_out)}"] * bool(report.left_out)
    if notes:
        magnitude.set_title(". ".join(notes), size=9, color="#5b6570")
    return figure


def plot_comparison(
    before: Floats, after: Floats, sample_rate: float, title: str, path: Path
) -> None:
    """Draw the spectrograms of two mono signals, and their mean spectra."""
    _check_format(path)
    figure = _figure(title, (11, 7))
    axes = figure.subplot_mosaic([["Before", "After"], ["mean", "mean"]], height_ratios=(3, 2))
    freqs = np.fft.rfftfreq(_SPECTRUM_FRAMES, 1 / sample_rate)[1:]
    for name, signal, colour in (("Before", before, _FAINT), ("After", after, _COLOURS[0])):
        power = _short_spectra(signal)[:, 1:]
        times = np.linspace(0, len(signal) / sample_rate, len(power))
        image = axes[name].pcolormesh(
            times, freqs, 10 * np.log10(power.T), vmin=-90, vmax=-15, cmap="magma", rasterized=True
        )
        axes[name].set(title=name, xlabel="Time (s)", yscale="log", ylim=(20, sample_rate / 2))
        axes[name].yaxis.set_major_formatter(_tick)
        axes["mean"].plot(freqs, 10 * np.log10(power.mean(axis=0)), color=colour, label=name)
    axes["Before"].set_ylabel("Frequency (Hz)")
    figure.colorbar(image, ax=axes["After"], label="Level (dBFS)")
    axes["mean"].set(ylabel="Mean level (dBFS)", ylim=(-100, -10))
    axes["mean"].legend(frameon=False)
    _frequency_axis(axes["mean"], 20, sample_rate / 2)
    _save(figure, path)


def _short_spectra(signal: Floats) -> Floats:
    """The power of overlapping windows, in which a full-scale sine reads 1."""
    window = np.hanning(_SPECTRUM_FRAMES)
    frames = np.lib.stride_tricks.sliding_window_view(signal, len(window))[:: len(window) // 4]
    return np.asarray(np.abs(np.fft.rfft(frames * window) * 2 / window.sum()) ** 2 + 1e-20)


def _check_format(path: Path) -> None:
    if path.suffix[1:].lower() not in _FORMATS:
        raise UsageError(f"cannot draw into {path}; end the name with .png, .svg, .pdf or .jpg")


def _figure(title: str, inches: tuple[float, float]) -> Figure:
    if not can_draw():
        raise AudiofxError(MISSING)
    from audiofx.analysis.figure import ShownFigure

    figure = ShownFigure(inches, dpi=120, layout="constrained")
    figure.suptitle(textwrap.fill(title, 100, max_lines=2), parse_math=False)
    return figure


def _save(figure: Figure, path: Path) -> None:
    picture = io.BytesIO()  # so that a failure to draw leaves an existing file alone
    figure.savefig(picture, format=path.suffix[1:].lower())
    try:
        path.write_bytes(picture.getvalue())
    except OSError as error:
        raise AudiofxError(f"cannot write {path}: {error.strerror}") from None


def _frequency_axis(axes: Axes, lowest_hz: float, highest_hz: float) -> None:
    ticks = [m * 10.0**e for e in range(-2, 7) for m in (1, 2, 5)]
    axes.set(xscale="log", xticks=ticks, xlabel="Frequency (Hz)")
    axes.set_xlim(lowest_hz, highest_hz)
    axes.xaxis.set_major_formatter(_tick)
    axes.grid(which="major", color="#d8dde3", linewidth=0.7)
    axes.grid(which="minor", color="#eef1f4", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _tick(freq_hz: float, _position: float) -> str:
    return f"{freq_hz / 1000:.4g}k" if freq_hz >= 999.95 else f"{freq_hz:.4g}"


def _level_range(levels_db: Floats) -> tuple[float, float]:
    """Close around an EQ's few decibels, and _DEPTH_DB deep for a filter that removes a band."""
    top = float(levels_db.max()) if levels_db.max() > _SILENT_DB else 0.0
    bottom = max(float(levels_db.min()), top - _DEPTH_DB)
    margin = max((top - bottom) / 12, 1.5)
    return bottom - margin, top + margin


def _wrapped_degrees(response: ArrayLike) -> Floats:
    """The phase, with a gap where it wraps around and where there is too little to have one."""
    degrees = np.degrees(np.angle(np.asarray(response)))
    degrees[np.abs(np.diff(degrees, prepend=degrees[:1])) > 180] = np.nan
    return np.where(decibels(response) > -240, degrees, np.nan)


def _mark_half_power(axes: Axes, curve: Curve, colour: str, *, labelled: bool) -> None:
    points_hz = curve.half_power_hz or []
    level_db = float(decibels(curve.reference / np.sqrt(2)))
    for freq_hz in points_hz if len(points_hz) <= _MOST_MARKS else []:
        axes.plot(freq_hz, level_db, "o", color=colour, markerfacecolor="white", markersize=5)
        rises = abs(curve.at(freq_hz * 1.0001)) > abs(curve.at(freq_hz))
        if labelled and len(points_hz) <= 2:
            axes.annotate(
                f"−3 dB at {hertz(freq_hz)}",
                (freq_hz, level_db),
                xytext=(-8 if rises else 8, 2),
                textcoords="offset points",
                horizontalalignment="right" if rises else "left",
                size=9,
                color=colour,
            )


def _draw_parts(axes: Axes, report: Report, lowest_hz: float) -> None:
    """Each filter and each branch faintly, at the level of the whole."""
    filters = [s for s in report.stages if s.has_response and not isinstance(s.design, Scale)]
    gain = math.prod(s.design.gain for s in report.stages if isinstance(s.design, Scale))
    curves = [stage.curve for stage in filters] * (len(filters) > 1)
    for stage in filters:
        for branch in stage.design.branches if isinstance(stage.design, Branches) else ():
            curves.append(Curve(tuple((part.design, 0) for part in branch), report.sample_rate))
    for curve in curves if len(curves) <= 32 and not report.moves else []:
        freqs, response = curve.grid
        shown = freqs >= lowest_hz
        levels_db = decibels(gain * response[shown])
        axes.plot(freqs[shown], levels_db, color=_FAINT, linewidth=0.7, zorder=1.5)
