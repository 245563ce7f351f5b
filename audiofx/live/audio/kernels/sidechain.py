"""The chain's second input, which must never come later than its echo in the first."""

from typing import Any

from audiofx.live.audio.kernels.levels import ease, gather
from audiofx.live.audio.kernels.rings import as_ring, copy_out, slot, take
from audiofx.live.audio.records import OWN_DELAY
from audiofx.native.toolkit import advance, call, f32, f64, i64, inline

# How far the sidechain stays ahead of the input, beyond the lead that it has at the devices.
LEAST_LEAD_S, LEAD_S, MOST_LEAD_S = 0.0, 0.002, 0.02
LONGEST_HOLD_S = 0.1


@inline
def hears_itself(state: Any, plug: Any) -> Any:
    return not (state.sidechain_file or state.sidechain_pick_count or plug.sidechain)


@inline
def take_sidechain(state: Any, plug: Any, device: int, frames: int) -> Any:
    """From a file, a stream of its own, the input stream, or our own speakers. Its channels."""
    block, count = f32(state.sidechain_block), state.sidechain_pick_count
    if state.sidechain_file:
        state.source_gaps += take(state.sidechain_file, block, frames, state.frames)
        return as_ring(state.sidechain_file).channels
    if plug.sidechain:
        return call(plug.read_sidechain, (plug.sidechain, state.sidechain_block, frames))
    if count and device:
        picks = i64(state.sidechain_picks)
        gather(f32(device), state.input_channels, picks, count, block, count, frames)
        return count
    if frames > OWN_DELAY:  # nothing listens
        return 0
    played = as_ring(state.played)
    copy_out(played, played.written - OWN_DELAY, block, frames)
    return played.channels


@inline
def remember_speakers(state: Any, plug: Any, frames: int) -> None:
    played, width = as_ring(state.played), plug.speaker_channels
    for n in range(frames):
        pair, heard = slot(played, played.written + n), advance(f32(plug.speakers), n * width)
        pair[0] = heard[0] if plug.has_speaker else 0
        pair[1] = heard[min(width - 1, 1)] if plug.has_speaker else 0
    played.written += frames


@inline
def hold_back(state: Any, plug: Any, frames: int) -> None:
    """Delay the input by as much as a bridge delays the sidechain, with the input tap as the line.

    The delay changes seldom, and with a crossfade, since each change sets an echo canceller back.
    """
    behind = f64(plug.sidechain_delay)[0] - (f64(plug.input_delay)[0] if plug.input_delay else 0.0)
    behind = min(max(behind, -LEAD_S), LONGEST_HOLD_S)
    lead = state.held_frames * state.frame_seconds - behind
    if not (state.hold_left or LEAST_LEAD_S <= lead <= MOST_LEAD_S):
        state.held_before, state.hold_left = state.held_frames, state.ramp_frames
        state.held_frames = int((behind + LEAD_S) / state.frame_seconds)
    line, block, channels = as_ring(state.input_tap), f32(state.block), state.channels
    for n in range(frames):
        frame, share = line.written - frames + n, ease(state.hold_left / state.ramp_frames)
        new, old = slot(line, frame - state.held_frames), slot(line, frame - state.held_before)
        for c in range(channels):
            block[n * channels + c] = new[c] + share * (old[c] - new[c])
        state.hold_left = max(state.hold_left - 1, 0)
