"""Running the application on the loopback address, in a thread of its own."""

import contextlib
import os
import secrets
import socket
import threading
from collections.abc import Iterator

import uvicorn

from audiofx.errors import AudiofxError, UsageError
from audiofx.panel.app import create_app
from audiofx.panel.editor import Editor
from audiofx.panel.feed import MAX_MESSAGE_BYTES, Feed
from audiofx.panel.guard import HOST
from audiofx.session.session import Session

_STOP_S = 1


@contextlib.contextmanager
def serve(session: Session, port: int = 0) -> Iterator[str]:
    """Serve the panel for as long as the block runs, and give its address with the token.

    Port 0 takes any free one.
    """
    with _listen(port) as listener:
        port = listener.getsockname()[1]
        token = secrets.token_urlsafe(24)
        feed = Feed(editor := Editor(session))
        config = uvicorn.Config(
            create_app(editor, feed, port=port, token=token),
            loop="asyncio",
            http="h11",
            ws="websockets-sansio",
            ws_max_size=MAX_MESSAGE_BYTES,
            ws_per_message_deflate=False,
            ws_ping_interval=None,  # the feed notices a silent client sooner
            lifespan="off",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_STOP_S,
            # The terminal belongs to the meters, and an access log would hold the token.
            log_config=None,
            log_level="error",
            access_log=False,
        )
        config.load()  # here, where a failure reaches the caller
        server = uvicorn.Server(config)
        thread = threading.Thread(
            target=server.run, args=([listener],), name="audiofx-panel", daemon=True
        )
        thread.start()
        try:
            yield f"http://{HOST}:{port}/?token={token}"
        finally:
            feed.stop()
            server.should_exit = True
            thread.join(_STOP_S + 0.5)


def _listen(port: int) -> socket.socket:
    """Connections queue from here on, so the address works before the thread is running."""
    if not 0 <= port <= 65535:
        raise UsageError(f"the panel's port must be 0 to 65535, not {port}")
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise AudiofxError(
            f"the panel cannot use port {port} ({reason}); choose another, or 0 for any free one"
        ) from None
    # Inherited by each connection. Without it, a body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
