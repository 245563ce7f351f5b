"""How moving parameters go on through an update."""

from collections.abc import Sequence

from audiofx.dsp.memory import Memory, address
from audiofx.engine.control_layout import CONTROL_STATE, FOLLOW, SINE
from audiofx.engine.controls import WET, Control, controls
from audiofx.engine.feeds import Feed, Needs, write_feed
from audiofx.engine.running import Running
from audiofx.engine.stages import KernelStage

_STATE_SIZE = CONTROL_STATE.itemsize // 8


def between_feeds(old: Running, new: Running, sample_rate: float, memory: Memory) -> int:
    """The feed of a stage that goes on, while its controls fade from the old to the new."""
    either = new.feed or old.feed
    assert either
    feeds = [r.feed or Feed(_still(r, either.needs, sample_rate)) for r in (old, new)]
    for feed in feeds:
        for state in feed.states:
            memory.share(state)
    return write_feed(feeds, memory)


def _still(running: Running, moving: Needs, sample_rate: float) -> Needs:
    """A stage's fixed values, for the controls that move on the other side of the update."""
    stage = running.stage
    assert isinstance(stage, KernelStage)
    if moving.dry_lag is not None or not stage.effect:
        return Needs(moving.channels, 0, controls=(WET,))
    fixed = controls(stage.effect, stage.design.controls, sample_rate)
    return Needs(moving.channels, 0, controls=fixed)


def control_copies(old: Sequence[Running], new: Sequence[Running]) -> list[tuple[int, int, int]]:
    """Rows of `layout.COPY` that give each new oscillator or follower its predecessor's state.

    One that has none is where it would be, had it run from the first frame.
    """
    sources, copies = _with_state(old), []
    for running, control, state in _with_state(new):
        ranked = [(_likeness(running, control, r, c), source) for r, c, source in sources]
        likeness, source = max(ranked, key=lambda found: found[0], default=((), 0))
        if any(likeness):
            copies.append((source, state, _STATE_SIZE))
    return copies


def _with_state(stages: Sequence[Running]) -> list[tuple[Running, Control, int]]:
    return [
        (running, control, address(state))
        for running in stages
        if running.feed
        for control, state in zip(running.feed.needs.controls, running.feed.states, strict=True)
        if control.kind >= FOLLOW
    ]


def _likeness(new: Running, control: Control, old: Running, before: Control) -> tuple[bool, ...]:
    """The reasons to go on from `before`, the best first."""
    if (control.kind >= SINE) != (before.kind >= SINE):
        return ()
    assert isinstance(new.stage, KernelStage)
    assert isinstance(old.stage, KernelStage)
    names = [c.parameter and c.parameter.name for c in (control, before)]
    same_use = new.stage.kind == old.stage.kind and names[0] == names[1]
    same_place = new.stage.path == old.stage.path
    return (
        same_use and new.state is old.state,
        same_use and same_place and control == before,
        same_use and control == before,
        same_use and same_place,
        control.kind >= SINE and control.step == before.step,
        same_use,
        same_place,
    )
