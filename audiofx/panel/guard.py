"""Who may use the panel, and how much. Every request and socket passes through here first."""

import secrets
import time
from collections.abc import Callable

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocket

from audiofx.panel.wire import error_response

HOST = "127.0.0.1"
MAX_BODY_BYTES = 64 * 1024
REQUESTS_PER_SECOND = 200

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class RateLimit:
    """A token bucket that holds one second's worth."""

    def __init__(self, per_second: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._per_second = self._left = per_second
        self._clock = clock
        self._then = clock()

    def allows(self) -> bool:
        now = self._clock()
        self._left = min(self._per_second, self._left + (now - self._then) * self._per_second)
        self._then = now
        if self._left < 1:
            return False
        self._left -= 1
        return True


class Guard:
    """Refuses what is not from the panel's own page or from a script that has the token.

    Only `open_paths`, the page's own files, need no token: a browser sends none for a module
    that another one imports.
    """

    def __init__(self, app: ASGIApp, *, port: int, token: str, open_paths: set[str]) -> None:
        self._app = app
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}
        self._token = token.encode()
        self._open_paths = open_paths
        self._limit = RateLimit(REQUESTS_PER_SECOND)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            self._check(HTTPConnection(scope))
        except HTTPException as refusal:
            if scope["type"] == "websocket":
                await WebSocket(scope, receive, send).close()  # before it is accepted: a 403
            else:
                await error_response(refusal)(scope, receive, send_with_headers)
        else:
            await self._app(scope, _limited(receive), send_with_headers)

    def _check(self, connection: HTTPConnection) -> None:
        # A web site can point its own name at 127.0.0.1, but then Host is that name.
        host = connection.headers.get("host", "").lower()
        if host not in self._hosts:
            raise HTTPException(403, "wrong Host; use the address that audiofx printed")
        if connection.headers.get("origin", f"http://{host}") != f"http://{host}":
            raise HTTPException(403, "wrong Origin; other web pages may not use the panel")
        if connection.scope["type"] == "http" and connection.scope["path"] in self._open_paths:
            return
        if not secrets.compare_digest(_token_of(connection).encode(), self._token):
            reason = "missing or wrong token; it is in the address that audiofx printed"
            raise HTTPException(401, reason, {"WWW-Authenticate": "Bearer"})
        # Counted last, so that those without the token cannot lock the user out.
        if not self._limit.allows():
            reason = f"more than {REQUESTS_PER_SECOND} requests a second; send fewer"
            raise HTTPException(429, reason, {"Retry-After": "1"})


def _token_of(connection: HTTPConnection) -> str:
    scheme, _, token = connection.headers.get("authorization", "").partition(" ")
    return token if scheme.lower() == "bearer" else connection.query_params.get("token", "")


def _limited(receive: Receive) -> Receive:
    """Counts the body as it comes, since a chunked request declares no length."""
    size = 0

    async def receive_limited() -> Message:
        nonlocal size
        message = await receive()
        size += len(message.get("body", b""))
        if size > MAX_BODY_BYTES:
            raise HTTPException(413, f"a request may hold at most {MAX_BODY_BYTES // 1024} KiB")
        return message

    return receive_limited
