"""A callback at another rate than its stream's, against the sine that it should see and give."""

import ctypes
import weakref

import numpy as np
import pytest
import soxr

from audiofx.live.backends.base import StreamSpec
from audiofx.live.backends.converter.converter import converted
from audiofx.live.devices.device import Device, Role
from audiofx.live.devices.route import Endpoint
from tests.live.host import SIGNATURE

FREQS_HZ = np.array([440, 5000])


def sines(frames, rate, delay_s=0.0):
    return 0.5 * np.sin(2 * np.pi * FREQS_HZ * (np.arange(frames)[:, None] / rate - delay_s))


@pytest.mark.parametrize("rate", [16000, 44100, 96000])
def test_a_sine_comes_back_after_the_stated_delay_whatever_the_blocks(rate):
    counts = []

    @SIGNATURE
    def copy(input, output, frames, _times, _flags, _user):
        counts.append(frames)
        ctypes.memmove(output, input, 8 * frames)
        return 0

    device = Device(0, "card", "any", 2, 2, 48000)
    endpoints = tuple(Endpoint(role, device, (0, 1)) for role in (Role.INPUT, Role.OUTPUT))
    function = ctypes.cast(copy, ctypes.c_void_p).value
    spec, delay_s = converted(StreamSpec(endpoints, rate, None, function, 0, None), 48000)
    given, heard = sines(48000, 48000).astype(np.float32), np.zeros((48000, 2), np.float32)
    cuts = [1, 2, 258, 9000, *range(9001, 48000, 333)]
    for input, output in zip(np.split(given, cuts), np.split(heard, cuts), strict=True):
        SIGNATURE(spec.function)(
            input.ctypes.data, output.ctypes.data, len(input), None, 0, spec.user_data
        )
    assert sum(counts) == rate
    assert delay_s < (0.002 if rate > 16000 else 0.004)
    assert abs(heard - sines(48000, 48000, delay_s))[1000:].max() < 10 ** (-100 / 20)


def test_a_source_that_is_stopped_frees_its_resampler(machine, monkeypatch):
    """soxr reports one that is still there at the exit as leaked."""
    made = weakref.WeakSet()

    class Noted(soxr.ResampleStream):
        def __init__(self, *args):
            super().__init__(*args)
            made.add(self)

    monkeypatch.setattr(soxr, "ResampleStream", Noted)
    with machine.stream(source=(np.zeros(10 * 8000, np.float32), 8000)) as stream:
        assert len(made) == 1
    assert stream.over and not made
