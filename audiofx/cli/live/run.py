"""One run of `audiofx live`: its session, and all that is served beside it."""

import contextlib
import dataclasses
import json
import math

from audiofx.cli.live.lines import summarize
from audiofx.cli.live.loop import attend
from audiofx.cli.live.memory import Recall
from audiofx.cli.live.options import Request
from audiofx.cli.live.remote import Remote
from audiofx.cli.messages import note
from audiofx.cli.signals import stop_requests
from audiofx.control import server
from audiofx.effects.base import walk
from audiofx.live.status import Topic
from audiofx.session.by_device import PresetByDevice
from audiofx.session.session import Session


def run(request: Request) -> None:
    if request.panel_port is not None:
        import audiofx.panel  # noqa: F401 (first, as it may need an extra that is missing)

    recall = Recall(request)
    session = Session(request.recipe, recall.settings())
    by_device = PresetByDevice(session, request.rules)
    recall.restore(session, by_device)
    stream = session.stream

    def follow_the_desktops_switch(muted: bool) -> None:
        session.set_mute(muted)

    stream.tell, stream.on_route = note, by_device.follow
    stream.on_mute = follow_the_desktops_switch
    if rate_note := stream.labels.rate_note:
        stream.post(Topic.DEVICES, rate_note)
    if _may_howl(session):
        stream.post(
            Topic.MICROPHONE,
            "speakers near the microphone can cause loud feedback; "
            "use headphones, or the preset that cancels it: -p pa",
            warning=True,
        )
    try:
        with stop_requests() as stops, contextlib.ExitStack() as stack:
            remote = stack.enter_context(Remote(session, request, stops))
            # Before the stream, so that a port in use leaves no empty recording.
            footer = "" if request.panel_port is None else f"Panel: {remote.open_panel()}"
            with (
                session,
                server.serve(request.role, remote.answer),
                recall.following(session, stops),
            ):
                attend(session, stops, footer, levels=not request.service)
    finally:
        if session.stream.stats.callbacks:
            _summarize(session, request.as_json)


def _may_howl(session: Session) -> bool:
    asked = session.stream.settings
    speakers_silent = asked.virtual_mic and asked.output_device is None
    guarded = any(effect.type == "anti_feedback" for _, effect in walk(session.state.chain))
    return asked.source is None and not (asked.virtual_speaker or speakers_silent or guarded)


def _summarize(session: Session, as_json: bool) -> None:
    stats = session.stream.stats
    summarize(session.stream, stats)
    if as_json:
        totals = dataclasses.asdict(stats)
        print(json.dumps({k: v if math.isfinite(v) else None for k, v in totals.items()}))
