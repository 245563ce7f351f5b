"""libsndfile takes an Opus file without audio for a malformed one."""

from audiofx.codec.base.format import Format
from audiofx.codec.base.reader import Input, Reader
from audiofx.codec.bytes.chunks import Layout
from audiofx.codec.bytes.recording import Recording
from audiofx.codec.formats.ogg import opus, pages
from audiofx.codec.libraries.sndfile.reader import SndfileReader
from audiofx.codec.pcm.samples import Block, subtype_named


class OggReader(SndfileReader):
    @classmethod
    def of_one(cls, found: Input, known: Format, part: Recording, layout: Layout | None) -> Reader:
        if part.frames == 0 and part.spans:
            _, page = next(pages.pages(found.data, part.spans[0].start))
            if channels := opus.channels(page.body):
                return _EmptyOpus(found, known, part.spans, channels)
        return cls(found, known, part)


class _EmptyOpus(Reader):
    def __init__(self, found: Input, known: Format, spans: list[range], channels: int) -> None:
        super().__init__(found.data.file, found.name, known)
        self.sample_rate, self.channels, self.frames = opus.RATE, channels, 0
        self.subtype, self._spans = subtype_named("OPUS"), spans

    def _decode(self, block: Block) -> int:
        return 0

    def explained(self) -> list[range]:
        return self._spans
