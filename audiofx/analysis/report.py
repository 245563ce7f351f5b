"""A chain at one sample rate: each effect's design, and each channel's response."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from audiofx.analysis.curve import Curve, decibels
from audiofx.chain import Chain
from audiofx.design import check_rate, check_room, design, position_on, tail_frames
from audiofx.design.base import Design
from audiofx.design.branches import Branches
from audiofx.design.cascade import Cascade
from audiofx.design.nyquist import reaches_nyquist
from audiofx.design.taps import Taps
from audiofx.dsp.memory import check_size, refusing_too_much
from audiofx.effects.base import Effect, branches_of, parameters, settings, walk
from audiofx.effects.filters import Lowpass
from audiofx.errors import collect_warnings
from audiofx.presets import effect_to_table
from audiofx.presets.source import located


@dataclass(frozen=True)
class Stage:
    effect: Effect
    design: Design
    """Of the effect held at its first frame."""
    moving_design: Design
    """The one that runs, which has the true latency and tail."""
    sample_rate: float

    @classmethod
    def of(cls, effect: Effect, sample_rate: float) -> "Stage":
        runs, still = design(effect, sample_rate), effect.held()
        with collect_warnings():  # the one that runs has given them
            return cls(
                effect, runs if still is effect else design(still, sample_rate), runs, sample_rate
            )

    @functools.cached_property
    def branches(self) -> list[list["Stage"]]:
        with collect_warnings():
            return [[Stage.of(e, self.sample_rate) for e in b] for b in self._heard_branches]

    @property
    def _heard_branches(self) -> Sequence[Sequence[Effect]]:
        """Without any bands beyond Nyquist."""
        count = len(self.design.branches) if isinstance(self.design, Branches) else 0
        return branches_of(self.effect)[:count]

    def left_out(self) -> Iterator[str]:
        """The types of the effects in it that count as 1 in a response."""
        if not self.has_response:
            yield self.effect.type
        for branch in self.branches:
            for stage in branch:
                yield from stage.left_out()

    @property
    def has_response(self) -> bool:
        return type(self.design).response is not Design.response

    @property
    def variants(self) -> int:
        return self.design.variants

    @functools.cached_property
    def curve(self) -> Curve:
        return Curve(((self.design, 0),), self.sample_rate)

    def coefficients(self) -> dict[str, float]:
        """α (euler) or β (otherwise) for each first-order corner, as `alpha` or `beta_low`."""
        given = settings(self.effect.held())
        if "method" not in given or given.get("order", 1) != 1:
            return {}
        corners = [p.name for p in parameters(type(self.effect)) if p.unit == "Hz"]
        found = {}
        for name in (n for n in corners if not reaches_nyquist(given[n], self.sample_rate)):
            lowpass = design(Lowpass(given[name], method=given["method"]), self.sample_rate)
            assert isinstance(lowpass, Cascade)
            suffix = f"_{name.removesuffix('_hz')}" if len(corners) > 1 else ""
            if given["method"] == "euler":
                found[f"alpha{suffix}"] = -lowpass.sections[0].a1
            else:
                found[f"beta{suffix}"] = lowpass.sections[0].b0
        return found


class Report:
    def __init__(self, chain: Chain, sample_rate: float) -> None:
        self.effects, self.description = chain.effects, chain.description
        self.sample_rate = rate = check_rate(sample_rate)
        self.stages: list[Stage] = []
        check_room(chain.effects, rate, channels=2)
        size, staged = 0, functools.cache(lambda effect: Stage.of(effect, rate))
        for number, effect in enumerate(chain, 1):
            with located(f"effect {number}"), refusing_too_much:
                self.stages.append(staged(effect))
                check_size(size := size + self.stages[-1].design.least_bytes)
        self.latency_frames = sum(stage.moving_design.latency_frames for stage in self.stages)
        self.tail_frames = tail_frames([stage.moving_design for stage in self.stages], rate)
        self.left_out = list(dict.fromkeys(kind for s in self.stages for kind in s.left_out()))
        self.moves = any(effect.moving for _, effect in walk(chain))
        self.curves = self._curves()
        """The responses by channels. None stands for all channels that are not listed."""

    def _curves(self) -> dict[tuple[int, ...] | None, Curve]:
        stages = [stage for stage in self.stages if stage.has_response]
        picked = {channel for stage in stages for channel in stage.effect.channels or ()}
        variants = max((s.variants for s in stages if s.effect.channels is None), default=1)
        listed = sorted(picked | set(range(1, variants + 1) if variants > 1 else ()))
        groups: dict[Curve, list[int]] = {}
        for channel in listed:
            groups.setdefault(self._curve(stages, channel), []).append(channel)
        curves: dict[tuple[int, ...] | None, Curve] = {tuple(c): k for k, c in groups.items()}
        if variants == 1:
            curves[None] = self._curve(stages, max(listed, default=0) + 1)
        return curves

    def _curve(self, stages: list[Stage], channel: int) -> Curve:
        found = []
        for stage in stages:
            if (position := position_on(stage.effect, channel)) is not None:
                found.append((stage.design, position % stage.variants))
        return Curve(tuple(found), self.sample_rate)

    def label(self, channels: tuple[int, ...] | None) -> str:
        """A key of `curves`, in words."""
        if channels is None:
            return "other channels" if len(self.curves) > 1 else "all channels"
        return f"channel{'s' * (len(channels) > 1)} {', '.join(map(str, channels))}"

    def as_json(self) -> dict[str, Any]:
        return {
            "description": self.description,
            "sample_rate": self.sample_rate,
            "latency_frames": self.latency_frames,
            "latency_ms": 1000 * self.latency_frames / self.sample_rate,
            "tail_frames": self.tail_frames,
            "effects": [_stage_json(stage) for stage in self.stages],
            "responses": [
                {"channels": channels, **_curve_json(curve)}
                for channels, curve in self.curves.items()
            ],
        }


def _stage_json(stage: Stage) -> dict[str, Any]:
    table = effect_to_table(stage.effect)
    result = {
        "type": table.pop("type"),
        "settings": _finite(table),
        "latency_frames": stage.moving_design.latency_frames,
        "tail_frames": stage.moving_design.tail_frames,
        **stage.coefficients(),
    }
    if isinstance(stage.design, Cascade):
        result["sections"] = [section._asdict() for section in stage.design.sections]
    if stage.branches:
        result["branches"] = [[*map(_stage_json, branch)] for branch in stage.branches]
    if isinstance(stage.design, Taps):
        result["taps"] = stage.design.taps.shape[1]
    return result | (_curve_json(stage.curve) if stage.has_response else {})


def _finite(value: Any) -> Any:
    """JSON has no infinity, and presets read the string too."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [*map(_finite, value)]
    return "-inf" if value == -math.inf else value


def _curve_json(curve: Curve) -> dict[str, Any]:
    peak_hz, peak = curve.peak
    return {
        "peak_db": _level_db(peak),
        "peak_hz": peak_hz,
        "reference_db": _level_db(curve.reference),
        "half_power_hz": curve.half_power_hz,
    }


def _level_db(amplitude: float) -> float | None:
    return float(decibels(amplitude)) if amplitude else None
