"""The input and the output, as the JSON API shows and changes them."""

import dataclasses

from audiofx.errors import UsageError
from audiofx.panel.wire import Json
from audiofx.presets.keys import known_keys
from audiofx.session.session import Session

_KINDS = ["input", "output"]


def describe(session: Session) -> Json:
    stream = session.stream
    choices = {kind: list(map(dataclasses.asdict, stream.device_choices(kind))) for kind in _KINDS}
    return {**choices, "waiting": stream.waiting}


def select(session: Session, body: Json) -> None:
    """One device at a time, so that a refusal never leaves half of a change behind."""
    match list(known_keys(body, _KINDS).items()):
        case [(kind, str(id))]:
            session.select_device(kind, id)
        case _:
            raise UsageError('give either "input" or "output", with an id from GET /api/devices')
