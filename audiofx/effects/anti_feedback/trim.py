"""Three numbers that all taps share, and that are therefore learnt within a few hops.

The scale follows the amplifier's volume knob, and throws the taps away when the microphone has
moved. The curve follows the loudspeaker's clipping. The slip follows a round trip that creeps, as
between two sound cards. Each is weighted least squares: the error against the echo, against the
part of the bend that the echo does not explain, and against the echo's slope.
"""

import math
from typing import Any

from audiofx.dsp.bins import GROUP
from audiofx.dsp.maths import larger, settle, smaller
from audiofx.dsp.spectra import cross, dot, get
from audiofx.dsp.vector32 import load, splat, total
from audiofx.effects.anti_feedback.parts import analyse_hop, kept
from audiofx.native.toolkit import f32, inline, kernel

_SCALE_SECONDS, _CURVE_SECONDS, _SLIP_SECONDS = 0.05, 0.25, 0.15
_STRAIGHTENING_SECONDS, _SUSPECTING_SECONDS, _TRUSTING_SECONDS = 30.0, 0.6, 2.0
_PROVING_SECONDS = 5.0
_CHANCE = 0.2  # a misfit that the talker alone can cause
# Each estimate starts as if this many bins had shown that nothing is wrong.
_SCALE_PRIOR, _CURVE_PRIOR, _SLIP_PRIOR = 60.0, 20.0, 30.0
_USUAL_HZ = 3000.0  # of the slip's prior
_FASTEST_SLIP = 0.25  # frames a hop, about 500 ppm
_LIKELY_CURVE, _STEEPEST_CURVE = 5.0, 1e6


@inline
def _judge_misfit(s: Any, mic: Any, beyond: float) -> None:
    """A sudden misfit is a new room. A lasting one is noise in the taps, which variance feeds."""
    wrong = 1.0 if beyond < 0 else 0.0
    keep = kept(s, _SUSPECTING_SECONDS if wrong else _TRUSTING_SECONDS)
    mic.suspect = settle(wrong + keep * (mic.suspect - wrong))
    mic.lost = smaller(4 * beyond * beyond, 0.5) * (1 - mic.suspect) ** 2
    mic.growth = 1 + 0.2 * mic.suspect * smaller(beyond, 0.0)
    mic.proven += (1 - kept(s, _PROVING_SECONDS)) * (1 - wrong - mic.proven)


@inline
def _fit_scale(s: Any, mic: Any, error_echo: float, echo_echo: float) -> None:
    keep = kept(s, _SCALE_SECONDS)
    mic.agreement = settle(keep * mic.agreement + error_echo)
    mic.echo_energy = settle(keep * mic.echo_energy + echo_echo)
    mic.misfit = smaller(larger(mic.agreement / (mic.echo_energy + _SCALE_PRIOR), -1.0), 1.0)
    beyond = mic.misfit - smaller(larger(mic.misfit, -_CHANCE), _CHANCE)
    mic.scale = 1 + (1 - keep) * (0.3 * mic.misfit + beyond)
    _judge_misfit(s, mic, beyond)


@inline
def _fit_curve(s: Any, mic: Any, gradient: float, curvature: float) -> float:
    """Returns the change."""
    mic.bend_energy = settle(kept(s, _CURVE_SECONDS) * mic.bend_energy + larger(curvature, 0.0))
    reach = mic.curve + _LIKELY_CURVE
    change = gradient / (mic.bend_energy + _CURVE_PRIOR / (reach * reach))
    change = smaller(larger(change, -0.1 * reach), 0.1 * reach)
    change -= (1 - kept(s, _STRAIGHTENING_SECONDS)) * mic.curve
    before = mic.curve
    mic.curve = settle(smaller(larger(before + change, 0.0), _STEEPEST_CURVE))
    return float(mic.curve - before)


@inline
def _fit_slip(s: Any, mic: Any, error_slope: float, slope_slope: float) -> None:
    """In frames by which the taps move later."""
    mic.slope_energy = settle(kept(s, _SLIP_SECONDS) * mic.slope_energy + slope_slope)
    prior = _SLIP_PRIOR * (_USUAL_HZ * 2 * math.pi / s.rate) ** 2
    slip = -error_slope / (mic.slope_energy + prior)
    mic.slip = smaller(larger(slip, -_FASTEST_SLIP), _FASTEST_SLIP)


@kernel
def trim(s: Any, mic: Any) -> None:
    size, echoes, bends = s.hop, f32(s.spectrum), f32(s.spare)
    analyse_hop(s, mic.echo, True, echoes)
    analyse_hop(s, mic.bend, True, bends)
    ey = yy = ez = yz = zz = ed = dd = splat(0.0)
    for k in range(0, size, GROUP):
        e, y, z = get(f32(mic.tapered_bins), size, k), get(echoes, size, k), get(bends, size, k)
        weight = 1.0 / (load(f32(mic.tapered_power), k) + dot(y, y))
        ey, yy = ey + weight * dot(e, y), yy + weight * dot(y, y)
        ez, yz, zz = ez + weight * dot(e, z), yz + weight * dot(y, z), zz + weight * dot(z, z)
        angle = load(f32(s.angles), k)
        ed, dd = ed + weight * angle * cross(y, e)[1], dd + weight * angle * angle * dot(y, y)
    _fit_scale(s, mic, total(ey), total(yy))
    _fit_slip(s, mic, total(ed), total(dd))

    along = total(yz) / (total(yy) + 1e-9)
    change = _fit_curve(s, mic, total(ez) - along * total(ey), total(zz) - along * total(yz))
    # A steeper curve is also a quieter one, which the taps make up for.
    keep = kept(s, _CURVE_SECONDS)
    mic.overlap = settle(keep * mic.overlap + total(yz))
    mic.overlap_energy = settle(keep * mic.overlap_energy + total(yy))
    louder = smaller(larger(-change * mic.overlap / (mic.overlap_energy + 1e-9), -0.1), 0.1)
    mic.scale += louder
    mic.growth += 2 * louder
