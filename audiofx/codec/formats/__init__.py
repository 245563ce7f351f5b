"""The table of formats. Each declares all that is its own in a module or a folder here."""

import functools
from collections.abc import Iterator
from pathlib import PurePath

from audiofx.codec.base.format import Format
from audiofx.codec.formats import riff
from audiofx.errors import UsageError

_WAV = riff.Wav(), riff.Rf64(), riff.Rifx(), riff.W64()


def every_format() -> Iterator[Format]:
    """The first whose signature matches reads a file. Work on WAV files never imports the rest."""
    yield from _WAV
    yield from _the_rest()


@functools.cache
def _the_rest() -> tuple[Format, ...]:
    from audiofx.codec.formats import adts, aiff, au, caf, flac, matroska, mp3, mp4, ogg, others

    return (
        *(flac.Flac(), aiff.Aiff(), caf.Caf(), au.Au(), ogg.Ogg(), ogg.Opus(), mp3.Mp3()),
        *(mp4.Mp4(), mp4.M4a(), mp4.Mov(), matroska.WebM(), matroska.Mkv(), matroska.Mka()),
        *(adts.Adts(), *others.READ_BY_FFMPEG),
    )


def with_extension(extension: str) -> Format | None:
    return next((known for known in every_format() if extension in known.extensions), None)


def written_extensions() -> Iterator[str]:
    return (extension for known in every_format() for extension in known.extensions)


def subtype_names() -> Iterator[str]:
    """Those that are written, some of them many times."""
    return (name for known in every_format() for name in known.subtypes)


def is_audio_extension(extension: str) -> bool:
    return extension.lower() in _audio_extensions()


@functools.cache
def _audio_extensions() -> set[str]:
    from audiofx.codec.formats import others

    return {*written_extensions(), *others.EXTENSIONS}


def extension_named(name: str) -> str:
    """From what was given for --format."""
    if not with_extension(extension := "." + str(name).lower().removeprefix(".")):
        known = ", ".join(extension[1:] for extension in written_extensions())
        raise UsageError(f'unknown format "{name}"; choose from {known}')
    return extension


def format_of(path: str, asked: str | None, *, is_stream: bool) -> Format:
    """The format that a name, or else an `asked` extension, stands for. A pipe's is WAV."""
    extension = PurePath(path).suffix.lower()
    found = with_extension(extension) or with_extension(asked or ".wav" * is_stream)
    if found is None and not extension:
        raise UsageError(
            f"cannot write {path}: the extension picks the format, and it has none; "
            'add one such as ".wav", or end the name with "/" for a folder'
        )
    if found is None:
        raise UsageError(
            f"cannot write {path}: audiofx writes {', '.join(written_extensions())}, "
            f'not "{extension}"; choose one of those, with --format for many files'
        )
    if asked and found is not with_extension(asked):
        raise UsageError(f"cannot write {path} as {asked[1:]}: its extension says otherwise")
    if found.needs_media:
        from audiofx.codec.libraries.ffmpeg.format import INSTALL_MEDIA, has_media

        if not has_media():
            raise UsageError(f"cannot write {path}: to write {found.name}, {INSTALL_MEDIA}")
    return found
