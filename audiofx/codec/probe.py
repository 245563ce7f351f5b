"""Find out from its bytes what a file holds, and start the reader for it."""

import importlib.util
import os
import re
from typing import BinaryIO

from audiofx.codec.base.reader import Reader, Undecodable
from audiofx.codec.bytes import chunks, ledger
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.riff.reader import WavReader
from audiofx.codec.formats.riff.wav_format import read_format
from audiofx.errors import AudiofxError

INSTALL_MEDIA = 'install the extra "media": pip install "av>=18.1.1,<20"'

_MEDIA = {
    rb"....(ftyp|moov|mdat|wide|free|skip)": "an MP4, M4A or MOV file",
    rb"\x1a\x45\xdf\xa3": "a Matroska or WebM file",
    rb"\x30\x26\xb2\x75": "a Windows Media file",
    rb"\xff[\xf0\xf1\xf8\xf9]": "an AAC stream",
    rb"\x0b\x77": "an AC-3 stream",
    rb"RIFF....AVI ": "an AVI file",
    rb"FLV\x01": "a Flash video",
    rb"\0\0\x01\xba|(....)?(G.{187}(....)?){3}G": "an MPEG video",
    rb"wvpk": "a WavPack file",
    rb"MAC ": "a Monkey's Audio file",
    rb"#!AMR": "an AMR file",
    rb"DSD ": "a DSD file",
}
# PowerShell 5 takes what a program writes for text, and passes it on with a byte order mark.
_RECODED = re.compile(rb"\xff\xfeR\0I\0F\0F\0|\xef\xbb\xbfRIFF")
_MAGIC_BYTES = 640


def has_media() -> bool:
    return importlib.util.find_spec("av") is not None


def looks_like_audio(file: BinaryIO) -> bool:
    from audiofx.codec.formats.mp3 import frames as mp3

    data = Window(file)
    start = ledger.tag_size(data, 0)
    magic = data.get(start, _MAGIC_BYTES)
    return bool(_is_own(magic) or _media_kind(magic) or mp3.is_start(data, start, data.size))


def _is_own(magic: bytes) -> bool:
    return bool(chunks.dialect_of(magic[:12])) or magic.startswith((b"fLaC", b"OggS", b".snd"))


def _media_kind(magic: bytes) -> str | None:
    if magic.startswith((b"ftypheic", b"ftypmif1", b"ftypavif"), 4):  # a phone's photographs
        return None
    return next((kind for start, kind in _MEDIA.items() if re.match(b"(?s)" + start, magic)), None)


def open_file(file: BinaryIO, name: str, path: str | None) -> Reader:
    """`path` is the file's own, if it has one."""
    data = Window(file)
    if not data.size:
        raise AudiofxError("it is empty: there is not even a header")
    start = ledger.tag_size(data, 0)
    if _RECODED.match(magic := data.get(start, _MAGIC_BYTES)):
        raise AudiofxError(
            "it was ruined by a PowerShell pipe or redirection, which carries only text; "
            "write it to a file by name, or use cmd or PowerShell 7.4"
        )
    kind = _media_kind(magic)
    try:
        if not kind:
            return _open_own(data, name, path)
        problem = f"it is {kind}"
    except Undecodable as error:
        problem = f"it is damaged, or not a kind of audio that audiofx decodes ({error})"
    if not has_media():
        raise AudiofxError(f"{problem}; {'to read it' if kind else 'for more'}, {INSTALL_MEDIA}")
    from audiofx.codec.libraries.ffmpeg.reader import FfmpegReader

    try:
        return FfmpegReader(file, name, is_recognised=bool(kind or _is_own(magic)))
    except Undecodable as error:
        problem = f"it is {kind} that cannot be decoded ({error})" if kind else problem
        raise AudiofxError(f"{problem}; {_advice(path)}") from None


def _open_own(data: Window, name: str, path: str | None) -> Reader:
    """Uncompressed WAV needs none of the other readers, and does not wait for their import."""
    start, layout, wav = ledger.skip_filler(data, 0), None, None
    if dialect := chunks.dialect_of(data.get(start, 12)):
        data.file.seek(start + 12)
        layout = chunks.read_layout(data.file, dialect, start)
        if dialect not in (chunks.AIFF, chunks.CAF) and (wav := read_format(layout)).subtype:
            return WavReader(data.file, name, layout, wav)
    from audiofx.codec.libraries.sndfile.opener import Opener

    return Opener(data, name, path, layout, wav).open(start)


def _advice(path: str | None) -> str:
    import shlex

    typed = f'"{path}"' if os.name == "nt" else shlex.quote(path or "")
    return f"ffmpeg may convert it: ffmpeg -i {typed if path else 'INPUT'} -c:a pcm_f32le NEW.wav"
