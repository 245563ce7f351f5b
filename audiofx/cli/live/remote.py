"""What a running `audiofx live` does for `audiofx control`."""

import contextlib
import os
import signal
import threading
from typing import Self

from audiofx.cli.live.options import Request
from audiofx.control.channel import Message
from audiofx.errors import UsageError
from audiofx.presets.catalog import RESERVED, spelling
from audiofx.session.session import Session


class Remote:
    """Also owns the panel, which may be asked for at any time."""

    def __init__(self, session: Session, request: Request, stops: list[int]) -> None:
        self._session, self._request, self._stops = session, request, stops
        self._served = contextlib.ExitStack()
        self._opening = threading.Lock()
        self.panel: str | None = None
        """Its address, once it is served."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_details: object) -> None:
        with self._opening:
            self._served.close()

    def open_panel(self) -> str:
        from audiofx.panel import serve

        with self._opening:
            if self.panel is None:
                port = self._request.panel_port or 0
                self.panel = self._served.enter_context(serve(self._session, port=port))
            return self.panel

    def answer(self, message: Message) -> Message:
        """Carry a request out, and give the status that it leaves."""
        match message:
            case {"action": "mute", "on": bool() | None as on}:
                self._session.set_mute(on)
            case {"action": "bypass", "on": bool() | None as on}:
                self._session.set_bypass(on)
            case {"action": "preset", "name": str(name), "file": str() | None as file}:
                self._session.open_preset(name if spelling(name) in RESERVED else file or name)
            case {"action": "panel"}:
                self.open_panel()
            case {"action": "quit"}:
                self._stops.append(signal.SIGINT)
            case {"action": "status"}:
                pass
            case _:
                raise UsageError("the running audiofx is of another version; start it again")
        return self._status()

    def _status(self) -> Message:
        state, stream = self._session.state, self._session.stream
        status, stats, labels = stream.status, stream.stats, stream.labels
        return {
            "instance": self._request.role,
            "pid": os.getpid(),
            "service": self._request.service,
            "state": status.state.value,
            "reason": status.text,
            "input": labels.input,
            "output": labels.output,
            "preset": state.preset,
            "edited": state.edited,
            "effects": [effect.type for effect in state.chain],
            "mute": state.muted,
            "bypass": state.bypassed,
            "sample_rate": stats.sample_rate,
            "latency_ms": stats.latency_ms,
            "load": stats.load,
            "dropouts": stats.dropouts,
            "panel": self.panel,
        }
