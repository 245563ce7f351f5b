"""A report in words, as headings with lines under them."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from audiofx.analysis.curve import Curve, decibels, hertz
from audiofx.analysis.movement import sentences
from audiofx.analysis.report import Report, Stage
from audiofx.design.cascade import Cascade, Section
from audiofx.design.plain import Scale
from audiofx.design.taps import Taps
from audiofx.effects import parameters
from audiofx.effects.off import Off
from audiofx.presets import effect_to_table

_OCTAVES_HZ = (31.5, 63, 125, 250, 500, 1000, 2000, 4000, 8000, 16_000)
_INDENT = "   "
_MOST_LISTED = 16
_POINTS_PER_LINE = 4
_SYMBOLS = {"alpha": "α", "beta": "β"}
_FIRST_ORDER = {
    ("lowpass", "alpha"): "y[n] = α·y[n−1] + (1−α)·x[n]",
    ("highpass", "alpha"): "y[n] = α·(y[n−1] + x[n] − x[n−1])",
    ("lowpass", "beta"): "y[n] = β·(x[n] + x[n−1]) + (1−2β)·y[n−1]",
    ("highpass", "beta"): "y[n] = (1−β)·(x[n] − x[n−1]) + (1−2β)·y[n−1]",
}


def paragraphs(report: Report) -> Iterator[tuple[str, str, list[str]]]:
    """A heading, what follows it on its line, and the lines below, for each part of a report."""
    yield from _effects(report.stages)
    for channels, curve in report.curves.items():
        notes = [report.label(channels)] * (len(report.curves) > 1)
        whose = ", ".join(notes + ["at the first frame"] * report.moves)
        yield "Response", whose, [*_octave_table(curve), *_landmarks(curve, always_peak=True)]
    lines = [f"latency  {_duration(report.latency_frames, report.sample_rate)}"]
    if report.tail_frames:
        lines.append(f"tail     {_duration(report.tail_frames, report.sample_rate)}")
    if report.left_out:
        lines.append(f"not in the response: {', '.join(report.left_out)}")
    yield "Chain", f"at {report.sample_rate:.10g} Hz", lines


def _effects(stages: list[Stage]) -> Iterator[tuple[str, str, list[str]]]:
    for number, stage in enumerate(stages, 1):
        if isinstance(stage.effect, Off):
            yield f"{number}. {stage.effect.effect.type}", "(off)", []
        else:
            yield f"{number}. {stage.effect.type}", _settings(stage), list(_stage_lines(stage))


def _settings(stage: Stage) -> str:
    effect, table = stage.effect, effect_to_table(stage.effect)
    shown = {"channels": table.get("channels")}
    for parameter in reversed(parameters(type(effect))):
        name, value = parameter.name, table.get(parameter.name)
        if parameter.kind in ("points", "matrix", "numbers") and value is not None:
            value = _shortened(value)
        is_left_out = parameter.kind == "text" or (name == "sidechain" and not value)
        if not is_left_out:
            shown[name] = getattr(effect, name) if name in effect.moving else value
    return "  ".join(f"{k}={_value(v)}" for k, v in reversed(shown.items()) if v is not None)


def _branches(stage: Stage) -> Iterator[str]:
    splits = [hertz(hz) for hz in getattr(stage.effect, "split_hz", ())][: len(stage.branches) - 1]
    edges = (
        [f"below {splits[0]}", *map(" to ".join, itertools.pairwise(splits)), f"above {splits[-1]}"]
        if splits
        else []
    )
    for number, branch in enumerate(stage.branches, 1):
        name = f"band {number}, {edges[number - 1]}" if edges else f"branch {number}"
        yield name + ": unchanged" * (not branch)
        for heading, rest, lines in _effects(branch):
            yield f"{_INDENT}{heading}  {rest}".rstrip()
            yield from (2 * _INDENT + line for line in lines)


def _shortened(items: list[Any]) -> str:
    """Numbers, or rows of them, as `-e` takes them."""

    def shown(some: list[Any]) -> str:
        return ",".join(_value(item, ":") for item in some)

    if len(items) > 6:
        return f"{shown(items[:2])},...,{shown(items[-1:])} ({len(items)} in all)"
    return shown(items)


def _value(value: Any, separator: str = ",") -> str:
    if isinstance(value, list | tuple):
        return separator.join(map(_value, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def _stage_lines(stage: Stage) -> Iterator[str]:
    effect, design, runs = stage.effect, stage.design, stage.moving_design
    texts = [getattr(effect, p.name) for p in parameters(type(effect)) if p.kind == "text"]
    yield from (line for text in texts for line in text.strip().splitlines())
    yield from sentences(effect)
    if effect.moving and stage.has_response:
        yield "at the first frame:"
    for name, value in stage.coefficients().items():
        symbol, mark, corner = name.partition("_")
        yield f"{_SYMBOLS[symbol]}{mark}{corner} = {value!r}"
        if equation := _FIRST_ORDER.get((stage.effect.type, name)):
            yield equation
    if texts:  # it is its own equation
        sections = design.sections if isinstance(design, Cascade) else ()
        if poles := [pole for section in sections for pole in section.poles if pole]:
            shown = (f"{pole if pole.imag else pole.real:.6g}" for pole in poles)
            yield f"pole{'s' * (len(poles) > 1)} at {', '.join(shown)}"
    elif stage.branches:
        yield from _branches(stage)
    elif effect.plays_sidechain:
        yield "the sidechain, in place of the input"
        return
    elif isinstance(design, Cascade):
        yield from _cascade(design.sections)
    elif isinstance(design, Scale):
        yield f"y[n] = {design.gain:.10g}·x[n]"
    elif isinstance(design, Taps):
        rows, taps = design.taps.shape
        wet = "Σ h[k]·x[n−k]"
        mixed = wet if design.mix == 1 else f"{1 - design.mix:g}·x[n] + {design.mix:g}·{wet}"
        yield f"y[n] = {mixed}, {taps} taps" + (f" for each of {rows} channels" * (rows > 1))
    if stage.has_response and stage.variants == 1 and not isinstance(design, Scale):
        yield from (
            f"their sum: {line}" if stage.branches else line for line in _landmarks(stage.curve)
        )
    if runs.latency_frames:
        yield f"latency {_duration(runs.latency_frames, stage.sample_rate)}"
    if runs.tail_frames:
        yield f"tail {_duration(runs.tail_frames, stage.sample_rate)}"


def _cascade(sections: tuple[Section, ...]) -> Iterator[str]:
    if not sections:
        yield "y[n] = x[n]"
    elif len(sections) == 1:
        b0, b1, b2, a1, a2 = sections[0]
        forward = _terms({"x[n]": b0, "x[n−1]": b1, "x[n−2]": b2}).removeprefix("+ ") or "0"
        back = _terms({"y[n−1]": -a1, "y[n−2]": -a2})
        yield from [f"y[n] = {forward}", f"     {back}"] if a2 else [f"y[n] = {forward} {back}"]
    else:
        yield f"{len(sections)} sections in series, each"
        yield "y[n] = b0·x[n] + b1·x[n−1] + b2·x[n−2] − a1·y[n−1] − a2·y[n−2]"
        yield " ".join(f" {name:<14}" for name in Section._fields)
        for section in sections:
            yield " ".join(_cell(value + 0.0) for value in section)


def _cell(value: float) -> str:
    return f"{value: .8e}" if 0 < abs(value) < 1e-3 else f"{value:< 15.10g}"


def _terms(weights: dict[str, float]) -> str:
    return " ".join(
        f"{'−' if weight < 0 else '+'} {abs(weight):.10g}·{sample}"
        for sample, weight in weights.items()
        if weight
    )


def _landmarks(curve: Curve, *, always_peak: bool = False) -> Iterator[str]:
    peak_hz, peak = curve.peak
    if peak == 0:
        yield "silent"
        return
    lowest = float(abs(curve.grid[1]).min())
    if math.isclose(lowest, peak, rel_tol=1e-4):
        yield f"{_level(peak)} dB at every frequency"
        return
    if _level(peak) != _level(curve.reference):
        yield f"peak {_level(peak)} dB at {hertz(peak_hz)}"
    elif always_peak:
        yield f"peak {_level(peak)} dB"
    points_hz = curve.half_power_hz
    against = "" if _level(curve.reference) == "0.0" else f" (from {_level(curve.reference)} dB)"
    if points_hz is None or len(points_hz) > _MOST_LISTED:
        yield f"−3 dB{against} at more than {_MOST_LISTED} frequencies"
    elif points_hz:
        start = f"−3 dB{against} at "
        for first in range(0, len(points_hz), _POINTS_PER_LINE):
            points = ", ".join(map(hertz, points_hz[first : first + _POINTS_PER_LINE]))
            yield (" " * len(start) if first else start) + points


def _octave_table(curve: Curve) -> list[str]:
    freqs_hz = [freq_hz for freq_hz in _OCTAVES_HZ if freq_hz < curve.sample_rate / 2]
    names = [f"{f / 1000:g}k" if f >= 1000 else f"{f:g}" for f in freqs_hz]
    levels = [_level(a) if a > 1e-10 else "<-200" for a in abs(curve.at(freqs_hz))]
    rows = {"Hz": names, "dB": levels}
    return [unit + "".join(f" {cell:>6}" for cell in row) for unit, row in rows.items()]


def _level(amplitude: float) -> str:
    level_db = round(float(decibels(amplitude)), 1)
    return f"{level_db:+.1f}" if level_db else "0.0"


def _duration(frames: int, sample_rate: float) -> str:
    seconds = frames / sample_rate
    time = f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.2f} ms"
    return f"{frames} frame{'s' * (frames != 1)}" + f" ({time})" * (frames > 0)
