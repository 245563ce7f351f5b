"""EchoCancel on simulated laptops, to the figures of docs/echo.md."""

import numpy as np
import pytest
from pystoi import stoi

import audiofx as fx
from tests.echo.laptop import (
    RATE,
    cancelled,
    clipped,
    echo_of,
    far_end,
    near_end,
    quality,
    removed_db,
)
from tests.feedback.music import pieces
from tests.speech import at_level, background, level_db, speech


@pytest.mark.parametrize("loudspeaker", [np.copy, clipped])
@pytest.mark.parametrize(("room", "name"), [(0, "sentences"), (1, "novel"), (2, 0), (0, 2)])
def test_the_far_end_alone_is_25_db_down_within_2_s_and_45_with_denoise(room, name, loudspeaker):
    played = far_end(name, 5)
    heard = echo_of(loudspeaker(played), room)
    left = cancelled(heard, played)
    assert min(removed_db(heard, left, start, start + 1) for start in (1.5, 2.5, 3.5)) > 25
    assert removed_db(heard, fx.Denoise().apply(left, RATE), 2) > 45


@pytest.mark.parametrize("name", ["sine", "organ", "melody"])
def test_so_are_held_notes(name):
    played = pieces(RATE)[name]
    heard = echo_of(played)
    assert removed_db(heard, cancelled(heard, played), 2) > 25


@pytest.mark.parametrize("rate", [8000, 22050, 44100, 48000, 96000])
def test_every_rate_and_all_of_its_band(rate):
    played = far_end("directions", 3, rate) + np.random.default_rng(0).normal(0, 0.01, 3 * rate)
    heard = echo_of(played, rate=rate)
    assert removed_db(heard, cancelled(heard, played, rate), 2, rate=rate) > 25
    assert fx.Processor([fx.EchoCancel()], rate, 1).latency_frames <= 0.035 * rate


# The tests below only subtract, so that suppression cannot hide a filter that has lost its way.


@pytest.mark.parametrize("delay_ms", [0, 3, 130, 500])
def test_it_finds_the_delay(delay_ms):
    played = far_end("sentences", 4)
    heard = echo_of(played, delay_ms=delay_ms)
    assert removed_db(heard, cancelled(heard, played, suppression_db=0), 2) > 20


@pytest.mark.parametrize(("drift_ppm", "delay_ms"), [(200, 40), (-200, 40), (200, 0)])
def test_it_follows_drift(drift_ppm, delay_ms):
    played = far_end("novel", 20)
    steady, drifting = (echo_of(played, 0, RATE, delay_ms, ppm) for ppm in (0, drift_ppm))
    best, found = (
        removed_db(x, cancelled(x, played, suppression_db=0), 4) for x in (steady, drifting)
    )
    assert found > max(best - 2, 20)


@pytest.mark.parametrize(
    "change",
    [{"delay_ms": 102.7}, {"delay_ms": 89}, {"delay_ms": 20}, {"delay_ms": 400}, {"room": 1}],
    ids=str,
)
def test_it_recovers_from_a_dropout_or_a_move_within_2_s(change):
    played = far_end("novel", 8)
    before, after = echo_of(played, delay_ms=100), echo_of(played, **{"delay_ms": 100} | change)
    heard = np.r_[before[: 4 * RATE], after[4 * RATE :]]
    assert removed_db(heard, cancelled(heard, played, suppression_db=0), 6) > 15
    assert removed_db(heard, cancelled(heard, played), 6) > 25


@pytest.mark.parametrize("muted", ["loudspeaker", "microphone"])
def test_it_recovers_from_mute(muted):
    played = far_end("novel", 10)
    heard, pause = echo_of(played), slice(3 * RATE, 6 * RATE)
    heard[pause] = background("rush", RATE, 3, -70) * (muted == "loudspeaker")
    left = cancelled(heard, played)
    assert removed_db(heard, left, 8) > 25
    assert np.abs(left[4 * RATE : 5 * RATE]).max() <= 2 * np.abs(heard[pause]).max()


def test_two_loudspeakers_that_play_different_things():
    played = np.c_[far_end("novel", 5), far_end(0, 5)]
    heard = echo_of(played)
    assert removed_db(heard, cancelled(heard, played, suppression_db=0), 3) > 17
    assert removed_db(heard, cancelled(heard, played), 2) > 25


def test_it_learns_a_loudspeaker_that_clips():
    played = far_end("novel", 8)
    heard = echo_of(clipped(played))
    straight = played * (clipped(played) @ played) / (played @ played)
    linear_limit = level_db(played) - level_db(clipped(played) - straight)
    assert removed_db(heard, cancelled(heard, played, suppression_db=0), 4) > linear_limit + 5


@pytest.mark.parametrize(("room", "far", "near"), [(0, "novel", "sentences"), (2, 1, "novel")])
def test_both_ends_at_once_from_a_cold_start(room, far, near):
    played, talk = far_end(far, 8), near_end(near, 8, room)
    left = cancelled(echo_of(played, room) + talk, played)
    talk, left = talk[2 * RATE :], left[2 * RATE :]
    assert stoi(talk, left, RATE) > 0.9
    assert level_db(left) == pytest.approx(level_db(talk), abs=1.5)


@pytest.mark.parametrize("played_db", [-50, -10])
@pytest.mark.parametrize("echo_db", [-50, -15])
def test_volumes_do_not_matter(played_db, echo_db):
    played = far_end("sentences", 4)
    heard = at_level(echo_of(played), echo_db)
    assert removed_db(heard, cancelled(heard, at_level(played, played_db)), 2) > 25


@pytest.mark.parametrize(
    ("far", "near"), [("novel", "sentences"), ("cards", "novel"), (0, "cards")]
)
def test_on_headphones_speech_keeps_its_quality_and_its_bass(far, near):
    talk = speech(near, RATE, 8)
    left = cancelled(talk, far_end(far, 8))
    assert quality(talk, left) > 4.4
    bass = [level_db(fx.Lowpass(120, order=4).apply(x, RATE)) for x in (talk, left)]
    assert bass[1] == pytest.approx(bass[0], abs=0.1)


def test_it_lets_go_when_headphones_are_plugged_in():
    played, talk = far_end("novel", 16), speech("sentences", RATE, 12)
    left = cancelled(np.r_[echo_of(played)[: 4 * RATE], talk], played)
    assert np.array_equal(left[-2 * RATE :], talk[-2 * RATE :])
