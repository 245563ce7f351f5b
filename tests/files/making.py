"""Small inputs built byte by byte, and the oracles that read outputs."""

import json
import re
import struct
import subprocess
from fractions import Fraction

import numpy as np
from scipy import signal

import audiofx as fx
from audiofx.codec.open import open_audio
from audiofx.errors import collect_warnings

RATE = 48000
NOTHING = fx.Chain()
FILTER = fx.Chain([fx.Lowpass(3000, order=2)])
PCM_GUID = bytes.fromhex("0100000000001000800000aa00389b71")


def noise(frames=3001, channels=2, level=0.5):
    return np.random.default_rng(frames).uniform(-level, level, (frames, channels))


def noise16(frames=3001, channels=2):
    return (noise(frames, channels) * 32768).astype("<i2")


def tones(frames=24000, channels=2):
    """A different pitch in each channel."""
    pitches = 60 + 40 * np.arange(channels)
    return 0.4 * np.sin(2 * np.pi * np.outer(np.arange(frames), pitches) / RATE)


def chunk(name, body, size=None):
    return (
        name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


def fmt(channels=2, bits=16, width=None, mask=None, valid_bits=None):
    frame = channels * (width or bits // 8)
    body = struct.pack("<HIIHH", channels, RATE, RATE * frame, frame, bits)
    if mask is None:
        return chunk(b"fmt ", b"\1\0" + body)
    extension = struct.pack("<HHI", 22, valid_bits or bits, mask) + PCM_GUID
    return chunk(b"fmt ", b"\xfe\xff" + body + extension)


def riff(*parts):
    return chunk(b"RIFF", b"WAVE" + b"".join(parts))


def wav16(samples, size=None, before=b"", after=b""):
    return riff(fmt(samples.shape[1]), before, chunk(b"data", samples.tobytes(), size), after)


def chunks_of(path):
    """Each chunk of a RIFF file, which they must fill exactly."""
    data, at, found = path.read_bytes(), 12, []
    assert struct.unpack_from("<I", data, 4) == (len(data) - 8,)
    while at < len(data):
        name, size = struct.unpack_from("<4sI", data, at)
        found.append((name, data[at + 8 : at + 8 + size]))
        at += 8 + size + size % 2
    assert at == len(data)
    return found


def read(path):
    """All of a file through our reader, in uneven blocks, with the warnings that it gave."""
    with collect_warnings() as warnings, open_audio(path) as source:
        blocks = [source.read(1000)]
        while len(blocks[-1]):
            blocks.append(source.read(4099))
    return np.concatenate(blocks), " ".join(warnings)


def process(*args, **options):
    """`process_file` with its warnings left in the result."""
    with collect_warnings():
        return fx.process_file(*args, **options)


def tool(*command, **options):
    words = [str(word) for word in command]
    return subprocess.run(words, check=True, capture_output=True, timeout=300, **options).stdout


def ffmpeg(*args, **options):
    return tool("ffmpeg", "-v", "error", "-y", *args, **options)


def decoded(path, channels=2):
    return np.frombuffer(ffmpeg("-i", path, "-f", "f64le", "-")).reshape(-1, channels)


def lag(audio, reference):
    """How many frames late its first channel is."""
    ours, theirs = audio[:30000, 0], reference[:30000, 0]
    return signal.correlate(ours, theirs).argmax() - len(theirs) + 1


def probe(path):
    """ffprobe's view of the audio stream, with the file's tags under lower-case names."""
    report = json.loads(tool("ffprobe", "-of", "json", "-show_streams", "-show_format", path))
    stream = report["streams"][0]
    tags = {**stream.get("tags", {}), **report["format"].get("tags", {})}
    return {**stream, "tags": {name.lower(): value for name, value in tags.items()}}


def report(name, *what):
    return json.loads(tool("ffprobe", "-v", "error", "-of", "json", *what, name))


def pictures(name, *options):
    """The time and the checksum of each frame that ffmpeg shows."""
    listing = ffmpeg(
        *options, "-i", name, "-map", "0:v", "-vsync", 0, "-f", "framemd5", "-"
    ).decode()
    tick = Fraction(re.search(r"#tb 0: (\S+)", listing)[1])
    rows = [line.split(",") for line in listing.splitlines() if line[0] != "#"]
    return [(float(int(row[2]) * tick), row[-1]) for row in rows]


def box(kind, *parts):
    return (8 + sum(map(len, parts))).to_bytes(4) + kind + b"".join(parts)


def boxes_of(data):
    at = 0
    while at < len(data):
        size = int.from_bytes(data[at : at + 4])
        yield data[at + 4 : at + 8], data[at + 8 : at + size]
        at += size


def with_boxes(data, path, change):
    """An MP4 that ends with its index, with the content of each box at `path` changed."""
    if not path:
        return change(data)
    return b"".join(
        box(kind, with_boxes(body, path[1:], change) if kind == path[0] else body)
        for kind, body in boxes_of(data)
    )
