"""The web application: the page's files, the API and the feed, behind the guard."""

from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route, WebSocketRoute
from starlette.types import ASGIApp

from audiofx.errors import AudiofxError, UsageError
from audiofx.panel import api
from audiofx.panel.editor import Editor
from audiofx.panel.feed import Feed
from audiofx.panel.guard import Guard
from audiofx.panel.wire import error_response

_STATIC = Path(__file__).parent / "static"
# Not from `mimetypes`: on Windows that asks the registry, which often calls a script plain text.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def create_app(editor: Editor, feed: Feed, *, port: int, token: str) -> ASGIApp:
    # A fixed list, so that no part of a request ever becomes part of a path.
    files = [_file_route(path) for path in _STATIC.rglob("*") if path.suffix in _MEDIA_TYPES]
    app = Starlette(
        routes=[*api.routes(editor), WebSocketRoute("/feed", feed.serve), *files],
        exception_handlers=dict.fromkeys((HTTPException, AudiofxError, ClientDisconnect), _refuse),
    )
    return Guard(app, port=port, token=token, open_paths={route.path for route in files})


def _file_route(path: Path) -> Route:
    content = path.read_bytes()

    async def endpoint(_: Request) -> Response:
        return Response(content, media_type=_MEDIA_TYPES[path.suffix])

    return Route(f"/{path.relative_to(_STATIC).as_posix()}".removesuffix("index.html"), endpoint)


async def _refuse(_: Request, error: Exception) -> Response:
    if not isinstance(error, HTTPException):
        error = HTTPException(400 if isinstance(error, UsageError) else 500, str(error))
    return error_response(error)
