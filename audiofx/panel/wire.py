"""JSON in and out."""

import json
from collections.abc import Mapping
from typing import Any

from starlette.exceptions import HTTPException
from starlette.responses import Response

from audiofx.errors import UsageError

Json = dict[str, Any]


def dumps(content: Json) -> str:
    # Escaped to ASCII, which can also spell a file name that is not valid Unicode.
    return json.dumps(content, allow_nan=False, separators=(",", ":"))


def loads(body: bytes) -> Json:
    try:
        content = json.loads(body)
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict):
        raise UsageError('the body must be a JSON object, such as {"mute": true}')
    return content


def json_response(
    content: Json, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    return Response(dumps(content), status, headers, "application/json")


def error_response(error: HTTPException) -> Response:
    return json_response({"error": error.detail}, error.status_code, error.headers)


def take_flag(body: Json, name: str) -> bool | None:
    """Remove `name` from `body`, and give its value if it was there."""
    if name in body and not isinstance(body[name], bool):
        raise UsageError(f"{name} must be true or false")
    return body.pop(name, None)  # type: ignore[no-any-return]
