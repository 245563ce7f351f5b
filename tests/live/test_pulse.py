"""The samples that pass through a server, which never waits for us."""

import json

import numpy as np
import soundfile as sf

import audiofx as fx
from tests.live.desktops import every_way
from tests.live.signals import noise, peak_db
from tests.live.tone import RATE

PIECE, PIECES = 512, 120


def pieces_found(signal, expected, piece=512):
    """How many pieces of `expected` are in `signal`. This host may lose some: it never waits."""
    found = 0
    for part in np.split(expected, len(expected) // piece):
        starts = np.flatnonzero(abs(signal[:-piece] - part[0]) < 1e-6)
        found += any(peak_db(signal[n : n + piece] - part) < -120 for n in starts)
    return found


@every_way
def test_every_sample_arrives_exactly_unless_a_dropout_is_counted(desktop, tmp_path):
    sound, take = noise(PIECES * PIECE), tmp_path / "take.wav"
    expected = fx.Chain([fx.Lowpass(3000, 2)]).apply(sound, RATE)[:, 0]
    args = "-e", "lowpass:3000,2", "--block", 1024, "--record", take, "--json"
    with desktop.listen() as speaker, desktop.playing(*args) as live:
        speaker.record(0.2)
        with desktop.talk(sound) as talker:
            assert talker.finish().returncode == 0
        speaker.record(0.6)  # a dropout that no host flags takes that long to be counted
        heard, totals = speaker.since(0)[:, 0], json.loads(live.stop().stdout)
    assert totals["dropouts"] <= 2
    least = PIECES - 20 * totals["dropouts"]  # each may take 0.2 s
    assert pieces_found(sf.read(take)[0][:, 0], expected) >= least
    assert pieces_found(heard, expected) >= least
