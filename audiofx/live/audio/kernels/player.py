"""Play a list of clips, each from its own memory and at its own rate.

Clips of one rate that follow each other pass through one filter as one signal, so they join
without a seam. The filter reads half its length ahead.
"""

from typing import Any

from audiofx.live.audio.kernels.levels import ease, silence, towards_end
from audiofx.live.audio.kernels.resampler import as_filter, interpolate
from audiofx.live.audio.records import CURRENT, NEXT, Clip, Playlist
from audiofx.native.toolkit import (
    advance,
    f32,
    inline,
    kernel,
    load_acquire,
    store_release,
    view_as,
)

as_clip = view_as(Clip.dtype)
as_playlist = view_as(Playlist.dtype)

STOP_S = 0.01


@kernel
def clip_to_read(address: int, frame: int) -> Any:
    """The first clip that has more to give, or 0. A stopped one still serves for the fade-out."""
    playlist = as_playlist(address)
    while True:
        clip = as_clip(playlist.current)
        fades = playlist.filter and playlist.level > 0 and (clip.taken or playlist.level < 1)
        if not clip.finished and clip.taken < clip.frames and (fades or not clip.stopped):
            return playlist.current
        if not clip.finished:
            clip.finished_at, clip.finished = frame, 1
        following = load_acquire(playlist.current + NEXT)
        if not following:
            return 0
        store_release(address + CURRENT, following)


@inline
def begin(playlist: Any, address: int) -> None:
    """The first frame out is the first frame in, so the filter adds no delay."""
    filter = as_filter(address)
    silence(f32(filter.history), 4 * filter.taps)
    playlist.filter, playlist.due, playlist.level = address, filter.taps // 2 + 1, 1.0
    playlist.head = playlist.phase = playlist.padding = 0


@inline
def read_frame(address: int, frame: int) -> None:
    """Into the filter's history. Once the clips of its rate have run out, that is silence."""
    playlist = as_playlist(address)
    filter, left, right = as_filter(playlist.filter), 0.0, 0.0
    found = 0 if playlist.padding else clip_to_read(address, frame)
    if found and as_clip(found).filter == playlist.filter:
        clip, step = as_clip(found), 1 / (STOP_S * filter.input_rate)
        playlist.level = min(max(playlist.level + (-step if clip.stopped else step), 0.0), 1.0)
        samples, gain = advance(f32(clip.samples), clip.taken * clip.channels), ease(playlist.level)
        left, right = gain * samples[0], gain * samples[clip.channels - 1]
        clip.taken += 1
    else:
        playlist.padding += 1
    # Each row holds its samples twice, so that the latest `taps` always lie side by side.
    place, taps = advance(f32(filter.history), playlist.head), filter.taps
    place[0] = place[taps] = left
    place[2 * taps] = place[3 * taps] = right
    playlist.head = playlist.head + 1 if playlist.head + 1 < taps else 0


@kernel
def prepare_frame(address: int, frame: int) -> Any:
    """Bring the filter's history up to the next frame of output. False if there is none."""
    playlist = as_playlist(address)
    while True:
        if not playlist.filter:
            found = clip_to_read(address, frame)
            if not found:
                return False
            begin(playlist, as_clip(found).filter)
        for _ in range(playlist.due):
            read_frame(address, frame)
        playlist.due = 0
        if playlist.padding <= as_filter(playlist.filter).taps // 2:
            return True
        playlist.filter = 0


@kernel
def add_clips(state: Any, speakers: Any, channels: int, frames: int) -> None:
    """Onto the first two speakers. When the stream leaves its device, they fade out and wait."""
    playlist = as_playlist(state.playlist)
    step = (-1 if state.leaving else 1) / state.ramp_frames
    for n in range(frames):
        frame = state.frames + n
        gain = playlist.presence + step if playlist.filter else 1.0 - state.leaving
        playlist.presence = min(max(gain, 0.0), 1.0)
        if not (playlist.presence and frame < state.end and prepare_frame(state.playlist, frame)):
            return
        filter = as_filter(playlist.filter)
        history = advance(f32(filter.history), playlist.head)
        fraction = playlist.phase / filter.output_rate
        gain = ease(playlist.presence) * towards_end(state, frame)
        left = gain * interpolate(filter, history, fraction)
        right = gain * interpolate(filter, advance(history, 2 * filter.taps), fraction)
        place = advance(speakers, n * channels)
        if channels == 1:
            left = (left + right) / 2
        else:
            place[1] = min(max(place[1] + right, -1.0), 1.0)
        place[0] = min(max(place[0] + left, -1.0), 1.0)
        playlist.phase += filter.input_rate
        playlist.due = playlist.phase // filter.output_rate
        playlist.phase -= playlist.due * filter.output_rate
