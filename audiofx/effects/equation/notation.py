"""From the signs that people type or paste to plain ones, and from there to tokens."""

import re
import unicodedata
from collections.abc import Collection

from audiofx.errors import UsageError

_SIGNS = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑", "-"),
        **dict.fromkeys("·⋅∙•×∗", "*"),
        **dict.fromkeys("÷∕⁄", "/"),
        "≤": "<=",
        "≥": ">=",
        "≠": "!=",
        "∑": "Σ",
        "{": "(",
        "}": ")",
        "\u200b": "",
    }
)
_SUPERSCRIPT = re.compile("[⁰¹²³⁴-⁹⁺⁻]+")
_SUBSCRIPT = re.compile(r"(ₙ[₊₋₀-₉]*)|_\{(n[^{}]*)\}|(?<=\b[xy])_(n)\b")
_FRACTION = re.compile(r"(?<!\d)[¼-¾⅐-⅞]")
# A module's name, LaTeX's backslash before a name, and the full stop of a sentence.
_DECORATION = re.compile(r"(?<![A-Za-z_])(?:math|np|numpy)\.|\\(?=[A-Za-z])|(?<=[\])\s])\.\s*$")
_LONGEST_PRODUCT = 40
_GREEK = "Α-ΡΤ-Ωα-ω"

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# A Greek letter is a name by itself, so that 2πfc is a product.
NAME = rf"(?:[{_GREEK}][0-9]*(?:_[A-Za-z0-9]+)*|[A-Za-z][A-Za-z0-9_]*)"
_TOKEN = re.compile(rf"({NUMBER}|{NAME}|\*\*|[<>=!]=|[-+*/%^()\[\],<>|=Σ√])|(\S)")


def plain(text: str) -> str:
    text = _DECORATION.sub("", re.sub(r"\\(?:cdot|times)\b", "*", text))
    text = _SUPERSCRIPT.sub(lambda found: f"^({found[0]})", text)
    text = _SUBSCRIPT.sub(lambda found: f"[{found[1] or found[2] or found[3]}]", text)
    text = _FRACTION.sub(lambda found: f"({found[0]})", text)
    if mixed := re.search("[¼-¾⅐-⅞](?!\\))", text):
        raise UsageError(f"write a number such as 1{mixed[0]} with a decimal point")
    return unicodedata.normalize("NFKC", text).translate(_SIGNS).replace(":=", "=")


def spelt(name: str) -> str:
    """With a Greek letter as its word, so that α and alpha are one name."""
    if not re.match(f"[{_GREEK}]", name := unicodedata.normalize("NFKC", name)):
        return name
    word = unicodedata.name(name[0]).split()[-1].lower().replace("lamda", "lambda")
    return (word.title() if name[0].isupper() else word) + name[1:]


def tokens(statement: str) -> list[str]:
    found = []
    for token, other in _TOKEN.findall(statement):
        if other:
            raise UsageError(f"{other!r} has no meaning in an equation")
        found.append("^" if token == "**" else spelt(token))
    return found


def taken_apart(name: str, known: Collection[str]) -> list[str]:
    """Names that are written together, as in 2πft, if `name` is made only of `known` ones."""
    found: dict[int, list[str]] = {0: []}
    for end in range(1, min(len(name), _LONGEST_PRODUCT) + 1):
        starts = (start for start in [*found] if name[start:end] in known)
        if (start := next(starts, None)) is not None:
            found[end] = [*found[start], name[start:end]]
    return found.get(len(name), [name])


def is_name(token: object) -> bool:
    return isinstance(token, str) and token.isascii() and token[:1].isalpha()
