"""The recordings that the speech detector learns from. None is in `tests.recordings.JUDGING`."""

import numpy as np
import soxr

from tests.recordings import files, read

RATE = 16000

_FISH, _STAMPS = "games/fillets-ng", "tuxpaint/stamps"
_TUX, _WIDELANDS = "tuxpaint-stamps-default", "games/widelands/data"


def _each(pattern, names):
    return [pattern.replace("{}", name) for name in names.split()]


_CZECH = _each(f"{_FISH}/sound/*/cs/*-{{}}-*.ogg", "m v hs c [0-9]")
_NAMES = _each(f"{_STAMPS}/**/*_desc_{{}}.ogg", "be bg ca da el es fr lt nl ro ru")
_TOYS = _each("ktuberling/sounds/{}/*", "ca da de el en fr gl lt nn ru sl uk wa")
_BEASTS = _each("hyperrogue/sounds/*{}*.ogg", "bull bird mouse frog eagle woof roar dragon")
_SPELLS = _each("hyperrogue/sounds/{}*.ogg", "pickup orb s[pt][le][ae] storm fire *gate")
_PROPS = _each(f"{_FISH}/sound/*/en/*{{}}*.ogg", "pracka -t- vrz motor stebet pes alert tik")

# A Debian package and its files under /usr/share, for each talker or group of talkers.
SENTENCES = [
    *(("fillets-ng-data-cs", actor) for actor in _CZECH),
    ("asterisk-core-sounds-en-g722", "asterisk/sounds/en_*_*/demo-*.g722"),
    ("asterisk-core-sounds-es-g722", "asterisk/sounds/es_*_*/demo-*.g722"),
    ("codec2-examples", "codec2/wav/all.wav"),
    ("codec2-examples", "codec2/wav/ve9qrp.wav", "codec2/wav/vk5qi.wav"),
]
WORDS = [(_TUX, names) for names in _NAMES] + [("ktuberling-data", toys) for toys in _TOYS]
ANIMALS = [
    (_TUX, f"{_STAMPS}/animals/**/*.ogg"),
    ("widelands-data", *_each(f"{_WIDELANDS}/sound/{{}}/*.ogg", "animals farm")),
    ("hyperrogue-music", *_BEASTS),
]
THINGS = [
    (_TUX, *_each(f"{_STAMPS}/{{}}/**/*.ogg", "hobbies household naturalforces vehicles")),
    ("widelands-data", *_each(f"{_WIDELANDS}/sound/{{}}/*.ogg", "[bhmosw]* atlanteans")),
    ("hyperrogue-music", *_SPELLS),
    ("fillets-ng-data", *_PROPS),
    ("sonic-pi-samples", "sonic-pi/samples/*.flac"),
    ("bucklespring-data", "buckle/wav/1*.wav"),
]
MUSIC = [
    ("drascula-music", "scummvm/drascula/audio/*.ogg"),
    ("fillets-ng-data", f"{_FISH}/music/*.ogg"),
    ("hyperrogue-music", "hyperrogue/music/*.ogg"),
    ("widelands-data", f"{_WIDELANDS}/music/*.ogg"),
]

_MOST_FILES = 200


def _clip(file):
    """Without the silence around it, at an RMS of 1."""
    audio, rate = read(file)
    if len(audio) < rate / 20 or not audio.any():
        return None
    sounding = np.flatnonzero(np.abs(audio) > 0.02 * np.abs(audio).max())
    audio = audio[max(sounding[0] - rate // 30, 0) : sounding[-1] + rate // 15]
    audio = soxr.resample(audio.astype(np.float32), rate, RATE)
    return audio / audio.std()


def _clips(source, spoken):
    """Tux Paint keeps a stamp's spoken description beside its sound."""
    found = [file for file in files(*source) if spoken or "_desc" not in file.name]
    clips = map(_clip, found[:: 1 + len(found) // _MOST_FILES])
    return [clip for clip in clips if clip is not None]


def load():
    """For talkers, a list of clips for each. For the other kinds, one list."""
    talkers = {"sentences": SENTENCES, "words": WORDS}
    others = {"animals": ANIMALS, "things": THINGS, "music": MUSIC}
    return {
        **{kind: [_clips(s, True) for s in sources] for kind, sources in talkers.items()},
        **{
            kind: [c for s in sources for c in _clips(s, False)] for kind, sources in others.items()
        },
    }
