"""Controls derive from what effects declare, and clients' changes are read as presets are."""

import contextlib
import json
from dataclasses import dataclass

import pytest
from hypothesis import given
from hypothesis import strategies as st

import audiofx as fx
from audiofx.effects import EFFECT_TYPES, Effect, base, parameters
from audiofx.panel import changes, schema
from audiofx.session.slots import slots_of

ADDABLE = [name for name in EFFECT_TYPES if name != "convolution"]


def catalog():
    return schema.catalog(EFFECT_TYPES, 48000, 3)


def example(name):
    required = [p for p in catalog()[name]["parameters"] if p.get("required")]
    table = {"type": name, **{p["name"]: p["example"] for p in required}}
    return changes.created(json.loads(json.dumps(table))).effect


def as_json(effect):
    return json.dumps(schema.to_json(*slots_of([effect])), allow_nan=False)


def changed(effect, given):
    return changes.changed(*slots_of([effect]), given).effect


@pytest.mark.parametrize("name", ADDABLE)
def test_an_effect_read_from_the_api_can_be_sent_back(name):
    effect = example(name)
    assert changes.created(json.loads(as_json(effect))).effect == effect


def test_a_new_effect_gets_controls_and_a_handle_with_no_edit_here(monkeypatch):
    monkeypatch.setattr("audiofx.effects.catalog._defined", table := {})

    @dataclass(frozen=True)
    class Tilt(Effect):
        """Lean the spectrum."""

        pivot_hz: float = base.frequency("what stays")
        gain_db: float = base.number("slope", "dB", -6, 6, 0.0)

    (tilt,) = schema.catalog(table, 48000, 2).values()
    assert tilt["summary"] == Tilt.__doc__
    assert tilt["handles"] == [{"frequency": "pivot_hz", "gain": "gain_db"}]
    assert [p.get("usual") for p in tilt["parameters"]] == [(20, 20000), (-6, 6), None]


def test_new_effects_start_at_the_streams_rate_and_width():
    assert example("sos").sample_rate == example("fir").sample_rate == 48000
    assert example("mixer") == fx.Mixer([[1, 0, 0], [0, 1, 0], [0, 0, 1]])


def test_only_filters_have_handles():
    assert [h["gain"] for h in catalog()["three_band"]["handles"]] == ["low_db", "high_db"]
    assert not any(catalog()[name]["handles"] for name in ("chorus", "delay", "reverb", "gain"))


def test_an_order_cannot_be_switched_off_but_a_q_can():
    optional = [p["name"] for p in catalog()["lowpass"]["parameters"] if p.get("optional")]
    assert optional == ["q", "bandwidth_oct"]


@pytest.mark.parametrize(
    ("before", "given", "after"),
    [
        (fx.Peak(100, 3), {"freq_hz": "1.2 kHz", "Gain dB": "−2 dB"}, fx.Peak(1200, -2)),
        (fx.Gain(0), {"gain_db": "-inf dB"}, fx.Gain(float("-inf"))),
        (fx.Gain(0), {"channels": "2, 1"}, fx.Gain(0, channels=[1, 2])),
        (fx.Gain(0, channels=[1]), {"channels": None}, fx.Gain(0)),
        (fx.Delay(9, damping_hz=900), {"damping_hz": None, "mix": "50%"}, fx.Delay(9, mix=0.5)),
        (fx.GraphicEq([(9, 0)]), {"points": "50 -3; 1k 2"}, fx.GraphicEq([(50, -3), (1000, 2)])),
        (fx.Limiter(-1), {"true_peak": True}, fx.Limiter(-1, true_peak=True)),
        (fx.Mixer([[1]]), {"matrix": [["50%", 0], [0, "-1"]]}, fx.Mixer([[0.5, 0], [0, -1]])),
        (fx.Lowpass(500), {"q": 3}, fx.Lowpass(500, 2, q=3)),
        (fx.Lowpass(500, q=3), {"order": 4}, fx.Lowpass(500, 4)),
        (fx.Peak(500, 1, 3), {"bandwidth_oct": 1}, fx.Peak(500, 1, bandwidth_oct=1)),
        (fx.Peak(500, 1, bandwidth_oct=1), {"q": 3}, fx.Peak(500, 1, 3)),
    ],
)
def test_changes(before, given, after):
    assert changed(before, given) == after


@pytest.mark.parametrize(
    "text",
    [
        "[[1, 0.5], [-2, 1e-3]]",
        "array([[ 1. , 0.5],\n [-2. , 1e-03]])",
        "[[ 1.  0.5]\n [-2.  1e-03]]",
        "1,0.5\r\n-2,0.001\r\n",
        "1\t0.5\n−2\t0.001",
        "1, 0.5;\n-2,\n0.001;",
    ],
)
def test_rows_may_be_pasted_from_python_or_a_spreadsheet(text):
    assert changed(fx.Mixer([[1]]), {"matrix": text}) == fx.Mixer([[1, 0.5], [-2, 0.001]])


@pytest.mark.parametrize(
    "text",
    [
        "0,25\n0,5\n0,25",
        "0,25\r\n0,5\r\n0,25\r\n",
        "0,25\t0,5\t0,25",
        "0,25 0,5 0,25",
        "0,25; 0,5; 2,5E-01",
        "[0,25, 0,5, 0,25]",
        "0.25,0.5,0.25",
        "array([0.25, 0.5 ,\n 0.25])",
    ],
)
def test_a_decimal_comma_is_read_as_in_presets(text):
    assert changed(fx.Fir([1], 8000), {"taps": text}).taps == (0.25, 0.5, 0.25)


@pytest.mark.parametrize(
    ("text", "matrix"), [("0,5\t0,5\n1\t0", [[0.5, 0.5], [1, 0]]), ("0,1\n1,0", [[0, 1], [1, 0]])]
)
def test_in_rows_a_comma_is_decimal_where_something_else_parts_the_numbers(text, matrix):
    assert changed(fx.Mixer([[1]]), {"matrix": text}) == fx.Mixer(matrix)


@pytest.mark.parametrize(
    ("effect", "given"),
    [
        (fx.Fir([1], 8000), {"taps": "0,25"}),
        (fx.Fir([1], 8000), {"taps": "0,25 0.5"}),
        (fx.Fir([1], 8000), {"taps": "1,250 0,5"}),
        (fx.Mixer([[1]]), {"matrix": "0,5\n0,5"}),
    ],
)
def test_a_comma_that_could_be_either_is_refused(effect, given):
    with pytest.raises(fx.AudiofxError, match="ambiguous"):
        changed(effect, given)


@pytest.mark.parametrize(
    "text",
    [
        "50 Hz: -3 dB\n1 kHz: +2.5 dB",
        "50 -3\r\n1000 2,5\r\n",
        "50\t−3\n1000\t2.5",
        "50,-3\n1000,2.5",
        "50, -3\n1k, 2.5",
        "50:-3,1k:2.5",
        "50 -3, 1000 2.5",
        "GraphicEQ: 50 -3; 1000 2.5",
        "[[50, -3], [1000, 2.5]]",
    ],
)
def test_points_are_taken_one_to_a_line_or_as_other_programs_write_them(text):
    assert changed(fx.GraphicEq([(9, 0)]), {"points": text}).points == ((50, -3), (1000, 2.5))


def test_settings_that_contradict_each_other_in_one_request_are_refused():
    with pytest.raises(fx.AudiofxError, match="q needs order 2"):
        changed(fx.Lowpass(500), {"q": 3, "order": 4})


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=5,
)


@given(st.sampled_from(ADDABLE), st.data())
def test_any_json_gives_an_effect_or_an_audiofx_error(name, data):
    keys = st.sampled_from([*(p.name for p in parameters(EFFECT_TYPES[name])), "channels", "type"])
    given = data.draw(st.dictionaries(keys, ANY_JSON, max_size=2))
    with contextlib.suppress(fx.AudiofxError):
        assert as_json(changed(example(name), given))
