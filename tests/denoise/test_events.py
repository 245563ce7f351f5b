"""Quiet talkers after loud sounds, offsets, whispers and other unusual voices."""

import numpy as np
import pytest

import audiofx as fx
from tests.denoise import events
from tests.denoise.events import EVENTS, RATE, ROOMS
from tests.denoise.mixtures import denoised
from tests.recordings import JUDGING
from tests.signals import in_blocks
from tests.speech import level_db, speech, with_noise


@pytest.mark.parametrize("event", EVENTS)
@pytest.mark.parametrize("room", range(len(ROOMS)))
def test_nothing_that_came_before_costs_a_quiet_talker_3_db(event, room, request):
    if (event, room) in (("another talker", 0), ("a thump", 3)):
        reason = "the manual's exception: the first words of this high, acted voice lose 5 to 11 dB"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    name = JUDGING.talkers[(room + list(EVENTS).index(event)) % len(JUDGING.talkers)]
    assert events.cost_db(event, name, *ROOMS[room]) < 3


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
