"""The arguments of an Equalizer APO `Filter:` line, such as `ON PK Fc 50 Hz Gain -3 dB Q 2`."""

import math
import re
from dataclasses import replace
from typing import Any

from audiofx.effects import (
    Allpass,
    Effect,
    Highpass,
    HighShelf,
    Lowpass,
    LowShelf,
    Notch,
    Peak,
    Resonator,
)
from audiofx.effects.filters import BUTTERWORTH_Q
from audiofx.errors import UsageError
from audiofx.presets.source import located, quoted

NUMBER = r"[-+]? ?(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:e[-+]?\d++)?"

_PEAKS = ("pk", "peq", "modal")
_SHELVES = ("ls", "lsc", "hs", "hsc")
# The types without a gain, and their Q where the line gives no width.
_PLAIN: dict[str, tuple[type[Lowpass | Highpass | Resonator | Notch | Allpass], float | None]] = {
    "lp": (Lowpass, BUTTERWORTH_Q),
    "lpq": (Lowpass, BUTTERWORTH_Q),
    "hp": (Highpass, BUTTERWORTH_Q),
    "hpq": (Highpass, BUTTERWORTH_Q),
    "bp": (Resonator, BUTTERWORTH_Q),
    "no": (Notch, 30.0),
    "ap": (Allpass, None),
}
_TYPES = (*_PEAKS, *_SHELVES, *_PLAIN)
_DEFAULT_SLOPE = 0.9
_HIGHEST_THOUSANDS_HZ = 24_000

# Old REW exports have "100H z".
_FC = (
    r"fc ?(?P<value>\d{1,3}(?: \d{3})++(?:[.,]\d++)?|\d{1,3}(?:,\d{3}\.|\.\d{3},)\d++|"
    rf"{NUMBER})(?: ?(?P<kilo>k))?(?: ?h ?z)?"
)
_FIELDS = {
    "Fc": _FC,
    "Gain": rf"gain ?(?P<value>{NUMBER})(?: ?db)?",
    "Q": rf"q ?(?P<value>{NUMBER})",
    "BW Oct": rf"bw ?oct ?(?P<value>{NUMBER})",
    "T60": rf"t60(?: target)? ?(?P<value>{NUMBER})(?: ?ms)?",
}
_SLOPE = rf"(?P<value>{NUMBER}) ?db(?:/oct)?"


def number(text: str) -> float:
    """The value of a match of NUMBER, in which a comma is a decimal point."""
    return float(text.replace(" ", "").replace(",", "."))


def parse_filter(arguments: str) -> Effect | None:
    """The effect of tidied `arguments`, or None if the filter is switched off."""
    state, _, rest = arguments.partition(" ")
    kind = re.split("[^a-z]", rest, maxsplit=1)[0]
    if state in ("off", "none") or (state, kind) == ("on", "none"):
        return None
    if state != "on":
        raise UsageError(f"a filter starts with ON or OFF, not {quoted(state)}")
    if kind not in _TYPES:
        raise UsageError(
            f"unsupported filter type {quoted(rest.partition(' ')[0].upper())}; "
            f"choose from {', '.join(_TYPES).upper()}"
        )
    fields = _fields(rest[len(kind) :].lstrip())
    _check_fields(kind, fields)
    return _shelf(kind, fields) if kind in _SHELVES else _resonance(kind, fields)


def _fields(text: str) -> dict[str, float]:
    fields: dict[str, float] = {}
    while text:
        patterns = _FIELDS if fields else {**_FIELDS, "slope": _SLOPE}
        for name, pattern in patterns.items():
            if match := re.match(rf"(?:{pattern})(?: |$|(?<=[a-z])(?=[a-z]))", text):
                if name in fields:
                    raise UsageError(f"{name} is given twice; keep one")
                fields[name] = _frequency(match) if name == "Fc" else number(match["value"])
                text = text[match.end() :]
                break
        else:
            raise UsageError(
                f"cannot read {quoted(text)}; a filter looks like ON PK Fc 1000 Hz Gain -3 dB Q 1.4"
            )
    return fields


def _frequency(match: re.Match[str]) -> float:
    """Fc in Hz. Exactly three digits after a lone mark mean thousands, if that can be heard."""
    digits = match["value"].replace(" ", "")
    digits = re.sub(r"[.,](?=.*[.,])", "", digits)  # of two marks, the first is for thousands
    if match["kilo"]:
        return round(number(digits) * 1000, 9)
    if re.fullmatch(r"\d+[.,]\d{3}", digits):
        thousands = float(re.sub("[.,]", "", digits))
        if thousands <= _HIGHEST_THOUSANDS_HZ:
            return thousands
    return number(digits)


def _check_fields(kind: str, fields: dict[str, float]) -> None:
    name = kind.upper()
    if "Fc" not in fields:
        raise UsageError(f"{name} needs a frequency, such as Fc 1000 Hz")
    if kind not in _PLAIN and "Gain" not in fields:
        raise UsageError(f"{name} needs a gain, such as Gain -3 dB")
    widths = [width for width in ("slope", "Q", "BW Oct") if width in fields]
    if len(widths) > 1:
        raise UsageError(f"{widths[0]} and {widths[1]} both set the width; keep one")
    if kind in _SHELVES and "BW Oct" in fields:
        raise UsageError(f"{name} takes a slope or a Q, not BW Oct")
    if kind not in _SHELVES and "slope" in fields:
        raise UsageError(f"only shelves take a slope; give {name} a Q or BW Oct")
    if not widths and (kind in _PEAKS or kind == "ap"):
        raise UsageError(f"{name} needs a width, such as Q 1.4 or BW Oct 1")


def _resonance(kind: str, fields: dict[str, float]) -> Effect:
    cls, default_q = _PLAIN.get(kind, (None, None))
    width: dict[str, Any] = {"q": fields.get("Q", default_q)}
    if "BW Oct" in fields:
        width = {"bandwidth_oct": fields["BW Oct"]}
    if cls is None:
        return Peak(fields["Fc"], fields["Gain"], **width)
    return cls(fields["Fc"], **width)  # APO ignores a gain on these types


def _shelf(kind: str, fields: dict[str, float]) -> Effect:
    """A cookbook shelf, whose Q and slope S obey 1/Q² = (A + 1/A)(1/S − 1) + 2."""
    low = kind.startswith("l")
    shelf = (LowShelf if low else HighShelf)(
        fields["Fc"], fields["Gain"], fields.get("Q", BUTTERWORTH_Q)
    )
    amplitude = 10 ** (shelf.gain_db / 40)
    spread = amplitude + 1 / amplitude
    if "Q" in fields:
        inverse_slope = (shelf.q**-2 - 2) / spread + 1
    else:
        slope_db = fields.get("slope", 12 * _DEFAULT_SLOPE)
        if slope_db <= 0:
            raise UsageError(f"the slope must be above 0 dB, not {slope_db:g}")
        inverse_slope = 12 / slope_db
        inverse_q_squared = spread * (inverse_slope - 1) + 2
        if inverse_q_squared <= 0:
            raise UsageError(
                f"a slope of {slope_db:g} dB is too steep for a gain of {shelf.gain_db:g} dB; "
                "12 dB suits any gain"
            )
        shelf = replace(shelf, q=1 / math.sqrt(inverse_q_squared))
    if kind.endswith("c") or not fields.keys() & {"Q", "slope"}:
        return shelf
    # Fc is the corner, and the midpoint lies half the width of the slope further on.
    decades = abs(shelf.gain_db) / 80 * inverse_slope
    midpoint_hz = shelf.freq_hz * 10 ** min(decades if low else -decades, 100)
    with located(f"the midpoint of this {kind.upper()} shelf is out of range"):
        return replace(shelf, freq_hz=midpoint_hz)
