"""A static curve on each frame's peak, then attack and release."""

from audiofx.dsp.envelope import apply_gains, find_peaks
from audiofx.dsp.maths import exp2, larger, log2, settle, smaller
from audiofx.dsp.vector import multiply_add
from audiofx.effects.compressor.records import SETTINGS, STATE
from audiofx.native.toolkit import advance, export, f64, view_as

_settings, _state = view_as(SETTINGS), view_as(STATE)

_SAME_PEAK = 0.999  # samples miss the top of a waveform by a different hair each time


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
    threshold, slope, knee, makeup = p.threshold, p.slope, p.knee, p.makeup
    attack, hold_frames, release = p.attack, int(p.hold_frames), p.release
    find_peaks(f64(sidechain or audio), frames, sidechain_channels or channels, level)

    # A series is one long wait, so two run side by side. An odd frame's partner is spare scratch.
    half = (frames + 1) // 2
    later, level[frames] = advance(level, half), 1.0

    # The static curve: a parabola across the knee, then a straight line.
    bend = 0.5 / knee
    for n in range(half):
        level[n], later[n] = log2(level[n]), log2(later[n])
    for n in range(frames):
        over = level[n] - threshold + knee / 2
        in_knee = smaller(larger(over, 0.0), knee)
        level[n] = slope * (in_knee * in_knee * bend + larger(over - knee, 0.0))

    # `peak` jumps up, holds and releases, which bridges a waveform's zero crossings. The reduction
    # rises to it at the attack's pace and falls with it, so neither time lengthens the other.
    # Holding and releasing have a loop each, so that no frame waits to learn which it is in.
    held_for, peak, reduction, n = s.held_for, s.peak, s.reduction, 0
    while n < frames:
        while n < frames and hold_frames and (held_for > 1 or not level[n] < _SAME_PEAK * peak):
            held_for = held_for - 1 if level[n] < _SAME_PEAK * peak else hold_frames
            peak = larger(level[n], peak)
            level[n] = reduction = multiply_add(attack, reduction, (1 - attack) * peak)
            n += 1
        while n < frames and (not hold_frames or (held_for <= 1 and level[n] < _SAME_PEAK * peak)):
            held_for = 0
            peak = larger(multiply_add(release, peak, (1 - release) * level[n]), level[n])
            level[n] = reduction = smaller(
                multiply_add(attack, reduction, (1 - attack) * peak), peak
            )
            n += 1
    s.held_for, s.peak, s.reduction = held_for, settle(peak), settle(reduction)
    s.gain = exp2(-reduction)

    for n in range(half):
        level[n], later[n] = exp2(makeup - level[n]), exp2(makeup - later[n])
    apply_gains(f64(audio), frames, channels, level)
    return 0
