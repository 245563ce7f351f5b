"""Real-time audio effects for microphones, files and arrays.

The names in `__all__` are the public interface. Submodules are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from audiofx.errors import AudiofxError, AudiofxWarning

if TYPE_CHECKING:
    from audiofx.chain import Chain
    from audiofx.effects.align import Align
    from audiofx.effects.anti_feedback import AntiFeedback
    from audiofx.effects.branches import Multiband, Parallel
    from audiofx.effects.chorus import Chorus
    from audiofx.effects.compressor import Compressor
    from audiofx.effects.convolution import Convolution
    from audiofx.effects.custom import DelayLine, Param, effect
    from audiofx.effects.de_esser import DeEsser
    from audiofx.effects.delay import Delay
    from audiofx.effects.denoise import Denoise
    from audiofx.effects.echo_cancel import EchoCancel
    from audiofx.effects.equation import Equation
    from audiofx.effects.filters import (
        Allpass,
        Bandpass,
        Cos2Bandpass,
        Cos2Lowpass,
        Gain,
        GraphicEq,
        Highpass,
        HighShelf,
        Lowpass,
        LowShelf,
        Notch,
        Peak,
        Resonator,
        Sos,
        ThreeBand,
    )
    from audiofx.effects.fir import Fir
    from audiofx.effects.gate import Gate
    from audiofx.effects.leveller import Leveller
    from audiofx.effects.limiter import Limiter
    from audiofx.effects.mixer import Mixer
    from audiofx.effects.moving import Follow, Lfo, Ramp
    from audiofx.effects.pitch_shift import PitchShift
    from audiofx.effects.reverb import Reverb
    from audiofx.effects.saturation import Saturation
    from audiofx.effects.sidechain import Sidechain
    from audiofx.engine.processor import Processor
    from audiofx.files import process_file, process_files
    from audiofx.live.api import LiveStream
    from audiofx.loudness.arrays import measure
    from audiofx.presets import load_preset

__version__ = "0.1.0"

__all__ = [
    "Align",
    "Allpass",
    "AntiFeedback",
    "AudiofxError",
    "AudiofxWarning",
    "Bandpass",
    "Chain",
    "Chorus",
    "Compressor",
    "Convolution",
    "Cos2Bandpass",
    "Cos2Lowpass",
    "DeEsser",
    "Delay",
    "DelayLine",
    "Denoise",
    "EchoCancel",
    "Equation",
    "Fir",
    "Follow",
    "Gain",
    "Gate",
    "GraphicEq",
    "HighShelf",
    "Highpass",
    "Leveller",
    "Lfo",
    "Limiter",
    "LiveStream",
    "LowShelf",
    "Lowpass",
    "Mixer",
    "Multiband",
    "Notch",
    "Parallel",
    "Param",
    "Peak",
    "PitchShift",
    "Processor",
    "Ramp",
    "Resonator",
    "Reverb",
    "Saturation",
    "Sidechain",
    "Sos",
    "ThreeBand",
    "effect",
    "load_preset",
    "measure",
    "process_file",
    "process_files",
]

# All is imported on first use, so that a command loads only what it needs. An effect is found by
# its class's name, and the rest in these modules.
_HOMES = {
    "Chain": "audiofx.chain",
    **dict.fromkeys(("Follow", "Lfo", "Ramp"), "audiofx.effects.moving"),
    **dict.fromkeys(("DelayLine", "Param", "effect"), "audiofx.effects.custom"),
    "LiveStream": "audiofx.live.api",
    "Processor": "audiofx.engine.processor",
    "load_preset": "audiofx.presets",
    "measure": "audiofx.loudness.arrays",
    "process_file": "audiofx.files",
    "process_files": "audiofx.files",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'audiofx' has no attribute {name!r}")
    if name in _HOMES:
        found = getattr(importlib.import_module(_HOMES[name]), name)
    else:
        catalog = importlib.import_module("audiofx.effects.catalog")
        found = catalog.EFFECT_TYPES[catalog.type_name(name)]
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return __all__
