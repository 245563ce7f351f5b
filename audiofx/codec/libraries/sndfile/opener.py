"""Split a file into the recordings that libsndfile decodes, and start a reader for each."""

import functools

from audiofx.codec.base.joined import JoinedReader
from audiofx.codec.base.reader import Reader, Undecodable
from audiofx.codec.bytes import chunks
from audiofx.codec.bytes.recording import Recording, patched
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.flac import frames as flac
from audiofx.codec.formats.mp3 import frames as mp3
from audiofx.codec.formats.ogg import opus
from audiofx.codec.formats.ogg import pages as ogg
from audiofx.codec.formats.riff.wav_format import MPEG_TAGS, WavFormat
from audiofx.codec.libraries.sndfile.reader import EmptyOpus, SndfileReader

_MPEG_SEARCH_BYTES = 2**20


def repaired(data: Window, layout: chunks.Layout | None) -> Recording:
    """The file with the true size of its audio in its header."""
    if layout is None or layout.size is None:
        return Recording([range(data.size)], intact=True)
    if layout.size == layout.stated_size:
        return Recording([range(layout.base, data.size)], intact=not layout.base)
    dialect, end = layout.dialect, layout.start + layout.size
    field = dialect.size_field(layout.size)
    patches = {layout.start - len(field): field}
    if dialect is not chunks.CAF:
        whole = end - layout.base - dialect.header.size
        patches[layout.base + dialect.id_bytes] = dialect.size_field(whole)
    return Recording(patched(range(layout.base, end), patches))


class Opener:
    def __init__(
        self,
        data: Window,
        name: str,
        path: str | None,
        layout: chunks.Layout | None,
        wav: WavFormat | None,
    ) -> None:
        self._data, self._name, self._path = data, name, path
        self._layout, self._wav = layout, wav

    def open(self, start: int) -> Reader:
        """`start` is where the tags and the padding in front end."""
        if self._layout:
            return self._open_chunks(self._layout)
        data, magic = self._data, self._data.get(start, 4)
        if magic.startswith(b"fLaC") and len(data.get(start, 42)) == 42:
            return self._join(flac.find_streams(data, start))
        if magic.startswith(b"OggS"):
            return self._open_ogg(start)
        if mp3.is_start(data, start, data.size):
            return self._join(mp3.find_streams(data, range(data.size)))
        try:
            return self._start(Recording([range(data.size)]))
        except Undecodable:
            limit = min(start + _MPEG_SEARCH_BYTES, data.size)
            if mp3.find_start(data, start, limit) < limit:  # cut out of a broadcast, say
                return self._join(mp3.find_streams(data, range(data.size)))
            if not self._path:
                raise
        return self._start(
            Recording([range(data.size)], intact=True)
        )  # known only by its extension

    def _open_chunks(self, layout: chunks.Layout) -> Reader:
        audio = range(layout.start, layout.start + (layout.size or 0))
        is_mpeg = self._wav and self._wav.tag in MPEG_TAGS
        if is_mpeg and (streams := mp3.find_streams(self._data, audio)):
            source = self._join(streams)
            source.structure = [range(layout.base, audio.start), range(audio.stop, layout.end)]
            return source
        return self._start(repaired(self._data, layout))

    def _open_ogg(self, start: int) -> Reader:
        streams, structure, others = ogg.find_streams(self._data, start)
        source = self._join(streams)
        source.structure = structure
        if others:
            source.report_loss(
                f"it holds several Ogg streams, and the {others} that are video, other codecs or "
                "played at the same time were not read"
            )
        return source

    def _join(self, streams: list[Recording]) -> Reader:
        if not streams:
            raise Undecodable("no audio was found in it")
        first = self._start(streams[0])
        if len(streams) == 1:
            return first
        others = [functools.partial(self._start, stream) for stream in streams[1:]]
        return JoinedReader(self._data.file, first, [*others])

    def _start(self, stream: Recording) -> Reader:
        file = self._data.file
        if stream.frames == 0 and stream.spans:
            _, page = next(ogg.pages(self._data, stream.spans[0].start), (0, None))
            if page and (channels := opus.channels(page.body)):
                return EmptyOpus(file, self._name, stream, channels)
        return SndfileReader(file, self._name, stream, self._layout, self._wav, self._path)
