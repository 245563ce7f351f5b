"""Moving values and branches as text."""

from pathlib import Path

import pytest

import audiofx as fx
from audiofx.effects.off import Off
from audiofx.presets import effect_files, effect_from_table, parse_effect, to_toml

NESTED = """
[[effect]]
type = "parallel"

[[effect.branch]]

[[Effect . Branch]]

[[effect.branch.effect]]
type = "multiband"
split_hz = ["1.2 kHz"]

[[effect.branch.effect.band]]

[[effect.branch.effect.band.effect]]
type = "delay"
time_ms = 90
mix = { type = "LFO", rate-hz = "2 Hz", low = "10%", high = 1 }

[[effect.branch.effect.band]]

[[effect.branch.effect.band.effect]]
type = "gain"
gain_db = -3
enabled = false

[[effect]]
type = "gain"
gain_db = "ramp(0:-60 dB, 500 ms:0)"
"""
BANDS = [fx.Delay(90, mix=fx.Lfo(2, 0.1, 1))], [Off(fx.Gain(-3))]


@pytest.mark.parametrize(
    ("text", "effect"),
    [
        ("lowpass:lfo(2,300,3k),q=4", lambda: fx.Lowpass(fx.Lfo(2, 300, 3000), q=4)),
        (
            "peak:LFO(0.5 Hz, 1k, 2k, shape=saw, spread=0.25),follow(0,-6dB,attack_ms=1),2",
            lambda: fx.Peak(fx.Lfo(0.5, 1e3, 2e3, "saw", spread=0.25), fx.Follow(0, -6, 1), 2),
        ),
        ("gain:ramp(0:-60,2:0),channels=1,2", lambda: fx.Gain(RAMP, channels=[1, 2])),
        ("gain:gain_db=Ramp([(0, -60), (2, 0)])", lambda: fx.Gain(RAMP)),
        (f"gain:{fx.Lfo(1, -6, 0, 'square')!r}", lambda: fx.Gain(fx.Lfo(1, -6, 0, "square"))),
    ],
)
def test_a_moving_value_after_e(text, effect):
    assert parse_effect(text) == effect()


RAMP = fx.Ramp([(0, -60), (2, 0)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lowpass:lfo(2,300", "its bracket is never closed"),
        ("lowpass:lfo(2,300)", "cutoff_hz: lfo: high is missing"),
        ("lowpass:lof(2,300,3k)", 'did you mean "lfo"?'),
        ("lowpass:lfo(lfo(1,1,2),300,3k)", "rate_hz cannot move"),
        ("lowpass:lfo(2,0,3k)", "cutoff_hz must move within 1 to 384000 Hz, not to 0"),
        ("lowpass:800,order=lfo(1,1,2)", "order cannot move"),
        ("compressor:lfo(1,-20,-10)", "threshold_db cannot move"),
        ("gain:ramp(0,1,2)", "SECONDS:VALUE"),
        ("parallel", "written in a preset"),
    ],
)
def test_a_mistake_in_one_is_named(text, message):
    with pytest.raises(fx.AudiofxError) as caught:
        parse_effect(text)
    assert message in str(caught.value)


def test_branches_load_and_are_written_back(load):
    chain = load(NESTED)
    fade = fx.Gain(fx.Ramp([(0, -60), (0.5, 0)]))
    assert list(chain) == [fx.Parallel([[], [fx.Multiband([1200], BANDS)]]), fade]
    assert load(to_toml(chain)) == chain


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        (
            "time_ms",
            "tiem_ms",
            "effect 1 (parallel): branch 2, effect 1 (multiband): band 1, effect 1 (delay): "
            'unknown key "tiem_ms"; did you mean "time_ms"?',
        ),
        ("high = 1", "high = 3", "band 1, effect 1 (delay): mix must move within 0 to 1, not to 3"),
        ('"1.2 kHz"', "200, 900", "branch 2, effect 1 (multiband): split_hz makes 3 bands"),
        ("[[effect.branch]]\n", '[[effect.branch]]\ntype = "gain"', "[[effect.branch.effect]]"),
        ('type = "LFO", ', "", "mix: a moving value needs a type"),
    ],
)
def test_a_mistake_inside_a_branch_is_named_by_its_place(refusal, right, wrong, message):
    assert message in refusal(NESTED.replace(right, wrong))


def test_nesting_ends_at_the_stated_depth():
    table = {"type": "gain", "gain_db": 0}
    for depth in range(1, 2000):
        table = {"type": "parallel", "branch": [{"effect": [table]}]}
        if depth == 4:
            effect_from_table(table, Path())
        elif depth in (5, 1999):
            with pytest.raises(fx.AudiofxError, match="nest at most 4 deep"):
                effect_from_table(table, Path())


def test_an_impulse_response_inside_a_branch_is_among_a_presets_files(tmp_path):
    room = tmp_path / "room.wav"
    assert effect_files([fx.Parallel([[], [fx.Convolution(room)]])]) == [room]
