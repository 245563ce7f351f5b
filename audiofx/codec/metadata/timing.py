"""Metadata that counts frames, brought to another sample rate."""

import re
import struct
from collections.abc import Callable, Iterable
from dataclasses import replace

from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.metadata import comments
from audiofx.codec.metadata.model import Metadata, Tags
from audiofx.codec.pcm.resampler import rescaled

_COUNTING_TAGS = re.compile(r"(?i)LOOP_?(START|END|LENGTH)|TIME_REFERENCE")
_IXML_RATES = re.compile(rb"(<(?:FILE|TIMESTAMP)_SAMPLE_RATE>)\s*(\d{1,10})")
_IXML_DURATIONS = re.compile(rb"(<SYNC_POINT_EVENT_DURATION>)\s*(\d{1,19})")
_IXML_HALVES = (
    (b"TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO", b"TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI"),
    (b"BWF_TIME_REFERENCE_LOW", b"BWF_TIME_REFERENCE_HIGH"),
    (b"SYNC_POINT_LOW", b"SYNC_POINT_HIGH"),
)
_BEXT_TIME = 338
_CART_TIMERS = range(688, 752, 8)


def retimed(metadata: Metadata, from_rate: int, to_rate: int) -> Metadata:
    """With its cues, loops and timecode at the same moments of resampled audio."""
    rescaler = _Rescaler(from_rate, to_rate)
    blocks = [rescaler.chunk(block) for block in metadata.blocks]
    return replace(metadata, blocks=blocks, tags=rescaler.tags(metadata.tags))


class _Rescaler:
    def __init__(self, from_rate: int, to_rate: int) -> None:
        self._from_rate, self._to_rate = from_rate, to_rate

    def frames(self, count: int) -> int:
        return rescaled(count, self._from_rate, self._to_rate)

    def tags(self, tags: Tags) -> Tags:
        return [(name, self._tag(name, value)) for name, value in tags]

    def _tag(self, name: str, value: str) -> str:
        counts = _COUNTING_TAGS.fullmatch(name) and re.fullmatch(r"\d{1,19}", value)
        return str(self.frames(int(value))) if counts else value

    def chunk(self, chunk: Chunk) -> Chunk:
        methods: dict[bytes, Callable[[bytearray], None]] = {
            b"cue ": self._cues,
            b"smpl": self._sampler,
            b"LIST": self._regions,
            b"iXML": self._ixml,
            b"MARK": self._markers,
            b"\5": self._cue_sheet,
            b"mark": lambda body: self._times(body, range(12, len(body), 28)),
            b"regn": self._caf_regions,
            comments.BLOCK_ID: self._comments,
            b"bext": lambda body: self._scale(body, "<Q", [_BEXT_TIME]),
            b"plst": lambda body: self._scale(body, "<I", range(8, len(body), 12)),
            b"cart": lambda body: self._scale(body, "<I", _CART_TIMERS),
            b"r64m": lambda body: self._scale(body, "<Q", range(4, len(body), 320)),
        }
        if chunk.id not in methods:
            return chunk
        methods[chunk.id](body := bytearray(chunk.body))
        return chunk._replace(body=bytes(body))

    def _scale(self, body: bytearray, code: str, places: Iterable[int], extra: int = 0) -> None:
        """`extra` is 1 for the last frame of a span, whose end is what must stay in place."""
        field = struct.Struct(code)
        for at in places:
            if at + field.size <= len(body):
                value = self.frames(field.unpack_from(body, at)[0] + extra) - extra
                field.pack_into(body, at, min(max(value, 0), 256**field.size - 1))

    def _comments(self, body: bytearray) -> None:
        body[:] = comments.build(self.tags(comments.parse(bytes(body))))

    def _times(self, body: bytearray, places: Iterable[int]) -> None:
        """CAF counts frames in floats."""
        for at in places:
            if at + 8 <= len(body):
                (frames,) = struct.unpack_from(">d", body, at)
                struct.pack_into(">d", body, at, frames * self._to_rate / self._from_rate)

    def _caf_regions(self, body: bytearray) -> None:
        at = 8
        while at + 12 <= len(body):
            end = min(at + 12 + 28 * int.from_bytes(body[at + 8 : at + 12]), len(body))
            self._times(body, range(at + 16, end, 28))
            at = end

    def _cues(self, body: bytearray) -> None:
        for first in (8, 24):  # the place in the playlist, and in the audio
            self._scale(body, "<I", range(first, len(body), 24))

    def _sampler(self, body: bytearray) -> None:
        if len(body) >= 36:
            struct.pack_into("<I", body, 8, round(1e9 / self._to_rate))
            end = min(36 + 24 * int.from_bytes(body[28:32], "little"), len(body))
            self._scale(body, "<I", range(44, end, 24))
            self._scale(body, "<I", range(48, end, 24), extra=1)

    def _regions(self, body: bytearray) -> None:
        at = 4
        while body.startswith(b"adtl") and at < len(body):
            if body.startswith(b"ltxt", at):
                self._scale(body, "<I", [at + 12])
            size = int.from_bytes(body[at + 4 : at + 8], "little")
            at += 8 + size + size % 2

    def _markers(self, body: bytearray) -> None:
        at = 2
        while at + 7 <= len(body):
            self._scale(body, ">I", [at + 2])
            at += 8 + body[at + 6] // 2 * 2

    def _cue_sheet(self, body: bytearray) -> None:
        self._scale(body, ">Q", [128])
        body[136:137] = b"\0"  # no longer a CD's, whose tracks start on its sectors
        at = 396
        while at + 36 <= len(body):
            end = at + 36 + 12 * body[at + 35]
            self._scale(body, ">Q", [at, *range(at + 36, end, 12)])
            at = end

    def _ixml(self, body: bytearray) -> None:
        text = bytes(body)
        for pattern in (_IXML_RATES, _IXML_DURATIONS):
            text = pattern.sub(lambda m: b"%s%d" % (m[1], self.frames(int(m[2]))), text)
        for names in _IXML_HALVES:
            patterns = [re.compile(rb"(?<=<%s>)\s*\d{1,10}" % name) for name in names]
            lows, highs = (pattern.findall(text) for pattern in patterns)
            highs += [b"0"] * (len(lows) - len(highs))
            times = [
                self.frames(int(a) + (int(b) << 32)) for a, b in zip(lows, highs, strict=False)
            ]
            for pattern, shift in zip(patterns, (0, 32), strict=True):
                text = _replace_each(pattern, text, [time >> shift & 0xFFFFFFFF for time in times])
        body[:] = text


def _replace_each(pattern: re.Pattern[bytes], text: bytes, values: list[int]) -> bytes:
    coming = iter(values)
    return pattern.sub(lambda match: b"%d" % next(coming, int(match[0])), text)
