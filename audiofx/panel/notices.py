"""Which of the stream's notices a page shows: all that the terminal gets, while they are true."""

import time

from audiofx.live.status import Topic
from audiofx.live.stream import Stream
from audiofx.panel.wire import Json
from audiofx.session.state import State

_NEWS_S = 8.0
# The page has these from the status, the conditions and the readings, for as long as they hold.
_SHOWN_OTHERWISE = {Topic.WAITING, Topic.LOOP, Topic.INPUT, Topic.LOAD, Topic.READING}


class Notices:
    """A warning stays until it is dismissed or replaced, also on a page that is opened later."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._seen_at = {notice.number: -_NEWS_S for notice in stream.notices}
        self._held: dict[str, float] = {}

    def current(self, state: State) -> list[Json]:
        """Each has a key, by which the page remembers that it was dismissed."""
        stream, now = self._stream, time.monotonic()
        holding = [text for text in stream.conditions.values() if text != stream.status.text]
        holding += state.warnings
        self._held = {text: self._held.get(text, now) for text in holding}
        found = [_shown(f"{since} {text}", text, True) for text, since in self._held.items()]

        latest = {n.topic: n for n in stream.notices if n.topic not in _SHOWN_OTHERWISE}
        self._seen_at = {n.number: self._seen_at.get(n.number, now) for n in latest.values()}
        return found + [
            _shown(str(notice.number), notice.text, notice.warning)
            for notice in latest.values()
            if notice.warning or now - self._seen_at[notice.number] < _NEWS_S
        ]


def _shown(key: str, text: str, warning: bool) -> Json:
    return {"key": key, "text": text, "warning": warning}
