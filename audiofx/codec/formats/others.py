"""The formats that are only read, and files without a signature."""

import contextlib

from audiofx.codec.base.format import Format
from audiofx.codec.base.reader import Input, Reader, Undecodable
from audiofx.codec.bytes.recording import Recording
from audiofx.codec.formats import adts, mp3
from audiofx.codec.libraries.ffmpeg.format import FfmpegFormat, has_media

_EXTENSIONS = (
    ".3g2 .3gp .ac3 .amr .ape .asf .avi .dff .dsf .dts .eac3 .flv .gsm .m2ts .m4r .mp1 .mp2 .mpa "
    ".mpc .mpeg .mpg .mts .mxf .ogv .ra .rm .sph .spx .tak .tta .vob .voc .weba .wma .wmv .wv"
)
EXTENSIONS = _EXTENSIONS.split()
"""A batch lists such a file as failed if it is not written, so that nobody takes it for done."""


class _OnlyRead(FfmpegFormat):
    def __init__(self, signature: bytes, description: str) -> None:
        self.signature, self.description = signature, description


READ_BY_FFMPEG = (
    _OnlyRead(rb"\x30\x26\xb2\x75", "a Windows Media file"),
    _OnlyRead(rb"\x0b\x77", "an AC-3 stream"),
    _OnlyRead(rb"RIFF....AVI ", "an AVI file"),
    _OnlyRead(rb"FLV\x01", "a Flash video"),
    _OnlyRead(rb"\0\0\x01\xba|(....)?(G.{187}(....)?){3}G", "an MPEG video"),
    _OnlyRead(rb"wvpk", "a WavPack file"),
    _OnlyRead(rb"MAC ", "a Monkey's Audio file"),
    _OnlyRead(rb"#!AMR", "an AMR file"),
    _OnlyRead(rb"DSD ", "a DSD file"),
)


class Unknown(Format):
    """One of libsndfile's rarer formats, or frames that were cut out of a broadcast."""

    def open(self, found: Input) -> Reader:
        from audiofx.codec.libraries.sndfile.reader import SndfileReader

        try:
            return self._named(SndfileReader(found._replace(path=None), self))
        except Undecodable as error:
            failure = error
        if mp3.starts_soon(found):
            return mp3.Mp3().open(found)
        if found.path:  # some are known only by their extension
            with contextlib.suppress(Undecodable):
                whole = Recording([range(found.data.size)], intact=True)
                return self._named(SndfileReader(found, self, whole))
        if has_media() and (start := adts.find_start(found)) is not None:
            return adts.Adts().open(found._replace(start=start))
        raise failure

    def _named(self, source: Reader) -> Reader:
        if source.subtype.name.startswith("MPEG"):  # at a free bitrate, whose frames state no size
            source.format = mp3.Mp3()
        return source
