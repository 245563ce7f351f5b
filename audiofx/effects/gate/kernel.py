"""Open above one level; hold, and close below a lower one."""

from audiofx.dsp.envelope import apply_gains, find_peaks
from audiofx.dsp.maths import larger, settle
from audiofx.effects.gate.records import SETTINGS, STATE
from audiofx.native.toolkit import export, f64, view_as

_settings, _state = view_as(SETTINGS), view_as(STATE)


@export
def process(
    settings: int,
    state: int,
    audio: int,
    frames: int,
    channels: int,
    scratch: int,
    sidechain: int,
    sidechain_channels: int,
) -> int:
    p, s, level = _settings(settings), _state(state), f64(scratch)
    opens_at, closes_at, hold_frames = p.opens_at, p.closes_at, int(p.hold_frames)
    floor, attack, release, rounding = p.floor, p.attack, p.release, p.rounding
    find_peaks(f64(sidechain or audio), frames, sidechain_channels or channels, level)

    held_for, openness, rounded = s.held_for, s.openness, s.rounded
    for n in range(frames):
        loud = (level[n] >= opens_at) | ((level[n] >= closes_at) & (held_for > 0))
        held_for = hold_frames + 1 if loud else max(held_for - 1, 0)
        openness = attack * openness + (1 - attack) if held_for else release * openness
        # The corner where a release begins would be a faint tick.
        rounded = larger(rounding * rounded + (1 - rounding) * openness, openness)
        level[n] = floor + (1 - floor) * rounded
    s.held_for, s.openness, s.rounded = held_for, settle(openness), settle(rounded)
    s.gain = level[frames - 1]

    apply_gains(f64(audio), frames, channels, level)
    return 0
