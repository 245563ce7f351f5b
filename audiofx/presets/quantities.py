"""Numbers as people type them: "1.2 kHz", "3.4k", "−3 dB", "0,5 s", "30%", "4:1"."""

import math
import re

from audiofx.errors import UsageError
from audiofx.presets.source import quoted

# For each declared unit, the suffixes that may follow a number, and their powers of ten.
_SUFFIXES = {
    "Hz": {"hz": 0, "k": 3, "khz": 3},
    "dB": {"db": 0, "dbfs": 0},
    "ms": {"ms": 0, "s": 3},
    "s": {"s": 0, "ms": -3},
    "oct": {"oct": 0, "octave": 0, "octaves": 0},
    "": {"%": -2, ":1": 0},
}
_QUANTITY = re.compile(
    r"(?P<sign>[-+]?) ?"
    r"(?:(?P<infinite>inf(?:inity)?|∞)"
    r"|(?P<digits>\d{1,3}(?: \d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d*)?|[.,]\d+)"
    r"(?:e(?P<exponent>[-+]?\d{1,3}))?)"
    r" ?(?P<suffix>[a-z% ]*|: ?1)",
    re.ASCII,
)
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_LONGEST = 64
# Typeset minus signs, and the full-width forms that East Asian keyboards give.
_LOOK_ALIKES = str.maketrans("−–", "--") | {code + 0xFEE0: code for code in range(0x21, 0x7F)}


def tidy(text: str) -> str:
    """Lower case, with single plain spaces and ASCII for its look-alikes."""
    return " ".join(text.translate(_LOOK_ALIKES).lower().split())


def parse_quantity(text: str, unit: str) -> float | None:
    """The value of `text` in `unit`, or None if it is not such a quantity."""
    tidied = tidy(text)
    match = _QUANTITY.fullmatch(tidied) if len(tidied) <= _LONGEST else None
    if not match:
        return None
    suffixes = {"": 0, unit.lower(): 0, **_SUFFIXES.get(unit, {})}
    power = suffixes.get(match["suffix"].replace(" ", ""))
    if power is None:
        return None
    if match["infinite"]:
        return -math.inf if match["sign"] == "-" else math.inf
    digits = match["digits"]
    if power <= 0 and _MAYBE_THOUSANDS.fullmatch(digits):
        raise UsageError(
            f"{quoted(text)} is ambiguous; "
            f"write {digits.replace(',', '')} or {digits.replace(',', '.')}"
        )
    # Scaling in the text keeps "1.1k" at exactly 1100.
    digits = digits.replace(" ", "").replace(",", ".")
    return float(f"{match['sign']}{digits}e{int(match['exponent'] or 0) + power}")
