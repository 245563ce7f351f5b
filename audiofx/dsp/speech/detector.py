"""What kernels call. Each takes the address that `state.new_detector` gave."""

from typing import Any

from audiofx.dsp.maths import larger, smaller
from audiofx.dsp.speech.features import describe
from audiofx.dsp.speech.network import judge
from audiofx.dsp.speech.records import AT_HIDDEN, AT_SAMPLES, HIDDEN, STATE, WINDOW
from audiofx.native.toolkit import f32, kernel, view_as

detector_at = view_as(STATE)

_FAINTEST, _LOUDEST = 1e-12, 1e6  # so that squares stay normal float32 numbers


@kernel
def listen(address: int, audio: Any, stride: int, frames: int) -> None:
    """Keep the mean of each `period`, of which `due` frames are to come, as a sample at 8 kHz.

    The energy that those means lack is the `treble`.
    """
    d, samples = detector_at(address), f32(address + AT_SAMPLES)
    period, due, position = d.period, d.due, d.position
    partial, energy, treble = d.partial, d.energy, d.treble
    for n in range(frames):
        x, left = smaller(larger(audio[n * stride], -_LOUDEST), _LOUDEST), 1.0
        while due <= left:
            mean = (partial + due * x) * (1 / period)
            treble += energy + due * x * x - period * mean * mean
            samples[position] = samples[position + WINDOW] = mean if abs(mean) > _FAINTEST else 0.0
            position = position + 1 if position < WINDOW - 1 else 0
            left, due, partial, energy = left - due, period, 0.0, 0.0
        due, partial, energy = due - left, partial + left * x, energy + left * x * x
    d.due, d.position, d.partial, d.energy, d.treble = due, position, partial, energy, treble


@kernel
def decide(address: int) -> None:
    """Bring `speech` and `whisper` up to date with what it has listened to."""
    describe(detector_at(address), address)
    judge(detector_at(address), address)


@kernel
def forget(address: int) -> None:
    """Judge what comes next as if nothing had come before it."""
    d, hidden = detector_at(address), f32(address + AT_HIDDEN)
    d.steps = 0
    for i in range(HIDDEN):
        hidden[i] = 0.0
