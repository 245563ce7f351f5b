"""What `show` and `plot` make of chains that move and branch."""

import json

import numpy as np
import pytest

import audiofx as fx
from audiofx.analysis.report import Report
from audiofx.analysis.text import paragraphs
from audiofx.effects.off import Off
from audiofx.presets import parse_effect
from tests.signals import RATE, db

WAH = fx.Lowpass(fx.Lfo(2, 200, 3200), q=4)


def shown(*effects):
    found = paragraphs(Report(fx.Chain(effects), RATE))
    return [line for heading, rest, lines in found for line in [f"{heading}  {rest}", *lines]]


def test_a_moving_filter_is_told_with_its_equation_at_the_first_frame():
    moving, still = shown(WAH), shown(fx.Lowpass(800, q=4))
    assert moving[:3] == [
        "1. lowpass  cutoff_hz=lfo(2,200,3200)  order=2  method=prewarp  q=4",
        "cutoff_hz moves between 200 and 3200 Hz in octaves, with a sine wave of 2 Hz",
        "at the first frame:",
    ]
    assert moving[3:7] == still[1:5]
    assert moving[7] == "Response  at the first frame"


@pytest.mark.parametrize(
    "value",
    [
        fx.Lfo(2, -9, 0, "saw", spread=0.5),
        fx.Ramp([(0, -9), (1.5, 0)]),
        fx.Follow(0, -9, 3, sidechain=True),
    ],
    ids=str,
)
def test_a_moving_value_is_written_as_the_command_line_reads_it(value):
    assert parse_effect(f"gain:{value}") == fx.Gain(value)


def test_branches_are_listed_under_their_effect():
    inner = fx.Parallel([[], [Off(fx.Gate(-9)), fx.Limiter(0), fx.Gain(-np.inf)]])
    lines = shown(fx.Multiband([200, 3000], [[fx.Compressor(-20)], [], [inner]]))
    assert [line.split("  threshold")[0].split("  ceiling")[0] for line in lines[:12]] == [
        "1. multiband  split_hz=200,3000",
        "band 1, below 200 Hz",
        "   1. compressor",
        "band 2, 200 Hz to 3000 Hz: unchanged",
        "band 3, above 3000 Hz",
        "   1. parallel",
        "      branch 1: unchanged",
        "      branch 2",
        "         1. gate  (off)",
        "         2. limiter",
        "            latency 220 frames (4.99 ms)",
        "         3. gain  gain_db=-inf",
    ]
    assert "their sum: 0.0 dB at every frequency" in lines
    assert lines[-2:] == [
        "latency  220 frames (4.99 ms)",
        "not in the response: compressor, limiter",
    ]


def test_json_has_the_branches_and_the_tail_that_a_moving_mix_will_have():
    rising = fx.Delay(100, mix=fx.Ramp([(0, 0), (1, 1)]))
    chain = fx.Chain([fx.Parallel([[fx.Gain(-np.inf)], [WAH, rising]])])
    report = json.loads(json.dumps(Report(chain, RATE).as_json(), allow_nan=False))
    (muted,), (wah, _) = report["effects"][0]["branches"]
    assert muted["settings"] == {"gain_db": "-inf"}
    assert wah["settings"]["cutoff_hz"]["type"] == "lfo"
    assert report["tail_frames"] == fx.Processor(chain, RATE).tail_frames > RATE // 10


def test_the_plot_has_the_response_and_its_movement_from_end_to_end():
    figure = fx.Chain([WAH]).plot(RATE)
    curves = [line.get_data() for line in figure.axes[0].lines if len(line.get_xdata()) > 1]
    assert np.allclose(curves[0][1][:-1], db(WAH.response(curves[0][0][:-1], RATE)))
    peaks_hz = [freqs[levels.argmax()] for freqs, levels in curves]
    assert (min(peaks_hz), max(peaks_hz)) == pytest.approx((200, 3200), rel=0.03)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_plot_has_each_band():
    lines = fx.Chain([fx.Multiband([200, 3000], [[], [], []])]).plot().axes[0].lines
    at_200_hz = [np.interp(200, *line.get_data()) for line in lines]
    assert at_200_hz[:3] == pytest.approx([0, -6.02, -6.02], abs=0.02)
