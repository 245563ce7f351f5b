"""echo_cancel beside WebRTC's AEC3: what they remove, what they spare, and what they cost.

python -m benchmarks.echo [--only cost|simulated]
python -m benchmarks.echo --recordings FOLDER [--write]

The folder holds pairs such as NAME-mic.flac and NAME-far.flac, or NAME_mic.wav and NAME_lpb.wav as
in Microsoft's AEC Challenge. A name with "far" in it has only the far end, one with "near" only the
near end, and any other both.
"""

import argparse
import functools
import re
import time
from pathlib import Path

import numpy as np
import soundfile
from pywebrtc_audio import EchoCanceller

import audiofx as fx
from benchmarks.pages import fill, machine, table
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
from tests.speech import resample, speech

PAGE = Path(__file__).absolute().parent.parent / "docs" / "measurements" / "echo.md"
PERIOD = 128

# The room's seed, the far end, the near end, the delay in ms and the drift in ppm. Nothing was
# tuned in these rooms.
SCENES = [
    (101, "novel", "sentences", 20, 0),
    (102, "sentences", "cards", 90, 200),
    (103, "cards", "novel", 250, -200),
    (104, "directions", "novel", 500, 0),
    (105, 0, "sentences", 40, 100),
    (106, 1, "directions", 150, -100),
]


def aec3(heard, played, rate=RATE):
    sounds = (np.pad(x, (0, -len(x) % (rate // 100))).astype(np.float32) for x in (heard, played))
    return EchoCanceller(rate).process(*sounds)[: len(heard)].astype(float)


def methods(heard, played):
    ours, theirs = cancelled(heard, played), aec3(heard, played)
    return {
        "nothing": heard,
        "AEC3": theirs,
        "AEC3, `denoise`": fx.Denoise().apply(theirs, RATE),
        "`suppression_db = 0`": cancelled(heard, played, suppression_db=0),
        "`echo_cancel`": ours,
        "`echo_cancel`, `denoise`": fx.Denoise().apply(ours, RATE),
    }


def aecmos(played, heard, left):
    """How little echo is left, and how little the near voice is harmed, from 1 to 5."""
    from speechmos import aecmos  # it takes seconds to import

    sounds = {"lpb": played, "mic": heard, "enh": left}
    found = aecmos.run({k: x.clip(-1, 1).astype(np.float32) for k, x in sounds.items()}, RATE, "dt")
    return found["echo_mos"], found["deg_mos"]


def summary(values, digits=2):
    return f"{np.mean(values):.{digits}f} ({min(values):.{digits}f})"


def both_ends(calls):
    """For each method, a row of scores for each call."""
    outputs = [methods(heard, played) for heard, played in calls]
    return {
        name: np.array([aecmos(p, h, o[name]) for (h, p), o in zip(calls, outputs, strict=True)])
        for name in outputs[0]
    }


def scores_table(scores):
    rows = [(name, *map(summary, found.T)) for name, found in scores.items()]
    return table(["method", "echo", "voice"], rows)


def far_table(groups):
    """Each group of calls is a column."""
    columns = [[(heard, methods(heard, played)) for heard, played in g] for g in groups.values()]
    rows = [
        (name, *(summary([removed_db(h, o[name], 2) for h, o in column], 0) for column in columns))
        for name in list(columns[0][0][1])[1:]
    ]
    return table(["method", *groups], rows)


def near_table(groups):
    def pesqs(method, calls):
        return summary([quality(heard, method(heard, played)) for heard, played in calls])

    both = {"AEC3": aec3, "`echo_cancel`": cancelled}
    rows = [(name, *(pesqs(method, g) for g in groups.values())) for name, method in both.items()]
    return table(["method", *groups], rows)


@functools.cache
def call(scene, loudspeaker=np.copy):
    room, far, _, delay_ms, drift_ppm = scene
    played = far_end(far, 8)
    return echo_of(loudspeaker(played), room, RATE, delay_ms, drift_ppm), played


def simulated():
    both = []
    for scene in SCENES:
        (heard, played), talk = call(scene, clipped), near_end(scene[2], 6, scene[0])
        both.append((heard + np.pad(talk, RATE), played))
    far = {
        f"{kind}{label}": [call(s, speaker) for s in SCENES if isinstance(s[1], str) == spoken]
        for kind, spoken in (("speech", True), ("music", False))
        for label, speaker in (("", np.copy), (", clipped", clipped))
    }
    headphones = [(speech(scene[2], RATE, 8), call(scene)[1]) for scene in SCENES]
    near = {"silent sidechain": [(h, 0 * p) for h, p in headphones], "headphones": headphones}
    return {
        "echo-both": scores_table(both_ends(both)),
        "echo-far": far_table(far),
        "echo-near": near_table(near),
    }


def read(path):
    sound, rate = soundfile.read(path, always_2d=True)
    return resample(sound.mean(axis=1), rate, RATE)


def recorded(folder):
    calls = {"far": {}, "near": {}, "both": {}}
    for path in sorted(folder.glob("*[-_]mic.*")):
        name = path.stem[:-4]
        partners = [p for end in ("far", "lpb") for p in folder.glob(f"{path.stem[:-3]}{end}.*")]
        if not partners:
            raise SystemExit(f"{path} has no -far or _lpb file beside it")
        pair, kind = (read(path), read(partners[0])), re.search(r"[-_](far|near)", name)
        frames = min(map(len, pair))
        calls[kind[1] if kind else "both"][name] = tuple(x[:frames] for x in pair)
    if not any(calls.values()):
        raise SystemExit(f"{folder} holds no NAME-mic or NAME_mic files")
    tables = []
    if calls["both"]:
        scores = both_ends(list(calls["both"].values()))
        shown = {name: scores[name] for name in ("AEC3", "`echo_cancel`, `denoise`")}
        rows = [
            (name, *(f"{found[i, 0]:.2f}, {found[i, 1]:.2f}" for found in shown.values()))
            for i, name in enumerate(calls["both"])
        ]
        tables += [scores_table(scores), table(["echo, voice", *shown], rows)]
    if calls["far"]:
        tables.append(far_table({"far end alone, dB": calls["far"].values()}))
    if calls["near"]:
        tables.append(near_table({"near end alone, PESQ": calls["near"].values()}))
    return {"echo-recorded": "\n\n".join(tables)}


def timed(begin, blocks, seconds, paced):
    """The share of each period that the work takes."""
    work, shares, start = begin(), [], time.perf_counter()
    for i, block in enumerate(blocks):
        if paced:
            time.sleep(max(start + i * seconds - time.perf_counter(), 0))
        before = time.perf_counter()
        work(*block)
        shares.append((time.perf_counter() - before) / seconds)
    return np.array(shares[1:])  # the first sets the processor up for the sidechain's channels


def cost(begin, sounds, rate, period):
    blocks = list(zip(*(np.split(x.astype("f"), len(x) // period) for x in sounds), strict=True))
    hot = np.min([timed(begin, blocks, period / rate, False) for _ in range(3)], axis=0)
    paced = timed(begin, blocks, period / rate, True)
    return f"{hot.mean():.1%}", f"{paced.mean():.1%}", f"{hot.max():.1%}"


def costs():
    def ours(rate):
        processor = fx.Processor([fx.EchoCancel()], rate, 1)
        return lambda heard, played: processor.process(heard, sidechain=played)

    def sounds(rate, *names):
        played = np.column_stack([far_end(name, 2, rate) for name in names]).squeeze()
        return echo_of(played, 101, rate), played

    mono, stereo = sounds(48000, "directions"), sounds(48000, "directions", 0)
    work = {
        "48 kHz, one loudspeaker": (48000, mono),
        "48 kHz, two": (48000, stereo),
        "48 kHz, headphones": (48000, (speech("novel", 48000, 2), mono[1])),
        "48 kHz, silent sidechain": (48000, (mono[0], 0 * mono[1])),
    }
    rows = [
        (f"at {name}", *cost(functools.partial(ours, rate), pair, rate, PERIOD))
        for name, (rate, pair) in work.items()
    ]
    theirs = cost(lambda: EchoCanceller(48000).process, mono, 48000, 480)
    rows.append(("AEC3 at 48 kHz, one, in periods of 480", *theirs))
    heads = ["work", "back to back", "paced", "slowest period"]
    return {"echo-cost": f"{table(heads, rows)}\n\nMeasured on {machine()}."}


def main():
    parts = {"cost": costs, "simulated": simulated}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=Path, metavar="FOLDER")
    parser.add_argument("--write", action="store_true", help="put the recordings on the page too")
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    if arguments.recordings:
        figures = recorded(arguments.recordings)
    else:
        chosen = [arguments.only] if arguments.only else parts
        figures = {name: text for part in chosen for name, text in parts[part]().items()}
    print("\n\n".join(figures.values()))
    if arguments.write or not arguments.recordings:
        fill(PAGE, figures)


if __name__ == "__main__":
    main()
