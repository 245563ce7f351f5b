"""The writer for a target, on a file or a pipe."""

import contextlib
from collections.abc import Iterator
from typing import BinaryIO

from audiofx.codec.base.reader import Reader, named
from audiofx.codec.base.writer import Target, Writer
from audiofx.codec.bytes.temporary import temporary_file
from audiofx.codec.formats.riff.writer import WavWriter
from audiofx.files import destination


@contextlib.contextmanager
def open_sink(output: BinaryIO, path: str, target: Target, source: Reader) -> Iterator[Writer]:
    """It is finished on leaving, unless something failed."""
    is_stream = destination.is_stream(path)
    failing = f"cannot write {destination.output_name(path)}"
    with contextlib.ExitStack() as stack:
        file = output
        sink: Writer
        if target.format.name == "WAV" and target.subtype.kind != "adaptive":
            sink = WavWriter(output, target, rewind=not is_stream or destination.can_rewind(output))
        else:
            if is_stream:  # these encoders go back to finish their headers
                file = stack.enter_context(temporary_file())
            with named(failing):
                sink = _encoder(file, target, source)
        stack.callback(sink.close)
        yield sink
        with named(failing):
            sink.finish()
        if file is not output:
            file.seek(0)
            output.writelines(iter(lambda: file.read(2**20), b""))


def _encoder(file: BinaryIO, target: Target, source: Reader) -> Writer:
    """Each loads a library of its own."""
    if target.format.muxer:
        from audiofx.codec.libraries.ffmpeg.writer import FfmpegWriter

        return FfmpegWriter(file, target, source)
    if target.format.name == "MP3":
        from audiofx.codec.formats.mp3.writer import Mp3Writer

        return Mp3Writer(file, target)
    from audiofx.codec.libraries.sndfile.writer import SndfileWriter

    return SndfileWriter(file, target)
