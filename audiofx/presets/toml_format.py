"""The TOML preset format. Users store it, so whatever it accepts it must accept for good."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from audiofx.chain import Chain
from audiofx.errors import UsageError, warn
from audiofx.presets.keys import known_keys
from audiofx.presets.source import MAX_BYTES, MAX_EFFECTS, located, printable, quoted
from audiofx.presets.tables import effect_to_table, numbered_effects

FORMAT_VERSION = 1
_NUMBERS_A_LINE = 16

# tomllib takes quadratic time and memory over the parts of a dotted key. Presets have few.
# Strings and comments are matched too, so that the search steps over the dots in them.
_DEEP_KEY = "|".join(
    (
        r"""(?P<deep>(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32})""",
        r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}',
        r"'{3}(?:[^']|'(?!''))*+'{0,5}",
        r'"(?:[^"\\\n]|\\.)*+"?',
        r"'[^'\n]*+'?",
        r"#.*+",
    )
)
_TOO_DEEP = "nested too deeply; a preset is a list of [[effect]] tables"
_HEADER = r"(?im)^[ \t]*+\[\[[ \t]*+effect(?:[ \t]*+\.[ \t]*+(?:branch|band|effect))*+[ \t]*+\]\]"
# Spaces that text copied from a web page brings along, around a key and its equals sign.
_PASTED_SPACES = r"(?m)^[\w \t\xa0]*+(?:=[ \t\xa0]*+)?|(?<![ \t\xa0])[ \t\xa0]++$"
# The first pattern that is found in a faulty line gives the advice.
_SYNTAX_HINTS = (
    (r"[“”‘’„]", 'use straight quotes (")'),
    (r"^```", "remove the lines with ```"),
    (r"^description=.*[^ -~]\\", "save the file as UTF-8"),
    (r'="[^"]*\\', "put a path with backslashes in 'single quotes'"),
    (r"^\[[\w.]+\]", "start each effect with [[effect]], in double brackets"),
    (r"^\w+=[-+]?\d+,\d+$", "write decimals with a point"),
    (r"""^\w+=[^"'\[{]""", 'put words and numbers with units in quotes, such as "1.2 kHz"'),
    (r"^\w+:", "write KEY = VALUE"),
)


def parse_toml(text: str, path: Path) -> Chain:
    """The chain in `text`, which is the content of the file at `path`."""
    where = printable(path)
    document = _document(text, where)
    with located(where):
        _check_version(document)
        description, tables = _contents(document)
    return Chain(numbered_effects(tables, where, path.parent), description)


def _document(text: str, where: str) -> dict[str, Any]:
    if text.count(".") >= 32 and any(match["deep"] for match in re.finditer(_DEEP_KEY, text)):
        raise UsageError(f"{where}: {_TOO_DEEP}")
    if "\xa0" in text:
        text = re.sub(_PASTED_SPACES, lambda match: match[0].replace("\xa0", " "), text)
    # TOML would sort [[Effect]] and [[effect]] into two lists, and lose their order.
    text = re.sub(_HEADER, lambda match: "".join(match[0].lower().split()), text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise UsageError(_syntax_message(str(error), text, where)) from None
    except RecursionError:
        raise UsageError(f"{where}: {_TOO_DEEP}") from None
    except ValueError:
        raise UsageError(f"{where}: holds a number with thousands of digits") from None


def _syntax_message(error: str, text: str, where: str) -> str:
    lines = text.split("\n")
    reason, _, place = error.rpartition(" (at ")
    found = re.match(r"line (\d+)", place)
    number = int(found[1]) if found else len(text.rstrip().split("\n"))
    line = lines[number - 1].strip()
    message = f"{where}, line {number}: not valid TOML ({printable(reason, 80)}) in {quoted(line)}"
    if reason.startswith("Cannot overwrite a value"):
        return f"{message}; give each key once, and start each effect with [[effect]]"
    squeezed = "".join(line[:200].split())
    hints = [hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, squeezed)]
    return "; ".join([message, *hints[:1]])


def _check_version(document: dict[str, Any]) -> None:
    """Runs before all other checks: a later format may have keys that this one lacks."""
    for version in (value for key, value in document.items() if key.strip().lower() == "version"):
        if isinstance(version, str) and re.fullmatch(r"[0-9]{1,6}", version.strip()):
            version = int(version)
        if type(version) not in (int, float) or not 1 <= version < 1e6 or version % 1:
            raise UsageError(f"version is that of the preset format: write {FORMAT_VERSION}")
        if version > FORMAT_VERSION:
            raise UsageError(
                f"this preset has format version {version:g}, and this audiofx reads up to "
                f"version {FORMAT_VERSION}; upgrade audiofx to open it"
            )


def _contents(document: dict[str, Any]) -> tuple[str, list[Any]]:
    if "type" in map(str.lower, document):
        raise UsageError("start each effect with a line [[effect]]")
    top = known_keys(document, ["version", "description", "effect"])
    description, tables = top.get("description", ""), top.get("effect", [])
    if not isinstance(description, str):
        raise UsageError("description must be text in quotes")
    if not isinstance(tables, list):
        raise UsageError("start each effect with [[effect]], in double brackets")
    if len(tables) > MAX_EFFECTS:
        raise UsageError(f"has {len(tables)} effects; the limit is {MAX_EFFECTS}")
    return description, tables


def to_toml(chain: Chain) -> str:
    """A preset that loads as exactly `chain`."""
    top: dict[str, Any] = {"version": FORMAT_VERSION}
    if chain.description:
        top["description"] = chain.description
    blocks = [
        _assignments(top),
        *_blocks("effect", map(effect_to_table, chain)),
    ]
    text = "\n".join(blocks)
    if len(text.encode()) > MAX_BYTES:
        warn(
            "this preset is larger than 1 MiB, so it will not load; "
            "save a long filter as a WAV file, and use convolution"
        )
    return text


def _blocks(header: str, tables: Iterable[dict[str, Any]]) -> Iterator[str]:
    """Each table under its header, followed by the lists of tables that it holds."""
    for table in tables:
        inner = {
            key: value
            for key, value in table.items()
            if isinstance(value, list) and all(isinstance(item, dict) for item in value)
        }
        yield f"[[{header}]]\n{_assignments({k: v for k, v in table.items() if k not in inner})}"
        for key, value in inner.items():
            yield from _blocks(f"{header}.{key}", value)


def _assignments(table: dict[str, Any]) -> str:
    return "".join(f"{_key(key)} = {_literal(value)}\n" for key, value in table.items())


def _key(name: str) -> str:
    return name if name.isascii() else _literal(name)


def _literal(value: Any) -> str:
    if isinstance(value, str):
        return f'"{"".join(map(_escaped, value))}"'
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_literal(each)}' for key, each in value.items())} }}"
    if not isinstance(value, list):
        return repr(value).removesuffix(".0")
    if value and isinstance(value[0], list):
        return "[\n" + "".join(f"    {_literal(row)},\n" for row in value) + "]"
    items = ", ".join(map(_literal, value))
    if len(value) <= _NUMBERS_A_LINE:
        return f"[{items}]"
    import textwrap

    lines = textwrap.wrap(f"{items},", 96, break_on_hyphens=False)
    return "[\n" + "".join(f"    {line}\n" for line in lines) + "]"


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    if character.isprintable():
        return character
    code = ord(character)
    if 0xD800 <= code <= 0xDFFF:
        raise UsageError("TOML cannot hold a path or description that is not Unicode; rename it")
    return "\\n" if character == "\n" else f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"
