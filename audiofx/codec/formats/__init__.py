"""The table of formats. Each declares all that is its own in a module or a folder here."""

from pathlib import PurePath

from audiofx.codec.base.format import Format
from audiofx.codec.formats import adts, aiff, au, caf, flac, matroska, mp3, mp4, ogg, others, riff
from audiofx.codec.libraries.ffmpeg.format import INSTALL_MEDIA, has_media
from audiofx.errors import UsageError

FORMATS: tuple[Format, ...] = (
    *(riff.Wav(), riff.Rf64(), riff.Rifx(), riff.W64(), flac.Flac(), aiff.Aiff(), caf.Caf()),
    *(au.Au(), ogg.Ogg(), ogg.Opus(), mp3.Mp3(), mp4.Mp4(), mp4.M4a(), mp4.Mov()),
    *(matroska.WebM(), matroska.Mkv(), matroska.Mka(), adts.Adts(), *others.READ_BY_FFMPEG),
)
"""The first whose signature matches reads a file."""
UNKNOWN = others.Unknown()
BY_EXTENSION = {extension: known for known in FORMATS for extension in known.extensions}
SUBTYPE_NAMES = tuple(dict.fromkeys(name for known in FORMATS for name in known.subtypes))
AUDIO_EXTENSIONS = {*BY_EXTENSION, *others.EXTENSIONS}


def extension_named(name: str) -> str:
    """From what was given for --format."""
    if (extension := "." + str(name).lower().removeprefix(".")) not in BY_EXTENSION:
        known = ", ".join(extension[1:] for extension in BY_EXTENSION)
        raise UsageError(f'unknown format "{name}"; choose from {known}')
    return extension


def format_of(path: str, asked: str | None, *, is_stream: bool) -> Format:
    """The format that a name, or else an `asked` extension, stands for. A pipe's is WAV."""
    extension = PurePath(path).suffix.lower()
    found = BY_EXTENSION.get(extension) or BY_EXTENSION.get(asked or ".wav" * is_stream)
    if found is None and not extension:
        raise UsageError(
            f"cannot write {path}: the extension picks the format, and it has none; "
            'add one such as ".wav", or end the name with "/" for a folder'
        )
    if found is None:
        raise UsageError(
            f'cannot write {path}: audiofx writes {", ".join(BY_EXTENSION)}, not "{extension}"; '
            "choose one of those, with --format for many files"
        )
    if asked and found is not BY_EXTENSION[asked]:
        raise UsageError(f"cannot write {path} as {asked[1:]}: its extension says otherwise")
    if found.needs_media and not has_media():
        raise UsageError(f"cannot write {path}: to write {found.name}, {INSTALL_MEDIA}")
    return found
