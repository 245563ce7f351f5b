import numpy as np

from audiofx.dsp.trig import cos_and_sin


def test_they_are_the_c_librarys_but_for_the_last_bit():
    angles = np.r_[
        np.random.default_rng(0).uniform(-13, 13, 100_000), np.arange(-16, 17) * np.pi / 4
    ]
    cos, sin = cos_and_sin(angles)
    assert np.abs([cos - np.cos(angles), sin - np.sin(angles)]).max() <= 2**-52
