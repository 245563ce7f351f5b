"""The routes of the JSON API. Scripts depend on them, so none may ever change its meaning."""

import dataclasses
import math
from collections.abc import Callable

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from audiofx.panel import devices
from audiofx.panel.editor import Editor
from audiofx.panel.wire import Json, json_response, loads
from audiofx.presets import to_toml
from audiofx.session.state import State


def routes(editor: Editor) -> list[Route]:
    session = editor.session

    def state(_: Request) -> Response:
        return json_response(editor.describe(session.state))

    def stats(_: Request) -> Response:
        values = dataclasses.asdict(session.stream.stats)
        return json_response({k: v if math.isfinite(v) else None for k, v in values.items()})

    def toml(_: Request) -> Response:
        return Response(to_toml(session.state.chain), media_type="application/toml")

    def change(method: str, path: str, action: Callable[["_Call"], State]) -> Route:
        """A route that answers with the state that its own change left."""

        def apply(call: _Call) -> Response:
            return json_response(editor.describe(action(call)) | call.told)

        async def endpoint(request: Request) -> Response:
            # In a thread: neither the meters nor other changes wait for a compile.
            return await run_in_threadpool(apply, _Call(request, await request.body()))

        return Route(path, endpoint, methods=[method])

    def add(call: "_Call") -> State:
        call.told["id"], state = editor.add(call.json, call.gesture)
        return state

    async def select_device(request: Request) -> Response:
        # Apart from the other changes: a device can take seconds to open.
        await run_in_threadpool(devices.select, session, loads(await request.body()))
        return json_response(await run_in_threadpool(devices.describe, session))

    one = "/api/effects/{id:int}"
    branch = one + "/branches/{branch:int}"
    return [
        Route("/api/state", state),
        Route("/api/stats", stats),
        Route("/api/toml", toml),
        Route("/api/devices", lambda _: json_response(devices.describe(session))),
        Route("/api/devices", select_device, methods=["PATCH"]),
        change("PATCH", "/api/state", lambda call: editor.change_state(call.json)),
        change("POST", "/api/effects", add),
        change("PATCH", one, lambda call: editor.change(call.id, call.json, call.gesture)),
        change("DELETE", one, lambda call: editor.remove(call.id, call.gesture)),
        change("POST", f"{one}/branches", lambda call: editor.add_branch(call.id)),
        change("DELETE", branch, lambda call: editor.remove_branch(call.id, call.branch)),
        change("POST", "/api/undo", lambda _: session.undo()),
        change("POST", "/api/redo", lambda _: session.redo()),
        change("POST", "/api/save", lambda call: editor.saver.save(call.json)),
    ]


@dataclasses.dataclass(frozen=True)
class _Call:
    request: Request
    body: bytes
    told: Json = dataclasses.field(default_factory=dict)
    """What the answer has besides the state."""

    @property
    def json(self) -> Json:
        return loads(self.body) if self.body else {}

    @property
    def id(self) -> int:
        return int(self.request.path_params["id"])

    @property
    def branch(self) -> int:
        return int(self.request.path_params["branch"])

    @property
    def gesture(self) -> str | None:
        return self.request.query_params.get("gesture")
