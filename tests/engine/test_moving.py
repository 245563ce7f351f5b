"""Parameters that move, against plain loops and against the still effects."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
import soundfile

import audiofx as fx
from audiofx import Follow, Lfo, Ramp
from audiofx.effects import EFFECT_TYPES, parameters
from audiofx.engine.engine import Engine
from audiofx.errors import UsageError
from tests.signals import RATE, apply, db, error_db, gain, in_blocks, noise, peak_db

FRAMES = 6000
TIME = np.arange(FRAMES) / RATE
WAVES = {
    "sine": lambda phase: 0.5 + 0.5 * np.sin(2 * np.pi * phase),
    "triangle": lambda phase: 0.5 + np.arcsin(np.sin(2 * np.pi * phase)) / np.pi,
    "saw": lambda phase: phase % 1,
    "square": lambda phase: 1.0 * (phase % 1 < 0.5),
}


def values_db(moving, x=None, before=(), **second):
    """What a gain's parameter is at each frame."""
    x = np.ones(FRAMES) if x is None else x
    return db(fx.Chain([*before, fx.Gain(moving)]).apply(x, RATE, **second) / apply(before, x))


def still(value):
    return Ramp([(0, value)])


@pytest.mark.parametrize("shape", WAVES)
def test_an_lfo_is_its_wave_with_a_phase_and_a_spread(shape):
    lfo = Lfo(31, -20, 4, shape, phase=0.125, spread=0.25)
    phase = 31 * TIME[:, None] + 0.125 + 0.25 * np.arange(3)
    got = values_db(lfo, np.ones((FRAMES, 3)))
    assert np.abs(got - (-20 + 24 * WAVES[shape](phase))).max() < 1e-6
    assert fx.Gain(lfo).held().gain_db == pytest.approx(got[0, 0], abs=1e-6)


def test_an_edge_that_is_due_on_a_frame_comes_on_it():
    assert np.array_equal(values_db(Lfo(441, -6, 0, "square")) == 0, np.arange(FRAMES) % 100 < 50)


def test_a_ramp_holds_its_ends_and_may_jump():
    got = values_db(Ramp([(0.01, -12), (0.05, 0), (0.07, 0), (0.07, -30), (0.1, 6)]))
    rise, fall = np.interp(TIME, [0.01, 0.05], [-12, 0]), np.interp(TIME, [0.07, 0.1], [-30, 6])
    assert np.abs(got - np.where(np.arange(FRAMES) < 3087, rise, fall)).max() < 1e-9


@pytest.mark.parametrize("sidechain", [False, True])
def test_follow_is_the_level_in_decibels_with_its_attack_and_release(sidechain):
    level = np.r_[np.full(3000, 0.5), np.full(3000, 1e-9)]
    follow = Follow(0, -30, attack_ms=5, release_ms=20, sidechain=sidechain)
    got = values_db(follow, sidechain=level) if sidechain else values_db(follow, level)
    since = np.arange(1, 3001) / RATE
    envelope = 0.5 * np.r_[1 - np.exp(-since / 0.005), np.exp(-since / 0.02)]
    assert np.abs(got - -30 * np.clip(1 + db(envelope) / 60, 0, 1)).max() < 1e-4


@pytest.mark.parametrize(
    "before", [[fx.Cos2Lowpass(50)], [fx.Fir(np.ones(900), RATE)]], ids=["latency", "offline"]
)
@pytest.mark.parametrize(
    "moving", [Lfo(9, -20, 0), Ramp([(0, -40), (0.1, 0)])], ids=["lfo", "ramp"]
)
def test_time_counts_from_the_signals_first_frame_behind_any_latency(moving, before):
    assert np.abs(values_db(moving, before=before) - values_db(moving)).max() < 1e-9


@pytest.mark.parametrize("kind", [fx.Lowpass, fx.Highpass])
@pytest.mark.parametrize("method", ["euler", "bilinear", "prewarp"])
def test_a_first_order_filter_is_its_own_equation_with_each_samples_coefficient(kind, method):
    x, expected, x1, y = noise(FRAMES), [], 0.0, 0.0
    for sample, hz in zip(x, 50 * 300 ** WAVES["sine"](700 * TIME), strict=True):
        alpha = RATE / (RATE + 2 * math.pi * hz)
        g = math.tan(math.pi * hz / RATE) if method == "prewarp" else math.pi * hz / RATE
        beta = g / (1 + g)
        if method == "euler":
            y = (
                alpha * y + (1 - alpha) * sample
                if kind is fx.Lowpass
                else alpha * (y + sample - x1)
            )
        else:
            forward = beta * (sample + x1) if kind is fx.Lowpass else (1 - beta) * (sample - x1)
            y = forward + (1 - 2 * beta) * y
        x1 = sample
        expected.append(y)
    assert error_db(apply(kind(Lfo(700, 50, 15_000), method=method), x), np.array(expected)) < -140


METHODS = ["prewarp", "bilinear", "euler"]
FILTERS = [
    *(k(900, n, m) for k in (fx.Lowpass, fx.Highpass) for n in (1, 2, 5, 8) for m in METHODS),
    *(fx.Bandpass(300, 3400, n, m) for n in (1, 2, 3, 7, 8) for m in METHODS),
    *(fx.ThreeBand(200, 3000, 3, -6, -math.inf, m) for m in METHODS),
    *(fx.Lowpass(30, q=20), fx.Highpass(21_900, q=3), fx.Lowpass(9000, bandwidth_oct=0.5)),
    *(fx.Peak(60, 9, 4), fx.Peak(12_000, -20, bandwidth_oct=2), fx.Notch(1000), fx.Gain(-7)),
    *(fx.LowShelf(120, 14, 1.2), fx.HighShelf(6000, -15, 0.4), fx.Resonator(500), fx.Allpass(700)),
]


@pytest.mark.parametrize("effect", FILTERS, ids=str)
def test_held_still_it_is_the_still_filter_whichever_parameter_moves(effect):
    x = noise(2000, 3)
    expected = apply(effect, x)
    given = {p.name: getattr(effect, p.name) for p in parameters(type(effect)) if p.moves}
    if given.get("bandwidth_oct"):
        del given["q"]
    for name, value in given.items():
        if value not in (None, -math.inf):
            assert error_db(apply(replace(effect, **{name: still(value)}), x), expected) < -160


def test_frequencies_move_in_octaves():
    engine = Engine([fx.Peak(Ramp([(0, 100), (1, 1600)]), Ramp([(0, 0), (1, 12)]))], 1e4, 1)
    x = np.zeros(5001)
    engine.workspace.run(x, x)
    found = {reading.name: reading.value for reading in engine.readings()[0]}
    assert found == pytest.approx({"freq_hz": 400, "gain_db": 6})


@pytest.mark.parametrize("rate_hz", [10, 300, 2000, 11_025, 22_050])
def test_it_stays_bounded_when_switched_at_any_speed(rate_hz):
    x, jumps = 2 * noise(RATE // 2), Lfo(rate_hz, 100, 10_000, "square")
    assert np.abs(apply(fx.Lowpass(jumps, q=5), x)).max() < 8
    for effect in (
        fx.Highpass(jumps, 8),
        fx.Bandpass(jumps, 3000, 5),
        fx.Allpass(jumps, 5),
        fx.Peak(jumps, Lfo(rate_hz, -6, 6), Lfo(77, 0.1, 30)),
    ):
        assert np.abs(apply(effect, x)).max() < 16


MOVING = [
    fx.Lowpass(Lfo(7, 300, 3000, spread=0.3), q=Follow(1, 8)),
    fx.Bandpass(Ramp([(0, 100), (0.05, 5000)]), 2000, 3),
    fx.Cos2Lowpass(1000),
    fx.Saturation(12, mix=Follow(0, 1)),
    fx.Gain(Lfo(1000.5, -9, 0, "saw"), channels=[2]),
]


def test_blocks_leave_no_mark_and_a_reset_starts_again():
    x, processor = noise(FRAMES, 2), fx.Processor(MOVING)
    whole, latency = processor.process(x), processor.latency_frames
    processor.reset()
    assert error_db(in_blocks(processor, x, [1, 7, 0, 64, 300, 2500]), whole) < -240
    assert error_db(apply(MOVING, x)[:-latency], whole[latency:]) < -240


def test_a_file_gets_the_same_as_an_array(tmp_path):
    x = noise(200_000, 2) / 4
    soundfile.write(tmp_path / "in.wav", x, RATE, "DOUBLE")
    fx.process_file(tmp_path / "in.wav", tmp_path / "out.wav", fx.Chain(MOVING))
    assert error_db(soundfile.read(tmp_path / "out.wav")[0], apply(MOVING, x)) < -200


WITH_MIX = [cls for cls in EFFECT_TYPES.values() if any(p.blends for p in parameters(cls))]


@pytest.mark.parametrize("cls", WITH_MIX, ids=lambda cls: cls.type)
def test_every_mix_moves_between_the_dry_signal_and_the_wet(cls, tmp_path):
    values = {p.name: p.example for p in parameters(cls) if p.required}
    if "path" in values:
        values["path"] = tmp_path / "room.wav"
        soundfile.write(values["path"], noise(3000) / 10, RATE, "FLOAT")
    x = noise(20_000, 2)
    mix = WAVES["sine"](5 * np.arange(len(x))[:, None] / RATE + [0, 0.5])
    expected = (1 - mix) * x + mix * apply(cls(**values, mix=1), x)
    assert error_db(apply(cls(**values, mix=Lfo(5, 0, 1, spread=0.5)), x), expected) < -120


def test_a_mix_that_starts_dry_still_has_a_tail():
    rising = fx.Processor([fx.Reverb(1, mix=Ramp([(0, 0), (1, 1)]))])
    assert rising.tail_frames == fx.Processor([fx.Reverb(1)]).tail_frames


def test_the_response_is_that_of_the_first_frame():
    moving, freqs = fx.Lowpass(Lfo(2, 200, 3200), q=4), [100, 800, 5000]
    assert np.allclose(moving.response(freqs, RATE), fx.Lowpass(800, q=4).response(freqs, RATE))
    crossed = fx.Bandpass(Ramp([(0, 3000), (1, 100)]), 500)
    assert crossed.held() == fx.Bandpass(500, 3000)
    assert (
        error_db(
            apply(replace(crossed, low_hz=Ramp([(1, 3000), (2, 100)])), noise(900)),
            apply(crossed.held(), noise(900)),
        )
        < -160
    )


def test_a_sweep_past_nyquist_stops_short_of_it():
    x = noise(8000)
    with pytest.warns(fx.AudiofxWarning, match="reaches 20000 Hz.* so it stops at 7840 Hz"):
        assert peak_db(apply(fx.Lowpass(Lfo(8, 100, 20_000, "square"), 2), x, 16_000)) < 12
    with pytest.warns(fx.AudiofxWarning, match="passes the signal"):
        assert np.array_equal(apply(fx.Peak(9000, Lfo(1, -6, 6)), x, 16_000), x)
    with pytest.warns(fx.AudiofxWarning, match="it is a gain"):
        assert np.allclose(apply(fx.LowShelf(Lfo(1, 9000, 9900), -6), x, 16_000), gain(-6) * x)
    with pytest.warns(fx.AudiofxWarning, match="only its high-pass"):
        y = apply(fx.Bandpass(still(300), 9000, 2), x, 16_000)
    assert error_db(y, apply(fx.Highpass(300, 2), x, 16_000)) < -160


def test_an_overflow_does_not_stay_in_the_state():
    processor = fx.Processor([fx.Gain(60), *MOVING])
    processor.process(np.full((300, 2), 1e308))
    assert np.isfinite(processor.process(noise(3000, 2))[-1000:]).all()


def test_they_are_values():
    copy = pickle.loads(pickle.dumps(MOVING))
    assert {*copy} == {*MOVING}
    assert [effect.moving for effect in copy[:3]] == [("cutoff_hz", "q"), ("low_hz",), ()]
    assert replace(MOVING[0], q=2).moving == ("cutoff_hz",)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fx.Delay(Lfo(1, 10, 20)), "time_ms cannot move"),
        (lambda: fx.Lowpass(800, Lfo(1, 1, 2)), "order cannot move"),
        (lambda: fx.Cos2Lowpass(Lfo(1, 100, 200)), "cutoff_hz cannot move"),
        (lambda: Lfo(Lfo(1, 1, 2), 0, 1), "rate_hz cannot move"),
        (lambda: fx.Lowpass(Lfo(1, 0, 200)), "cutoff_hz must move within 1 to 384000 Hz, not to 0"),
        (lambda: fx.Reverb(1, mix=Ramp([(0, 0), (1, 2)])), "mix must move within 0 to 1, not to 2"),
        (lambda: fx.Bandpass(Lfo(1, 900, 999), 800), "must be below high_hz"),
        (lambda: Lfo(1, -math.inf, 0), "cannot reach -inf"),
        (lambda: Lfo(1, 0, 1, "sinus"), 'did you mean "sine"'),
        (lambda: Ramp([(0, 0), (1, -math.inf)]), "finite values"),
        (lambda: Ramp([(2, 0), (1, 1)]), "times that rise .* not 1 after 2"),
        (lambda: Ramp([]), "must hold 1 to"),
        (lambda: Ramp([0, 1]), r"\[seconds, value\] pairs"),
        (lambda: Follow(0, 1, quiet_db=-10, loud_db=-20), "swap low and high"),
        (lambda: apply(fx.Gain(Follow(0, 1, sidechain=True)), noise(9)), "listens to a sidechain"),
    ],
)
def test_a_mistake_is_named(make, message):
    with pytest.raises(UsageError, match=message):
        make()
