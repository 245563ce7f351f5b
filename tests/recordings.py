"""Where the recordings are, and which of them may be tuned on.

The voice effects are tuned, and the speech detector is trained, on `TUNING` and on
`training/corpus.py`. `JUDGING` is for tests and for the manual's figures: try no setting on it.
The tests need only a part of `TUNING`, so `make test` does not unpack all of it.
"""

import fnmatch
import functools
import io
import re
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import NamedTuple

import soundfile
import soxr

UNPACKED = Path(sys.prefix, "recordings")
"""Where `.ci/unpack-recordings` puts the packages that are not installed."""


class Set(NamedTuple):
    talkers: tuple[str, ...]
    noises: tuple[str, ...]


TUNING = Set(
    (
        *("novel", "cards", "sentences", "directions", "english", "spanish"),
        *("french", "italian", "russian", "dutch-high", "dutch-low"),
    ),
    (
        *("babble", "keyboard", "rush", "farm", "workshop", "band"),
        *("street", "crowd", "animals", "machines", "music", "instruments"),
    ),
)
JUDGING = Set(
    ("armelle", "colombian", "menardi", "actor", "actress", "greeting"),
    ("city", "traffic", "chatter", "beasts", "engines", "weather", "tunes"),
)

_SPHINX = "pocketsphinx/test/data"
_CITY, _SCRATCH = "games/lincity-ng/sounds", "scratch/Media/Sounds"
_FISH, _WIDELANDS = "games/fillets-ng/sound", "games/widelands/data/sound"
_DRASCULA = "scummvm/drascula/es"
_UFO = "ufoai-sound", "games/ufoai/base/0snd.pk3"
_TYCOON = "openttd-opensfx", "games/openttd/baseset/opensfx/opensfx.cat"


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
    "armelle": ("asterisk-prompt-fr-armelle", "asterisk/sounds/fr/conf-*menu.gsm"),
    "colombian": ("asterisk-prompt-es-co", "asterisk/sounds/es/conf-*.gsm"),
    "menardi": ("asterisk-prompt-it-menardi-gsm", "asterisk/sounds/*Menardi/demo-instruct.gsm"),
    "actor": ("drascula-spanish", f"{_DRASCULA}/1[45]?.ALS"),
    "actress": ("drascula-spanish", f"{_DRASCULA}/BJ*.ALS"),
    "greeting": ("linphone-common", "sounds/linphone/hello16000.wav"),
    "chatter": ("drascula-spanish", f"{_DRASCULA}/[DILPTV]*[12].ALS"),
    "tunes": ("linphone-common", "sounds/linphone/rings/*.mkv"),
    **dict.fromkeys(("city", "engines", "weather"), _UFO),
    **dict.fromkeys(("traffic", "beasts"), _TYCOON),
}

# Of a recording whose file is an archive, the members.
_MEMBERS = {
    "city": "*/city_* */sand-city.*",
    "engines": "*/minepump* */machine1.* */diesel-* */wind_turbine.*",
    "weather": "*/arcticwind.* */thunder?.* */waterfontain.* */ufo_night*",
    "traffic": "[4-7] 10 14 2[4-8] 33 35",
    "beasts": "3[6-8] 6[6-8] 72",
}

# The formats that libsndfile must be told, and those that only ffmpeg reads.
_RAW = {".gsm": ("GSM610", 8000), ".ALS": ("PCM_U8", 11025)}
_FOR_FFMPEG = {".g722": "g722", ".mkv": "matroska"}

_LONGEST_S = 90


def files(package, *patterns):
    for root in UNPACKED, Path("/"):
        found = [file for p in patterns for file in sorted((root / "usr/share").glob(p))]
        if found:
            return found
    raise FileNotFoundError(f"no {patterns[0]}; run: sh .ci/unpack-recordings {UNPACKED} {package}")


def _decoded(data, suffix):
    if suffix in _FOR_FFMPEG:
        command = f"ffmpeg -v error -f {_FOR_FFMPEG[suffix]} -i - -t {_LONGEST_S} -f au -"
        data = subprocess.check_output(command.split(), input=data)
    told = {}
    if suffix in _RAW:
        subtype, rate = _RAW[suffix]
        told = {"format": "RAW", "subtype": subtype, "samplerate": rate, "channels": 1}
    with soundfile.SoundFile(io.BytesIO(data), **told) as sound:
        audio = sound.read(_LONGEST_S * sound.samplerate, always_2d=True)[:, 0]
        return audio - audio.mean(), sound.samplerate


def read(file):
    """The start of its first channel, without an offset, and its sample rate."""
    return _decoded(file.read_bytes(), file.suffix)


def _members(archive, patterns):
    """Of a ZIP file by their names, or of OpenTTD's row of WAV files by their numbers."""
    if archive.suffix == ".cat":
        sounds = re.split(rb"(?s)(?=RIFF....WAVE)", archive.read_bytes())[1:]
        stored = {str(number): sound for number, sound in enumerate(sounds)}
        names, content = list(stored), stored.get
    else:
        opened = zipfile.ZipFile(io.BytesIO(archive.read_bytes()))
        names, content = opened.namelist(), opened.read
    chosen = (name for pattern in patterns.split() for name in fnmatch.filter(names, pattern))
    return [_decoded(content(name), "") for name in chosen]


def resample(signal, rate, new_rate):
    return signal if rate == new_rate else soxr.resample(signal, rate, new_rate, "VHQ")


@functools.cache
def takes(name):
    """Each file of a recording, and the sample rate that they are all given at."""
    paths = files(*RECORDINGS[name])
    found = _members(*paths, _MEMBERS[name]) if name in _MEMBERS else list(map(read, paths))
    highest = max(rate for _, rate in found)
    return [resample(audio, rate, highest) for audio, rate in found], highest
