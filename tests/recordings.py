"""Where the recordings are, and which of them may be tuned on.

The voice effects are tuned, and the speech detector is trained, on `TUNING` and on
`training/corpus.py`. `JUDGING` is for tests and for the manual's figures: try no setting on it.
"""

import functools
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr

UNPACKED = Path(sys.prefix, "recordings")
"""Where `.ci/unpack-recordings` puts the packages that are not installed."""


class Set(NamedTuple):
    talkers: tuple[str, ...]
    noises: tuple[str, ...]


TUNING = Set(
    ("novel", "cards", "sentences", "directions", "english", "spanish"),
    ("babble", "keyboard", "rush", "farm", "workshop", "band"),
)
JUDGING = Set(
    ("french", "italian", "russian", "dutch-high", "dutch-low"),
    ("street", "crowd", "animals", "machines", "music", "instruments"),
)

_SPHINX = "pocketsphinx/test/data"
_CITY, _SCRATCH = "games/lincity-ng/sounds", "scratch/Media/Sounds"
_FISH, _WIDELANDS = "games/fillets-ng/sound", "games/widelands/data/sound"


def _prompt(language):
    return (
        f"asterisk-core-sounds-{language}-g722",
        f"asterisk/sounds/{language}_*_*/demo-instruct.g722",
    )


def _city(names):
    return "lincity-ng-data", *(f"{_CITY}/{name}*.wav" for name in names.split())


# A recording's Debian package, and its files under /usr/share.
RECORDINGS = {
    "novel": ("pocketsphinx-testdata", f"{_SPHINX}/librivox/*.wav"),
    "cards": ("pocketsphinx-testdata", f"{_SPHINX}/cards/*.wav"),
    "sentences": ("codec2-examples", "codec2/raw/speech_orig_16k.wav"),
    "directions": ("alsa-utils", "sounds/alsa/*_*.wav"),
    "english": _prompt("en"),
    "spanish": _prompt("es"),
    "babble": ("codec2-examples", "codec2/wav/all.wav"),
    "rush": ("alsa-utils", "sounds/alsa/Noise.wav"),
    "keyboard": ("bucklespring-data", "buckle/wav/[12]*.wav"),
    "farm": ("widelands-data", f"{_WIDELANDS}/farm/*.ogg", f"{_WIDELANDS}/animals/*.ogg"),
    "workshop": ("widelands-data", f"{_WIDELANDS}/*mill/*.ogg", f"{_WIDELANDS}/smiths/*.ogg"),
    "band": ("drascula-music", "scummvm/drascula/audio/track[1-4].ogg"),
    "french": _prompt("fr"),
    "italian": _prompt("it"),
    "russian": _prompt("ru"),
    "dutch-high": ("fillets-ng-data-nl", f"{_FISH}/a*/nl/*-m-*.ogg"),
    "dutch-low": ("fillets-ng-data-nl", f"{_FISH}/a*/nl/*-v-*.ogg"),
    "street": _city("Trafic DirtTrack RailTrain FireStation Harbor"),
    "crowd": _city("MarketFull MarketMed School SportsCroud University"),
    "machines": _city("Industry Mill Blacksmith CoalMine OreMine Recycle WindMill"),
    "animals": ("scratch", f"{_SCRATCH}/Animal/*"),
    "instruments": ("scratch", f"{_SCRATCH}/Instruments/*", f"{_SCRATCH}/Music Loops/[GMX]*1.mp3"),
    "music": ("asterisk-moh-opsound-g722", "asterisk/moh/*.g722"),
    "laughter": ("scratch", f"{_SCRATCH}/Human/Laugh*"),
    "screams": ("scratch", f"{_SCRATCH}/Human/Scream*"),
    "singing": ("scratch", f"{_SCRATCH}/Vocals/Sing*", f"{_SCRATCH}/Vocals/[GO]*"),
}

_LONGEST_S = 90


def files(package, *patterns):
    for root in Path("/"), UNPACKED:
        found = [file for p in patterns for file in sorted((root / "usr/share").glob(p))]
        if found:
            return found
    raise FileNotFoundError(f"no {patterns[0]}; run: sh .ci/unpack-recordings {UNPACKED} {package}")


def read(file):
    """The start of its first channel, without an offset, and its sample rate."""
    if file.suffix == ".g722":
        command = f"ffmpeg -v error -f g722 -i - -t {_LONGEST_S} -f f64le -".split()
        audio = np.frombuffer(subprocess.check_output(command, input=file.read_bytes()))
        return audio - audio.mean(), 16000
    with soundfile.SoundFile(file) as sound:
        audio = sound.read(_LONGEST_S * sound.samplerate, always_2d=True)[:, 0]
        return audio - audio.mean(), sound.samplerate


def resample(signal, rate, new_rate):
    return signal if rate == new_rate else soxr.resample(signal, rate, new_rate, "VHQ")


@functools.cache
def takes(name):
    """Each file of a recording, and the sample rate that they are all given at."""
    found = [read(file) for file in files(*RECORDINGS[name])]
    highest = max(rate for _, rate in found)
    return [resample(audio, rate, highest) for audio, rate in found], highest
