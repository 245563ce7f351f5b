"""What people and other programs call the effects. These names find one, but never stand for it."""

import difflib

from audiofx.effects import EFFECT_TYPES
from audiofx.text import squashed

COMMON_NAMES: dict[str, tuple[str, ...]] = {
    "lowpass": ("high cut", "treble cut", "lpf", "muffle"),
    "highpass": ("low cut", "bass cut", "hpf", "rumble filter", "dc blocker"),
    "bandpass": ("bpf",),
    "three_band": ("tone control", "equalizer", "equaliser", "eq"),
    "peak": ("bell", "parametric eq", "peq", "equalizer", "equaliser", "eq"),
    "graphic_eq": ("graphic equalizer", "geq", "equalizer", "equaliser", "eq"),
    "low_shelf": ("bass", "bass boost"),
    "high_shelf": ("treble", "treble boost", "air"),
    "notch": ("band stop", "band reject", "hum remover"),
    "sos": ("biquad", "iir"),
    "gain": ("volume", "vol", "amplify", "level", "trim", "preamp", "fader"),
    "gate": ("noise gate", "squelch"),
    "compressor": ("compand", "dynamics", "ducker", "ducking"),
    "limiter": ("maximizer", "brickwall", "ceiling"),
    "leveller": ("leveler", "agc", "auto gain", "automatic gain control", "normalize"),
    "de_esser": ("deess", "sibilance"),
    "denoise": ("noise suppression", "noise reduction", "noise removal", "rnnoise"),
    "anti_feedback": ("feedback suppressor", "howl", "larsen"),
    "echo_cancel": ("aec", "echo cancellation", "acoustic echo canceller"),
    "delay": ("echo", "slapback"),
    "align": ("time alignment", "lip sync", "speaker delay"),
    "chorus": ("flanger", "vibrato", "doubler"),
    "reverb": ("reverberation", "room", "hall"),
    "convolution": ("impulse response", "ir", "convolver", "cabinet", "room correction"),
    "saturation": ("distortion", "overdrive", "drive", "fuzz", "soft clip"),
    "pitch_shift": ("pitch", "transpose", "voice changer"),
    "mixer": ("pan", "balance", "mono", "remix", "swap channels", "stereo width", "matrix"),
    "equation": ("formula", "difference equation", "expression"),
    "parallel": ("branches", "split", "dry wet"),
    "multiband": ("crossover", "bands", "multiband compressor"),
}


def effects_called(name: str, *, exactly: bool = False) -> list[str]:
    """The types that `name` is a common name of; unless `exactly`, also with a slip in it."""
    types: dict[str, list[str]] = {}
    for kind in EFFECT_TYPES:
        for each in (kind, *COMMON_NAMES.get(kind, ())):
            types.setdefault(squashed(each), []).append(kind)
    nearest = difflib.get_close_matches(
        squashed(name[:100]), types, n=1, cutoff=1 if exactly else 0.8
    )
    return types[nearest[0]] if nearest else []
