"""The leveller and its presets with talkers and noises that nothing was tuned on."""

import itertools

import pytest

from tests.recordings import JUDGING, RECORDINGS, TUNING, Set, files
from tests.voice import places
from training import corpus

# The two noises of the tuning set that sound most like a voice, with its hardest talkers.
HARDEST = Set(TUNING.talkers[-5:], ("animals", "music"))


@pytest.fixture(scope="module", params=JUDGING.noises + HARDEST.noises)
def meetings(request):
    recordings = HARDEST if request.param in HARDEST.noises else JUDGING
    return list(places.meetings(recordings, request.param))


def test_the_gain_rises_by_at_most_3_db_in_a_pause(meetings):
    assert max(places.rise_in_pause_db(*meeting) for meeting in meetings) <= 3


def test_noise_alone_is_not_turned_up(meetings):
    assert max(places.gain_for_noise_db(*meeting) for meeting in meetings) < 0.01


def test_call_keeps_noise_before_the_first_word_20_db_under_the_speech(meetings):
    assert min(places.call_lead_db(*meeting) for meeting in meetings[:2]) >= 20


def test_broadcast_brings_no_pause_nearer_than_its_compressor_does(meetings):
    assert max(places.broadcast_approach_db(*meeting) for meeting in meetings) <= 0


@pytest.mark.parametrize(("first", "second"), [*itertools.permutations(HARDEST.talkers, 2)])
def test_a_second_talker_18_db_quieter_is_brought_level(first, second):
    assert abs(places.second_talker_off_lu(first, second)) < 1


@pytest.mark.parametrize(("first", "second"), [*itertools.pairwise(JUDGING.talkers)])
def test_a_second_talker_who_only_judges_ends_within_2_lu(first, second):
    assert abs(places.second_talker_off_lu(first, second)) < 2


def test_no_recording_that_judges_is_tuned_on():
    judging = [RECORDINGS[name] for name in (*JUDGING.talkers, *JUDGING.noises)]
    tuning = [RECORDINGS[name] for name in (*TUNING.talkers, *TUNING.noises)]
    trained = corpus.SENTENCES + corpus.WORDS + corpus.ANIMALS + corpus.THINGS + corpus.MUSIC
    assert all(files(*source) for source in judging)
    assert not {source[0] for source in judging} & {source[0] for source in tuning + trained}
