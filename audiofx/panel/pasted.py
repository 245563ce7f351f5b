"""Lists as people paste them: from Python, a spreadsheet in any language, or an equaliser."""

import re
from typing import Any

from audiofx.effects import Parameter
from audiofx.errors import UsageError
from audiofx.presets.quantities import tidy
from audiofx.presets.source import quoted

_ONE_COMMA = re.compile(r"[-+]?\d+,\d+(?:e[-+]?\d+)?")
# As two numbers this is rare, and it is many times louder than as one.
_LIKELY_DECIMAL = re.compile(r"[-+]?0,(?![01]$).*")
_NUMBER = r"[-+]?(?:inf|[\d.]+(?:,\d+)?(?:e[-+]?\d+)?) ?[a-z%]*"
_PAIR = re.compile(rf"({_NUMBER})(?: ?[:=,] ?| )({_NUMBER})")


def read(parameter: Parameter, value: Any) -> Any:
    """What a preset would hold for a list that is given as text. Anything else stays as it is."""
    if not isinstance(value, str):
        return value
    if parameter.kind in ("points", "timeline"):
        return _pairs(value, parameter)
    if parameter.kind == "numbers" and parameter.unit:
        return re.findall(r"[-+−]?[\d.]+(?:e[-+]?\d+)?\s*[^\s\d,;\]]*|[^\s,;\[\]]+", value)
    return _numbers(value, parameter) if parameter.kind in ("numbers", "matrix") else value


def _numbers(text: str, parameter: Parameter) -> Any:
    """numpy's `array([...])` is a list, and lines are rows where nothing else marks them."""
    text = re.sub(r"^\s*array\(|\)\s*$", "", text)
    text = text if re.search(r"[;\]]", text) else text.replace("\n", ";")
    lines = re.split(r"[;\]]", text.replace("[", " "))
    rows = [cells for line in lines if (cells := re.sub(r",(?= |$)", "", tidy(line)).split())]
    cells = [cell for row in rows for cell in row]
    doubtful = [cell for cell in cells if "," in cell]
    if not doubtful or not all(map(_ONE_COMMA.fullmatch, doubtful)):
        return text
    # The commas are decimal if something else stands between the numbers.
    is_list = parameter.kind == "numbers"
    if "." not in text and (len(cells) if is_list else max(map(len, rows))) > 1:
        return cells if is_list else rows
    if unclear := next(filter(_LIKELY_DECIMAL.fullmatch, doubtful), None):
        one, two = unclear.replace(",", "."), unclear.replace(",", ", ")
        raise UsageError(f"{parameter.name}: {quoted(unclear)} is ambiguous; write {one} or {two}")
    return text


def _pairs(text: str, parameter: Parameter) -> list[list[str]]:
    """One to a line, or with semicolons between them, or as `-e` takes them."""
    text = re.sub(r"(?i)^\s*graphiceq:", "", text)
    pairs = []
    for line in filter(None, map(tidy, re.split(r"[;\n]|\],", text))):
        line = line.strip("[](), ")
        for point in [line] if _PAIR.fullmatch(line) else filter(None, map(tidy, line.split(","))):
            if not (pair := _PAIR.fullmatch(point)):
                example = "100 Hz: -3 dB" if parameter.kind == "points" else "2 s: 800"
                raise UsageError(
                    f"{parameter.name}: write one to a line, such as {example}, not {quoted(line)}"
                )
            pairs.append([part.strip() for part in pair.groups()])
    return pairs
