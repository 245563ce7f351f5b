"""Reading a preset's text within limits, and saying where in it something is wrong."""

import codecs
import contextlib
import stat
from collections.abc import Iterator
from pathlib import Path

from audiofx.errors import UsageError
from audiofx.text import visible

MAX_BYTES = 1 << 20
MAX_EFFECTS = 1024
TOML_TABLE = r"(?im)^[^\S\n]*+\[++[^\S\n]*+effects?[^\S\n]*+\]"
"""A line that TOML presets have and Equalizer APO text does not."""

# The little-endian mark of UTF-32 starts with that of UTF-16, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextlib.contextmanager
def located(where: str) -> Iterator[None]:
    """Put a place in front of any UsageError raised inside."""
    try:
        yield
    except UsageError as error:
        raise UsageError(f"{where}: {error}") from None


def printable(text: object, limit: int = 300) -> str:
    """Text from a file, made fit for a message: one short line without control characters."""
    whole = str(text)
    return visible(whole if len(whole) <= limit else f"{whole[:limit]}...")


def quoted(text: str) -> str:
    return f'"{printable(text, 60)}"'


def read_bytes(path: Path) -> bytes:
    """The content of a regular file of at most MAX_BYTES."""
    with located(printable(path)):
        try:
            mode = path.stat().st_mode
            if not stat.S_ISREG(mode):  # opening a pipe or a device may wait for ever
                kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
                raise UsageError(f"this is {kind}; a preset must be a regular file")
            with path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        except UsageError:
            raise
        except (OSError, ValueError) as error:
            raise UsageError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
        if len(data) > MAX_BYTES:
            raise UsageError("larger than 1 MiB, the limit for a preset; is it the right file?")
    return data


def decode(data: bytes) -> str:
    """Text as editors save it, with every line ending turned into a line feed."""
    if data.startswith(b"\xac\xed\x00\x05"):  # Java's serialised objects
        raise UsageError(
            "this looks like Room EQ Wizard's own .req or .mdat format, which audiofx does not "
            "read; in REW, export the filter settings as text"
        )
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise UsageError("not a text file, or a damaged one; save it as UTF-8") from None
        text = _from_code_page(data.removeprefix(codecs.BOM_UTF8))
    if "\0" in text:
        raise UsageError("not a text file; a preset is TOML or Equalizer APO text")
    # Joining files leaves marks in the middle, and DOS `copy` ends the result with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _from_code_page(data: bytes) -> str:
    """In this system's code page if it has one, else in the Western one."""
    import locale

    with contextlib.suppress(UnicodeDecodeError, LookupError):
        return data.decode(locale.getencoding())
    return data.decode("cp1252", errors="replace")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of its ASCII characters.
    for high_bytes, encoding in ((data[1::2], "utf-16-le"), (data[::2], "utf-16-be")):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def locate_file(name: str, base_dir: Path) -> Path:
    """The file that a preset in `base_dir` means by `name`, also if it was written on Windows."""
    if any(c < " " for c in name):
        raise UsageError(
            f"the path {printable(ascii(name))} holds a control character; "
            "in TOML, put a path with backslashes in 'single quotes'"
        )
    path = base_dir / expand_home(name)
    with contextlib.suppress(OSError, ValueError):
        if not path.exists():
            return _as_on_windows(name, base_dir) or path
    return path


def expand_home(name: str) -> Path:
    try:
        return Path(name).expanduser()
    except (RuntimeError, ValueError):  # a name that only starts with a tilde
        return Path(name)


def _as_on_windows(name: str, base_dir: Path) -> Path | None:
    """Follow `name` with backslashes as separators and in any letter case."""
    path = base_dir
    for part in Path(name.replace("\\", "/")).parts:
        if not (path / part).exists():
            matches = [p.name for p in path.iterdir() if p.name.lower() == part.lower()]
            if len(matches) != 1:
                return None
            part = matches[0]
        path /= part
    return path
