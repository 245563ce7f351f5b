"""Cut a text into statements. It may be the output of `audiofx show`, with all its remarks."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from audiofx.effects.equation.notation import NAME, NUMBER, plain, spelt
from audiofx.errors import UsageError

_HEADING = re.compile(r"\d+\. ([a-z_]\w*)((?: +\w+=\S.*| +\(?off\)?)?)")
_SUMMARY = re.compile(r"Response\b[^=]*|Chain +at .*")
_REMARK = re.compile(
    r"(?:peak \S+ dB|-3 dB .*at|\S+ dB at every|(?:latency|tail) +\d+ frame|poles? +at)[^=]*"
    r"|silent|(?:[\d.]+ k?Hz,? ?)+|\d+ sections in series, each"
)
_TAPS = re.compile(r", \d+ taps(?: for each of \d+ channels)?$")
_COLUMNS = ["b0", "b1", "b2", "a1", "a2"]
_SECTION = "y[n] = b0*x[n] + b1*x[n-1] + b2*x[n-2] - a1*y[n-1] - a2*y[n-2]"
_ROW = re.compile(rf"-?{NUMBER}(?: +-?{NUMBER}){{4}}")
_IN_SYMBOLS = re.compile(r"y\[n\] = \(?(?:1-)?([αβ])\)?\*.*")
_IN_NUMBERS = re.compile(rf"y\[n\] =(?:(?: [-+])? {NUMBER}\*[xy]\[n(?:-1)?\])+")
_BREAK = re.compile(r"[(\[]|[)\]]|[;,]|\b(?:where|with)\b")


class Statement(NamedTuple):
    line: int
    text: str


@dataclass
class Stage:
    """Statements that lead from an x to a y. Each effect that `show` lists is one, in series."""

    heading: str = ""
    statements: list[Statement] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)


def stages(text: str) -> list[Stage]:
    found: list[Stage] = []
    for stage in _under_headings(text):
        has_equation = any(re.search(r"y.*=", each.text) for each in stage.statements)
        if stage.heading not in ("", "equation") and not has_equation:
            raise UsageError(f"{stage.heading} is no difference equation; add it as an effect")
        found += _sections(stage) or [_tidied(stage)]
    return [stage for stage in found if stage.statements]


def _under_headings(text: str) -> list[Stage]:
    found, is_over = [Stage()], False
    for number, raw in enumerate(text.splitlines(), 1):
        line = _TAPS.sub("", " ".join(plain(raw.partition("#")[0]).split()))
        if (heading := _HEADING.fullmatch(line)) and (heading[2] or len(heading[1]) > 3):
            if len(found) == 1 and not any("=" in each.text for each in found[0].statements):
                found.clear()  # a preset's name and description
            is_over = heading[2].strip(" ()") == "off"
            found += [] if is_over else [_headed(heading[1], heading[2])]
        elif _SUMMARY.fullmatch(line):
            is_over = True
        elif line and not is_over and not _REMARK.fullmatch(line):
            _add(found[-1].statements, Statement(number, line))
    return found


def _headed(kind: str, settings: str) -> Stage:
    if re.search(r"channels=|=\w+\(", settings) and kind != "equation":
        raise UsageError(f"the equation of this {kind} does not hold its channels or its movement")
    values = re.findall(rf"({NAME})=(-?{NUMBER})(?!\S)", settings) if kind == "equation" else []
    if "channels=" in settings:
        raise UsageError("an equation's text does not hold its channels; give them as channels=")
    return Stage(kind, values={spelt(name): float(value) for name, value in values})


def _add(statements: list[Statement], new: Statement) -> None:
    """A line goes on from the one before if a sign or a bracket joins them."""
    last = statements[-1].text if statements and not _ROW.fullmatch(new.text) else ""
    is_open = sum(map(last.count, "([")) > sum(map(last.count, ")]"))
    is_joined = last.endswith((*"+-*/^=\\",)) or (new.text[0] in "+-*/" and "=" not in new.text)
    if last and (is_open or is_joined):
        statements[-1] = statements[-1]._replace(text=last.removesuffix("\\") + " " + new.text)
    else:
        statements.append(new)


def _sections(stage: Stage) -> list[Stage]:
    """A stage for each row of a table of sections."""
    rows = [each for each in stage.statements if _ROW.fullmatch(each.text)]
    others = [each for each in stage.statements if each not in rows and each.text != _SECTION]
    for line, text in others if rows else ():
        if text.split() != _COLUMNS and not re.fullmatch(rf"[αβ]\w* = {NUMBER}", text):
            raise UsageError(f"line {line}: a table of sections must stand by itself")
    found = []
    for line, row in rows:
        cells = dict(zip(_COLUMNS, row.split(), strict=True))
        text = _SECTION
        for name, cell in cells.items():
            text = text.replace(f"{name}*", f"({cell})*")
        found.append(Stage(statements=[Statement(line, text)]))
    return found


def _tidied(stage: Stage) -> Stage:
    """With one statement in each entry, and only one of a first-order filter's two forms."""
    kept = list(stage.statements)
    for first, second in zip(stage.statements, stage.statements[1:], strict=False):
        if (form := _IN_SYMBOLS.fullmatch(first.text)) and _IN_NUMBERS.fullmatch(second.text):
            has_value = any(each.text.startswith(f"{form[1]} = ") for each in kept)
            kept.remove(second if has_value else first)
    stage.statements = [Statement(line, part) for line, text in kept for part in _parts(text)]
    return stage


def _parts(line: str) -> list[str]:
    parts, depth, start = [], 0, 0
    for found in _BREAK.finditer(line):
        depth += (found[0] in "([") - (found[0] in ")]")
        if found[0] == ";" or (not depth and found[0] not in ")]"):
            parts.append(line[start : found.start()])
            start = found.end()
    return [part.strip() for part in (*parts, line[start:]) if part.strip()]
