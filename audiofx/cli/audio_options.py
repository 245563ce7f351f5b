"""Options of the commands that open audio devices."""

from typing import Annotated

from audiofx.cli.syntax import Option
from audiofx.errors import UsageError

_DEVICE = "a number or part of a name from `audiofx devices`."

Input = Annotated[str | None, Option("--input", metavar="DEV", help=f"Input: {_DEVICE}")]
Output = Annotated[str | None, Option("--output", metavar="DEV", help=f"Output: {_DEVICE}")]
InputChannels = Annotated[
    str | None,
    Option(
        "--input-channels",
        metavar="LIST",
        help="The inputs to use, such as 2 or 3,4. One alone reaches both speakers.",
    ),
]
Rate = Annotated[
    int | None,
    Option("--rate", metavar="HZ", help="Sample rate. Default: the device's, or 44100."),
]
Block = Annotated[
    int | None,
    Option("--block", metavar="FRAMES", help="Frames per callback. Default: as few as work."),
]


def channel_list(text: str | None) -> list[int] | None:
    if text is None:
        return None
    parts = text.replace(",", " ").split()
    if not parts or not all(part.isdecimal() and len(part) < 5 and int(part) for part in parts):
        raise UsageError(
            f'--input-channels takes input numbers counted from 1, such as 2 or 3,4, not "{text}"'
        )
    return [int(part) for part in parts]
