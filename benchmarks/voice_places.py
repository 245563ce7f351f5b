"""The leveller's figures for `benchmarks.voice`. They do not depend on the machine's load."""

import itertools

import numpy as np

import audiofx as fx
from benchmarks.pages import table
from tests.recordings import JUDGING
from tests.signals import apply
from tests.speech import TALKS
from tests.voice import places
from tests.voice.oracles import lufs
from tests.voice.places import RATE, TARGET

# Each measure, and which of its values is the worst.
MEASURES = {
    "gain's rise in a pause": (places.rise_in_pause_db, max),
    "gain for noise alone": (places.gain_for_noise_db, max),
    "`call`: speech over the noise before it": (places.call_lead_db, min),
    "`broadcast`: pause nearer than by its compressor": (places.broadcast_approach_db, max),
}


def span(values, form):
    return f"{min(values):{form}} to {max(values):{form}}"


def _stretches(talkers):
    """How far each stretch from 5 s on is from the target, with one right gain and levelled."""
    errors = {}
    for name in talkers:
        right = [places.talk(name, TARGET, 20)]
        levelled = [apply([fx.Leveller()], places.talk(name, n, 20), RATE) for n in (-45, -10)]
        for seconds, (side, signals) in itertools.product((15, 5, 3), enumerate([right, levelled])):
            stretches = [
                y[s * RATE :][: seconds * RATE] for y in signals for s in range(5, 21 - seconds)
            ]
            found = errors.setdefault(seconds, ([], []))[side]
            found += [lufs(stretch, RATE) - TARGET for stretch in stretches]
    return errors


def levelling():
    def within(errors):
        return span(errors, "+.1f"), f"{np.mean(np.abs(errors) <= 2):.0%}"

    rows = [
        (name, seconds, *within(right), *within(levelled))
        for name, talkers in (("judging", JUDGING.talkers), ("tuning", TALKS))
        for seconds, (right, levelled) in _stretches(talkers).items()
    ]
    heads = [
        "talkers",
        "stretch, s",
        "one right gain, LU",
        "within 2 LU",
        "leveller, LU",
        "within 2 LU",
    ]
    pairs = itertools.permutations(JUDGING.talkers, 2)
    seconds = span([places.second_talker_off_lu(*pair) for pair in pairs], "+.1f")
    return {
        "levelling": table(heads, rows),
        "second": f"A second talker who is 18 dB quieter ends {seconds} LU from the target.",
    }


def in_noise():
    def cell(measure, worst, meetings):
        values = np.round([measure(*meeting) for meeting in meetings], 1) + 0.0
        return f"{np.median(values):.1f} ({worst(values):.1f})"

    rows = []
    for noise in JUDGING.noises:
        meetings = list(places.meetings(JUDGING, noise))
        rows.append((noise, *(cell(*measure, meetings) for measure in MEASURES.values())))
    return {"places": table(["noise", *MEASURES], rows)}
