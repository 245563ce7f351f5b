"""Quiet talkers after loud sounds, offsets, whispers and other unusual voices."""

import numpy as np
import pytest

import audiofx as fx
from tests.denoise import events
from tests.denoise.events import EVENTS, RATE, ROOMS
from tests.denoise.mixtures import denoised
from tests.recordings import JUDGING, TUNING
from tests.signals import gain, in_blocks
from tests.speech import TALKS, level_db, speech, with_noise


@pytest.mark.parametrize("event", EVENTS)
@pytest.mark.parametrize("room", range(len(ROOMS)))
def test_nothing_that_came_before_costs_a_quiet_talker_3_db(event, room):
    for talkers in TUNING.talkers[-5:], JUDGING.talkers:
        name = talkers[(room + list(EVENTS).index(event)) % len(talkers)]
        assert events.cost_db(event, name, *ROOMS[room]) < 3


@pytest.mark.parametrize("event", EVENTS)
def test_nor_one_who_speaks_on_through_it(event):
    sound = np.pad(EVENTS[event](), (2 * RATE, 4 * RATE))
    x = with_noise(speech("spanish", RATE, len(sound) / RATE, -55), "rush", RATE, 20)
    calm, after = (denoised(y, RATE)[-3 * RATE :].reshape(3, -1) for y in (x, x + sound))
    assert max(level_db(a) - level_db(b) for a, b in zip(calm, after, strict=True)) < 3


def test_a_talkers_pause_does_not_cost_the_next_word():
    for name in TALKS:
        talk = speech(name, RATE, 3)
        word = talk[np.argmax(np.abs(talk) > gain(-26)) - RATE // 20 :][: RATE // 3]
        x = with_noise(np.r_[talk, np.zeros(2 * RATE), word], "rush", RATE, 30)
        assert level_db(denoised(x, RATE)[-len(word) :]) == pytest.approx(level_db(word), abs=1)


def quiet_talk():
    return with_noise(speech("italian", RATE, 4, -50), "rush", RATE, 15)


def without_mean(y):
    return y - y.mean()


@pytest.mark.parametrize("offset", [0.1, -0.9, 0.003])
def test_an_offset_changes_nothing(offset):
    plain, moved = (without_mean(denoised(quiet_talk() + c, RATE)) for c in (0, offset))
    assert level_db(moved - plain) < level_db(plain) - 30


def test_an_offset_that_comes_later_is_gone_within_a_second():
    x = quiet_talk()
    plain, moved = (
        denoised(x + c * (np.arange(len(x)) > RATE), RATE)[2 * RATE :] for c in (0, 0.1)
    )
    assert level_db(without_mean(moved) - plain) < level_db(plain) - 15


WHISPERS = [(name, -26, 60) for name in JUDGING.talkers]
WHISPERS += [
    ("russian", -45, 20),
    ("italian", -18, 20),
    ("en+whisper", -30, 30),
    ("en+whisperf", -24, 60),
]


@pytest.mark.parametrize(("name", "level", "snr_db"), WHISPERS)
def test_a_whisper_fares_no_worse_than_in_the_models_runtime(name, level, snr_db):
    ours, theirs = events.whisper_losses_db(events.whisper(name, level, snr_db))
    assert ours <= theirs


@pytest.mark.parametrize("kind", ["laughter", "screams", "singing"])
def test_a_reduction_of_6_db_spares_any_voice(kind):
    assert max(events.voice_losses_db(kind, 6)) < 6.1


def test_blocks_and_channels_that_part_give_the_same_bits():
    x = np.r_[EVENTS["a thump"](), events.whisper("french", -40, 20)] + 0.05
    x = np.stack([x, x], axis=1)
    x[3 * RATE + 50 :, 1] *= 0.9
    processor = fx.Processor([fx.Denoise()], RATE, 2)
    late = processor.latency_frames
    live = in_blocks(processor, np.pad(x, ((0, late), (0, 0))), [32, 700])[late:]
    assert np.array_equal(live, np.stack([denoised(channel, RATE) for channel in x.T], axis=1))
