"""FLAC numbers its blocks, so the audio after a damaged stretch can keep its place."""

import soundfile

from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.flac import frames
from audiofx.codec.libraries.sndfile.reader import SndfileReader

_SMALL_BLOCK = 1152


class FlacReader(SndfileReader):
    def skip_damage(self) -> int:
        place = self.frames_read + frames.first_frame(Window(self.file), self.span)
        gap = _SMALL_BLOCK
        while place + gap < (self.frames or 0):
            self.library.abandon()
            self.library = self.start_library()
            try:
                self.library.call(self.library.sound.seek, place + gap)
            except soundfile.LibsndfileError:
                gap *= 2
                continue
            return gap
        return 0

    def explained(self) -> list[range]:
        return [frames.decoded_span(Window(self.file), self.span, self.frames_read)]
