import math
from pathlib import Path

import pytest

import audiofx as fx
from audiofx.effects import EFFECT_TYPES
from audiofx.errors import UsageError
from audiofx.presets import parse_effect
from audiofx.presets.shorthand import example
from audiofx.presets.tables import branch_key

CURVE = [(100, -3), (1000, 0), (10000, 2.5)]


@pytest.mark.parametrize(
    "text", ["0.5,-0.25,sample_rate=48k", "[0.5, -0.25],48000", "[0.5 -0.25],48k"]
)
def test_a_list_runs_to_the_next_key_or_its_closing_bracket(text):
    assert parse_effect(f"fir:{text}") == fx.Fir([0.5, -0.25], 48000)


@pytest.mark.parametrize(
    "text", ["0:1,1:0", "0,1;1,0", "0 1, 1 0", "[[0, 1], [1, 0]]", "0 100%;1 0;"]
)
def test_a_matrix(text):
    effect = parse_effect(f"mixer:{text},channels=1,3")
    assert (effect.matrix, effect.channels) == (((0, 1), (1, 0)), (1, 3))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("lowpass:800", fx.Lowpass(800)),
        ("bandpass:300,3.4k", fx.Bandpass(300, 3400)),
        ("lowpass:cutoff_hz=800,method=euler", fx.Lowpass(800, method="euler")),
        ("lowpass:800,3,bilinear", fx.Lowpass(800, 3, "bilinear")),
        (" High-Shelf : 8 kHz , -3 dB , Q = 0.5 ,", fx.HighShelf(8000, -3, 0.5)),
        ("peak:1k,3,bandwidth_oct=2", fx.Peak(1000, 3, bandwidth_oct=2)),
        ("three_band:250,4k,-inf", fx.ThreeBand(250, 4000, -math.inf)),
        ("compressor:-18,4:1,attack_ms=0.01s", fx.Compressor(-18, 4, 10)),
        ("gain:-6,channels=2", fx.Gain(-6, channels=[2])),
        ("gain:channels=1,3,gain_db=-6", fx.Gain(-6, channels=[1, 3])),
        ("gain:-6,channels=[1, 3]", fx.Gain(-6, channels=[1, 3])),
        ("graphic_eq:100:-3,1k:0,10k:2.5", fx.GraphicEq(CURVE)),
        ("graphic_eq:100 -3; 1 kHz 0 dB; 10k +2.5;", fx.GraphicEq(CURVE)),
        ("graphic_eq:points=100=-3,1k=0,10k=2.5,channels=2", fx.GraphicEq(CURVE, channels=[2])),
        (r"convolution:C:\IR\hall.wav,0.5", fx.Convolution(r"C:\IR\hall.wav", 0.5)),
        (r"convolution:path=C:\IR\a=b.wav", fx.Convolution(r"C:\IR\a=b.wav")),
        ("convolution:Hall, large,2.wav,mix=30%", fx.Convolution("Hall, large,2.wav", 0.3)),
        ("convolution:'my hall.wav'", fx.Convolution("my hall.wav")),
        ("convolution:~/hall.wav", fx.Convolution(Path.home() / "hall.wav")),
    ],
)
def test_text_gives_its_effect(text, expected):
    assert parse_effect(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("lopass:800", 'effect "lopass:800": unknown effect "lopass"; did you mean "lowpass"?'),
        ("lowpass", "cutoff_hz is missing; give 1 to 384000 Hz"),
        ("lowpass 800", 'put a colon after the name, as in "lowpass:VALUE"'),
        ("lowpass=800", "put a colon after the name"),
        ("lowpass:cutoff=800", 'did you mean "cutoff_hz"?'),
        ("lowpass:800,9", "order must be 1 to 8, not 9"),
        ("lowpass:800,,euler", "order must be 1 to 8, not ''"),
        ("lowpass:800,cutoff_hz=900", "cutoff_hz is given twice"),
        ("lowpass:order=2,800", "needs its key too"),
        ("gain:-3,5", "too many values; gain takes gain_db"),
        ("bandpass:3k,300", "must be below high_hz"),
        ("graphic_eq:100,-3", "write each point as HZ:DB"),
        ("convolution:a.wav,mxi=0.5", 'did you mean "mix"?'),
        ("", "choose from lowpass"),
    ],
)
def test_each_mistake_gets_its_own_message(text, expected):
    with pytest.raises(UsageError) as caught:
        parse_effect(text)
    assert expected in str(caught.value)


@pytest.mark.parametrize("cls", [c for c in EFFECT_TYPES.values() if not branch_key(c)])
def test_the_listed_example_is_valid(cls):
    assert parse_effect(example(cls)).type == cls.type
