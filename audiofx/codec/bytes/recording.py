"""One recording within a file, and the bytes that a decoder should be shown of it."""

from dataclasses import dataclass, field

Piece = range | bytes
"""A span of the file, or bytes that stand in for one."""


@dataclass
class Recording:
    pieces: list[Piece]
    spans: list[range] | None = None
    """The bytes that it accounts for. None if only decoding it can tell."""
    intact: bool = False
    """Whether the decoder may as well be given the whole file."""
    endless: bool = False
    """Whether to hide its size from a decoder that would guess its length from that."""
    skip: int = 0
    frames: int | None = None
    """The frames that follow the first `skip`, where the decoder would not know."""
    speakers: bool = False
    """Whether its channels are those that its codec assigns to their number."""
    audio_bytes: int | None = None
    coded_frames: int | None = None
    """With `audio_bytes`: what it is known to hold, to be set against what the decoder gives."""
    problems: list[str] = field(default_factory=list)


def extend(pieces: list[Piece] | list[range], start: int, stop: int) -> None:
    """Add a span, as part of the last one if it can be."""
    if pieces and isinstance(last := pieces[-1], range) and last.stop == start:
        pieces[-1] = range(last.start, stop)
    else:
        pieces.append(range(start, stop))


def patched(span: range, patches: dict[int, bytes]) -> list[Piece]:
    pieces: list[Piece] = []
    at = span.start
    for start, patch in sorted(patches.items()):
        pieces += [range(at, start), patch]
        at = start + len(patch)
    return [*pieces, range(at, span.stop)]
